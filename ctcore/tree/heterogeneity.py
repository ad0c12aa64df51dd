"""Does the effect differ at all? It informs the reader and never shapes the tree."""

from ctcore.effects.adjustment import Baseline
from ctcore.effects.kinds import growth_values
from ctcore.engine.sample import make_sample
from ctcore.engine.whole_sample_check import WholeSampleCheck, check_whole_sample
from ctcore.tree.halves import Purpose, draw_seeds
from ctcore.tree.settings import Settings
from ctcore.tree.trial import Trial


def check_all_patients(trial: Trial, settings: Settings) -> WholeSampleCheck | None:
    """The chance check on both halves. None if no covariate can divide the patients."""
    outcomes = trial.outcomes
    if outcomes.smaller_arm < 2 * settings.min_leaf:
        return None
    errors = Baseline(trial.x, trial.n_levels, growth_values(outcomes), outcomes.arm).errors
    sample = make_sample(trial.x, errors, outcomes.arm, outcomes.engine_weight, trial.n_levels)
    seed = draw_seeds(settings.seed, Purpose.SIGNS, 1)[0]
    return check_whole_sample(sample, int(settings.min_leaf), seed)
