"""Several treated arms: a row for each, or a section that is said of each."""

from collections.abc import Callable

from ctcore.analysis.result import Result, Subgroup, Tree
from ctcore.report.blocks import Block, Paragraph, Table, with_distinct_names
from ctcore.wording.effects import caveats, shown_estimate
from ctcore.wording.kinds import scale_of, second_scale_of


def for_each_arm(result: Result, section: Callable[[Result], list[Block]]) -> list[Block]:
    return _under_names(result, [section(own) for own in result.each])


def in_each_arm(
    result: Result, tree: Tree, section: Callable[[Result, Tree], list[Block]]
) -> list[Block]:
    return _under_names(result, [section(*own) for own in result.in_each_arm(tree)])


def _under_names(result: Result, sections: list[list[Block]]) -> list[Block]:
    """A note that holds for every arm is said once, after the last."""
    if len(sections) == 1:
        return sections[0]
    blocks: list[Block] = []
    for own, body in zip(result.each, sections, strict=True):
        is_last = body is sections[-1]
        kept = [b for b in body if is_last or not (isinstance(b, Paragraph) and b in sections[-1])]
        blocks += [Paragraph(f"{own.treated} against {own.control}", "strong"), *kept] * bool(body)
    return with_distinct_names(blocks)


def arms_table(result: Result, tree: Tree, node: Subgroup) -> Table:
    scale, rows = scale_of(result), []
    for own, same in result.in_each_arm(tree):
        found = same.nodes[node.node]
        comparison = found.comparison if node.parent is not None else own.overall
        effect = scale.estimate(shown_estimate(own, found)) + caveats(found)
        rows.append((own.treated, scale.arm_cell(comparison.treated), effect))
    control = (node.comparison if node.parent is not None else result.overall).control
    rows.append((result.control, scale.arm_cell(control), ""))
    header = ("Arm", scale.arm_contents, f"{scale.title} ({scale.ci})")
    return Table("", header, tuple(rows), (2, 2, 2.6))


def second_outcome_in_arms(result: Result, tree: Tree, node: Subgroup) -> list[Block]:
    if (scale := second_scale_of(result)) is None:
        return []
    found = [
        own.second_overall if node.parent is None else same.nodes[node.node].second
        for own, same in result.in_each_arm(tree)
    ]
    rows = [
        (
            own.treated,
            scale.arm_cell(c.treated) if c else "",
            scale.estimate(c.estimate if c else None),
        )
        for own, c in zip(result.each, found, strict=True)
    ]
    rows += [(result.control, scale.arm_cell(c.control), "") for c in found if c][:1]
    header = ("Arm", scale.arm_contents, f"{scale.title} ({scale.ci})")
    return [
        Paragraph(f"Second outcome, as observed: {scale.outcome}", "strong"),
        Table("", header, tuple(rows), (2, 2, 2.6)),
    ]


def best_arm(result: Result, tree: Tree, node: Subgroup) -> str:
    assert result.several is not None
    if result.measure.higher_is_better is None:
        return ""
    known = result.several.best.get(tree.method)
    if not known or (best := known[node.node]) is None:
        return "No treated arm is clearly the best here."
    return f"{result.each[best].treated} is best here: it beats each other arm beyond chance."
