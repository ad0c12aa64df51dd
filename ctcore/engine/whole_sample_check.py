"""The chance check on a whole sample, with enough draws that the seed hardly matters."""

from typing import NamedTuple

import numpy as np

from ctcore.engine.chance import tail_bound
from ctcore.engine.chance_draws import count_reaching, draw_maxima
from ctcore.engine.chance_groups import BLOCK, make_ledger, observe
from ctcore.engine.sample import Sample, arrange

MOST_DRAWS = 320 * BLOCK
ENOUGH_REACHING = 1000  # a p-value then has a relative error of about 3%
NEGLIGIBLE_P = 1e-4


class WholeSampleCheck(NamedTuple):
    p_values: np.ndarray  # (covariates,) each against the largest |z| of all: the least is the test
    z: np.ndarray  # (covariates,)
    tested: np.ndarray  # (covariates,) whether it has any candidate group
    critical_z: float | None  # None where the bound made draws needless
    standard_error: float  # of the overall effect, in the outcome's units


def check_whole_sample(sample: Sample, min_leaf: int, seed: int) -> WholeSampleCheck | None:
    """None if no covariate can divide the sample."""
    patients = arrange(sample, np.ones(len(sample.y), np.bool_))
    ledger = make_ledger(sample, MOST_DRAWS)
    n_candidates = observe(sample, min_leaf, patients, ledger)
    if n_candidates == 0:
        return None
    standard_error = sample.y_unit * float(np.sqrt(np.square(ledger.score).sum()))
    tested = np.logical_or.reduceat(ledger.scale > 0, ledger.first_bin[:-1])
    bounds = np.array([min(tail_bound(z, n_candidates), 1.0) for z in ledger.z])
    if bounds.min() < NEGLIGIBLE_P:
        return WholeSampleCheck(bounds, ledger.z, tested, None, standard_error)
    n_draws = draw_maxima(sample, patients, ledger, seed, ledger.z.max(), ENOUGH_REACHING)
    maxima = ledger.maxima[:n_draws]
    p_values = np.array([(1 + count_reaching(maxima, z)) / (1 + n_draws) for z in ledger.z])
    return WholeSampleCheck(
        p_values, ledger.z, tested, float(np.quantile(maxima, 0.95)), standard_error
    )
