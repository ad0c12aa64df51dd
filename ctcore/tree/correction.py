"""The whole-trial tree's effects, with the search's exaggeration taken out.

The search exaggerates each split's contrast. A node's estimate is moved back by its own part in
the contrast of every split above it: the noisier side of a split moves further. Another treated
arm has a part in that contrast only through the control patients that it shares.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ctcore.effects.comparing import main_effect, measure
from ctcore.effects.contrasts import contrast
from ctcore.effects.design import within_strata
from ctcore.effects.estimates import Estimate
from ctcore.effects.kinds import kind_of
from ctcore.effects.means import difference_in_means
from ctcore.effects.outcome import DIFFERENCE
from ctcore.effects.selection import Loading, corrected_estimate
from ctcore.tree.fitting import Fit
from ctcore.tree.luck import Luck, as_searched


@dataclass(frozen=True)
class _Node:
    rows: np.ndarray
    observed: Estimate  # plain, as a card can be checked by hand
    uncorrected: Estimate  # the method's, which for a measurement allows for prognosis
    effect: float
    loadings: tuple[Loading, ...] = ()
    capped_by: float = 0.0  # how far an adjusted effect was moved to respect the plain contrast


class Corrections:
    """Of one comparison."""

    def __init__(self, fit: Fit, luck: dict[int, Luck], comparison: int) -> None:
        self._fit, self._comparison = fit, comparison
        self._nodes = {0: self._observe(0)}
        for split, found in luck.items():
            children = split + 1, int(fit.nodes.right[split])
            self._nodes.update(zip(children, self._divide(split, found), strict=True))

    def rows(self, node: int) -> np.ndarray:
        return self._nodes[node].rows

    def observed(self, node: int) -> Estimate:
        return self._nodes[node].observed

    def effect(self, node: int, level: float | None = None) -> Estimate:
        """The root's is the overall effect, which no search has touched."""
        found = self._nodes[node]
        if node == 0:
            return found.observed
        if level:
            at_level = self._observe(node, level)
            found = replace(found, observed=at_level.observed, uncorrected=at_level.uncorrected)
        level = level or self._fit.settings.level
        return corrected_estimate(
            found.uncorrected,
            found.loadings,
            found.effect,
            level,
            found.capped_by,
            found.observed,
            self._limit,
        )

    def observed_difference(self, split: int) -> Estimate:
        return self._observed_gap(self._sides(split))

    def uncorrected_difference(self, split: int) -> Estimate:
        left, right = (self._fit.measure(side.rows) for side in self._sides(split))
        return contrast(left, right, self._fit.settings.level)

    def difference(self, split: int) -> Estimate:
        """The first side's effect minus the second's."""
        left, right = self._sides(split)
        loadings = [
            (chosen, first - second)
            for (chosen, first), (_, second) in zip(left.loadings, right.loadings, strict=True)
        ]
        return corrected_estimate(
            self.uncorrected_difference(split),
            loadings,
            left.effect - right.effect,
            self._fit.settings.level,
            left.capped_by - right.capped_by,
            self.observed_difference(split),
            2 * self._limit,
        )

    def _sides(self, split: int) -> tuple[_Node, _Node]:
        return self._nodes[split + 1], self._nodes[self._fit.nodes.right[split]]

    @property
    def _limit(self) -> float:
        """The largest effect that there can be."""
        outcomes = self._fit.trial.outcomes
        return kind_of(outcomes).limits[1] if outcomes.scale == DIFFERENCE else np.inf

    def _observe(self, node: int, level: float | None = None) -> _Node:
        level, rows = level or self._fit.settings.level, np.flatnonzero(self._fit.members(node))
        observed = main_effect(self._fit.trial.outcomes.take(rows), level)
        uncorrected = self._fit.estimate_in(node, level)
        return _Node(rows, observed, uncorrected, uncorrected.effect)

    def _divide(self, split: int, luck: Luck) -> list[_Node]:
        fit, parent, searched = self._fit, self._nodes[split], as_searched(self._fit)
        sides = [self._observe(node) for node in (split + 1, int(fit.nodes.right[split]))]
        seen = [difference_in_means(searched.take(s.rows), fit.settings.level) for s in sides]
        variances = np.square([estimate.se for estimate in seen])
        leads = luck.comparison == self._comparison
        own = variances / variances.sum() * (1, -1) if leads else luck.through_control
        shares = np.array([searched.weight[side.rows].sum() for side in sides])
        inherited = shares * variances * shares.sum() / (shares**2 * variances).sum()

        chosen, unit = luck.chosen, luck.unit
        effects = np.array([side.uncorrected.effect for side in sides])
        effects += inherited * (parent.effect - parent.uncorrected.effect)
        effects -= own * unit * chosen.exaggeration()
        gap = effects[0] - effects[1]
        # The contrast that was searched for lies between zero and the observed one.
        seen_gap = sides[0].observed.effect - sides[1].observed.effect
        seen_gap = self._observed_gap(sides).effect if fit.trial.studies else seen_gap
        bounded = sorted([0.0, gap, seen_gap])[1] if leads else gap
        plausible = self._keep_possible(effects + own * (bounded - gap), sides)
        is_adjusted = parent.uncorrected.effect != parent.observed.effect
        capped_by = inherited * parent.capped_by + (plausible - effects) * is_adjusted
        return [
            replace(
                side,
                effect=float(plausible[k]),
                capped_by=float(capped_by[k]),
                loadings=(
                    *((above, size * float(inherited[k])) for above, size in parent.loadings),
                    (chosen, unit * float(own[k])),
                ),
            )
            for k, side in enumerate(sides)
        ]

    def _observed_gap(self, sides: Sequence[_Node]) -> Estimate:
        outcomes, level = self._fit.trial.outcomes, self._fit.settings.level
        left, right = (measure(outcomes.take(side.rows), level) for side in sides)
        return contrast(left, right, level)

    def _keep_possible(self, effects: np.ndarray, sides: list[_Node]) -> np.ndarray:
        """With no risk below 0 or above 1."""
        observed = np.array([side.observed.effect for side in sides])
        # The observed pair is possible, so go as little towards it as is needed.
        retreat = 0.0
        for side, effect, seen in zip(sides, effects, observed, strict=True):
            kind = kind_of(within_strata(self._fit.trial.outcomes.take(side.rows)))
            limit = np.clip(effect, *kind.possible_effects())
            if not math.isclose(limit, effect, abs_tol=1e-12):
                retreat = max(retreat, (limit - effect) / (seen - effect))
        return effects + retreat * (observed - effects)
