"""A fitted tree as subgroups, each with its estimates and its checks."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ctcore.analysis.cohort import SecondOutcome
from ctcore.analysis.result import CANDIDATE, ChanceCheck, Split, StopReason, Subgroup, Tree
from ctcore.effects.comparing import compare
from ctcore.effects.contrasts import contrast, holm, simultaneous_level
from ctcore.effects.estimates import Comparison, Estimate
from ctcore.engine.nodes import NO_NODE, Stop
from ctcore.tree.fitting import Fit
from ctcore.tree.rules import Condition, node_conditions, word_rule
from ctcore.tree.settings import SIGNIFICANCE
from ctcore.tree.whole_trial import WholeTrialFit

THIN_PATIENTS = 20  # in an arm
THIN_CLUSTERS = 5  # in an arm
THIN_EVENTS = 10  # in both arms together

_REASONS: dict[int, StopReason] = {
    Stop.SPLIT: "split",
    Stop.TOO_SMALL: "too_small",
    Stop.TOO_DEEP: "too_deep",
    Stop.NO_GAIN: "no_gain",
    Stop.CHANCE: "chance",
    Stop.PRUNED: "pruned",
    Stop.THIN_ESTIMATION: "thin_estimation",
}


def describe_tree(fit: Fit, second: SecondOutcome | None = None) -> Tree:
    level, subgroups = fit.settings.level, []
    for node, conditions in enumerate(node_conditions(fit.nodes, fit.trial.covariates)):
        members = fit.members(node)
        measured = members if fit.reports_overall else members & fit.estimation
        comparison = (
            compare(fit.trial.outcomes, level) if fit.reports_overall else fit.compare(node)
        )
        versus_rest = None
        if node and fit.settings.honest:
            versus_rest = contrast(
                fit.measure(measured), fit.measure(~members & fit.estimation), level
            )
        subgroups.append(
            replace(
                _subgroup(fit, node, conditions, comparison),
                split=None if node in fit.leaves else _judge_split(fit, node),
                versus_rest=versus_rest,
                second=compare_second(second, measured, level),
            )
        )
    if fit.settings.honest and len(fit.leaves) > 1:
        _allow_for_many_leaves(fit, subgroups, fit.estimate_in)
    return Tree(fit.settings.method, tuple(subgroups))


def describe_candidate(fit: Fit, second: SecondOutcome | None = None) -> Tree:
    """With what the discovery half showed beside what the estimation half made of it."""
    root, *sides = describe_tree(fit, second).nodes
    seen = [fit.measure(fit.members(side.node) & fit.discovery) for side in sides]
    assert root.split is not None
    split = replace(root.split, observed=contrast(seen[0], seen[1], fit.settings.level))
    sides = [
        replace(side, observed=found.estimate) for side, found in zip(sides, seen, strict=True)
    ]
    return Tree(CANDIDATE, (replace(root, split=split), *sides), could_be_chance=True)


def describe_whole_trial(whole: WholeTrialFit, second: SecondOutcome | None = None) -> Tree:
    fit, corrections, level, subgroups = whole.fit, whole.corrections, whole.fit.settings.level, []
    for node, conditions in enumerate(node_conditions(fit.nodes, fit.trial.covariates)):
        rows, split = corrections.rows(node), None
        plain = compare(fit.trial.outcomes.take(rows), level)
        if node not in fit.leaves:
            name = fit.trial.covariates[fit.nodes.covariate[node]].name
            split = Split(
                name, corrections.difference(node), None, corrections.observed_difference(node)
            )
        members = np.zeros(len(whole.order), bool)
        members[whole.order[rows]] = True
        comparison = replace(plain, estimate=corrections.effect(node))
        subgroups.append(
            replace(
                _subgroup(fit, node, conditions, comparison),
                split=split,
                second=compare_second(second, members, level),
                observed=plain.estimate,
            )
        )
    if len(fit.leaves) > 1:
        _allow_for_many_leaves(fit, subgroups, corrections.effect)
    return Tree(fit.settings.method, tuple(subgroups))


def _subgroup(
    fit: Fit, node: int, conditions: tuple[Condition, ...], comparison: Comparison
) -> Subgroup:
    by_name = {covariate.name: covariate for covariate in fit.trial.covariates}
    return Subgroup(
        node=node,
        parent=int(fit.nodes.parent[node]) if node else None,
        depth=int(fit.nodes.depth[node]),
        leaf=int(np.searchsorted(fit.leaves, node)) + 1 if node in fit.leaves else None,
        rule=word_rule(conditions, by_name),
        branch=word_rule(conditions[-1:], by_name),
        conditions=conditions,
        n_patients=int(fit.members(node).sum()),
        comparison=comparison,
        thin=is_thin(comparison),
        stop=_REASONS[fit.nodes.stop[node]],
        chance=_chance_check(fit, node),
    )


def _allow_for_many_leaves(
    fit: Fit, subgroups: list[Subgroup], estimate_at: Callable[[int, float], Estimate]
) -> None:
    adjusted = holm([subgroups[leaf].comparison.estimate.p_value for leaf in fit.leaves])
    level = simultaneous_level(fit.settings.level, len(fit.leaves))
    for leaf, p_value in zip(fit.leaves, adjusted, strict=True):
        wider = estimate_at(leaf, level)
        subgroups[leaf] = replace(subgroups[leaf], adjusted_p=p_value, simultaneous=wider)


def _judge_split(fit: Fit, node: int) -> Split:
    sides = [fit.members(child) for child in (node + 1, fit.nodes.right[node])]

    def difference_in(half: np.ndarray) -> Estimate:
        left, right = (fit.measure(side & half) for side in sides)
        return contrast(left, right, fit.settings.level)

    difference, held_up = difference_in(fit.estimation), None
    if fit.settings.honest:
        # TOT can make a side with one arm only, which gives no direction to agree with.
        comparable = all(fit.can_estimate(side & fit.discovery) for side in sides)
        reversed_ = comparable and difference_in(fit.discovery).effect * difference.effect < 0
        held_up = difference.p_value <= SIGNIFICANCE and not reversed_
    return Split(fit.trial.covariates[fit.nodes.covariate[node]].name, difference, held_up)


def _chance_check(fit: Fit, node: int) -> ChanceCheck | None:
    nodes = fit.nodes
    if nodes.chance_covariate[node] == NO_NODE:
        return None
    name = fit.trial.covariates[nodes.chance_covariate[node]].name
    return ChanceCheck(name, float(nodes.chance_p[node]), bool(nodes.chance_is_bound[node]))


def is_thin(comparison: Comparison) -> bool:
    treated, control = comparison.treated, comparison.control
    few_events = treated.events is not None and treated.events + (control.events or 0) < THIN_EVENTS
    few_clusters = min(arm.clusters or THIN_CLUSTERS for arm in (treated, control)) < THIN_CLUSTERS
    return (
        few_events or few_clusters or min(treated.effective_n, control.effective_n) < THIN_PATIENTS
    )


def compare_second(
    second: SecondOutcome | None, rows: np.ndarray, level: float
) -> Comparison | None:
    if second is None:
        return None
    outcomes = second.outcomes.take(rows[second.known])
    return compare(outcomes, level) if outcomes.comparable else None
