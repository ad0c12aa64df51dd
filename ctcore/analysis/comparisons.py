"""A plan's comparisons: one, or each treated arm against the control that they share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ctcore.analysis.characteristics import count_arms
from ctcore.analysis.cohort import Cohort, covariate_frame, proposed_horizon, select_cohort
from ctcore.analysis.plan import Plan
from ctcore.analysis.result import Count, Intake
from ctcore.data.phrases import listing
from ctcore.data.roles import Endpoint
from ctcore.data.table import Table
from ctcore.errors import InputError
from ctcore.tree.combinations import check_method
from ctcore.tree.trial import Trial, with_shared_control

MOST_ARMS = 5  # treated


@dataclass(frozen=True)
class Comparisons:
    whole: Cohort  # all the patients, with the treated arms as one
    intake: Intake
    trial: Trial  # to be searched
    each: tuple[Cohort, ...]
    plans: tuple[Plan, ...]  # that give each by itself


def select_comparisons(table: Table, plan: Plan) -> Comparisons:
    roles = plan.roles
    if len(roles.pairs) == 1:
        cohort = select_cohort(table, plan)
        return Comparisons(cohort, cohort.intake(plan), cohort.trial, (cohort,), (plan,))
    _check_design(plan)

    def to_one_horizon(endpoint: Endpoint | None) -> Endpoint | None:
        if endpoint is None or not endpoint.reads.timed or endpoint.horizon is not None:
            return endpoint
        return replace(endpoint, horizon=proposed_horizon(table, roles, endpoint))

    outcome, second = map(to_one_horizon, (roles.outcome, roles.second_outcome))
    fixed = replace(plan, roles=replace(roles, outcome=outcome, second_outcome=second))
    whole = select_cohort(table, fixed)
    check_method(whole.trial.outcomes, plan.settings, len(roles.pairs))
    plans = tuple(replace(fixed, roles=pair) for pair in fixed.roles.pairs)
    each = [_one_arm(table, own) for own in plans]
    if len({cohort.arms.treated_name for cohort in each}) < len(each):
        raise InputError("Two treated arms have the same name. Give them different names.")
    trial = with_shared_control(covariate_frame(table, roles.covariates), [c.trial for c in each])
    sizes = tuple((c.arms.treated_name, count_arms(c.trial.outcomes.arm)) for c in each)
    intake = replace(
        whole.intake(plan), treated=", ".join(name for name, _ in sizes), each_arm=sizes
    )
    small = tuple(_too_small(sizes, plan.settings.min_leaf))
    shared = (
        replace(cohort, trial=own, warnings=cohort.warnings + small)
        for cohort, own in zip(each, trial.each, strict=True)
    )
    whole = replace(whole, warnings=whole.warnings + small)
    return Comparisons(whole, intake, trial, tuple(shared), plans)


def _too_small(sizes: Sequence[tuple[str, Count]], min_leaf: int) -> Iterator[str]:
    names = [name for name, count in sizes if count.treated < min_leaf]
    if 0 < len(names) < len(sizes):
        yield (
            f"{listing(names)}: under {min_leaf} patients. Every subgroup needs some of each arm, "
            "so this can keep the tree from splitting. Leave it out to search the other arms."
        )


def _check_design(plan: Plan) -> None:
    if (n_arms := len(plan.roles.pairs)) > MOST_ARMS:
        raise InputError(
            f"One tree takes up to {MOST_ARMS} treated arms, and {n_arms} are chosen. Leave some "
            "out, or merge them in a new column."
        )
    if plan.observational:
        raise InputError(
            "Several arms cannot share one tree in observational data: each pair would keep and "
            "weight other patients. Compare one pair at a time, or pool the treated arms."
        )


def _one_arm(table: Table, plan: Plan) -> Cohort:
    try:
        return select_cohort(table, plan)
    except InputError as error:
        raise InputError(f"{plan.roles.treated} against control: {error}", error.flag) from None
