"""The report's first page, which can be read with none of the rest."""

from ctcore.analysis.record import Record
from ctcore.analysis.result import Result
from ctcore.data.phrases import counted
from ctcore.figures.forests import subgroup_forest
from ctcore.report.blocks import Block, Callout, Facts, Figure, Paragraph, Table
from ctcore.report.sections import overview
from ctcore.report.sections.protocol import protocol_pointer
from ctcore.wording.effects import shown_estimate
from ctcore.wording.kinds import scale_of
from ctcore.wording.numbers import joined
from ctcore.wording.trees import tree_name

# What fits on the page beside the rest.
_MOST_NAMED = 160  # characters
_MOST_WARNED = 420
_TALLEST_FOREST = 330  # pixels


def one_page(record: Record) -> list[Block]:
    result = record.result
    return [
        Facts((("Patients", _patients(result)), ("Searched for subgroups by", _searched(result)))),
        *overview.overall_effect(result),
        *overview.verdict_callout(result),
        *protocol_pointer(record, "in a later section"),
        *_subgroups(result),
        *_warnings(result),
        Paragraph(_how_far(record), "small"),
    ]


def warnings_overflow(result: Result) -> bool:
    return sum(len(warning.text) for warning in overview.warnings(result)) > _MOST_WARNED


def _patients(result: Result) -> str:
    flow, roles = result.flow, result.plan.roles
    design = "not randomised" if result.plan.observational else "randomised"
    design += f" in {counted(flow.clusters.total, 'cluster')}" if flow.clusters else ""
    design += " within strata" * bool(roles.strata)
    reasons = [exclusion for exclusion in flow.exclusions if exclusion.count]
    why = f" ({reasons[0].reason})" if len(reasons) == 1 else " (see the patient flow)"
    left_out = f"; {counted(sum(reason.count for reason in reasons), 'row')} left out{why}"
    return (
        f"{flow.analysed.treated:,} on {result.treated} and {flow.analysed.control:,} on "
        f"{result.control}, {design}{left_out * bool(reasons)}"
    )


def _searched(result: Result) -> str:
    names = result.plan.roles.covariates
    listed = joined([result.label(name) for name in names])
    return listed if len(listed) <= _MOST_NAMED else counted(len(names), "characteristic")


def _subgroups(result: Result) -> list[Block]:
    """Of the tree that the verdict quotes, if it is a finding."""
    tree, scale = result.trees[-1], scale_of(result)
    if not tree.splits or result.could_be_chance(tree):
        return []
    source = f"From the {tree_name(tree).lower()}" + ", corrected for the search" * tree.corrected
    if (scene := subgroup_forest(result, tree)).height <= _TALLEST_FOREST:
        return [Figure("Summary", scene, f"{source}. Compare each subgroup with the dashed line.")]
    rows = tuple(
        (side.rule, f"{side.n_patients:,}", scale.estimate(shown_estimate(result, side)))
        for side in tree.children(tree.nodes[0])
    )
    return [
        Table("", ("The first split", "Patients", f"{scale.title} ({scale.ci})"), rows, (4, 1, 3)),
        Paragraph(f"{source}. It has {len(tree.leaves)} subgroups in all.", "small"),
    ]


def _warnings(result: Result) -> list[Block]:
    warnings = overview.warnings(result)
    if warnings_overflow(result):
        count = counted(len(warnings), "warning")
        return [Callout("", f"Before using this result, read the {count} on the next page.")]
    return list(warnings)


def _how_far(record: Record) -> str:
    n_analyses = len(record.analyses)
    return (
        "Subgroups that a search finds are post hoc: they suggest hypotheses, and should not "
        "change treatment without another study. Each effect is an average for its group."
        + f" {n_analyses} distinct analyses were run on these data." * (n_analyses > 1)
        + " The pages that follow have the details, and the appendix the technical checks."
    )
