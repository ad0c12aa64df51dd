"""One whole analysis."""

from collections.abc import Callable

from ctcore.analysis.balance import check_balance
from ctcore.analysis.characteristics import count_arms, describe_characteristics
from ctcore.analysis.cohort import select_cohort
from ctcore.analysis.evidence import weigh_evidence
from ctcore.analysis.plan import Plan
from ctcore.analysis.result import Flow, PruningCurve, Result
from ctcore.analysis.subgroups import describe_tree
from ctcore.data.table import Table
from ctcore.effects.kinds import compare
from ctcore.tree.fitting import Fit, fit_tree
from ctcore.tree.heterogeneity import check_all_patients
from ctcore.tree.notes import fit_notes


def analyse(
    table: Table,
    plan: Plan,
    progress: Callable[[float, str], None] = lambda *_: None,
    doubts: tuple[str, ...] = (),
) -> Result:
    """The plan is followed as it stands. `doubts` about it join the result's warnings."""
    progress(0.05, "Selecting patients")
    cohort = select_cohort(table, plan)
    trial, second, level = cohort.trial, cohort.second, plan.settings.level
    progress(0.2, "Growing the tree")
    fit = fit_tree(trial, plan.settings, n_jobs=None)
    progress(0.5, "Estimating the effect in each subgroup")
    tree = describe_tree(fit, second)
    progress(0.65, "Testing whether the effect varies at all")
    evidence = weigh_evidence(fit, tree, check_all_patients(trial, plan.settings))
    progress(0.85, "Describing the patients")
    balance = check_balance(trial)
    named = {split.covariate for split in tree.splits} | {
        *evidence.modifiers,
        *evidence.untested[:5],
    }
    named |= {node.chance.covariate for node in tree.nodes if node.chance}

    arm, divided = trial.outcomes.arm, plan.settings.honest and not fit.too_few
    return Result(
        plan=plan,
        files=table.files,
        treated=cohort.arms.treated_name,
        control=cohort.arms.control_name,
        measure=cohort.measure,
        flow=Flow(
            cohort.loaded,
            cohort.exclusions,
            count_arms(arm),
            count_arms(arm[fit.discovery]) if divided else None,
            count_arms(arm[fit.estimation]) if divided else None,
        ),
        overall=compare(trial.outcomes, level),
        tree=tree,
        evidence=evidence,
        characteristics=describe_characteristics(fit, named, balance),
        warnings=(
            *(() if fit.too_few and evidence.finding == "too_few" else fit_notes(fit)),
            *cohort.warnings,
            *balance.warnings,
            *doubts,
        ),
        pruning=_pruning_curve(fit),
        overlap=balance.overlap,
        steps=tuple(table.steps.values()),
        second_measure=second.measure if second else None,
        second_overall=compare(second.outcomes, level) if second else None,
    )


def _pruning_curve(fit: Fit) -> PruningCurve | None:
    if fit.curve is None:
        return None
    n_leaves, scores, chosen = fit.curve
    return PruningCurve(tuple(n_leaves.tolist()), tuple(scores.tolist()), chosen)
