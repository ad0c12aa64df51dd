"""The first split in bootstrap samples of the patients. The models of prognosis stay as fitted."""

from collections.abc import Iterator

import numpy as np

from ctcore.engine.nodes import NO_NODE
from ctcore.tree.growing import grow_checked, strongest_split_growth
from ctcore.tree.halves import Purpose, generator
from ctcore.tree.heterogeneity import AllPatients
from ctcore.tree.risk_score import fit_risk_score
from ctcore.tree.rules import Condition, split_condition


def resampled_first_splits(
    searched: AllPatients, n_repeats: int
) -> Iterator[tuple[int, Condition] | None]:
    """The leader's place in `searched.tried`, and the left side of its split."""
    trial, random = searched.trial, generator(0, Purpose.REPEATS)
    if searched.risk is not None:
        trial = fit_risk_score(trial).added_to(trial)
    growth = strongest_split_growth(searched.settings)._replace(max_depth=1, first_covariate=0)
    for _ in range(n_repeats):
        rows = _draw(trial.outcomes.arm, trial.outcomes.cluster, random)
        if (standing := searched.standing_among(rows)) is None:
            yield None
            continue
        leader = int(standing.order[0])
        sample = searched.search.take(rows).sample(
            trial.x[leader, rows][None], trial.n_levels[[leader]]
        )
        nodes = grow_checked(sample, growth, 0)
        is_split = nodes.covariate[0] != NO_NODE
        yield (leader, split_condition(nodes, 0, trial.covariates[leader])) if is_split else None


def _draw(arm: np.ndarray, cluster: np.ndarray | None, random: np.random.Generator) -> np.ndarray:
    """Patients or whole clusters with replacement, as many of each arm as there are."""
    unit = np.arange(len(arm)) if cluster is None else cluster
    pools = (np.unique(unit[rows]) for rows in (arm, ~arm))
    drawn = np.concatenate([random.choice(pool, len(pool)) for pool in pools])
    return np.repeat(np.arange(len(arm)), np.bincount(drawn, minlength=unit.max() + 1)[unit])
