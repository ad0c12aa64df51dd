"""The tree: top down while its leaves fit side by side, and as an indented outline beyond."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from ctcore.analysis.result import Result, Subgroup, Tree
from ctcore.figures.axis import Axis
from ctcore.figures.forests import effect_mark, series_of
from ctcore.figures.lettering import set_lines, text_width, wrap
from ctcore.figures.palette import EVERYONE
from ctcore.figures.rows import drawn_mark
from ctcore.figures.scene import (
    GREY,
    LINE_HEIGHT,
    PAGE_WIDTH,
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
from ctcore.wording.effects import patients_in, shown_estimate
from ctcore.wording.kinds import Scale, scale_of
from ctcore.wording.trees import is_firm, subgroup_name

TALLEST_TOP_DOWN = 450  # what a laptop's screen has left under the verdict
_NARROWEST_SLOT = 150
_WIDEST_BOX = 230
_PADDING = 5
_ELBOW = 9
_STRIP = 18  # the height of a box's interval

_Lines = list[tuple[str, bool]]  # text, and whether it is bold


def fits_top_down(tree: Tree, width: int) -> bool:
    return width / len(tree.leaves) >= _NARROWEST_SLOT


def tree_scene(
    result: Result,
    tree: Tree,
    width: int = PAGE_WIDTH,
    as_outline: bool | None = None,
    lit: Collection[int] = (),
) -> Scene:
    """`lit` holds the nodes of a path, which then stands out from the rest."""
    drawing, n_leaves = _Drawing(result, tree, scale_of(result), width, lit), len(tree.leaves)

    def scene(bands: list[Band]) -> Scene:
        description = f"A tree of {n_leaves} subgroup{'s' * (n_leaves > 1)}"
        return Scene(description, width, bands, footer=drawing.key())

    if not as_outline and fits_top_down(tree, width) and len(drawing.arms) == 1:
        top_down = scene(drawing.top_down())
        if as_outline is False or top_down.height <= TALLEST_TOP_DOWN:
            return top_down
    return scene(drawing.outline())


@dataclass(frozen=True)
class _Drawing:
    result: Result
    tree: Tree
    scale: Scale
    width: int
    lit: Collection[int]

    def top_down(self) -> list[Band]:
        slot = self.width / len(self.tree.leaves)
        box_width = min(slot - 8, _WIDEST_BOX)
        centre: dict[int, float] = {}
        for node in reversed(self.tree.nodes):
            below = [centre[child.node] for child in self.tree.children(node)]
            centre[node.node] = (node.leaf - 0.5) * slot if node.leaf else sum(below) / 2

        bands = []
        for depth in range(max(node.depth for node in self.tree.nodes) + 1):
            level = [node for node in self.tree.nodes if node.depth == depth]
            labels = [wrap(node.branch, slot - 8, bold=True) if depth else [] for node in level]
            contents = [_fitted(self._contents(node), box_width - 4) for node in level]
            top = 2 * _ELBOW + max(map(len, labels)) * LINE_HEIGHT + 3 if depth else 3
            box_height = max(map(len, contents)) * LINE_HEIGHT + _STRIP + 2 * _PADDING
            items: list[Item] = []
            for node, label, lines in zip(level, labels, contents, strict=True):
                x, label_top = centre[node.node], top - 3 - len(label) * LINE_HEIGHT
                left, foot = x - box_width / 2, top + box_height - _PADDING - _STRIP
                if node.parent is not None:
                    above = centre[node.parent]
                    path = ((above, -3), (above, _ELBOW), (x, _ELBOW), (x, label_top - 1))
                    items.append(self._branch(node.parent, path, node.node in self.lit))
                items += set_lines(label, x, label_top, "middle", bold=True)
                items += self._box(node, (left, top), box_width, box_height)
                items += _typeset(lines, x, foot - len(lines) * LINE_HEIGHT - 1, "middle")
                items += self._interval(0, node, left + 12, left + box_width - 12, foot, _STRIP)
            bands.append(Band(top + box_height + 3, items))
        return bands

    def outline(self) -> list[Band]:
        indent = min(22.0, self.width * 0.25 / max(1, *(node.depth for node in self.tree.nodes)))
        strip = (0.76 if len(self.arms) == 1 else 0.68) * self.width
        last_child = {node.parent: node.node for node in self.tree.nodes}
        open_splits: list[Subgroup] = []  # whose second branch is still to come
        bands = []
        for node in self.tree.nodes:
            x = 2 + node.depth * indent
            contents, height = self._outline_box(node, x + 7, strip)
            items: list[Item] = []
            for split in list(open_splits):
                stem, middle = 2 + (split.depth + 0.45) * indent, 3 + height / 2
                ends_here = last_child[split.node] == node.node
                down = ((stem, -2), (stem, middle if ends_here else height + 3))
                items.append(self._branch(split.node, down, last_child[split.node] in self.lit))
                if split.node == node.parent:
                    across = ((stem, middle), (x, middle))
                    is_lit = node.node in self.lit
                    items.append(self._branch(split.node, down[:1] * is_lit + across, is_lit))
                if ends_here:
                    open_splits.remove(split)
            open_splits += [node] if node.split else []
            items += self._box(node, (x, 3), self.width - x - 3, height)
            bands.append(Band(height + 5, items + contents))
        return bands

    def _outline_box(self, node: Subgroup, x: float, strip: float) -> tuple[list[Item], float]:
        """Its contents and its height. With several treated arms, it has a row for each."""
        facts = [text for text, _ in self._contents(node)[node.parent is None :] if text]
        top, end = 3 + _PADDING / 2, self.width - 14
        if len(self.arms) == 1:
            lines = _fitted([(node.branch, True), (" · ".join(facts), False)], strip - x - 9)
            height = len(lines) * LINE_HEIGHT + _PADDING
            marks = self._interval(0, node, strip, end, 3, height)
            return _typeset(lines, x, top, "start") + marks, height
        lines = _fitted([(" · ".join([node.branch, *facts[:-1]]), True)], end - x)
        items = _typeset(lines, x, top, "start")
        top += len(lines) * LINE_HEIGHT
        for arm, (own, tree) in enumerate(self.arms):
            effect = self.scale.estimate(shown_estimate(own, tree.nodes[node.node]))
            name = wrap(own.treated, strip - x - text_width(effect) - 24)
            items += set_lines(name, x, top) + set_lines([effect], strip - 12, top, "end")
            items += self._interval(arm, node, strip, end, top, len(name) * LINE_HEIGHT)
            top += len(name) * LINE_HEIGHT
        return items, top + _PADDING / 2 - 3

    def key(self) -> Band:
        items: list[Item] = []
        x, y = 8.0, 8 + LINE_HEIGHT / 2
        scale = replace(self.scale, treated="treatment") if self.arms[1:] else self.scale
        for name, dashed in (("Overall effect", True), ("No effect", False)):
            items += [_upright(x, y - 8, 16, dashed), Text(x + 8, y, name)]
            x += text_width(name) + 30
        directions = "← {}  |  {} →".format(*scale.directions)
        if text_width(directions) <= self.width - x:
            return Band(LINE_HEIGHT + 10, [*items, Text(self.width - 4, y, directions, "end")])
        lines = wrap(directions, self.width - 4)
        items += set_lines(lines, 2, 8 + LINE_HEIGHT)
        return Band((1 + len(lines)) * LINE_HEIGHT + 10, items)

    def _contents(self, node: Subgroup) -> _Lines:
        name = "" if node.split and node.conditions else subgroup_name(self.tree, node)
        nodes = [tree.nodes[node.node] for _, tree in self.arms]
        count = patients_in(self.result, self.tree, node)
        patients = f"{count:,} patients{' (thin)' * any(own.thin for own in nodes)}"
        effect = self.scale.estimate(shown_estimate(self.result, node))
        return [(name, False), (patients, False), (effect, True)]

    @cached_property
    def arms(self) -> list[tuple[Result, Tree]]:
        return self.result.in_each_arm(self.tree)

    @cached_property
    def _range(self) -> tuple[float, float]:
        """Of every box's interval, so that they can be compared."""
        shown = [shown_estimate(own, node) for own, tree in self.arms for node in tree.nodes]
        ends = [0.0, *(self.scale.position(end) for e in shown for end in (e.ci_low, e.ci_high))]
        return min(ends), max(ends)

    def _interval(
        self, arm: int, node: Subgroup, start: float, end: float, top: float, height: float
    ) -> list[Item]:
        own, tree = self.arms[arm]
        axis, overall = Axis(self._range, start, end), own.overall.estimate.effect
        series = EVERYONE if node.parent is None else series_of(self.tree)
        mark = effect_mark(self.scale, shown_estimate(own, tree.nodes[node.node]), series)
        return [
            _upright(axis(0), top, height, False),
            _upright(axis(self.scale.position(overall)), top, height, True),
            *drawn_mark(mark, axis, top + height / 2),
        ]

    def _branch(self, parent: int, path: tuple[Point, ...], is_lit: bool) -> Line:
        firm = is_firm(self.tree, self.tree.nodes[parent])
        return Line(path, GREY, 4.5 if is_lit else 1.5, dashed=not firm)

    def _box(self, node: Subgroup, corner: Point, width: float, height: float) -> list[Item]:
        border = 3.5 if node.node in self.lit else 1
        return [
            Box(*corner, width, height, GREY, 0.1 if node.leaf else 0.02, border),
            Hotspot(*corner, width, height, node.node),
        ]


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
