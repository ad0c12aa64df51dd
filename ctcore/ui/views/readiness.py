"""Whether the plan can be fitted, and to whom."""

from ctcore.analysis.characteristics import count_arms
from ctcore.analysis.cohort import select_cohort, subgroup_columns, used_columns
from ctcore.analysis.plan import Plan
from ctcore.data.advice.doubts import doubts_about
from ctcore.data.doubts import Doubt
from ctcore.data.phrases import either
from ctcore.errors import InputError
from ctcore.report.blocks import Block, Callout, Facts, Paragraph
from ctcore.tree.halves import patients_needed
from ctcore.tree.notes import TOO_FEW, word_patients_needed
from ctcore.tree.randomisation import TOO_FEW_CLUSTERS, has_too_few_clusters, word_clusters_needed
from ctcore.ui.display import show, show_all
from ctcore.ui.session import Data, Session
from ctcore.ui.views.doubts import choose_order, questions, settling, show_doubts
from ctcore.ui.views.shaping import holds_copies, suggested_filters
from ctcore.wording.events import event_sentence
from ctcore.wording.kinds import SCALES
from ctcore.wording.methods import method_name
from ctcore.wording.numbers import joined

MOST_LISTED = 30


def check_plan(session: Session, data: Data) -> bool:
    """Say who will be analysed, or what stands in the way."""
    used = used_columns(data.table, session.plan)
    if any(data.table.columns[name].question for name in used):
        questions(session, data, used)
        return False

    ready, blocks, doubts = session.remember(
        "readiness", session.plan, lambda: _describe(data, session.plan)
    )
    show_all(blocks)
    show_doubts(session, doubts, settling(session, data))
    for endpoint in session.plan.roles.endpoints:
        column = data.table.columns[endpoint.column]
        if endpoint.reads.graded and column.levels and not column.scale:
            choose_order(session, column, settling(session, data))
            break
    if not ready and session.plan.roles.outcome and not holds_copies(session, data):
        suggested_filters(session, data)
    return ready


def _describe(data: Data, plan: Plan) -> tuple[bool, list[Block], tuple[Doubt, ...]]:
    try:
        cohort = select_cohort(data.table, plan)
    except InputError as error:
        return False, [Callout("", str(error))], ()
    arms, count, measure = cohort.arms, count_arms(cohort.trial.outcomes.arm), cohort.measure
    left_out = joined([f"{e.count:,} ({e.reason})" for e in cohort.exclusions])
    who = (
        f"{count.treated:,} patients on {arms.treated_name} will be compared with "
        f"{count.control:,} on {arms.control_name}.{f' Left out: {left_out}.' * bool(left_out)}"
    )
    events = [event_sentence(measure, count.total)]
    if second := cohort.second:
        events.append(event_sentence(second.measure, int(second.known.sum()), is_second=True))
    who = " ".join(filter(None, [who, *events]))
    warnings = list(cohort.warnings)
    settings = plan.settings.for_answer
    if (clusters := cohort.trial.outcomes.n_clusters) and has_too_few_clusters(clusters):
        warnings.append(f"{TOO_FEW_CLUSTERS}. {word_clusters_needed(clusters)}")
    elif min(count.treated, count.control) < patients_needed(settings):
        warnings.append(
            f"{TOO_FEW}. {word_patients_needed(settings, count.treated, count.control)}"
        )
    blocks: list[Block] = [Callout("", who, "result"), *(Callout("", text) for text in warnings)]
    unsaid = ["the outcome's unit"] * bool(SCALES[measure.kind].unit_example and not measure.unit)
    unsaid += ["what is better for the patient"] * (measure.higher_is_better is None)
    if unsaid:
        blocks.append(
            Paragraph(f"The result reads better with {joined(unsaid)} filled in.", "small")
        )
    # Signs of strata or clusters are shown beside their controls.
    advice = doubts_about(data.table, plan.roles, False, subgroup_columns(plan))
    return True, blocks, (*cohort.doubts, *advice)


def plan_summary(session: Session, data: Data) -> None:
    plan, roles = session.plan, session.plan.roles

    def label(name: str | None) -> str:
        return data.table.columns[name].label if name in data.table.columns else str(name)

    names = [label(name) for name in roles.covariates[:MOST_LISTED]]
    unlisted = len(roles.covariates) - len(names)
    treated, control = (
        name or either(values) for name, values in zip(roles.arm_names, roles.arms, strict=True)
    )
    facts = {
        "Comparison": f"{label(roles.treatment)}: {treated} against {control}",
        "Outcome": label(roles.outcome.column if roles.outcome else None),
        "Characteristics": joined(names + [f"{unlisted:,} more"] * bool(unlisted)),
        "Method": method_name(plan.settings.for_answer.method)
        + ", with weights" * plan.observational,
    }
    if roles.strata:
        facts["Strata"] = joined([label(name) for name in roles.strata])
    if roles.cluster:
        facts["Clusters"] = label(roles.cluster)
    show(Facts(tuple(facts.items())))
