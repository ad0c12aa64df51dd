"""The controls and panels that the pages are made of."""
