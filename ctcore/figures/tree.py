"""The tree: top down while its leaves fit side by side, and as an indented outline beyond."""

from collections.abc import Collection
from dataclasses import dataclass

from ctcore.analysis.result import Result, Subgroup, Tree
from ctcore.figures.lettering import set_lines, wrap
from ctcore.figures.scene import (
    BLUE,
    GREY,
    LINE_HEIGHT,
    ORANGE,
    PAGE_WIDTH,
    Anchor,
    Band,
    Box,
    Hotspot,
    Item,
    Line,
    Point,
    Scene,
)
from ctcore.wording.effects import shown_estimate
from ctcore.wording.kinds import Scale, scale_of
from ctcore.wording.trees import is_firm, split_standing, subgroup_name

_NARROWEST_SLOT = 150
_WIDEST_BOX = 230
_PADDING = 7
_ELBOW = 14

_Lines = list[tuple[str, bool]]  # text, and whether it is bold


def fits_top_down(tree: Tree, width: int) -> bool:
    return width / len(tree.leaves) >= _NARROWEST_SLOT


def tree_scene(
    result: Result,
    tree: Tree,
    width: int = PAGE_WIDTH,
    as_outline: bool = False,
    lit: Collection[int] = (),
) -> Scene:
    """`lit` holds the nodes of a path, which then stands out from the rest."""
    drawing = _Drawing(result, tree, scale_of(result), width, lit)
    bands = (
        drawing.outline() if as_outline or not fits_top_down(tree, width) else drawing.top_down()
    )
    n_leaves = len(tree.leaves)
    return Scene(f"A tree of {n_leaves} subgroup{'s' * (n_leaves > 1)}", width, bands)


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
            labels = [wrap(node.branch, box_width, bold=True) if depth else [] for node in level]
            contents = [self._fitted(self._contents(node), box_width) for node in level]
            top = 2 * _ELBOW + max(map(len, labels)) * LINE_HEIGHT + 3 if depth else 2
            box_height = max(map(len, contents)) * LINE_HEIGHT + 2 * _PADDING
            items: list[Item] = []
            for node, label, lines in zip(level, labels, contents, strict=True):
                x, label_top = centre[node.node], top - 3 - len(label) * LINE_HEIGHT
                if node.parent is not None:
                    above = centre[node.parent]
                    path = ((above, -2), (above, _ELBOW), (x, _ELBOW), (x, label_top - 1))
                    items.append(self._branch(node.parent, path, node.node in self.lit))
                items += set_lines(label, x, label_top, "middle", bold=True)
                items += self._box(node, (x - box_width / 2, top), box_width, box_height)
                items += _typeset(
                    lines, x, top + (box_height - len(lines) * LINE_HEIGHT) / 2, "middle"
                )
            bands.append(Band(top + box_height + 2, items))
        return bands

    def outline(self) -> list[Band]:
        indent = min(26.0, self.width * 0.35 / max(node.depth for node in self.tree.nodes))
        last_child = {node.parent: node.node for node in self.tree.nodes}
        open_splits: list[Subgroup] = []  # whose second branch is still to come
        bands = []
        for node in self.tree.nodes:
            x = 2 + node.depth * indent
            name, *facts = self._contents(node)
            summary = " · ".join(text for text, _ in ([name] if node.leaf else []) + facts)
            lines = self._fitted([(node.branch, True), (summary, False)], self.width - x - 2)
            height = len(lines) * LINE_HEIGHT + _PADDING
            items: list[Item] = []
            for split in list(open_splits):
                stem, middle = 2 + (split.depth + 0.45) * indent, 5 + height / 2
                ends_here = last_child[split.node] == node.node
                down = ((stem, -1), (stem, middle if ends_here else height + 6))
                items.append(self._branch(split.node, down, last_child[split.node] in self.lit))
                if split.node == node.parent:
                    across = ((stem, middle), (x, middle))
                    is_lit = node.node in self.lit
                    items.append(self._branch(split.node, down[:1] * is_lit + across, is_lit))
                if ends_here:
                    open_splits.remove(split)
            open_splits += [node] if node.split else []
            items += self._box(node, (x, 5), self.width - x - 2, height)
            items += _typeset(lines, x + _PADDING, 5 + _PADDING / 2, "start")
            bands.append(Band(height + 7, items))
        return bands

    def _contents(self, node: Subgroup) -> _Lines:
        patients = (f"{node.n_patients:,} patients", False)
        name = (subgroup_name(self.tree, node), True)
        if node.split:
            standing = (f"Split {split_standing(self.result, self.tree, node)}", False)
            return [name if node.parent is None else ("", False), patients, standing]
        effect = self.scale.estimate(shown_estimate(self.result, node))
        thin = [("thin: few to go on", False)] * node.thin
        beside = []
        if node.observed and node.parent is not None and not self.tree.adaptive:
            where = "observed" if self.tree.corrected else "where found"
            beside = [(f"{where}: {self.scale.number(node.observed.effect, True)}", False)]
        return [name, (effect, False), *beside, patients, *thin]

    def _fitted(self, contents: _Lines, width: float) -> _Lines:
        room = width - (2 * _PADDING if width > _WIDEST_BOX else 4)
        return [(line, bold) for text, bold in contents for line in wrap(text, room, bold) if line]

    def _branch(self, parent: int, path: tuple[Point, ...], is_lit: bool) -> Line:
        firm = is_firm(self.result, self.tree, self.tree.nodes[parent])
        return Line(path, BLUE if is_lit else GREY, 4.5 if is_lit else 1.5, dashed=not firm)

    def _box(self, node: Subgroup, corner: Point, width: float, height: float) -> list[Item]:
        colour, opacity = GREY, 0.06
        effect = node.comparison.estimate.effect
        is_finding = node.leaf and node.node and not self.result.could_be_chance(self.tree)
        is_dimmed = bool(self.lit) and node.node not in self.lit
        if is_finding and not is_dimmed and self.scale.number(effect) != self.scale.number(0):
            largest = max(abs(leaf.comparison.estimate.effect) for leaf in self.tree.leaves)
            towards_blue = (effect >= 0) != (self.result.measure.higher_is_better is False)
            colour, opacity = BLUE if towards_blue else ORANGE, 0.05
            opacity += 0.27 * abs(effect) / largest
        border = 3.5 if node.node in self.lit else 1
        return [
            Box(*corner, width, height, colour, opacity, border),
            Hotspot(*corner, width, height, node.node),
        ]


def _typeset(lines: _Lines, x: float, top: float, anchor: Anchor) -> list[Item]:
    return [
        item
        for number, (line, bold) in enumerate(lines)
        for item in set_lines([line], x, top + number * LINE_HEIGHT, anchor, bold)
    ]
