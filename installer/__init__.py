"""What `run.py` does before the dependencies are there. It uses the standard library alone."""
