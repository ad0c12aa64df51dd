"""A second trial, in which the first one's subgroups are tested with no search."""
