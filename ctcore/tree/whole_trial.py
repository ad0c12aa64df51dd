"""The whole-trial tree: grown on every patient, with the chance check at each node."""

from dataclasses import dataclass, replace

import numpy as np

from ctcore.effects.estimates import Estimate
from ctcore.engine.nodes import Stop, single_leaf
from ctcore.engine.standing import observe_all
from ctcore.tree.correction import Corrections
from ctcore.tree.fitting import Fit, recorded_by_arm
from ctcore.tree.growing import grow_checked, strongest_split_growth, undo_thin_splits
from ctcore.tree.heterogeneity import AllPatients
from ctcore.tree.risk_score import RiskScore, fit_risk_score
from ctcore.tree.settings import WHOLE_TRIAL, Settings
from ctcore.tree.trial import Trial


@dataclass(frozen=True)
class WholeTrialFit:
    """`fit` has the uncorrected estimates. Its patients are the trial's, in `order`."""

    fit: Fit
    order: np.ndarray
    corrections: Corrections
    risk_score: RiskScore | None = None  # the fit's last covariate, if it was split on

    def leaf_estimates(self) -> list[Estimate]:
        return [self.corrections.effect(leaf) for leaf in self.fit.leaves]


def fit_whole_trial(
    trial: Trial, settings: Settings, searched: AllPatients | None, forced: bool = False
) -> WholeTrialFit:
    """The root's check is the test on all patients. `forced` makes one split whatever it says."""
    settings, everyone = replace(settings, method=WHOLE_TRIAL), np.ones(len(trial.rows), bool)
    if searched is None or searched.standing is None or searched.check is None:
        nodes = single_leaf(Stop.NO_GAIN if searched else Stop.TOO_SMALL)
        fit = Fit(trial, settings, everyone, everyone, nodes)
        return WholeTrialFit(fit, np.arange(len(everyone)), Corrections(fit, None))

    trial, sample, check = searched.trial, searched.standing.covariates.sample, searched.check
    leader, needed, score = int(check.order[0]), check.threshold, None
    if leader == len(trial.covariates):
        # The test judged each patient by a model of the others. A rule needs one model for all,
        # which is taken to have passed by the same margin.
        score = fit_risk_score(trial)
        trial = score.added_to(trial)
        sample = searched.search.sample(trial.x, trial.n_levels)
        observed = observe_all(sample, int(settings.min_leaf))
        needed += observed.ledger.z[leader] - check.z[leader] if observed else 0.0
    growth = strongest_split_growth(settings)._replace(first_covariate=leader)
    if check.passes:
        nodes = grow_checked(sample, growth, searched.seed)
    elif forced:
        nodes = grow_checked(sample, growth._replace(max_depth=1), searched.seed)
    else:
        nodes = single_leaf(Stop.CHANCE)
    nodes.chance_covariate[0], nodes.chance_p[0] = leader, check.p_value
    nodes.chance_is_bound[0], nodes.chance_threshold[0] = check.critical_z is None, needed
    outcomes = trial.outcomes
    if outcomes.cluster is not None or outcomes.visits is not None:
        arms = recorded_by_arm(outcomes, everyone)
        least = 2 if outcomes.visits is None else settings.min_estimation
        nodes = undo_thin_splits(nodes, trial.x, trial.n_levels, arms, least, outcomes.cluster)
    fit = Fit(trial, settings, everyone, everyone, nodes, search=searched.search)
    score = score if len(fit.leaves) > 1 else None
    return WholeTrialFit(fit, searched.order, Corrections(fit, sample), score)
