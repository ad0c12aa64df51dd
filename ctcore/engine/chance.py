"""The chance check: does any candidate group's effect stand out from its node's beyond luck?

Each patient has a score s, the residual within their arm, signed and scaled by the arm. A group
g has z = sum(s (g - mean g)) / sqrt(sum(s² (g - mean g)²)). The largest |z| is compared with its
distribution when every s gets a random sign.

The variance is never taken below what it would be if each s² were its arm's mean. A group that
happens to have none of a rare event has tiny scores of one sign, and would stand out otherwise.
"""

import math

import numpy as np

from ctcore.engine.candidates import Growth
from ctcore.engine.chance_draws import count_reaching, draw_maxima
from ctcore.engine.chance_groups import BLOCK, Ledger, observe
from ctcore.engine.compile import kernel, step
from ctcore.engine.sample import Patients, Sample

NODE_DRAWS = 16 * BLOCK
# Bentkus and Dzindzalieta (2015): a sum of randomly signed terms has a tail at most this many
# times the normal one.
TAIL_FACTOR = 3.18


@step
def check_node(
    sample: Sample,
    growth: Growth,
    patients: Patients,
    ledger: Ledger,
    seed: int,
    passed: np.ndarray,
) -> tuple[float, bool, int]:
    """Mark the covariates that pass. Returns p, whether it is a bound, and the top covariate."""
    n_candidates = observe(sample, growth.min_treated, patients, ledger)
    top = 0
    for covariate in range(len(passed)):
        passed[covariate] = (
            n_candidates > 0
            and tail_bound(ledger.z[covariate], n_candidates) <= growth.chance_level
        )
        if ledger.z[covariate] > ledger.z[top]:
            top = covariate
    if n_candidates == 0:
        return np.nan, False, -1
    if passed[top]:
        return tail_bound(ledger.z[top], n_candidates), True, top

    # Once this many draws reach the observed value, the remaining ones cannot save the node.
    fatal = int(growth.chance_level * (NODE_DRAWS + 1))
    n_draws = draw_maxima(sample, patients, ledger, seed, ledger.z[top], fatal)
    for covariate in range(len(passed)):
        passed[covariate] = count_reaching(ledger.maxima[:n_draws], ledger.z[covariate]) < fatal
    reached = count_reaching(ledger.maxima[:n_draws], ledger.z[top])
    return (1 + reached) / (1 + n_draws), False, top


@kernel
def tail_bound(z: float, n_candidates: int) -> float:
    return n_candidates * TAIL_FACTOR * math.erfc(z / math.sqrt(2.0))
