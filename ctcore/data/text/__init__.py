"""What text says, whatever file it came from: cells, numbers, marks of missing, names."""
