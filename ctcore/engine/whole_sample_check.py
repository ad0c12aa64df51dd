"""The chance check on a whole sample, with enough draws that the seed hardly matters."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ctcore.engine.chance import NODE_DRAWS, tail_bound, threshold
from ctcore.engine.chance_draws import TIE, draw_maxima
from ctcore.engine.chance_ledger import BLOCK
from ctcore.engine.standing import LEVEL, Observed, Standing

MOST_DRAWS = 320 * BLOCK
ENOUGH_REACHING = 1000  # a p-value then has a relative error of about 3%
NEGLIGIBLE_P = 1e-4
# After so many draws, the p-values that call for more.
_STAGES = {NODE_DRAWS: (0.0, 0.12), 4 * NODE_DRAWS: (0.02, 0.075), MOST_DRAWS: (0.0, 0.0)}
MOST_SIGNS = 200_000_000  # draws times patients
_SLIDES = np.linspace(1, 0, 101)


class WholeSampleCheck(NamedTuple):
    """Its arrays have a place for each covariate, and last for baseline risk if that was tried."""

    p_value: float
    z: np.ndarray
    order: np.ndarray  # the leader first
    p_values: np.ndarray  # of each by itself, allowing for all that were tried
    limits: np.ndarray  # the z at which each passes by itself
    tested: np.ndarray  # whether it has any candidate group
    critical_z: float | None  # of the covariates; None where the bound made draws needless
    standard_error: float  # of the overall effect, in the outcome's units
    threshold: float  # the z under which the leader would not have been split on
    handicap: float  # the largest

    @property
    def passes(self) -> bool:
        return self.p_value <= LEVEL


class _Family:
    """What chance gives the covariates, or baseline risk."""

    def __init__(self, observed: Observed, share: float, summed: bool) -> None:
        self.observed, self.share, self._tested = observed, share, observed.ledger.n_groups > 0
        self._summed = summed and np.count_nonzero(self._tested) > 1
        self.maxima, self._judged = np.empty(0, np.float32), np.empty(0)

    def draw(self, n_draws: int, seed: int, enough: int = MOST_DRAWS + 1) -> None:
        found = self.observed
        own = np.empty((n_draws * self._summed, len(self._tested)), np.float32)
        ledger = found.ledger._replace(maxima=np.empty(n_draws, np.float32), own_maxima=own)
        made = draw_maxima(found.sample, found.patients, ledger, seed, ledger.z.max(), enough)
        self.maxima = np.append(self.maxima, ledger.maxima[:made])
        judged = self._statistic(own[:made]) if self._summed else ledger.maxima[:made]
        self._judged = np.append(self._judged, judged)

    def p_value(self, z: np.ndarray) -> float:
        if len(self.maxima) == 0:
            return self.p_alone(z.max())
        return self._share_reaching(self._judged, float(self._statistic(z * TIE)))

    def p_alone(self, z: float) -> float:
        if len(self.maxima) == 0:
            return min(tail_bound(z, self.observed.ledger) / self.share, 1.0)
        return self._share_reaching(self.maxima, z * TIE)

    def limit(self) -> float:
        ledger = self.observed.ledger._replace(maxima=self.maxima)
        return threshold(ledger, len(self.maxima), LEVEL * self.share)

    def _share_reaching(self, drawn: np.ndarray, value: float) -> float:
        reached = np.count_nonzero(drawn >= np.float64(value))
        return min((1 + int(reached)) / (1 + len(drawn)) / self.share, 1.0)

    def _statistic(self, z: np.ndarray) -> np.ndarray:
        """Log odds that some modify the effect, if about one in all is expected to."""
        if not self._summed:
            return z.max(axis=-1)
        z = z[..., self._tested].astype(float)
        prior = 1 / z.shape[-1]
        return np.logaddexp(np.log1p(-prior), np.log(prior / 4) + np.square(z) / 2).sum(axis=-1)


def check_whole_sample(standing: Standing, seed: int, summed: bool = True) -> WholeSampleCheck:
    """With `summed` false, only the strongest covariate is judged."""
    families = [_Family(observed, share, summed) for observed, share in standing.families]
    covariates, ledger = families[0], standing.covariates.ledger
    sizes = [len(family.observed.ledger.z) for family in families]

    def p_at(z: np.ndarray) -> float:
        parts = np.split(z, sizes[:1])
        return min(family.p_value(part) for family, part in zip(families, parts, strict=False))

    if p_at(standing.z) >= NEGLIGIBLE_P:
        if ledger.trends:
            _draw_as_needed(families, seed, lambda: p_at(standing.z))
        else:
            covariates.draw(MOST_DRAWS, seed, ENOUGH_REACHING)
    is_drawn, limit = len(covariates.maxima) > 0, covariates.limit()
    p_value, leader = p_at(standing.z), standing.order[0]

    def is_chosen(z: float) -> bool:
        slid = standing.slid(z)
        passes = p_value > LEVEL or not is_drawn or p_at(slid) <= LEVEL
        return passes and standing.leader(slid) == leader

    # A leader that passes by itself is split on further down if another takes its place.
    needed = limit
    if p_value > LEVEL or (summed and is_drawn):
        lost = next((z for z in standing.z[leader] * _SLIDES if not is_chosen(z)), 0.0)
        needed = min(float(lost), limit)
    return WholeSampleCheck(
        p_value,
        standing.z,
        standing.order,
        np.array([family.p_alone(z) for family in families for z in family.observed.ledger.z]),
        np.repeat([family.limit() for family in families], sizes),
        np.concatenate([family.observed.ledger.n_groups > 0 for family in families]),
        float(np.quantile(covariates.maxima, 1 - LEVEL * covariates.share)) if is_drawn else None,
        standing.covariates.sample.y_unit * float(np.sqrt(np.square(ledger.score).sum())),
        needed,
        float(ledger.handicap.max()),
    )


def _draw_as_needed(families: list[_Family], seed: int, p_value: Callable[[], float]) -> None:
    """In stages, for as long as the p-value is close enough to 5% for more draws to matter."""
    n_patients = len(families[0].observed.sample.y)
    affordable = max(MOST_SIGNS // n_patients // BLOCK * BLOCK, 2 * NODE_DRAWS)
    for end, (low, high) in _STAGES.items():
        for family in families:
            family.draw(min(end, affordable) - len(family.maxima), seed + (end << 32))
        n_draws = len(families[0].maxima)
        reaching = round(p_value() * (1 + n_draws)) - 1
        if not low <= reaching / n_draws <= high:
            break
