"""The estimator's tree, from its table of leaves."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ctcore.effects.estimates import Estimate
from ctcore.engine.nodes import NO_NODE, Nodes
from ctcore.figures.axis import Series
from ctcore.figures.palette import EVERYONE, FOUND, UNCORRECTED
from ctcore.figures.rows import Mark
from ctcore.figures.scene import PAGE_WIDTH, Scene
from ctcore.figures.tree_drawing import Effect, TreeBox, draw_tree
from ctcore.wording.numbers import decimals_for, fixed, ratio_number


def leaves_scene(
    nodes: Nodes,
    branches: Sequence[str],
    leaves: pd.DataFrame,
    overall: Estimate,
    is_ratio: bool,
    is_adaptive: bool,
) -> Scene:
    """Ratios are as reported, and not their logarithms."""
    decimals, rows = decimals_for(4 * overall.se), leaves.itertuples()

    def position(value: float) -> float:
        return math.log(max(value, 1e-300)) if is_ratio else value

    def effect(found: Any, series: Series) -> Effect:
        values = (found.effect, found.ci_low, found.ci_high)
        shown = (ratio_number(v) if is_ratio else fixed(v, decimals, True) for v in values)
        middle, low, high = map(position, values)
        text = "{} ({} to {})".format(*shown)
        return Effect("", text, Mark(series, middle, (low, high)), position(overall.effect))

    boxes = []
    for node, branch in enumerate(branches):
        name, patients, effects = "", "", tuple[Effect, ...]()
        if node == 0:
            name, effects = branch, (effect(overall, EVERYONE),)
        elif nodes.covariate[node] == NO_NODE:
            leaf: Any = next(rows)
            name, patients = f"Leaf {leaf.leaf}", f"{leaf.n_treated + leaf.n_control:,} measured"
            effects = (effect(leaf, UNCORRECTED if is_adaptive else FOUND),)
        parent, depth = int(nodes.parent[node]) if node else None, int(nodes.depth[node])
        boxes.append(TreeBox(node, parent, depth, branch, name or "Split again", patients, effects))
    return draw_tree(boxes, ("Lower with treatment", "Higher with treatment"), PAGE_WIDTH)
