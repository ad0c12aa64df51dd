"""The arms side by side: their picture and, with several treated, a row or a section for each."""

from collections.abc import Callable, Sequence

from ctcore.analysis.result import Result, Subgroup, Tree
from ctcore.effects.estimates import Comparison, NamedArm
from ctcore.figures.curves import arms_figure
from ctcore.report.blocks import (
    Block,
    Callout,
    Facts,
    Figure,
    Heading,
    Paragraph,
    Table,
    with_distinct_names,
)
from ctcore.wording.dropouts import loss_by_arm, loss_in
from ctcore.wording.effects import cautions, caveats, patients_in, shown_estimate
from ctcore.wording.kinds import Scale, scale_of, second_scale_of
from ctcore.wording.trees import basis_of, split_facts, subgroup_name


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


def card_of_arms(result: Result, tree: Tree, node: Subgroup, width: int) -> list[Block]:
    scale, basis, name = scale_of(result), basis_of(tree), subgroup_name(tree, node)
    each = [(own, same, same.nodes[node.node]) for own, same in result.in_each_arm(tree)]
    is_root, count = node.parent is None, patients_in(result, tree, node)
    found = [own.overall if is_root else here.comparison for own, _, here in each]
    arms = [(own.treated, c.treated) for own, c in zip(result.each, found, strict=True)]
    whose = f", for {result.treated}" * (len({own.control.n for own in found}) > 1)
    arms.append((result.control + whose, found[result.leading].control))
    note = f"{count:,} patients. Each arm is against {result.control}; "
    note += (
        "the intervals hold for all arms at once." if is_root else f"effects are {basis.figures}."
    )
    note += " That this group differs from the rest could be chance." * (
        tree.could_be_chance and not is_root
    )
    facts = [
        (f"{basis.before}, {own.treated}", scale.estimate(here.observed))
        for own, _, here in each
        if here.observed and not is_root
    ]
    corrected = bool(basis.uncorrected) and not is_root
    facts += [
        (f"{label}, {own.treated}", value)
        for (own, _, here), c in zip(each, found, strict=True)
        for label, value in scale_of(own).facts(c, shown_estimate(own, here), corrected)
    ]
    if node.split:
        leader = each[node.split.led_by]
        facts += [
            (f"{label}, for {leader[0].treated}", said) for label, said in split_facts(*leader)
        ]
    losses = [loss_in(own, same, here) for own, same, here in each]
    lost = [
        f"{own.treated} {loss_by_arm(n)[0]}"
        for own, n in zip(result.each, losses, strict=True)
        if n
    ]
    lost += [f"{result.control} {loss_by_arm(loss)[1]}" for loss in losses if loss][:1]
    facts += [("With no outcome", "; ".join(lost))] * bool(lost)
    doubts = dict.fromkeys(text for c in found for text in cautions(scale, c))
    return [
        Heading(name, 2),
        *[Paragraph(node.rule, "strong")] * (not is_root),
        arms_table(result, tree, node),
        *(Paragraph(text, "strong") for text in [_best_arm(result, tree, node)] if text),
        Paragraph(note, "small"),
        *(Callout("", text) for text in doubts),
        *arms_picture(scale, arms, name, width, corrected),
        *[Facts(tuple(facts))] * bool(facts),
        *_second_outcome(result, tree, node),
    ]


def arms_picture(
    scale: Scale, arms: Sequence[NamedArm], name: str, width: int, corrected: bool
) -> list[Block]:
    if (scene := arms_figure(scale, arms, width)) is None:
        return []
    if arms[0][1].course:
        return [Figure(f"Course {name}", scene, "As observed, in the patients seen at each visit.")]
    shape = "Survival" if arms[0][1].curve else "Levels"
    return [Figure(f"{shape} {name}", scene, scale.figure_caption(corrected))]


def arms_table(result: Result, tree: Tree, node: Subgroup) -> Table:
    scale, each = scale_of(result), result.in_each_arm(tree)
    nodes = [(own, same.nodes[node.node]) for own, same in each]
    found = [own.overall if node.parent is None else here.comparison for own, here in nodes]
    effects = [scale.estimate(shown_estimate(own, here)) + caveats(here) for own, here in nodes]
    return _table(scale, result, found, effects)


def _second_outcome(result: Result, tree: Tree, node: Subgroup) -> list[Block]:
    if (scale := second_scale_of(result)) is None:
        return []
    found = [
        own.second_overall if node.parent is None else same.nodes[node.node].second
        for own, same in result.in_each_arm(tree)
    ]
    effects = [scale.estimate(own.estimate if own else None) for own in found]
    title = Paragraph(f"Second outcome, as observed: {scale.outcome}", "strong")
    return [title, _table(scale, result, found, effects)]


def _table(
    scale: Scale, result: Result, found: Sequence[Comparison | None], effects: Sequence[str]
) -> Table:
    """Strata and trials weight the control arm anew for each comparison, so it may differ."""
    rows, controls = [], {}
    for own, comparison, effect in zip(result.each, found, effects, strict=True):
        rows.append((own.treated, scale.arm_cell(comparison.treated) if comparison else "", effect))
        if comparison:
            controls[f"{result.control}, for {own.treated}"] = scale.arm_cell(comparison.control)
    if len(cells := set(controls.values())) == 1:
        controls = {result.control: cells.pop()}
    rows += [(name, cell, "") for name, cell in controls.items()]
    header = ("Arm", scale.arm_contents, f"{scale.title} ({scale.ci})")
    return Table("", header, tuple(rows), (2, 2, 2.6))


def _best_arm(result: Result, tree: Tree, node: Subgroup) -> str:
    assert result.several is not None
    if result.measure.higher_is_better is None:
        return ""
    known = result.several.best.get(tree.method)
    if not known or (best := known[node.node]) is None:
        return "No treated arm is clearly the best here."
    return f"{result.each[best].treated} is best here: it beats each other arm beyond chance."
