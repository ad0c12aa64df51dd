"""Where pickles of earlier versions look for the class."""

from ctcore import CausalTree

__all__ = ["CausalTree"]
