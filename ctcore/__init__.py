"""Honest causal trees for clinical trials."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ctcore.errors import InputError

if TYPE_CHECKING:
    from ctcore.library.causal_tree import CausalTree
    from ctcore.tree.regression import HonestRegressionTree

__version__ = "0.1.0"
__all__ = ["CausalTree", "HonestRegressionTree", "InputError"]

_HOMES = {
    "CausalTree": "ctcore.library.causal_tree",
    "HonestRegressionTree": "ctcore.tree.regression",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `ctcore --help` does not wait for numba and pandas.
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'ctcore' has no attribute {name!r}")
