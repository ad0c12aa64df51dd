"""Covariates as a numeric design matrix, for the outcome and propensity models."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController


class Features:
    """Numbers standardised, with a flag where some are missing; a column for each level.

    Later values are held to the range first seen, so one stray code cannot give a wild prediction.
    `x` is (covariates, patients) throughout.
    """

    def __init__(self, x: np.ndarray, n_levels: np.ndarray) -> None:
        low, high = np.fmin.reduce(x, axis=1), np.fmax.reduce(x, axis=1)
        self._numeric = np.flatnonzero((n_levels == 0) & (low < high))
        self._low, self._high = low[self._numeric, None], high[self._numeric, None]
        self._flagged = np.flatnonzero(np.isnan(x).any(axis=1))
        self._categories = [(k, np.arange(n_levels[k])[:, None]) for k in np.flatnonzero(n_levels)]
        numbers = x[self._numeric]
        missing = np.isnan(numbers)
        n_known = x.shape[1] - np.count_nonzero(missing, axis=1, keepdims=True)
        np.copyto(numbers, 0.0, where=missing)
        self._mean = numbers.sum(axis=1, keepdims=True) / n_known
        numbers -= self._mean
        np.copyto(numbers, 0.0, where=missing)
        self._sd = np.sqrt(np.einsum("ij,ij->i", numbers, numbers)[:, None] / n_known)
        self.n_numbers = len(self._numeric)  # they come first
        self.width = self.n_numbers + len(self._flagged) + int(n_levels.sum())

    def of(self, x: np.ndarray) -> np.ndarray:
        """(features, patients)"""
        numbers = x[self._numeric]
        np.minimum(np.maximum(numbers, self._low, out=numbers), self._high, out=numbers)
        numbers -= self._mean
        numbers /= self._sd
        np.copyto(numbers, 0.0, where=np.isnan(numbers))
        if not (len(self._flagged) or self._categories):
            return numbers
        levels = [x[covariate] == codes for covariate, codes in self._categories]
        return np.concatenate([numbers, np.isnan(x[self._flagged]), *levels])

    def blocks(self, x: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """A stretch of patients at a time, so that memory does not grow with the trial."""
        size = max(1_000, 50_000 // max(self.width, 1))
        for start in range(0, x.shape[1], size):
            rows = slice(start, start + size)
            yield rows, self.of(x[:, rows])


find_blas = cache(ThreadpoolController)
_blas_lock = threading.Lock()


@contextmanager
def repeatable_blas() -> Iterator[None]:
    """One BLAS thread, so that sums come out the same however many cores there are."""
    with _blas_lock, find_blas().limit(limits=1, user_api="blas"):
        yield
