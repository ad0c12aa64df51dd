"""One whole analysis."""

from collections.abc import Callable
from dataclasses import replace

from ctcore.analysis.balance import check_balance
from ctcore.analysis.characteristics import count_arms, describe_characteristics
from ctcore.analysis.cohort import select_cohort
from ctcore.analysis.dropouts import describe_dropouts
from ctcore.analysis.exploring.protocol import compare_declared
from ctcore.analysis.finding import find, named_in
from ctcore.analysis.plan import Plan
from ctcore.analysis.result import PruningCurve, Result
from ctcore.data.doubts import Doubt
from ctcore.data.table import Table
from ctcore.effects.comparing import compare
from ctcore.tree.fitting import Fit, fit_tree
from ctcore.tree.notes import fit_notes


def analyse(
    table: Table,
    plan: Plan,
    progress: Callable[[float, str], None] = lambda *_: None,
    doubts: tuple[Doubt, ...] = (),
) -> Result:
    """The plan is followed as it stands. `doubts` about it join the result's warnings."""
    progress(0.05, "Selecting patients")
    cohort = select_cohort(table, plan)
    trial, second, level = cohort.trial, cohort.second, plan.settings.level
    protocol = compare_declared(table, cohort, plan)
    progress(0.2, "Growing the tree")
    fit = fit_tree(trial, plan.settings, n_jobs=None)
    overall = trial.overall(level)
    finding = find(fit, plan.settings, second, overall, progress)
    progress(0.85, "Describing the patients")
    balance = check_balance(trial)
    # The verdict or the honest tree's own place already says that the patients are too few.
    said = fit.too_few and (finding.evidence.grade == "too_few" or finding.check is not None)

    intake, arm, doubts = cohort.intake(plan), trial.outcomes.arm, (*cohort.doubts, *doubts)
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
        warnings=(
            *(() if said else fit_notes(fit)),
            *cohort.warnings,
            *balance.warnings,
            *(doubt.message for doubt in doubts),
        ),
        pruning=_pruning_curve(fit),
        overlap=balance.overlap,
        steps=tuple(table.steps.values()),
        second_measure=intake.second_measure,
        second_overall=compare(second.outcomes, level) if second else None,
        protocol=protocol,
        sketches=cohort.sketches,
        doubts=doubts,
        dropouts=describe_dropouts(table, cohort, fit, finding, overall.estimate),
    )


def _pruning_curve(fit: Fit) -> PruningCurve | None:
    if fit.curve is None:
        return None
    n_leaves, scores, chosen = fit.curve
    return PruningCurve(tuple(n_leaves.tolist()), tuple(scores.tolist()), chosen)
