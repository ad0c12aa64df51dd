"""An ordered scale in each arm, as stacked bars."""

from itertools import accumulate

from ctcore.effects.estimates import Comparison
from ctcore.figures.lettering import set_lines, text_width, wrap
from ctcore.figures.scene import (
    GREY,
    LINE_HEIGHT,
    PAGE_WIDTH,
    Band,
    Box,
    Item,
    Line,
    Scene,
    Text,
)
from ctcore.wording.kinds import Scale
from ctcore.wording.numbers import percent

_BAR, _GAP, _SWATCH = 36, 12, 14


def stacked_bars(scale: Scale, comparison: Comparison, width: int = PAGE_WIDTH) -> Scene:
    """Lines join each level's edge in the two arms, so that a shift can be seen."""
    grades, room = scale.measure.grades, width - 4
    shades = [0.04 + 0.6 * k / max(len(grades) - 1, 1) for k in range(len(grades))]
    above, below = wrap(scale.treated, room, True), wrap(scale.control, room, True)
    top = len(above) * LINE_HEIGHT + 3
    bottom = top + 2 * _BAR + _GAP
    items: list[Item] = [
        *set_lines(above, 2, 0, bold=True),
        *set_lines(below, 2, bottom + 3, bold=True),
    ]
    edges = []
    for arm, y in ((comparison.treated, top), (comparison.control, top + _BAR + _GAP)):
        edges.append([2 + room * total for total in accumulate(arm.shares, initial=0.0)])
        for grade, share, x, shade in zip(grades, arm.shares, edges[-1], shades, strict=False):
            items += [Box(x, y, room * share, _BAR, GREY, shade, 0.5)] if share else []
            middle = x + room * share / 2
            for text, offset, bold in ((grade, 11, True), (percent(share), 26, False)):
                if text_width(text, bold, 11) + 2 <= room * share:
                    items.append(Text(middle, y + offset, text, "middle", bold, 11))
    items += [
        Line(((upper, top + _BAR), (lower, top + _BAR + _GAP)), GREY)
        for upper, lower in zip(*edges, strict=True)
    ]
    body = Band(bottom + len(below) * LINE_HEIGHT + 6, items)
    return Scene(
        "Each arm's share at each level", width, [body], footer=_key(grades, shades, width)
    )


def _key(grades: tuple[str, ...], shades: list[float], width: int) -> Band:
    items: list[Item] = []
    x, top, bottom = 2.0, 2.0, 2.0
    for grade, shade in zip(grades, shades, strict=True):
        lines = wrap(grade, width - _SWATCH - 10)
        needed = _SWATCH + 4 + max(map(text_width, lines))
        if x > 2 and x + needed > width:
            x, top = 2.0, bottom
        items += [
            Box(x, top + 2, _SWATCH, _SWATCH - 1, GREY, shade, 0.5),
            *set_lines(lines, x + _SWATCH + 4, top),
        ]
        x, bottom = x + needed + 12, max(bottom, top + len(lines) * LINE_HEIGHT + 2)
    return Band(bottom, items)
