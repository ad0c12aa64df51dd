"""The report, from its title to what reproduces it."""

from ctcore.analysis.record import Record
from ctcore.analysis.result import Result, Tree
from ctcore.report.blocks import Block, Bullets, Document, Heading, Paragraph
from ctcore.report.sections import cards, evidence, honesty, overview, subgroups
from ctcore.report.sections.explored import explored_section
from ctcore.report.sections.protocol import protocol_section
from ctcore.report.sections.provenance import provenance, shaping_steps
from ctcore.report.sections.summary import one_page, warnings_overflow
from ctcore.wording.kinds import scale_of
from ctcore.wording.methods import limitations, methods_paragraph, protocol_methods
from ctcore.wording.trees import HOW_THEY_DIFFER, tree_name, why_no_split

PROTOCOL_TITLE = "Subgroups declared from the protocol"
EXPLORED_TITLE = "Further questions (post hoc)"
_LONGEST_NOTES = 400  # characters, on the first page


def build_document(record: Record) -> Document:
    result, stability = record.result, record.stability
    notes: list[Block] = [Paragraph(line) for line in record.notes.splitlines() if line.strip()]
    notes_fit = len(record.notes) <= _LONGEST_NOTES and len(notes) <= 3
    first_page = {"Notes": notes * notes_fit, "Summary": one_page(record)}
    findings: dict[str, list[Block]] = {
        "Warnings": [*overview.warnings(result)] if warnings_overflow(result) else [],
        "Notes": notes * (not notes_fit),
        "How the table was shaped": shaping_steps(result),
        "Patient flow": overview.patient_flow(result),
        "Baseline characteristics": overview.baseline_table(result),
        "Weighting": overview.weighting(result),
        PROTOCOL_TITLE: protocol_section(record),
        **_tree_sections(result),
        "Each group in detail": [
            *cards.overall_card(result),
            *(
                block
                for tree in result.trees
                for leaf in (tree.leaves if tree.splits else ())
                for block in cards.subgroup_card(result, tree, leaf)
            ),
        ],
        EXPLORED_TITLE: explored_section(record),
        "Methods (declared subgroups)": [Paragraph(protocol_methods(record))]
        if result.protocol
        else [],
        "Methods (post hoc)": [Paragraph(methods_paragraph(record))],
        "Limitations": [Bullets(tuple(limitations(record)))],
    }
    appendix: dict[str, list[Block]] = {
        "Appendix: technical checks": [
            *evidence.tests(result),
            Heading("Why the search stopped", 2),
            *evidence.why_it_stopped(result),
        ],
        "Stability": evidence.stability_section(result, stability) if stability else [],
        "One characteristic at a time": evidence.one_at_a_time(result),
        "Honest against adaptive": _honest_against_adaptive(record),
        "What reproduces this report": provenance(record),
    }
    return Document(
        record.title,
        f"{result.treated} against {result.control} · {scale_of(result).outcome} · "
        f"{'Declared and post' if result.protocol else 'Post'} hoc subgroup analysis",
        (
            *_headed(first_page),
            *_headed(findings, new_page=True),
            *_headed(appendix, new_page=True),
        ),
    )


def _headed(sections: dict[str, list[Block]], new_page: bool = False) -> list[Block]:
    blocks: list[Block] = []
    for title, body in sections.items():
        blocks += [Heading(title, new_page=new_page and not blocks), *body] if body else []
    return blocks


def summary(result: Result) -> list[Block]:
    return [*overview.overall_effect(result), *overview.verdict_callout(result)]


def asked_by_the_user(record: Record) -> list[Block]:
    sections = {PROTOCOL_TITLE: protocol_section(record), EXPLORED_TITLE: explored_section(record)}
    return _headed(sections)


def tree_tables(result: Result) -> list[Block]:
    """The trees with no figure: the requested one, and the other if it has a split."""
    blocks: list[Block] = []
    for tree in result.trees:
        if tree is result.requested_tree or (tree.corrected and tree.splits):
            blocks += [Heading(tree_name(tree))] if result.whole_trial else []
            blocks += _no_split(result, tree) if result.whole_trial and not tree.splits else []
            blocks += subgroups.subgroup_table(result, tree)
            blocks += subgroups.second_outcome_table(result, tree)
    return blocks


def _no_split(result: Result, tree: Tree) -> list[Block]:
    blocks: list[Block] = [Paragraph(why_no_split(result, tree))]
    if result.candidate and not tree.corrected:
        blocks += subgroups.candidate_introduction(result, result.candidate)
    return blocks


def _tree_sections(result: Result) -> dict[str, list[Block]]:
    if result.whole_trial is None:
        return _one_tree(result, result.tree)
    sections: dict[str, list[Block]] = {}
    for tree in result.trees:
        parts = _one_tree(result, tree)
        blocks = parts.pop("Tree")
        # With no split, the tables have only the overall effect, which need not stand twice.
        for title, body in parts.items() if tree.splits or tree is result.opening_tree else ():
            blocks += [Heading(title, 2), *body] if body else []
        sections[tree_name(tree)] = blocks
    sections[tree_name(result.tree)].insert(0, Paragraph(HOW_THEY_DIFFER, "small"))
    return sections


def _one_tree(result: Result, tree: Tree) -> dict[str, list[Block]]:
    drawn = [] if tree.splits else _no_split(result, tree)
    if shown := result.drawn_for(tree):
        drawn.append(subgroups.tree_figure(result, shown))
    return {
        "Tree": drawn,
        "Forest plot": [subgroups.forest_figure(result, tree)] if tree.splits else [],
        "Subgroup table": subgroups.subgroup_table(result, tree),
        "Second outcome": subgroups.second_outcome_table(result, tree),
    }


def _honest_against_adaptive(record: Record) -> list[Block]:
    result, versus, blocks = record.result, record.versus, list[Block]()
    if versus:
        blocks += [Heading("The winner's curse", 2), *honesty.winners_curse(result, versus)]
    if versus and (versus.adaptive.splits or versus.honest.splits):
        blocks += [
            Heading(honesty.rivals_title(versus), 2),
            *honesty.rivals_introduction(versus),
            *honesty.rivals_forest(result, versus),
        ]
    if record.reshuffling:
        blocks.append(Heading("What if there were nothing to find?", 2))
        blocks += honesty.nothing_to_find(result, record.reshuffling)
    return blocks
