"""Estimates corrected for having been chosen because a contrast stood out.

A standardised contrast z, with true value μ, is seen only where |z| passes a threshold b. That
happens with chance P(μ) = Φ(μ − b) + Φ(−μ − b).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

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
        mean = np.average(mu, weights=self._likelihood(mu))
        return self.z - float(np.clip(mean, 0, self.z))

    @cached_property
    def excess(self) -> dict[int, np.ndarray]:
        """How far μ lies under (-1) or over (1) z at the normal scores `_SPENT`.

        It is the further of two answers. The confidence distribution, Φ(μ − z) / P(μ), covers as
        it should, but collapses on to zero as z falls to its threshold. The normalised likelihood
        does not.
        """
        mu = np.linspace(-9, self.z + 9, 1201)
        log_confidence = log_ndtr(mu - self.z) - self._log_chance_seen(mu)
        likelihood = self._likelihood(mu)
        below = (likelihood.cumsum() - likelihood / 2) / likelihood.sum()
        scores = ndtri_exp(log_confidence.clip(max=-1e-16)), ndtri(below.clip(1e-300, 1 - 1e-16))
        return {
            side: np.maximum(*(side * np.interp(side * _SPENT, own, mu - self.z) for own in scores))
            for side in (-1, 1)
        }

    def _likelihood(self, mu: np.ndarray) -> np.ndarray:
        logarithm = -np.square(self.z - mu) / 2 - self._log_chance_seen(mu)
        return np.exp(logarithm - logarithm.max())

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
    observed: Estimate | None = None,
    limit: float = np.inf,
) -> Estimate:
    """The interval and p-value of a corrected `effect`, which can lie no further out than `limit`.

    The estimate is a sum of the chosen contrasts and a normal remainder that the search never saw.
    The interval holds every sum whose parts' normal scores have squares that add up to no more
    than the critical value's: a profile likelihood. It is stretched on each side to match the
    uncorrected interval, so that it becomes that interval as the choice stops mattering.

    An effect that a limit moved by `capped_by` takes one end along, or it could lie on that end.
    A correction never adds to what is known, so the interval holds the uncorrected effect and the
    plain `observed` one, and is as wide as theirs.
    """
    parts = [
        (chosen, size / uncorrected.se) for chosen, size in loadings if chosen.matters and size
    ]
    if not parts and effect == uncorrected.effect and observed in (None, uncorrected):
        return uncorrected
    # The ends at every level, so that the p-value is the level at which one of them is zero.
    critical = critical_z(level)
    scores = np.union1d(_SCORES, critical)
    under, over = (np.interp(scores, _SCORES, _reach(parts, side)) / critical for side in (-1, 1))
    lows = _ends(uncorrected, -under) + min(capped_by, 0)
    highs = _ends(uncorrected, over) + max(capped_by, 0)
    lows, highs = lows.clip(-limit, effect), highs.clip(effect, limit)
    for plain in filter(None, (uncorrected, observed)):
        lows, highs = _widen(lows, highs, plain, scores / critical)
    low, high = (float(ends[scores == critical][0]) for ends in (lows, highs))
    past_zero = np.maximum.accumulate(-lows if effect > 0 else highs)
    p_value = two_sided_p(float(np.interp(0.0, past_zero, scores)))
    p_value = max(p_value, 1 - level) if low <= 0 <= high else min(p_value, 1 - level)
    return Estimate(effect, (high - low) / (2 * critical), low, high, p_value)


def _ends(estimate: Estimate, margins: np.ndarray) -> np.ndarray:
    """So many times its own margin of error away, which may differ on its two sides."""
    under, over = estimate.effect - estimate.ci_low, estimate.ci_high - estimate.effect
    return estimate.effect + margins * np.where(margins < 0, under, over).clip(1e-9 * estimate.se)


def _widen(
    lows: np.ndarray, highs: np.ndarray, plain: Estimate, margins: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """To hold the plain effect, and then towards the plain interval until it is as wide."""
    lows, highs = lows.clip(max=plain.effect), highs.clip(min=plain.effect)
    plain_lows, plain_highs = _ends(plain, -margins), _ends(plain, margins)
    below, above = (lows - plain_lows).clip(0), (plain_highs - highs).clip(0)
    lacking = ((plain_highs - plain_lows) - (highs - lows)).clip(0)
    share = np.divide(lacking, below + above, np.zeros(len(lows)), where=below + above > 0)
    return lows - share * below, highs + share * above


def _reach(parts: Sequence[Loading], direction: int) -> np.ndarray:
    """How far the truth can lie in one direction, in standard errors, at each of `_SCORES`."""
    reach = _SCORES * math.sqrt(max(1 - sum(size**2 for _, size in parts), _LEAST_FREE_VARIANCE))
    for chosen, size in parts:
        moved = abs(size) * chosen.excess[direction if size > 0 else -direction]
        reach = (np.interp(_KEPT, _SCORES, reach) + moved).max(axis=1)
    return reach
