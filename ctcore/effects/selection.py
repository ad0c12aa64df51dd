"""Estimates corrected for having been chosen because a contrast stood out.

A standardised contrast z, with true value μ, is seen only where |z| passes a threshold b. That
happens with chance P(μ) = Φ(μ − b) + Φ(−μ − b).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ctcore.effects.estimates import Estimate, critical_z, two_sided_p

_BEYOND_DOUBT = 7.0  # a z this far past its threshold would have passed with any luck
_LEAST_FREE_VARIANCE = 0.1
_SCORES = np.linspace(0, 8, 81)  # normal scores: 1.96 is the end of a 95% interval
# Ways to divide each score's square between the parts so far and one more.
_TURNS = np.linspace(0, np.pi / 2, 31)
_KEPT, _SPENT = np.outer(_SCORES, np.cos(_TURNS)), np.outer(_SCORES, np.sin(_TURNS))


@dataclass(frozen=True)
class Selection:
    z: float  # above zero
    threshold: float  # from zero to z

    @property
    def matters(self) -> bool:
        return self.threshold > 0 and self.z - self.threshold < _BEYOND_DOUBT

    def exaggeration(self) -> float:
        """z less the mean of μ under the normalised likelihood φ(z − μ) / P(μ). Under z."""
        if not self.matters:
            return 0.0
        mu = np.linspace(-8, self.z + 8, 801)
        log_likelihood = -np.square(self.z - mu) / 2 - self._log_chance_seen(mu)
        mean = np.average(mu, weights=np.exp(log_likelihood - log_likelihood.max()))
        return self.z - float(np.clip(mean, 0, self.z))

    @cached_property
    def excess(self) -> dict[int, np.ndarray]:
        """How far μ lies under (-1) or over (1) z at the normal scores `_SPENT`.

        They are scores of the confidence distribution, Φ(μ − z) / P(μ).
        """
        mu = np.linspace(-9, self.z + 9, 1201)
        log_confidence = log_ndtr(mu - self.z) - self._log_chance_seen(mu)
        scores = ndtri_exp(log_confidence.clip(max=-1e-16))
        return {side: side * np.interp(side * _SPENT, scores, mu - self.z) for side in (-1, 1)}

    def _log_chance_seen(self, mu: np.ndarray) -> np.ndarray:
        return np.logaddexp(log_ndtr(mu - self.threshold), log_ndtr(-mu - self.threshold))


# How far an estimate moves, in its own units, when a chosen contrast's z rises by one.
Loading = tuple[Selection, float]


def corrected_estimate(
    uncorrected: Estimate,
    loadings: Sequence[Loading],
    effect: float,
    level: float,
    capped_by: float = 0.0,
) -> Estimate:
    """The interval and p-value of a corrected `effect`.

    The estimate is a sum of the chosen contrasts and a normal remainder that the search never saw.
    The interval holds every sum whose parts' normal scores have squares that add up to no more
    than the critical value's: a profile likelihood. It is stretched on each side to match the
    uncorrected interval, so that it becomes that interval as the choice stops mattering.

    An effect that a limit moved by `capped_by` takes one end along, or it could lie on that end.
    """
    parts = [
        (chosen, size / uncorrected.se) for chosen, size in loadings if chosen.matters and size
    ]
    if not parts and effect == uncorrected.effect:
        return uncorrected
    critical = critical_z(level)
    shifts = np.concatenate([-_reach(parts, -1)[:0:-1], _reach(parts, 1)])
    under, over = uncorrected.effect - uncorrected.ci_low, uncorrected.ci_high - uncorrected.effect
    stretch = np.where(shifts < 0, under, over).clip(1e-9 * uncorrected.se) / critical
    effects, scores = uncorrected.effect + shifts * stretch, np.append(-_SCORES[:0:-1], _SCORES)
    low, high = np.interp([-critical, critical], scores, effects).tolist()
    low, high = min(low + min(capped_by, 0), effect), max(high + max(capped_by, 0), effect)
    p_value = two_sided_p(float(np.interp(0.0, effects, scores)))
    if low <= 0 <= high:
        p_value = max(p_value, 1 - level)
    return Estimate(effect, (high - low) / (2 * critical), low, high, p_value)


def _reach(parts: Sequence[Loading], direction: int) -> np.ndarray:
    """How far the truth can lie in one direction, in standard errors, at each of `_SCORES`."""
    reach = _SCORES * math.sqrt(max(1 - sum(size**2 for _, size in parts), _LEAST_FREE_VARIANCE))
    for chosen, size in parts:
        moved = abs(size) * chosen.excess[direction if size > 0 else -direction]
        reach = (np.interp(_KEPT, _SCORES, reach) + moved).max(axis=1)
    return reach
