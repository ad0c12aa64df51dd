"""Several treated arms: overall effects that allow for one another, and which arm is best."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ctcore.analysis.cohort import Cohort
from ctcore.analysis.exploring.dividing import rows_admitted
from ctcore.analysis.result import Result, Subgroup
from ctcore.data.table import Table
from ctcore.effects.comparing import control_share
from ctcore.effects.estimates import Comparison, Estimate, critical_z
from ctcore.effects.shared_control import dunnett_level, dunnett_p, head_to_head
from ctcore.tree.settings import SIGNIFICANCE
from ctcore.tree.trial import Trial


def overall_effects(trial: Trial, level: float) -> list[Comparison]:
    """Of each comparison. With several, the intervals and p-values are Dunnett's."""
    if not trial.others:
        return [trial.overall(level)]
    shares = [control_share(own.outcomes) for own in trial.each]
    together, effects = dunnett_level(level, shares), []
    for own in trial.each:
        found = own.overall(together)
        p_value = dunnett_p(found.estimate.p_value, shares)
        effects.append(replace(found, estimate=replace(found.estimate, p_value=p_value)))
    return effects


def best_arms(
    table: Table, cohorts: Sequence[Cohort], results: Sequence[Result]
) -> dict[str, tuple[int | None, ...]]:
    """In each node of the answer, and of a check that is no mere chance."""
    first, best = results[0], {}
    for place, tree in enumerate(first.finding.trees):
        found = []
        for node in tree.nodes:
            rows = rows_admitted(table, node.conditions, first.finding.risk_score)
            shares = [control_share(c.trial.outcomes.take(rows[c.trial.rows])) for c in cohorts]
            effects = [_effect(own, own.finding.trees[place].nodes[node.node]) for own in results]
            is_open = node.parent is None or not tree.could_be_chance
            found.append(
                _best(effects, shares, first.measure.higher_is_better) if is_open else None
            )
        best[tree.method] = tuple(found)
    return best


def _effect(result: Result, node: Subgroup) -> tuple[Estimate, float]:
    """With an error as wide as its interval; and the error of the patients alone."""
    if node.parent is None:
        return result.overall.estimate, result.overall.estimate.se
    own, z = node.comparison.estimate, critical_z(result.plan.settings.level)
    se = max(own.se, (own.ci_high - own.ci_low) / (2 * z))
    return replace(own, se=se), min(own.se, (node.observed or own).se)


def _best(
    effects: Sequence[tuple[Estimate, float]], shares: Sequence[float], higher: bool | None
) -> int | None:
    """It must beat the control, and every other treated arm head to head."""
    if higher is None:
        return None
    gains = [estimate.effect if higher else -estimate.effect for estimate, _ in effects]
    top = gains.index(max(gains))
    (leader, plain), others = effects[top], [k for k in range(len(effects)) if k != top]
    if gains[top] <= 0 or leader.covers(0.0):
        return None
    for k in others:
        shared = math.sqrt(shares[top] * shares[k]) * plain * effects[k][1]
        if head_to_head(leader, effects[k][0], shared, 0.95).p_value > SIGNIFICANCE:
            return None
    return top
