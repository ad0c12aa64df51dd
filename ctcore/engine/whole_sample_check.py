"""The chance check on a whole sample, with enough draws that the seed hardly matters."""

from typing import NamedTuple

import numpy as np

from ctcore.engine.chance import NODE_DRAWS, tail_bound, threshold
from ctcore.engine.chance_draws import count_reaching, draw_maxima
from ctcore.engine.chance_groups import observe
from ctcore.engine.chance_ledger import BLOCK, Ledger, make_ledger
from ctcore.engine.sample import Patients, Sample, arrange

MOST_DRAWS = 320 * BLOCK
ENOUGH_REACHING = 1000  # a p-value then has a relative error of about 3%
NEGLIGIBLE_P = 1e-4
LEVEL = 0.05
# After so many draws, the p-values that call for more.
_STAGES = {NODE_DRAWS: (0.0, 0.12), 4 * NODE_DRAWS: (0.02, 0.075), MOST_DRAWS: (0.0, 0.0)}
MOST_SIGNS = 200_000_000  # draws times patients


class WholeSampleCheck(NamedTuple):
    p_values: np.ndarray  # (covariates,) each against the largest |z| of all: the least is the test
    z: np.ndarray  # (covariates,)
    tested: np.ndarray  # (covariates,) whether it has any candidate group
    critical_z: float | None  # None where the bound made draws needless
    standard_error: float  # of the overall effect, in the outcome's units
    threshold: float  # the z that passes, known without draws too
    handicap: float  # the largest


def check_whole_sample(
    sample: Sample, min_leaf: int, seed: int, trends: bool = True
) -> WholeSampleCheck | None:
    """None if no covariate can divide the sample."""
    patients = arrange(sample, np.ones(len(sample.y), np.bool_))
    ledger = make_ledger(sample, MOST_DRAWS, trends)
    if not observe(sample, min_leaf, patients, ledger):
        return None
    p_values = np.array([tail_bound(z, ledger) for z in ledger.z])
    n_draws, critical_z = 0, None
    if p_values.min() >= NEGLIGIBLE_P:
        if trends:
            n_draws = _draw_as_needed(sample, patients, ledger, seed)
        else:
            n_draws = draw_maxima(sample, patients, ledger, seed, ledger.z.max(), ENOUGH_REACHING)
        maxima = ledger.maxima[:n_draws]
        p_values = np.array([(1 + count_reaching(maxima, z)) / (1 + n_draws) for z in ledger.z])
        critical_z = float(np.quantile(maxima, 1 - LEVEL))
    return WholeSampleCheck(
        p_values,
        ledger.z,
        ledger.n_groups > 0,
        critical_z,
        sample.y_unit * float(np.sqrt(np.square(ledger.score).sum())),
        threshold(ledger, n_draws, LEVEL),
        float(ledger.handicap.max()),
    )


def _draw_as_needed(sample: Sample, patients: Patients, ledger: Ledger, seed: int) -> int:
    """In stages, for as long as the p-value is close enough to 5% for more draws to matter."""
    top, n_draws = ledger.z.max(), 0
    affordable = max(MOST_SIGNS // len(sample.y) // BLOCK * BLOCK, 2 * NODE_DRAWS)
    for end, (low, high) in _STAGES.items():
        more = ledger._replace(maxima=ledger.maxima[n_draws : min(end, affordable)])
        n_draws += draw_maxima(sample, patients, more, seed + (end << 32), top, MOST_DRAWS)
        if not low <= count_reaching(ledger.maxima[:n_draws], top) / n_draws <= high:
            break
    return n_draws
