"""Readers for each file format. All work in memory and give a `RawTable`."""

from ctcore.data.formats.dispatch import SUFFIXES, read_source

__all__ = ["SUFFIXES", "read_source"]
