"""The report, from its title to what reproduces it."""

from ctcore.analysis.record import Record
from ctcore.analysis.result import Result
from ctcore.report.blocks import Block, Bullets, Document, Heading, Paragraph
from ctcore.report.sections import cards, evidence, honesty, overview, subgroups
from ctcore.report.sections.provenance import provenance, shaping_steps
from ctcore.wording.methods import limitations, methods_paragraph
from ctcore.wording.numbers import Scale


def build_document(record: Record) -> Document:
    result, stability = record.result, record.stability
    leaves = result.tree.leaves if result.tree.splits else ()
    sections: dict[str, list[Block]] = {
        "Notes": [Paragraph(line) for line in record.notes.splitlines() if line.strip()],
        "Verdict": [*summary(result), *overview.warnings(result)],
        "How the table was shaped": shaping_steps(result),
        "Patient flow": overview.patient_flow(result),
        "Baseline characteristics": overview.baseline_table(result),
        "Weighting": overview.weighting(result),
        "Tree": [subgroups.tree_figure(result)]
        if leaves
        else [Paragraph("The tree has no split.")],
        "Forest plot": [subgroups.forest_figure(result)] if leaves else [],
        "Subgroup table": subgroups.subgroup_table(result),
        "Second outcome": subgroups.second_outcome_table(result),
        "Each group in detail": [
            *cards.overall_card(result),
            *(block for leaf in leaves for block in cards.subgroup_card(result, leaf)),
        ],
        "Evidence": [
            *evidence.tests(result),
            Heading("Why the tree stopped", 2),
            *evidence.why_it_stopped(result),
        ],
        "Stability": evidence.stability_section(result, stability) if stability else [],
        "One characteristic at a time": evidence.one_at_a_time(result),
        "Honest against adaptive": _honest_against_adaptive(record),
        "Methods (post hoc)": [Paragraph(methods_paragraph(record))],
        "Limitations": [Bullets(tuple(limitations(record)))],
        "What reproduces this report": provenance(record),
    }
    return Document(
        record.title,
        f"{result.treated} against {result.control} · {Scale.of(result).outcome} · "
        "Post hoc subgroup analysis",
        tuple(b for title, body in sections.items() if body for b in (Heading(title), *body)),
    )


def summary(result: Result) -> list[Block]:
    return [*overview.overall_effect(result), *overview.verdict_callout(result)]


def _honest_against_adaptive(record: Record) -> list[Block]:
    result, versus, blocks = record.result, record.versus, list[Block]()
    if versus:
        blocks += [Heading("The winner's curse", 2), *honesty.winners_curse(result, versus)]
    if versus and (versus.adaptive.splits or versus.honest.splits):
        blocks += [
            Heading("An adaptive and an honest tree", 2),
            *honesty.rivals_introduction(versus),
            *honesty.rivals_forest(result, versus),
        ]
    if record.reshuffling:
        blocks.append(Heading("What if there were nothing to find?", 2))
        blocks += honesty.nothing_to_find(result, record.reshuffling)
    return blocks
