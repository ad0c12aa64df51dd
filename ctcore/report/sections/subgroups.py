"""The subgroups side by side: tree, forest plot and tables."""

from ctcore.analysis.result import Result, Subgroup
from ctcore.effects.estimates import Comparison, Estimate
from ctcore.figures.forests import subgroup_forest
from ctcore.figures.scene import PAGE_WIDTH
from ctcore.figures.tree import tree_scene
from ctcore.report.blocks import Block, Figure, Paragraph, Table
from ctcore.wording.effects import arm_cell, arm_contents, cautions, caveats, shown_estimate
from ctcore.wording.numbers import NOT_AVAILABLE, Scale, p_number, ratio


def tree_figure(result: Result, width: int = PAGE_WIDTH, selected: int | None = None) -> Figure:
    scale = Scale.of(result)
    blue, orange = scale.directions[:: 1 if result.measure.higher_is_better is False else -1]
    caption = (
        f"Each subgroup shows its effect{f' in {scale.unit}' * bool(scale.unit)} ({scale.ci}), "
        f"{scale.treated} minus {scale.control}. Blue: {_uncapitalised(blue)}; orange: "
        f"{_uncapitalised(orange)}; the deeper the colour, the larger the effect."
    )
    if not all(split.held_up for split in result.tree.splits):
        fate = "did not hold up" if result.plan.settings.honest else "were not checked"
        caption += f" Dashed branches {fate} in fresh patients."
    return Figure("Tree", tree_scene(result, width=width, selected=selected), caption)


def forest_figure(result: Result) -> Figure:
    return Figure(
        "Forest plot",
        subgroup_forest(result),
        "Compare each subgroup with the dashed overall effect, not with zero: one interval that "
        "misses zero and another that does not is no evidence that the two subgroups differ.",
    )


def subgroup_table(result: Result) -> list[Block]:
    scale, honest = Scale.of(result), result.plan.settings.honest
    continuous = result.measure.kind == "continuous"
    adjusted = result.tree.nodes[0].comparison.unadjusted is not None and bool(result.tree.splits)

    def beside(comparison: Comparison) -> tuple[str, ...]:
        if continuous:
            return (scale.estimate(comparison.unadjusted or comparison.estimate),) * adjusted
        return (ratio(comparison.ratio),)

    rows = [
        (
            *_row(scale, _name(leaf), leaf.comparison, shown_estimate(result, leaf)),
            *beside(leaf.comparison),
            p_number(
                leaf.comparison.estimate.p_value if leaf.adjusted_p is None else leaf.adjusted_p
            ),
        )
        for leaf in _listed(result)
    ]
    overall = result.overall
    rows.append(
        (
            *_row(scale, "All patients", overall, overall.estimate),
            *beside(overall),
            p_number(overall.estimate.p_value),
        )
    )
    extra = ("Plain difference",) * adjusted if continuous else (scale.ratio_name,)
    header = (*_header(scale), *extra, "p-value")
    notes = []
    if result.flow.estimation and result.tree.splits:
        notes.append("Subgroup rows use the estimation half only; the last row uses both halves.")
    elif result.flow.estimation:
        half = scale.estimate(result.tree.leaves[0].comparison.estimate)
        notes.append(
            "With no split, use this overall effect. The unrounded tables list the tree's one "
            f"leaf, which rests on half of the patients: {half}."
        )
    if honest and result.tree.splits:
        notes.append("Subgroup p-values test against no effect, adjusted for their number (Holm).")
        notes += ["Their intervals hold for all subgroups at once."] * result.plan.simultaneous
    if result.plan.observational:
        notes.append("Means, risks and effects are weighted; counts are not.")
    if result.measure.kind == "survival":
        notes.append(f"Events are counted to {scale.horizon}; the hazard ratio uses all follow-up.")
    table = Table("Subgroups", header, tuple(rows), (3.2, 2, 2, 2.3, *[2.3] * len(extra), 1.2))
    return [table, Paragraph(" ".join(notes), "small")] if notes else [table]


def second_outcome_table(result: Result) -> list[Block]:
    scale, overall = Scale.of_second(result), result.second_overall
    if scale is None or overall is None:
        return []
    groups = [(_name(leaf), leaf.second) for leaf in _listed(result)]
    groups.append(("All patients", overall))
    n_ratios = scale.measure.kind != "continuous"
    rows = tuple(
        (
            *_row(scale, name, found, found.estimate if found else None),
            *(ratio(found.ratio if found else None),) * n_ratios,
        )
        for name, found in groups
    )
    header = (*_header(scale), *(scale.ratio_name,) * n_ratios)
    doubts = dict.fromkeys(text for _, found in groups if found for text in cautions(scale, found))
    up_to = f", to {scale.horizon}" * (scale.measure.kind == "survival")
    return [
        Paragraph(
            f"{scale.outcome}{up_to}, in the same subgroups. It played no part in finding them, "
            "and patients for whom it is missing are left out of this table only."
        ),
        Table("Second outcome", header, rows, (3.2, 2, 2, 2.3, *[2.3] * n_ratios)),
        *(Paragraph(f"In at least one row: {_uncapitalised(text)}", "small") for text in doubts),
    ]


def _listed(result: Result) -> tuple[Subgroup, ...]:
    """The leaves, unless the only one is the whole trial."""
    return result.tree.leaves if result.tree.splits else ()


def _name(leaf: Subgroup) -> str:
    return f"{leaf.leaf}. {leaf.rule}{caveats(leaf)}"


def _header(scale: Scale) -> tuple[str, ...]:
    arms = (
        f"{arm}: {_uncapitalised(arm_contents(scale))}" for arm in (scale.treated, scale.control)
    )
    return "Subgroup", *arms, f"{scale.title} ({scale.ci})"


def _row(
    scale: Scale, name: str, comparison: Comparison | None, estimate: Estimate | None
) -> tuple[str, ...]:
    if comparison is None:
        return name, NOT_AVAILABLE, NOT_AVAILABLE, scale.estimate(None)
    arms = (arm_cell(scale, comparison.treated), arm_cell(scale, comparison.control))
    return name, *arms, scale.estimate(estimate)


def _uncapitalised(text: str) -> str:
    return text[:1].lower() + text[1:]
