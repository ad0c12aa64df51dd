"""Several treated arms: overall effects that allow for one another, and which arm is best."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ctcore.analysis.comparisons import Comparisons
from ctcore.analysis.exploring.dividing import rows_admitted
from ctcore.analysis.result import Count, Result, SeveralArms, Subgroup
from ctcore.data.table import Table
from ctcore.effects.comparing import control_share
from ctcore.effects.estimates import Comparison, Estimate, critical_z
from ctcore.effects.shared_control import dunnett_level, dunnett_p, head_to_head
from ctcore.tree.fitting import Fit
from ctcore.tree.settings import SIGNIFICANCE
from ctcore.tree.trial import Trial


def overall_effects(trial: Trial, level: float) -> list[Comparison]:
    """Of each comparison. With several, the intervals and p-values are Dunnett's."""
    if not trial.others:
        return [trial.overall(level)]
    shared = _shared(trial.each)
    own_parts = np.sqrt(np.diag(shared))
    # Where they overlap only in part, the least overlap is the cautious one.
    shares = (
        np.diag(shared) * (shared / np.outer(own_parts, own_parts).clip(1e-12)).min()
    ).tolist()
    together, effects = dunnett_level(level, shares), []
    for own in trial.each:
        found = own.overall(together)
        p_value = dunnett_p(found.estimate.p_value, shares)
        effects.append(replace(found, estimate=replace(found.estimate, p_value=p_value)))
    return effects


def several_arms(
    table: Table, chosen: Comparisons, fit: Fit, results: Sequence[Result], leading: int
) -> SeveralArms:
    """`fit` is the honest tree."""
    first, trials, best, n_patients = results[0], chosen.trial.each, {}, {}
    everyone = np.unique(np.concatenate([trial.rows for trial in trials]))
    for place, tree in enumerate(first.finding.every_tree):
        members = [rows_admitted(table, n.conditions, first.finding.risk_score) for n in tree.nodes]
        n_patients[tree.method] = tuple(int(rows[everyone].sum()) for rows in members)
        best[tree.method] = tuple(
            _best(
                [_effect(own, own.finding.every_tree[place].nodes[node.node]) for own in results],
                _shared(trials, rows),
                first.measure.higher_is_better,
            )
            if node.parent is None or not tree.could_be_chance
            else None
            for node, rows in zip(tree.nodes, members, strict=True)
        )
    flow = chosen.intake.flow
    if first.flow.discovery:
        discovery = _in_all_arms(trials, [own.discovery for own in fit.each])
        estimation = _in_all_arms(trials, [own.estimation for own in fit.each])
        flow = replace(flow, discovery=discovery, estimation=estimation)
    return SeveralArms(replace(chosen.intake, flow=flow), tuple(results), leading, best, n_patients)


def _in_all_arms(trials: Sequence[Trial], masks: Sequence[np.ndarray]) -> Count:
    pairs = list(zip(trials, masks, strict=True))
    controls = np.concatenate([trial.rows[mask & ~trial.outcomes.arm] for trial, mask in pairs])
    return Count(
        sum(int(t.outcomes.arm[mask].sum()) for t, mask in pairs), len(np.unique(controls))
    )


def _shared(trials: Sequence[Trial], among: np.ndarray | None = None) -> np.ndarray:
    """The correlations of the comparisons' errors, by the control patients they have in common.

    `among` masks the table's rows. An arm that is not in every trial has controls of its own.
    """
    masks = [np.ones(len(t.rows), bool) if among is None else among[t.rows] for t in trials]
    shares = [control_share(t.outcomes.take(mask)) for t, mask in zip(trials, masks, strict=True)]
    controls = [t.rows[mask & ~t.outcomes.arm] for t, mask in zip(trials, masks, strict=True)]
    common = np.array(
        [[np.isin(a, b, assume_unique=True).sum() for a in controls] for b in controls]
    )
    loadings = np.sqrt(np.array(shares) / np.diag(common))
    return common * np.outer(loadings, loadings)


def _effect(result: Result, node: Subgroup) -> tuple[Estimate, float]:
    """With an error as wide as its interval; and the error of the patients alone."""
    if node.parent is None:
        return result.overall.estimate, result.overall.estimate.se
    own, z = node.comparison.estimate, critical_z(result.plan.settings.level)
    se = max(own.se, (own.ci_high - own.ci_low) / (2 * z))
    return replace(own, se=se), min(own.se, (node.observed or own).se)


def _best(
    effects: Sequence[tuple[Estimate, float]], correlations: np.ndarray, higher: bool | None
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
        shared = correlations[top, k] * plain * effects[k][1]
        if head_to_head(leader, effects[k][0], shared, 0.95).p_value > SIGNIFICANCE:
            return None
    return top
