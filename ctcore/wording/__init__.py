"""Results as numbers and sentences. Pages, figures, reports and the command line share them."""
