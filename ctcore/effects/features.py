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
        self._mean, self._sd = np.empty((2, len(self._numeric), 1))
        for position, covariate in enumerate(self._numeric):
            values = x[covariate]
            known = values[~np.isnan(values)] if covariate in self._flagged else values
            self._mean[position] = mean = known.sum() / len(known)
            self._sd[position] = np.sqrt(np.square(known - mean).sum() / len(known))
        self.width = len(self._numeric) + len(self._flagged) + int(n_levels.sum())

    def of(self, x: np.ndarray) -> np.ndarray:
        """(features, patients)"""
        numbers = x[self._numeric]
        numbers.clip(self._low, self._high, out=numbers)
        numbers -= self._mean
        numbers /= self._sd
        if len(numbers) == self.width:
            return np.where(np.isnan(numbers), 0.0, numbers)
        levels = [x[covariate] == codes for covariate, codes in self._categories]
        return np.concatenate([np.nan_to_num(numbers), np.isnan(x[self._flagged]), *levels])

    def blocks(self, x: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """A stretch of patients at a time, so that memory does not grow with the trial."""
        size = max(2_000, 200_000 // max(self.width, 1))
        for start in range(0, x.shape[1], size):
            rows = slice(start, start + size)
            yield rows, self.of(x[:, rows])


_controller = cache(ThreadpoolController)
_blas_lock = threading.Lock()


@contextmanager
def repeatable_blas() -> Iterator[None]:
    """One BLAS thread, so that sums come out the same however many cores there are."""
    with _blas_lock, _controller().limit(limits=1, user_api="blas"):
        yield
