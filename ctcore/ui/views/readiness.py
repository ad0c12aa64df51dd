"""Whether the plan can be fitted, and to whom."""

from ctcore.analysis.cohort import role_columns, select_cohort
from ctcore.errors import InputError
from ctcore.report.blocks import Callout, Facts
from ctcore.ui.display import problem, show
from ctcore.ui.session import Data, Session
from ctcore.ui.views.columns import questions
from ctcore.wording.methods import method_name
from ctcore.wording.numbers import joined

MOST_LISTED = 30


def check_plan(session: Session, data: Data) -> bool:
    """Say who will be analysed, or what stands in the way."""
    used = [*role_columns(session.plan), *session.plan.roles.covariates]
    if any(data.table.columns[name].question for name in used):
        questions(session, data, used)
        return False

    def describe() -> tuple[bool, str]:
        try:
            cohort = select_cohort(data.table, session.plan)
        except InputError as error:
            return False, str(error)
        arm, arms = cohort.trial.outcomes.arm, cohort.arms
        left_out = joined([f"{e.count:,} ({e.reason})" for e in cohort.exclusions])
        return True, (
            f"{arm.sum():,} patients on {arms.treated_name} will be compared with {(~arm).sum():,} "
            f"on {arms.control_name}.{f' Left out: {left_out}.' * bool(left_out)}"
        )

    ready, text = session.remember("readiness", session.plan, describe)
    if ready:
        show(Callout("", text, "result"))
    else:
        problem(text)
    return ready


def plan_summary(session: Session, data: Data) -> None:
    plan, roles = session.plan, session.plan.roles

    def label(name: str | None) -> str:
        return data.table.columns[name].label if name in data.table.columns else str(name)

    names = [label(name) for name in roles.covariates[:MOST_LISTED]]
    unlisted = len(roles.covariates) - len(names)
    facts = {
        "Comparison": f"{label(roles.treatment)}: {roles.treated} against {roles.control}",
        "Outcome": label(roles.outcome.column if roles.outcome else None),
        "Characteristics": joined(names + [f"{unlisted:,} more"] * bool(unlisted)),
        "Method": method_name(plan.settings.method) + ", with weights" * plan.observational,
    }
    show(Facts(tuple(facts.items())))
