"""How far the subgroups can be believed."""

import numpy as np
from scipy.special import ndtri

from ctcore.analysis.result import Evidence, Finding, Tree
from ctcore.effects.contrasts import equal_effects_p, equal_ratios_p, equal_risks_p
from ctcore.effects.kinds import Kind, kind_of
from ctcore.effects.outcome import DIFFERENCE
from ctcore.engine.whole_sample_check import WholeSampleCheck
from ctcore.tree.fitting import Fit
from ctcore.tree.settings import SIGNIFICANCE

POWER = 0.8
MOST_MODIFIERS = 5


def weigh_evidence(
    fit: Fit, tree: Tree, check: WholeSampleCheck | None, whole_trial: Tree | None
) -> Evidence:
    leaves_p = None
    if tree.splits and fit.settings.honest:
        leaves_p = equal_effects_p([fit.measure(rows) for rows in fit.leaf_rows()])
    heterogeneity_p, detectable, modifiers, untested = None, None, [], []
    if check:
        heterogeneity_p = float(check.p_values.min())
        modifiers = [
            fit.trial.covariates[k].name
            for k in np.argsort(-check.z, kind="stable")[:MOST_MODIFIERS]
            if check.p_values[k] <= SIGNIFICANCE
        ]
        untested = [fit.trial.covariates[k].name for k in np.flatnonzero(~check.tested)]
        if check.critical_z is not None:
            # Two equal subgroups differ with twice the standard error of the overall effect.
            # Between a number's trend and its cuts, they lose about half of the handicap.
            needed = check.critical_z + check.handicap / 2 + ndtri(POWER)
            detectable = float(needed * 2 * check.standard_error)

    finding = _one_tree_finding(tree, leaves_p, bool(modifiers), bool(check) and not fit.too_few)
    shown = tree
    if whole_trial:
        # The test on all patients leads, so that two trees are not two chances.
        finding = finding if modifiers else "no_evidence" if check else "too_few"
        shown = tree if tree.splits and modifiers else whole_trial
    return Evidence(
        finding,
        heterogeneity_p,
        tuple(modifiers),
        detectable,
        leaves_p,
        _constant_ratio_p(shown, kind_of(fit.trial.outcomes)),
        tuple(untested),
    )


def _one_tree_finding(tree: Tree, leaves_p: float | None, varies: bool, searched: bool) -> Finding:
    if not tree.splits:
        return "varies" if varies else "no_evidence" if searched else "too_few"
    if leaves_p is None:
        return "unchecked"
    confirmed = leaves_p <= SIGNIFICANCE and any(split.held_up for split in tree.splits)
    return "confirmed" if confirmed else "unconfirmed"


def _constant_ratio_p(tree: Tree, kind: Kind) -> float | None:
    """The p-value for one ratio in all leaves, if it fits while their untreated risks differ."""
    ratios = [leaf.comparison.ratio for leaf in tree.leaves if leaf.comparison.ratio]
    controls = [leaf.comparison.control for leaf in tree.leaves]
    risks = [risk for arm in controls if (risk := kind.risk(arm)) is not None]
    if kind.outcomes.scale != DIFFERENCE or min(len(ratios), len(risks)) < max(2, len(tree.leaves)):
        return None
    risks_differ = equal_risks_p(risks, [arm.effective_n for arm in controls]) <= SIGNIFICANCE
    p_value = equal_ratios_p(ratios)
    return p_value if risks_differ and p_value > SIGNIFICANCE else None
