"""The split that stood out most in the discovery half, though it did not pass the chance check."""

from dataclasses import replace

from ctcore.engine.nodes import NO_NODE, Stop
from ctcore.tree.fitting import Fit, fit_tree, recorded_by_arm
from ctcore.tree.growing import grow_checked, strongest_split_growth, undo_thin_splits

SMALLEST_SIDE = 10  # discovery patients of each arm


def fit_candidate(honest: Fit) -> Fit | None:
    """For an honest tree with no split. It is as honest: the estimation half plays no part."""
    trial, settings = honest.trial, honest.settings
    if honest.too_few and settings.min_leaf > SMALLEST_SIDE:
        honest = fit_tree(trial, replace(settings, min_leaf=SMALLEST_SIDE, max_depth=1))
        if len(honest.leaves) > 1:
            return honest
    nodes, settings = honest.nodes, honest.settings
    if nodes.stop[0] != Stop.CHANCE or honest.search is None:
        return None

    top = int(nodes.chance_covariate[0])
    sample = honest.search.sample(trial.x[top, honest.discovery][None], trial.n_levels[[top]])
    growth = strongest_split_growth(settings)._replace(max_depth=1, first_covariate=0)
    forced = grow_checked(sample, growth, 0)
    forced.covariate[forced.covariate != NO_NODE] = top
    forced.chance_covariate[0], forced.chance_p[0] = top, nodes.chance_p[0]
    arms = recorded_by_arm(trial.outcomes, honest.estimation)
    forced = undo_thin_splits(
        forced, trial.x, trial.n_levels, arms, settings.min_estimation, trial.outcomes.cluster
    )
    return replace(honest, nodes=forced) if len(forced.stop) > 1 else None
