"""The whole-trial tree's effects, with the search's exaggeration taken out.

The search exaggerates each split's contrast. A node's estimate is moved back by its own part in
the contrast of every split above it: the noisier side of a split moves further.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ctcore.effects.comparing import main_effect, measure
from ctcore.effects.contrasts import contrast
from ctcore.effects.design import within_strata
from ctcore.effects.estimates import Estimate
from ctcore.effects.kinds import kind_of
from ctcore.effects.means import difference_in_means
from ctcore.effects.outcome import DIFFERENCE
from ctcore.effects.selection import Loading, Selection, corrected_estimate
from ctcore.engine.margin import slide_to_threshold
from ctcore.engine.nodes import NO_NODE
from ctcore.engine.sample import Sample, make_sample
from ctcore.tree.fitting import Fit


@dataclass(frozen=True)
class _Node:
    rows: np.ndarray
    observed: Estimate  # plain, as a card can be checked by hand
    uncorrected: Estimate  # the method's, which for a measurement allows for prognosis
    effect: float
    loadings: tuple[Loading, ...] = ()
    capped_by: float = 0.0  # how far an adjusted effect was moved to respect the plain contrast


class Corrections:
    """`sample` is what the tree grew on, and is needed only if it has a split."""

    def __init__(self, fit: Fit, sample: Sample | None) -> None:
        self._fit = fit
        self._nodes = {0: self._observe(np.arange(len(fit.trial.rows)))}
        for split in np.flatnonzero(fit.nodes.covariate != NO_NODE).tolist():
            assert sample is not None
            children = split + 1, int(fit.nodes.right[split])
            self._nodes.update(zip(children, self._divide(split, sample), strict=True))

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
            at_level = self._observe(found.rows, level)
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
        outcomes, level = self._fit.trial.outcomes, self._fit.settings.level
        left, right = (measure(outcomes.take(side.rows), level) for side in self._sides(split))
        return contrast(left, right, level)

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

    def _observe(self, rows: np.ndarray, level: float | None = None) -> _Node:
        level = level or self._fit.settings.level
        observed = main_effect(self._fit.trial.outcomes.take(rows), level)
        uncorrected = self._fit.estimate(rows, level)
        return _Node(rows, observed, uncorrected, uncorrected.effect)

    def _divide(self, split: int, sample: Sample) -> list[_Node]:
        fit, parent = self._fit, self._nodes[split]
        is_left = fit.leaf_of[parent.rows] < fit.nodes.right[split]
        sides = [self._observe(parent.rows[side]) for side in (is_left, ~is_left)]
        weight = sample.weight if len(sample.weight) else fit.trial.outcomes.weight
        searched = replace(fit.trial.outcomes, y=sample.y * sample.y_unit, weight=weight)
        seen = [difference_in_means(searched.take(s.rows), fit.settings.level) for s in sides]
        variances = np.square([estimate.se for estimate in seen])
        own = variances / variances.sum() * (1, -1)
        shares = np.array([searched.weight[side.rows].sum() for side in sides])
        inherited = shares * variances * shares.sum() / (shares**2 * variances).sum()

        z, threshold = self._slide(split, sample, parent.rows, is_left)
        chosen = Selection(abs(z), threshold)
        # What one unit of z is in the outcome's units, and on which side.
        unit = (seen[0].effect - seen[1].effect) / abs(z) if threshold > 0 else 0.0
        effects = np.array([side.uncorrected.effect for side in sides])
        effects += inherited * (parent.effect - parent.uncorrected.effect)
        effects -= own * unit * chosen.exaggeration()
        plausible = self._keep_plausible(effects, own, sides)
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

    def _slide(
        self, split: int, sample: Sample, rows: np.ndarray, is_left: np.ndarray
    ) -> tuple[float, float]:
        nodes, only = self._fit.nodes, [int(self._fit.nodes.covariate[split])]
        within = make_sample(
            sample.x[only[0], rows][None],
            sample.y[rows],
            sample.arm[rows],
            sample.weight[rows] if len(sample.weight) else None,
            sample.n_levels[only],
            sample.cluster[rows] if len(sample.cluster) else None,
        )._replace(n_distinct=sample.n_distinct[only])  # so that the bins are the check's own
        min_leaf = int(self._fit.settings.min_leaf)
        return slide_to_threshold(within, is_left, min_leaf, nodes.chance_threshold[split])

    def _keep_plausible(
        self, effects: np.ndarray, own: np.ndarray, sides: list[_Node]
    ) -> np.ndarray:
        """A contrast from zero to the observed one, and no risk below 0 or above 1."""
        observed = np.array([side.observed.effect for side in sides])
        gap = effects[0] - effects[1]
        effects = effects + own * (np.median([0.0, gap, observed[0] - observed[1]]) - gap)
        # The observed pair meets both conditions, so go as little towards it as is needed.
        retreat = 0.0
        for side, effect, seen in zip(sides, effects, observed, strict=True):
            kind = kind_of(within_strata(self._fit.trial.outcomes.take(side.rows)))
            limit = np.clip(effect, *kind.possible_effects())
            if not math.isclose(limit, effect, abs_tol=1e-12):
                retreat = max(retreat, (limit - effect) / (seen - effect))
        return effects + retreat * (observed - effects)
