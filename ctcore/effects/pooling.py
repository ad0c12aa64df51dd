"""Differences between groups of patients, from within pooled trials alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_ALIKE = 0.05  # of a characteristic's whole variance: no trial has more of it


@dataclass(frozen=True)
class InStudy:
    """One group's effect in one trial."""

    effect: float
    variance: float
    weight: float


def effects_within(
    groups: Sequence[dict[int, InStudy]],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each group's effect, up to a constant, by a model in which every trial has its own level.

    Also their covariance, and the projection on to the contrasts that the trials can tell.
    """
    n_groups = len(groups)
    information, spread = np.zeros((2, n_groups, n_groups))
    sums = np.zeros(n_groups)
    for study in sorted({study for group in groups for study in group}):
        cells = [group.get(study, InStudy(0.0, 0.0, 0.0)) for group in groups]
        effect, variance, weight = np.array([list(vars(cell).values()) for cell in cells]).T
        if np.count_nonzero(weight) > 1:
            centring = np.diag(weight) - np.outer(weight, weight) / weight.sum()
            information += centring
            sums += centring @ effect
            spread += (centring * variance) @ centring
    inverse = np.linalg.pinv(information, 1e-10, hermitian=True)
    return inverse @ sums, inverse @ spread @ inverse, inverse @ information


def between_studies(x: np.ndarray, n_levels: np.ndarray, study: np.ndarray) -> np.ndarray:
    """Which covariates differ between the trials, and hardly vary within any."""
    flags = []
    for values, n in zip(x, n_levels, strict=True):
        known = ~np.isnan(values)
        values, own = values[known], study[known]
        sizes = np.bincount(own, minlength=1).clip(1)
        if n:
            counts = np.bincount(own * n + values.astype(np.intp), minlength=len(sizes) * n)
            counts = counts.reshape(-1, n)
            within = (counts * (sizes[:, None] - counts)).sum(axis=1) / np.square(sizes)
            whole = 1 - np.square(counts.sum(axis=0) / max(len(own), 1)).sum()
        else:
            apart = values - (np.bincount(own, values, len(sizes)) / sizes)[own]
            within = np.bincount(own, np.square(apart), len(sizes)) / sizes
            whole = values.var() if len(own) else 0.0
        flags.append(len(own) > 0 and within.max() < _ALIKE * whole)
    return np.array(flags)
