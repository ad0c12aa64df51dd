"""The split that stood out most in the discovery half, though it did not pass the chance check."""

from dataclasses import replace

from ctcore.engine.nodes import Stop
from ctcore.tree.fitting import Fit, fit_tree, fitted
from ctcore.tree.growing import strongest_split_growth
from ctcore.tree.joint import Part, grow_jointly

SMALLEST_SIDE = 10  # discovery patients of each arm


def fit_candidate(honest: Fit) -> Fit | None:
    """For an honest tree with no split. It is as honest: the estimation half plays no part."""
    trial, settings = honest.whole, honest.settings
    if honest.too_few and settings.min_leaf > SMALLEST_SIDE:
        honest = fit_tree(trial, replace(settings, min_leaf=SMALLEST_SIDE, max_depth=1))
        if len(honest.leaves) > 1:
            return honest
    nodes, settings = honest.nodes, honest.settings
    if nodes.stop[0] != Stop.CHANCE or honest.search is None:
        return None

    parts = [Part(f.trial, f.search, f.discovery, f.estimation) for f in honest.each if f.search]
    top, growth = int(nodes.chance_covariate[0]), strongest_split_growth(settings)
    first = next(iter(honest.led_by), 0), top
    forced, led_by = grow_jointly(
        parts, growth._replace(max_depth=1), 0, settings.min_estimation, first
    )
    forced.chance_covariate[0], forced.chance_p[0] = top, nodes.chance_p[0]
    return fitted(parts, settings, forced, led_by) if len(forced.stop) > 1 else None
