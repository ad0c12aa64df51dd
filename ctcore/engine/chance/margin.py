"""By how much a split passed the chance check."""

import math

import numpy as np

from ctcore.engine.chance.ledger import Ledger
from ctcore.engine.chance.standing import observe_all
from ctcore.engine.chance.studies import centred_in_studies, typical_squares
from ctcore.engine.sample import Sample

_STEPS = 400


def slide_to_threshold(
    sample: Sample, left: np.ndarray, min_leaf: int, needed: float
) -> tuple[float, float]:
    """A split's z (left minus right), and the |z| under which it would not have passed.

    `sample` holds the node's patients and the split's covariate alone. As z slides towards zero,
    each of the covariate's candidates follows by its correlation with it, until none has `needed`.
    """
    if (observed := observe_all(sample, min_leaf)) is None:
        return 1.0, 0.0
    ledger = observed.ledger
    squares, typical = np.square(ledger.score), typical_squares(sample, ledger.score)
    side = left - np.average(left, weights=typical)
    if len(sample.study):
        side = centred_in_studies(sample, side)
    variances = [(squares * side**2).sum(), (typical * side**2).sum()]
    if len(sample.cluster):
        variances.append(np.square(np.bincount(sample.cluster, ledger.score * side)).sum())
    error = math.sqrt(max(variances))
    z = float((ledger.score * side).sum()) / error

    # The scores that a contrast of exactly this z would add.
    added = typical * side * z * error / (typical * side**2).sum()
    seen, at_zero = (_candidates_z(sample, ledger, scores) for scores in (ledger.score, added))
    handicaps = np.append(np.full(len(seen) - 1, ledger.handicap[0]), 0)
    slid = np.linspace(0, 1, _STEPS + 1)
    statistic = (np.abs(seen - slid[:, None] * at_zero) * sample.deflation - handicaps).max(axis=1)
    fails = np.flatnonzero(statistic < needed)
    return z, abs(z) * (1 - float(slid[fails[0]])) if len(fails) else 0.0


def _candidates_z(sample: Sample, ledger: Ledger, scores: np.ndarray) -> np.ndarray:
    """Each bin's z, and last the trend's, for scores that sum to zero. Zero for no candidate."""
    sums = np.bincount(ledger.bins[0], scores, len(ledger.scale))
    if sample.n_levels[0] == 0:
        sums[:-1] = sums[:-1].cumsum()
    trend = (ledger.ranks[0] * scores).sum() if ledger.trend_scale[0] else 0.0
    return np.append(sums * ledger.scale, trend * ledger.trend_scale[0])
