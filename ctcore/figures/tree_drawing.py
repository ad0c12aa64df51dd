"""Boxes as a tree: top down while the leaves fit side by side, and as an outline beyond."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from ctcore.figures.axis import Axis
from ctcore.figures.lettering import set_lines, text_width, wrap
from ctcore.figures.rows import Mark, drawn_mark
from ctcore.figures.scene import (
    GREY,
    LINE_HEIGHT,
    Anchor,
    Band,
    Box,
    Hotspot,
    Item,
    Line,
    Point,
    Scene,
    Text,
)

TALLEST_TOP_DOWN = 450  # what a laptop's screen has left under the verdict
_NARROWEST_SLOT = 150
_WIDEST_BOX = 230
_PADDING = 5
_ELBOW = 9
_STRIP = 18  # the height of a box's interval

_Lines = list[tuple[str, bool]]  # text, and whether it is bold


@dataclass(frozen=True)
class Effect:
    arm: str
    text: str
    mark: Mark
    overall: float  # on the mark's axis


@dataclass(frozen=True)
class TreeBox:
    """Boxes are numbered depth first."""

    node: int
    parent: int | None
    depth: int
    branch: str  # the condition that leads here
    name: str
    patients: str
    effects: tuple[Effect, ...]  # one for each treated arm
    is_firm: bool = True  # its split, if it has one


def draw_tree(
    boxes: Sequence[TreeBox],
    directions: tuple[str, str],
    width: int,
    as_outline: bool | None = None,
    lit: Collection[int] = (),
) -> Scene:
    """`lit` holds the nodes of a path, which then stands out from the rest."""
    drawing = _Drawing(boxes, width, lit)
    n_leaves = len(drawing.leaves)

    def scene(bands: list[Band]) -> Scene:
        description = f"A tree of {n_leaves} subgroup{'s' * (n_leaves > 1)}"
        return Scene(description, width, bands, footer=_key(directions, width))

    if not as_outline and fits_top_down(n_leaves, width) and len(boxes[0].effects) == 1:
        top_down = scene(drawing.top_down())
        if as_outline is False or top_down.height <= TALLEST_TOP_DOWN:
            return top_down
    return scene(drawing.outline())


def fits_top_down(n_leaves: int, width: int) -> bool:
    return width / n_leaves >= _NARROWEST_SLOT


@dataclass(frozen=True)
class _Drawing:
    boxes: Sequence[TreeBox]
    width: int
    lit: Collection[int]

    @cached_property
    def leaves(self) -> list[int]:
        parents = {box.parent for box in self.boxes}
        return [box.node for box in self.boxes if box.node not in parents]

    def top_down(self) -> list[Band]:
        slot = self.width / len(self.leaves)
        box_width = min(slot - 8, _WIDEST_BOX)
        centre = {node: (k + 0.5) * slot for k, node in enumerate(self.leaves)}
        for box in reversed(self.boxes):
            below = [centre[child.node] for child in self.boxes if child.parent == box.node]
            centre.setdefault(box.node, sum(below) / 2)

        bands = []
        for depth in range(max(box.depth for box in self.boxes) + 1):
            level = [box for box in self.boxes if box.depth == depth]
            labels = [wrap(box.branch, slot - 8, bold=True) if depth else [] for box in level]
            contents = [_fitted(_contents(box), box_width - 4) for box in level]
            top = 2 * _ELBOW + max(map(len, labels)) * LINE_HEIGHT + 3 if depth else 3
            box_height = max(map(len, contents)) * LINE_HEIGHT + _STRIP + 2 * _PADDING
            items: list[Item] = []
            for box, label, lines in zip(level, labels, contents, strict=True):
                x, label_top = centre[box.node], top - 3 - len(label) * LINE_HEIGHT
                left, foot = x - box_width / 2, top + box_height - _PADDING - _STRIP
                if box.parent is not None:
                    above = centre[box.parent]
                    path = ((above, -3), (above, _ELBOW), (x, _ELBOW), (x, label_top - 1))
                    items.append(self._branch(box.parent, path, box.node in self.lit))
                items += set_lines(label, x, label_top, "middle", bold=True)
                items += self._frame(box, (left, top), box_width, box_height)
                items += _typeset(lines, x, foot - len(lines) * LINE_HEIGHT - 1, "middle")
                for effect in box.effects:
                    items += self._interval(effect, left + 12, left + box_width - 12, foot, _STRIP)
            bands.append(Band(top + box_height + 3, items))
        return bands

    def outline(self) -> list[Band]:
        indent = min(22.0, self.width * 0.25 / max(1, *(box.depth for box in self.boxes)))
        last_child = {box.parent: box.node for box in self.boxes}
        open_splits: list[TreeBox] = []  # whose second branch is still to come
        bands = []
        for box in self.boxes:
            x = 2 + box.depth * indent
            fill = self._row_for_each_arm if box.effects[1:] else self._one_row
            contents, height = fill(box, x + 7)
            items: list[Item] = []
            for split in list(open_splits):
                stem, middle = 2 + (split.depth + 0.45) * indent, 3 + height / 2
                ends_here = last_child[split.node] == box.node
                down = ((stem, -2), (stem, middle if ends_here else height + 3))
                items.append(self._branch(split.node, down, last_child[split.node] in self.lit))
                if split.node == box.parent:
                    across = ((stem, middle), (x, middle))
                    is_lit = box.node in self.lit
                    items.append(self._branch(split.node, down[:1] * is_lit + across, is_lit))
                if ends_here:
                    open_splits.remove(split)
            open_splits += [box] if box.node in last_child else []
            items += self._frame(box, (x, 3), self.width - x - 3, height)
            bands.append(Band(height + 5, items + contents))
        return bands

    def _one_row(self, box: TreeBox, x: float) -> tuple[list[Item], float]:
        facts = [text for text, _ in _contents(box)[box.parent is None :] if text]
        strip = 0.76 * self.width
        lines = _fitted([(box.branch, True), (" · ".join(facts), False)], strip - x - 9)
        items, height = _typeset(lines, x, 3 + _PADDING / 2, "start"), len(lines) * LINE_HEIGHT
        for effect in box.effects:
            items += self._interval(effect, strip, self.width - 14, 3, height + _PADDING)
        return items, height + _PADDING

    def _row_for_each_arm(self, box: TreeBox, x: float) -> tuple[list[Item], float]:
        strip, end = 0.68 * self.width, self.width - 14
        title = " · ".join(filter(None, dict.fromkeys((box.branch, box.name, box.patients))))
        lines = wrap(title, end - x, bold=True)
        items = set_lines(lines, x, 3 + _PADDING / 2, bold=True)
        top = 3 + _PADDING / 2 + len(lines) * LINE_HEIGHT
        for effect in box.effects:
            name = wrap(effect.arm, strip - x - text_width(effect.text) - 24)
            items += set_lines(name, x, top) + set_lines([effect.text], strip - 12, top, "end")
            items += self._interval(effect, strip, end, top, len(name) * LINE_HEIGHT)
            top += len(name) * LINE_HEIGHT
        return items, top + _PADDING / 2 - 3

    @cached_property
    def _range(self) -> tuple[float, float]:
        """Of every box's interval, so that they can be compared."""
        marks = (effect.mark for box in self.boxes for effect in box.effects)
        ends = [0.0, *(end for mark in marks for end in mark.interval or ())]
        return min(ends), max(ends)

    def _interval(
        self, effect: Effect, start: float, end: float, top: float, height: float
    ) -> list[Item]:
        axis = Axis(self._range, start, end)
        return [
            _upright(axis(0), top, height, False),
            _upright(axis(effect.overall), top, height, True),
            *drawn_mark(effect.mark, axis, top + height / 2),
        ]

    def _branch(self, parent: int, path: tuple[Point, ...], is_lit: bool) -> Line:
        return Line(path, GREY, 4.5 if is_lit else 1.5, dashed=not self.boxes[parent].is_firm)

    def _frame(self, box: TreeBox, corner: Point, width: float, height: float) -> list[Item]:
        shade, border = 0.1 if box.node in self.leaves else 0.02, 3.5 if box.node in self.lit else 1
        return [
            Box(*corner, width, height, GREY, shade, border),
            Hotspot(*corner, width, height, box.node),
        ]


def _contents(box: TreeBox) -> _Lines:
    return [(box.name, False), (box.patients, False), *((e.text, True) for e in box.effects)]


def _key(directions: tuple[str, str], width: int) -> Band:
    items: list[Item] = []
    x, y = 8.0, 8 + LINE_HEIGHT / 2
    for name, dashed in (("Overall effect", True), ("No effect", False)):
        items += [_upright(x, y - 8, 16, dashed), Text(x + 8, y, name)]
        x += text_width(name) + 30
    sides = "← {}  |  {} →".format(*directions)
    if text_width(sides) <= width - x:
        return Band(LINE_HEIGHT + 10, [*items, Text(width - 4, y, sides, "end")])
    lines = wrap(sides, width - 4)
    items += set_lines(lines, 2, 8 + LINE_HEIGHT)
    return Band((1 + len(lines)) * LINE_HEIGHT + 10, items)


def _upright(x: float, top: float, height: float, dashed: bool) -> Line:
    return Line(((x, top), (x, top + height)), GREY, 1.5 if dashed else 1, dashed)


def _fitted(contents: _Lines, room: float) -> _Lines:
    return [(line, bold) for text, bold in contents for line in wrap(text, room, bold) if line]


def _typeset(lines: _Lines, x: float, top: float, anchor: Anchor) -> list[Item]:
    return [
        item
        for number, (line, bold) in enumerate(lines)
        for item in set_lines([line], x, top + number * LINE_HEIGHT, anchor, bold)
    ]
