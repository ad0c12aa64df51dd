"""A result in, one document model, several formats. The dashboard shows the same blocks."""
