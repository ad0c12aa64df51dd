"""Forest plots of treatment effects."""

from dataclasses import replace

from ctcore.analysis.result import Result, Subgroup, Tree
from ctcore.analysis.versus import Versus
from ctcore.effects.estimates import Comparison, Estimate
from ctcore.figures.axis import Series
from ctcore.figures.rows import Mark, Row, RowPlot
from ctcore.figures.scene import BLUE, GREY, ORANGE, Scene
from ctcore.wording.effects import caveats, shown_estimate
from ctcore.wording.kinds import Scale, scale_of
from ctcore.wording.numbers import p_value
from ctcore.wording.trees import answer_name, subgroup_name

_HONEST = Series("Honest tree", BLUE)
_ADAPTIVE = Series("Adaptive tree", ORANGE, "square", hollow=True)
_OBSERVED = replace(_ADAPTIVE, name="As observed")
_CORRECTED = Series("Corrected for the search", BLUE, "square")
_OVERALL = Series("All patients", GREY, "diamond")


def subgroup_forest(result: Result, tree: Tree) -> Scene:
    scale, rows = scale_of(result), []
    for leaf in tree.leaves if tree.splits else ():
        row = _leaf_row(scale, tree, leaf, shown_estimate(result, leaf))
        if tree.corrected and leaf.observed:
            marks = (*row.marks, effect_mark(scale, leaf.observed, _OBSERVED))
            notes = (*row.notes, f"observed {scale.estimate(leaf.observed)}")
            row = replace(row, marks=marks, notes=notes)
        rows.append(_with_absolute(scale, row, leaf.comparison))
    plot = forest_plot(result, "Forest plot of the subgroups against the overall effect")
    if tree.corrected or result.overall.difference:
        plot = replace(plot, note_share=0.31, label_share=0.29)
    plot = replace(plot, entries=(_CORRECTED, _OBSERVED) * tree.corrected)
    return plot.draw([*rows, _with_absolute(scale, overall_row(result), result.overall)])


def _with_absolute(scale: Scale, row: Row, comparison: Comparison) -> Row:
    if comparison.difference is None:
        return row
    absolute = f"absolute: {scale.absolute.amount(comparison.difference.effect, True)}"
    return replace(row, notes=(*row.notes, absolute))


def exploratory_forest(result: Result) -> Scene:
    scale, rows = scale_of(result), [overall_row(result)]
    for characteristic in result.characteristics:
        p = characteristic.interaction_p
        notes = () if p is None else (f"interaction {p_value(p)}",)
        rows.append(Row("", notes=notes, title=characteristic.label))
        rows += [
            Row(
                f"{piece.label} (n = {piece.patients.treated:,} and {piece.patients.control:,})",
                (effect_mark(scale, piece.estimate, _HONEST),) if piece.estimate else (),
                (
                    "follow-up too short"
                    if piece.short_follow_up
                    else scale.estimate(piece.estimate),
                ),
                continues=True,
            )
            for piece in characteristic.slices
        ]
    return forest_plot(result, "Forest plot of one characteristic at a time").draw(rows)


def shrinkage_forest(result: Result, versus: Versus) -> Scene:
    scale = scale_of(result)
    found = replace(_ADAPTIVE, name="Discovery half")
    fresh = replace(_HONEST, name="Estimation half")
    rows = [
        Row(
            look.rule,
            (effect_mark(scale, look.discovery, found), effect_mark(scale, look.estimation, fresh)),
            (scale.estimate(look.discovery), scale.estimate(look.estimation)),
        )
        for look in versus.looks
    ]
    plot = forest_plot(result, "Each subgroup's effect in the discovery and the estimation half")
    return replace(plot, entries=(found, fresh)).draw(rows)


def versus_forest(result: Result, versus: Versus) -> Scene:
    scale, rows = scale_of(result), []
    for tree in versus.trees:
        rows.append(Row("", title=answer_name(tree)))
        for leaf in tree.leaves:
            estimate = leaf.comparison.estimate if tree.splits else result.overall.estimate
            row = _leaf_row(scale, tree, leaf, estimate)
            label = f"{row.title}: {row.label}" if tree.splits else row.label
            rows.append(replace(row, title="", label=label, continues=True))
    return forest_plot(result, "The subgroups of each answer on one axis").draw(rows)


def forest_plot(result: Result, description: str) -> RowPlot:
    scale = scale_of(result)
    overall = scale.position(result.overall.estimate.effect)
    return RowPlot(
        description,
        axis_title=f"{scale.title}: {scale.treated} {scale.minus} {scale.control}",
        note_title=f"Effect ({scale.ci})",
        reference=(overall, Series("Overall effect", GREY, None, hollow=True)),
        directions=scale.directions,
        of_ratios=scale.is_ratio,
    )


def _leaf_row(scale: Scale, tree: Tree, leaf: Subgroup, estimate: Estimate) -> Row:
    series = _CORRECTED if tree.corrected else _ADAPTIVE if tree.adaptive else _HONEST
    return Row(
        "No split" if leaf.parent is None else leaf.rule,
        (effect_mark(scale, estimate, series),),
        (scale.estimate(estimate),),
        title=subgroup_name(tree, leaf) + caveats(leaf),
    )


def overall_row(result: Result) -> Row:
    scale, estimate = scale_of(result), result.overall.estimate
    return Row(
        "", (effect_mark(scale, estimate, _OVERALL),), (scale.estimate(estimate),), "All patients"
    )


def effect_mark(scale: Scale, estimate: Estimate, series: Series) -> Mark:
    interval = (scale.position(estimate.ci_low), scale.position(estimate.ci_high))
    return Mark(series, scale.position(estimate.effect), interval)
