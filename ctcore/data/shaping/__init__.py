"""Shape the table: which rows and columns it has."""
