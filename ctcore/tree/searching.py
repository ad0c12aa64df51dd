"""From outcomes to the values that a search sees."""

from dataclasses import dataclass

import numpy as np

from ctcore.effects.adjustment import Baseline
from ctcore.effects.design import predictors
from ctcore.effects.kinds import kind_of
from ctcore.effects.outcome import DIFFERENCE, Outcomes
from ctcore.effects.relative import relative_scores
from ctcore.engine.sample import Sample, make_sample
from ctcore.tree.settings import Settings


@dataclass(frozen=True)
class Search:
    """In any group, the arms' weighted means of `values` differ by the group's effect.

    Unless the method is a published one, the prognosis and the overall effect are taken out.
    """

    outcomes: Outcomes
    values: np.ndarray
    weight: np.ndarray | None
    baseline: Baseline | None = None

    def take(self, rows: np.ndarray) -> "Search":
        weight = None if self.weight is None else self.weight[rows]
        return Search(self.outcomes.take(rows), self.values[rows], weight)

    def sample(self, x: np.ndarray, n_levels: np.ndarray) -> Sample:
        arm, cluster = self.outcomes.arm, self.outcomes.cluster
        return make_sample(x, self.values, arm, self.weight, n_levels, cluster)


def prepare_search(
    x: np.ndarray, n_levels: np.ndarray, outcomes: Outcomes, settings: Settings
) -> Search:
    if settings.published:
        return Search(outcomes, kind_of(outcomes).growth_values(), outcomes.engine_weight)
    x, n_levels = predictors(x, n_levels, outcomes)
    if outcomes.scale != DIFFERENCE:
        return Search(outcomes, *relative_scores(x, n_levels, outcomes))
    values = kind_of(outcomes).growth_values()
    baseline = Baseline(x, n_levels, values, outcomes.arm, settings.curved_prognosis)
    return Search(outcomes, baseline.errors, outcomes.engine_weight, baseline)
