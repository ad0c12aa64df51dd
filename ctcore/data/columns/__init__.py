"""Type each column: from its cells as text to numbers, levels, dates or identifiers."""
