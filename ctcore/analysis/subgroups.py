"""A fitted tree as subgroups, each with its estimates and its checks."""

from dataclasses import replace

import numpy as np

from ctcore.analysis.cohort import SecondOutcome
from ctcore.analysis.result import ChanceCheck, Split, StopReason, Subgroup, Tree
from ctcore.effects.contrasts import contrast, holm, simultaneous_level
from ctcore.effects.estimates import Comparison, Estimate
from ctcore.effects.kinds import compare
from ctcore.engine.nodes import NO_NODE, Stop
from ctcore.tree.fitting import Fit
from ctcore.tree.rules import node_conditions, word_rule
from ctcore.tree.settings import SIGNIFICANCE

THIN_PATIENTS = 20  # in an arm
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
    nodes, level = fit.nodes, fit.settings.level
    by_name = {covariate.name: covariate for covariate in fit.trial.covariates}
    leaf_numbers = {int(node): number for number, node in enumerate(fit.leaves, 1)}
    subgroups = []
    for node, conditions in enumerate(node_conditions(nodes, fit.trial.covariates)):
        members = fit.members(node)
        comparison = fit.compare(members & fit.estimation)
        versus_rest = None
        if node and fit.settings.honest:
            versus_rest = contrast(
                comparison.estimate, fit.estimate(~members & fit.estimation), level
            )
        subgroups.append(
            Subgroup(
                node=node,
                parent=int(nodes.parent[node]) if node else None,
                depth=int(nodes.depth[node]),
                leaf=leaf_numbers.get(node),
                rule=word_rule(conditions, by_name),
                branch=word_rule(conditions[-1:], by_name),
                conditions=conditions,
                n_patients=int(members.sum()),
                comparison=comparison,
                thin=_is_thin(comparison),
                stop=_REASONS[nodes.stop[node]],
                chance=_chance_check(fit, node),
                split=None if node in leaf_numbers else _judge_split(fit, node),
                versus_rest=versus_rest,
                second=_compare_second(second, members & fit.estimation, level),
            )
        )
    if fit.settings.honest and len(fit.leaves) > 1:
        _allow_for_many_leaves(fit, subgroups)
    return Tree(fit.settings.method, tuple(subgroups))


def _allow_for_many_leaves(fit: Fit, subgroups: list[Subgroup]) -> None:
    adjusted = holm([subgroups[leaf].comparison.estimate.p_value for leaf in fit.leaves])
    level = simultaneous_level(fit.settings.level, len(fit.leaves))
    for leaf, rows, p_value in zip(fit.leaves, fit.leaf_rows(), adjusted, strict=True):
        wider = fit.estimate(rows, level)
        subgroups[leaf] = replace(subgroups[leaf], adjusted_p=p_value, simultaneous=wider)


def _judge_split(fit: Fit, node: int) -> Split:
    sides = [fit.members(child) for child in (node + 1, fit.nodes.right[node])]

    def difference_in(half: np.ndarray) -> Estimate:
        left, right = (fit.estimate(side & half) for side in sides)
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


def _is_thin(comparison: Comparison) -> bool:
    treated, control = comparison.treated, comparison.control
    few_events = treated.events is not None and treated.events + (control.events or 0) < THIN_EVENTS
    return few_events or min(treated.effective_n, control.effective_n) < THIN_PATIENTS


def _compare_second(
    second: SecondOutcome | None, rows: np.ndarray, level: float
) -> Comparison | None:
    if second is None:
        return None
    outcomes = second.outcomes.take(rows[second.known])
    return compare(outcomes, level) if outcomes.smaller_arm >= 2 else None
