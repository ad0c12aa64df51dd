"""How each split of a whole-trial tree was chosen, in the comparison that led to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ctcore.effects.contrasts import contrast
from ctcore.effects.means import difference_in_means, mean_and_variance
from ctcore.effects.outcome import Outcomes
from ctcore.effects.selection import Selection
from ctcore.engine.chance.margin import slide_to_threshold
from ctcore.engine.nodes import NO_NODE
from ctcore.tree.fitting import Fit


@dataclass(frozen=True)
class Luck:
    comparison: int
    chosen: Selection
    unit: float  # what one unit of z is in the outcome's units, and on which side
    through_control: np.ndarray  # each side's part in the contrast, by its control patients alone


def luck_of_splits(fits: Sequence[Fit], n_distinct: np.ndarray) -> dict[int, Luck]:
    """`n_distinct` is of the whole sample, so that the bins are the check's own."""
    splits = np.flatnonzero(fits[0].nodes.covariate != NO_NODE).tolist()
    return {split: _luck(fits[fits[0].led_by[split]], split, n_distinct) for split in splits}


def as_searched(fit: Fit) -> Outcomes:
    assert fit.search is not None
    outcomes, weight = fit.trial.outcomes, fit.search.weight
    weight = outcomes.weight if weight is None else weight
    return replace(outcomes, y=fit.search.values, weight=weight)


def _luck(fit: Fit, split: int, n_distinct: np.ndarray) -> Luck:
    assert fit.search is not None
    nodes, trial, level = fit.nodes, fit.trial, fit.settings.level
    only, rows = [int(nodes.covariate[split])], np.flatnonzero(fit.members(split))
    is_left = fit.leaf_of[rows] < nodes.right[split]
    sample = fit.search.take(rows).sample(trial.x[only[0], rows][None], trial.n_levels[only])
    z, threshold = slide_to_threshold(
        sample._replace(n_distinct=n_distinct[only]),
        is_left,
        int(fit.settings.min_leaf),
        nodes.chance_threshold[split],
    )
    sides = [as_searched(fit).take(rows[side]) for side in (is_left, ~is_left)]
    seen = [difference_in_means(side, level) for side in sides]
    unit = (seen[0].effect - seen[1].effect) / abs(z) if threshold > 0 else 0.0
    if threshold > 0 and trial.studies:
        within = contrast(fit.measure(rows[is_left]), fit.measure(rows[~is_left]), level)
        unit = math.copysign(within.se, z)
    controls = [mean_and_variance(side.y[~side.arm], side.weight[~side.arm])[1] for side in sides]
    shared = np.array(controls) / sum(estimate.se**2 for estimate in seen) * (1, -1)
    return Luck(fit.led_by[split], Selection(abs(z), threshold), unit, shared)
