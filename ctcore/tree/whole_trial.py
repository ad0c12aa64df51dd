"""The whole-trial tree: grown on every patient, with the chance check at each node."""

from dataclasses import dataclass, replace

import numpy as np

from ctcore.effects.estimates import Estimate
from ctcore.engine.nodes import Stop, single_leaf
from ctcore.tree.correction import Corrections
from ctcore.tree.fitting import Fit
from ctcore.tree.growing import grow_checked, strongest_split_growth, undo_thin_splits
from ctcore.tree.heterogeneity import AllPatients
from ctcore.tree.settings import SIGNIFICANCE, WHOLE_TRIAL, Settings
from ctcore.tree.trial import Trial


@dataclass(frozen=True)
class WholeTrialFit:
    """`fit` has the uncorrected estimates. Its patients are the trial's, in `order`."""

    fit: Fit
    order: np.ndarray
    corrections: Corrections

    def leaf_estimates(self) -> list[Estimate]:
        return [self.corrections.effect(leaf) for leaf in self.fit.leaves]


def fit_whole_trial(
    trial: Trial, settings: Settings, searched: AllPatients | None, forced: bool = False
) -> WholeTrialFit:
    """The root's check is the test on all patients. `forced` makes one split whatever it says."""
    settings, everyone = replace(settings, method=WHOLE_TRIAL), np.ones(len(trial.rows), bool)
    if searched is None or searched.check is None:
        nodes = single_leaf(Stop.NO_GAIN if searched else Stop.TOO_SMALL)
        fit = Fit(trial, settings, everyone, everyone, nodes)
        return WholeTrialFit(fit, np.arange(len(everyone)), Corrections(fit, None))

    check, top = searched.check, int(searched.check.z.argmax())
    passes = check.p_values[top] <= SIGNIFICANCE
    growth = strongest_split_growth(settings)._replace(first_covariate=top)
    if forced and not passes:
        nodes = grow_checked(searched.sample, growth._replace(max_depth=1), searched.seed)
    elif passes:
        nodes = grow_checked(searched.sample, growth, searched.seed)
    else:
        nodes = single_leaf(Stop.CHANCE)
    nodes.chance_covariate[0], nodes.chance_p[0] = top, check.p_values[top]
    nodes.chance_is_bound[0] = check.critical_z is None
    # A forced split had only to beat the other covariates.
    runner_up = np.delete(check.z, top).max(initial=0.0)
    nodes.chance_threshold[0] = check.threshold if passes else runner_up
    outcomes = searched.trial.outcomes
    if outcomes.cluster is not None:
        arms = [np.flatnonzero(outcomes.arm), np.flatnonzero(~outcomes.arm)]
        nodes = undo_thin_splits(nodes, searched.trial.x, trial.n_levels, arms, 2, outcomes.cluster)
    fit = Fit(searched.trial, settings, everyone, everyone, nodes, search=searched.search)
    return WholeTrialFit(fit, searched.order, Corrections(fit, searched.sample))
