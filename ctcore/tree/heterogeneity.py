"""Does the effect differ at all? The chance check on all patients, which leads the verdict."""

from dataclasses import dataclass

import numpy as np

from ctcore.engine.sample import Sample
from ctcore.engine.whole_sample_check import WholeSampleCheck, check_whole_sample
from ctcore.tree.halves import Purpose, draw_seeds
from ctcore.tree.ordering import order_by_content
from ctcore.tree.randomisation import has_too_few_clusters
from ctcore.tree.searching import Search, prepare_search
from ctcore.tree.settings import Settings
from ctcore.tree.trial import Trial


@dataclass(frozen=True)
class AllPatients:
    """The check with all that it rests on, so that the whole-trial tree can start from it."""

    trial: Trial  # its patients in `order`
    order: np.ndarray
    search: Search
    sample: Sample
    seed: int
    check: WholeSampleCheck | None  # None if no covariate can divide the patients


def check_all_patients(trial: Trial, settings: Settings) -> AllPatients | None:
    """None if the patients or the clusters are too few for any split."""
    outcomes = trial.outcomes
    if outcomes.smaller_arm < 2 * settings.min_leaf or has_too_few_clusters(outcomes.n_clusters):
        return None
    settings = settings.for_test
    order = order_by_content(trial) if settings.trends else np.arange(len(trial.rows))
    trial = trial.in_order(order) if settings.trends else trial
    search = prepare_search(trial.x, trial.n_levels, trial.outcomes, settings)
    sample = search.sample(trial.x, trial.n_levels)
    seed = draw_seeds(0 if settings.trends else settings.seed, Purpose.SIGNS, 1)[0]
    check = check_whole_sample(sample, int(settings.min_leaf), seed, settings.trends)
    return AllPatients(trial, order, search, sample, seed, check)
