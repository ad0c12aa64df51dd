"""Does the effect differ at all? The chance check on all patients, which leads the verdict."""

from dataclasses import dataclass

import numpy as np

from ctcore.effects.adjustment import Baseline
from ctcore.effects.kinds import kind_of
from ctcore.engine.sample import Sample, make_sample
from ctcore.engine.whole_sample_check import WholeSampleCheck, check_whole_sample
from ctcore.tree.halves import Purpose, draw_seeds
from ctcore.tree.ordering import order_by_content
from ctcore.tree.settings import Settings
from ctcore.tree.trial import Trial


@dataclass(frozen=True)
class AllPatients:
    """The check with all that it rests on, so that the whole-trial tree can start from it."""

    trial: Trial  # its patients in `order`
    order: np.ndarray
    baseline: Baseline
    sample: Sample
    seed: int
    check: WholeSampleCheck | None  # None if no covariate can divide the patients


def check_all_patients(trial: Trial, settings: Settings) -> AllPatients | None:
    """None if the patients are too few for any split."""
    if trial.outcomes.smaller_arm < 2 * settings.min_leaf:
        return None
    sharp = settings.two_trees
    order = order_by_content(trial) if sharp else np.arange(len(trial.rows))
    trial = trial.in_order(order) if sharp else trial
    outcomes = trial.outcomes
    baseline = Baseline(
        trial.x, trial.n_levels, kind_of(outcomes).growth_values(), outcomes.arm, sharp
    )
    sample = make_sample(
        trial.x, baseline.errors, outcomes.arm, outcomes.engine_weight, trial.n_levels
    )
    seed = draw_seeds(0 if sharp else settings.seed, Purpose.SIGNS, 1)[0]
    check = check_whole_sample(sample, int(settings.min_leaf), seed, sharp)
    return AllPatients(trial, order, baseline, sample, seed, check)
