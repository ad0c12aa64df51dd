"""Tables of the simulation studies."""

from collections.abc import Sequence

from ctcore.report.blocks import Block, Heading, Paragraph, Table
from ctcore.simulation.calibration import Rate
from ctcore.simulation.paper import Cell
from ctcore.simulation.scenarios import SCENARIOS
from ctcore.wording.numbers import NOT_AVAILABLE, percent
from ctcore.wording.study import (
    CALIBRATION_MEASURES,
    NOT_REPRODUCED,
    PANELS,
    published_figure,
    simulated_figure,
)


def panel_table(cells: Sequence[Cell], measure: str) -> Table:
    cells = [cell for cell in cells if cell.measure == measure]
    rows: dict[str, list[str]] = {}
    for cell in cells:
        beside = "" if cell.published is None else f" ({published_figure(cell)})"
        rows.setdefault(cell.method, [cell.method]).append(simulated_figure(cell) + beside)
    cases = dict.fromkeys(f"Design {cell.design}, {cell.size:,}" for cell in cells)
    return Table(
        measure, ("Method", *cases), tuple(map(tuple, rows.values())), (1, *[1.3] * len(cases))
    )


def paper_tables(cells: Sequence[Cell]) -> list[Block]:
    blocks: list[Block] = [Paragraph("Each cell is a mean ± its Monte Carlo error (published).")]
    for measure, panel in PANELS.items():
        blocks += [Heading(panel.title), panel_table(cells, measure)]
    return [*blocks, Paragraph(NOT_REPRODUCED)]


def calibration_tables(rates: Sequence[Rate]) -> list[Block]:
    blocks: list[Block] = []
    for effect, title in (("constant", "A constant effect"), ("step", "A step at x1 = 0.5")):
        means = {(r.scenario, r.measure): percent(r.mean, 1) for r in rates if r.effect == effect}
        rows = tuple(
            (
                SCENARIOS[name].title,
                *(means.get((name, m), NOT_AVAILABLE) for m in CALIBRATION_MEASURES),
            )
            for name in dict.fromkeys(name for name, _ in means)
        )
        header = ("Scenario", *CALIBRATION_MEASURES.values())
        blocks += [
            Heading(title),
            Table(effect, header, rows, (3, *[1] * len(CALIBRATION_MEASURES))),
        ]
    largest = percent(max(rate.error for rate in rates), 1)
    return [*blocks, Paragraph(f"The largest Monte Carlo error is {largest}.")]
