"""Arrays in, flat node arrays out: criteria, growing, pruning and the chance check."""
