"""Blocks in, bytes out."""
