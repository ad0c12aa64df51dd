"""The Explore page's forest plots: by risk, of the user's own rows, and of two trials."""

from collections.abc import Sequence

from ctcore.analysis.exploring.forest import Forest, ForestLine
from ctcore.analysis.exploring.risk import RiskGroups
from ctcore.analysis.exploring.second.replication import Pair
from ctcore.analysis.result import Count
from ctcore.effects.estimates import ArmSummary, Comparison, Estimate
from ctcore.figures.axis import Series
from ctcore.figures.forests import effect_mark
from ctcore.figures.palette import (
    BESIDE,
    EVERYONE,
    FOUND,
    UNCORRECTED,
    named,
)
from ctcore.figures.panels import Column, PanelRow, Plot, draw_panels
from ctcore.figures.rows import Mark, Row, RowPlot
from ctcore.figures.scene import PAGE_WIDTH, Scene
from ctcore.wording import risk
from ctcore.wording.forest import line_label, observed_effect, part_label
from ctcore.wording.kinds import Scale
from ctcore.wording.numbers import p_number

_OBSERVED = named(UNCORRECTED, "As observed")
_SHRUNKEN = named(FOUND, "Shrunken towards the overall effect")
_FIRST, _SECOND = named(BESIDE, "First trial"), named(FOUND, "Second trial")

_Cell = str | tuple[Mark, ...]


def risk_forest(scale: Scale, view: RiskGroups) -> Scene:
    """The absolute and the relative effect side by side."""
    scales = risk.both_scales(scale)
    columns = [Column("", 130 if len(scales) > 1 else 190)]
    for shown in scales:
        room = (PAGE_WIDTH - columns[0].width) / len(scales)
        overall = risk.effect_on(shown, scale, scale.overall)
        plot = Plot(
            shown.position(overall.effect if overall else 0), shown.directions, shown.is_ratio
        )
        side = "Relative" if shown.is_ratio else "Absolute"
        columns += [Column(f"{side}: {shown.title}", room - 145, plot), Column(shown.ci, 145)]

    def cells(comparison: Comparison | None, series: Series) -> list[_Cell]:
        found: list[_Cell] = []
        for shown in scales:
            estimate = comparison and risk.effect_on(shown, scale, comparison)
            marks = (effect_mark(shown, estimate, series),) if estimate else ()
            found += [marks, risk.effect_cell(shown, scale, comparison)]
        return found

    rows = [
        PanelRow((name.replace(", ", ",\n", 1), *cells(group.comparison, FOUND)))
        for name, group in zip(risk.group_names(scale, view), view.groups, strict=True)
    ]
    rows.append(PanelRow(("All patients", *cells(scale.overall, EVERYONE)), bold=True))
    return draw_panels("The absolute and relative effect by baseline risk", columns, rows)


def journal_forest(scale: Scale, view: Forest) -> Scene:
    overall = scale.overall
    lines = [line for part in view.parts for line in part.lines]
    shrinks = any(line.shrunken for line in lines)
    has_events = overall.treated.events is not None and any(line.arms for line in lines)
    counted = "events / patients" if has_events else "no. of patients"
    plot = Plot(scale.position(overall.estimate.effect), scale.directions, scale.is_ratio)
    columns = [
        Column("Subgroup", 140),
        Column(f"{scale.treated}\n{counted}", 94),
        Column(f"{scale.control}\n{counted}", 94),
        Column(scale.title, 226 + 90 * (not view.show_p) + 148 * (not shrinks), plot),
        Column(f"Observed\n({scale.ci})", 148),
        *[Column(f"Shrunken\n({scale.ci.replace('CI', 'interval')})", 148)] * shrinks,
        *[Column("p for interaction", 90)] * view.show_p,
    ]

    def row(*cells: _Cell, p: str = "", inner: bool = False) -> PanelRow:
        return PanelRow((*cells[: 5 + shrinks], *[p] * view.show_p), not inner, inner)

    everyone = Count(overall.treated.n, overall.control.n)
    arms = _sizes((overall.treated, overall.control) if has_events else None, everyone)
    mark = effect_mark(scale, overall.estimate, EVERYONE)
    rows = [row("All patients", *arms, (mark,), scale.estimate(overall.estimate), "")]
    for part in view.parts:
        rows.append(row(part_label(part), "", "", (), "", "", p=p_number(part.interaction_p)))
        rows += [
            row(line_label(part, line), *_line_cells(scale, line), inner=True)
            for line in part.lines
        ]
    description = "Forest plot of one characteristic at a time"
    return draw_panels(description, columns, rows, (_OBSERVED, _SHRUNKEN)[: 1 + shrinks])


def _line_cells(scale: Scale, line: ForestLine) -> list[_Cell]:
    estimates = ((line.observed.estimate, _OBSERVED), (line.shrunken, _SHRUNKEN))
    return [
        *_sizes(line.arms, line.observed.patients),
        tuple(effect_mark(scale, found, series) for found, series in estimates if found),
        observed_effect(scale, line),
        scale.estimate(line.shrunken) if line.shrunken else "",
    ]


def _sizes(arms: tuple[ArmSummary, ArmSummary] | None, patients: Count) -> list[str]:
    if arms is None:
        return [f"n = {patients.treated:,}", f"n = {patients.control:,}"]
    return [f"{a.n:,}" if a.events is None else f"{a.events:,}/{a.n_recorded:,}" for a in arms]


def two_trials_forest(
    scale: Scale, names: Sequence[str], pairs: Sequence[Pair], overall: Estimate
) -> Scene:
    def row(title: str, label: str, first: Estimate, second: Estimate | None) -> Row:
        estimates = ((first, _FIRST), (second, _SECOND))
        marks = tuple(effect_mark(scale, found, series) for found, series in estimates if found)
        notes = (f"first: {scale.estimate(first)}", f"second: {scale.estimate(second)}")
        return Row(label, marks, notes, title)

    rows = [
        row(name, pair.rule, pair.first, pair.second.estimate if pair.second else None)
        for name, pair in zip(names, pairs, strict=True)
    ]
    return RowPlot(
        "Each subgroup's effect in the first and the second trial",
        axis_title=f"{scale.title}: {scale.treated} {scale.minus} {scale.control}",
        note_title=f"Effect ({scale.ci})",
        entries=(_FIRST, _SECOND),
        directions=scale.directions,
        of_ratios=scale.is_ratio,
        label_share=0.3,
        note_share=0.3,
    ).draw([*rows, row("All patients", "", scale.overall.estimate, overall)])
