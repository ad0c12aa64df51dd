"""One whole analysis."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ctcore.analysis.arms import overall_effects, several_arms
from ctcore.analysis.balance import check_balance
from ctcore.analysis.characteristics import count_arms, describe_characteristics
from ctcore.analysis.cohort import Cohort
from ctcore.analysis.comparisons import select_comparisons
from ctcore.analysis.dropouts import describe_dropouts
from ctcore.analysis.exploring.protocol import compare_declared
from ctcore.analysis.finding import find, named_in
from ctcore.analysis.plan import Plan
from ctcore.analysis.result import Finding, PruningCurve, Result
from ctcore.analysis.trials import describe_trials
from ctcore.data.doubts import Doubt
from ctcore.data.table import Table
from ctcore.effects.comparing import compare
from ctcore.effects.estimates import Comparison
from ctcore.tree.fitting import Fit, fit_tree
from ctcore.tree.shortfalls import Shortfalls, shortfalls_of


def analyse(
    table: Table,
    plan: Plan,
    progress: Callable[[float, str], None] = lambda *_: None,
    doubts: tuple[Doubt, ...] = (),
) -> Result:
    """The plan is followed as it stands. `doubts` about it join the result's warnings."""
    progress(0.05, "Selecting patients")
    chosen = select_comparisons(table, plan)
    protocols = list(map(partial(compare_declared, table), chosen.each, chosen.plans))
    progress(0.2, "Growing the tree")
    fit = fit_tree(chosen.trial, plan.settings, n_jobs=None)
    overalls = overall_effects(chosen.trial, plan.settings.level)
    findings, leading = find(
        fit, plan.settings, [c.second for c in chosen.each], overalls, progress
    )
    progress(0.85, "Describing the patients")
    doubts = (*chosen.whole.doubts, *doubts)
    results = [
        replace(
            _describe(table, chosen.plans[k], cohort, own, findings[k], overalls[k], doubts),
            protocol=protocols[k],
            dropouts=describe_dropouts(table, cohort, own, findings[k], overalls[k].estimate, k),
            n_comparisons=len(findings),
        )
        for k, (cohort, own) in enumerate(zip(chosen.each, fit.each, strict=True))
    ]
    if len(results) == 1:
        return results[0]
    several = several_arms(table, chosen, fit, results, leading)
    return replace(results[leading], plan=plan, several=several)


def _describe(
    table: Table,
    plan: Plan,
    cohort: Cohort,
    fit: Fit,
    finding: Finding,
    overall: Comparison,
    doubts: tuple[Doubt, ...],
) -> Result:
    """One comparison."""
    balance, second = check_balance(cohort.trial), cohort.second
    # The verdict or the honest tree's own place already says that the patients are too few.
    said = fit.too_few and (finding.evidence.grade == "too_few" or finding.check is not None)
    intake, arm = cohort.intake(plan), cohort.trial.outcomes.arm
    flow = intake.flow
    if plan.settings.honest and not fit.too_few:
        discovery, estimation = count_arms(arm[fit.discovery]), count_arms(arm[fit.estimation])
        flow = replace(flow, discovery=discovery, estimation=estimation)
    return Result(
        plan=plan,
        files=table.files,
        treated=intake.treated,
        control=intake.control,
        measure=intake.measure,
        flow=flow,
        overall=overall,
        finding=finding,
        characteristics=describe_characteristics(fit, named_in(finding), balance),
        warnings=(*cohort.warnings, *balance.warnings, *(doubt.message for doubt in doubts)),
        shortfalls=Shortfalls() if said else shortfalls_of(fit),
        pruning=_pruning_curve(fit),
        overlap=balance.overlap,
        steps=tuple(table.steps.values()),
        second_measure=intake.second_measure,
        second_overall=compare(second.outcomes, plan.settings.level) if second else None,
        sketches=cohort.sketches,
        doubts=doubts,
        pooled=describe_trials(table, fit, finding),
    )


def _pruning_curve(fit: Fit) -> PruningCurve | None:
    if fit.curve is None:
        return None
    n_leaves, scores, chosen = fit.curve
    return PruningCurve(tuple(n_leaves.tolist()), tuple(scores.tolist()), chosen)
