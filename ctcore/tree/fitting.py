"""One fit of one method to one trial. Outcomes of the estimation half never reach the tree."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ctcore.effects.comparing import compare, main_effect, measure
from ctcore.effects.contrasts import Measured
from ctcore.effects.design import predictors
from ctcore.effects.estimates import Comparison, Estimate
from ctcore.effects.kinds import kind_of
from ctcore.effects.means import plain_mean
from ctcore.effects.outcome import Outcomes
from ctcore.engine.nodes import NO_NODE, Nodes, Stop, route, single_leaf, subtree_ends
from ctcore.engine.pruning import Curve
from ctcore.engine.sample import make_sample
from ctcore.errors import InputError
from ctcore.tree.combinations import check_method
from ctcore.tree.growing import grow_tree, one_arm_growth, two_arm_growth, undo_thin_splits
from ctcore.tree.halves import draw_estimation_half
from ctcore.tree.randomisation import has_too_few_clusters
from ctcore.tree.searching import Search, prepare_search
from ctcore.tree.settings import Settings
from ctcore.tree.trial import Trial


@dataclass(frozen=True)
class Fit:
    """`discovery` and `estimation` are masks; for an adaptive method both hold everyone."""

    trial: Trial
    settings: Settings
    discovery: np.ndarray
    estimation: np.ndarray
    nodes: Nodes
    curve: Curve | None = None
    search: Search | None = None  # of the discovery patients

    @property
    def too_few(self) -> bool:
        return bool(self.nodes.stop[0] == Stop.TOO_SMALL)

    @cached_property
    def leaves(self) -> np.ndarray:
        """The leaf nodes, from left to right."""
        return np.flatnonzero(self.nodes.covariate == NO_NODE)

    @cached_property
    def leaf_of(self) -> np.ndarray:
        """Each patient's leaf node."""
        everyone = np.arange(len(self.estimation))
        return route(self.nodes, self.trial.x, self.trial.n_levels, everyone)

    @cached_property
    def _ends(self) -> np.ndarray:
        return subtree_ends(self.nodes)

    def members(self, node: int) -> np.ndarray:
        """A mask of the patients under a node, in both halves."""
        return (self.leaf_of >= node) & (self.leaf_of < self._ends[node])

    def leaf_rows(self) -> list[np.ndarray]:
        """The estimation patients of each leaf."""
        return rows_by_leaf(self.leaf_of, self.estimation, self.leaves)

    @property
    def reports_overall(self) -> bool:
        """Whether the root stands for all patients, so that a trial has one overall effect."""
        settings = self.settings
        return len(self.leaves) == 1 and settings.refined_estimates and not settings.published

    @cached_property
    def outcomes(self) -> Outcomes:
        """The trial's, with each half's dropouts filled in from that half alone."""
        outcomes = self.trial.outcomes
        if outcomes.visits is None or self.search is None or self.estimation.all():
            return outcomes
        y = np.empty(len(outcomes.y))
        y[self.discovery] = self.search.outcomes.y
        y[self.estimation] = self.trial.filled_among(self.estimation).y
        return replace(outcomes, y=y)

    def can_estimate(self, rows: np.ndarray) -> bool:
        return self.trial.outcomes.take(rows).comparable

    def estimate(self, rows: np.ndarray, level: float | None = None) -> Estimate:
        """The method's main effect among some patients."""
        level = level or self.settings.level
        if self._reports_transformed_mean:
            return plain_mean(self._reported.y[rows], self._reported.trial_variance, level)
        return main_effect(self._reported.take(rows), level)

    def measure(self, rows: np.ndarray) -> Measured:
        """The same, ready to be tested against other patients'."""
        if self._reports_transformed_mean:
            return Measured(self.estimate(rows))
        return measure(self._reported.take(rows), self.settings.level)

    def compare(self, rows: np.ndarray) -> Comparison:
        plain = compare(self.outcomes.take(rows), self.settings.level)
        if self._reported is self.outcomes:
            return plain
        return replace(plain, estimate=self.estimate(rows), unadjusted=plain.estimate)

    @property
    def _reports_transformed_mean(self) -> bool:
        return self.settings.family == "TOT" and kind_of(self.trial.outcomes).adjustable

    @cached_property
    def _reported(self) -> Outcomes:
        """What effects are estimated on. Events stay as they are, so a card can be checked."""
        trial, outcomes = self.trial, self.outcomes
        if self._reports_transformed_mean:
            return replace(outcomes, y=outcomes.y * _transform(trial))
        baseline = self.search.baseline if self.search else None
        # A model of single patients would take the clusters' own luck for prognosis.
        if baseline is None or not kind_of(outcomes).adjustable or outcomes.cluster is not None:
            return outcomes
        residuals, unseen = outcomes.y.copy(), ~self.discovery
        x = predictors(trial.x, trial.n_levels, outcomes)[0]
        residuals[unseen] -= baseline.predict(x.compress(unseen, 1))
        residuals[self.discovery] = baseline.residuals
        return replace(outcomes, y=residuals, pooled_floor=self.settings.refined_estimates)


def fit_tree(
    trial: Trial, settings: Settings, estimation: np.ndarray | None = None, n_jobs: int | None = 1
) -> Fit:
    arm, settings = trial.outcomes.arm, settings.for_honest_tree
    check_method(trial.outcomes, settings)
    everyone, given = np.ones(len(arm), bool), estimation is not None
    if not settings.honest:
        discovery = estimation = everyone
    else:
        estimation = _draw_half(trial, settings) if estimation is None else estimation
        discovery = ~estimation
    arms = recorded_by_arm(trial.outcomes, estimation)
    n_estimation = min(map(len, arms))
    if given and n_estimation < 2:
        raise InputError("The estimation mask must mark at least 2 patients of each arm.")
    if given and (cluster := trial.outcomes.cluster) is not None:
        _check_whole_clusters(cluster, estimation)

    seen = trial.filled_among(discovery)
    room = len(seen.y) // 2 if settings.family == "TOT" else seen.smaller_arm
    if (
        room < 2 * settings.min_leaf
        or not seen.comparable
        or not trial.outcomes.take(estimation).comparable
        or has_too_few_clusters(trial.outcomes.n_clusters)
        or n_estimation < 2 * settings.min_estimation
    ):
        # Nothing is searched, so no patient need be held back.
        estimation = estimation if given else everyone
        return Fit(trial, settings, ~estimation, estimation, single_leaf(Stop.TOO_SMALL))

    x = trial.x.compress(discovery, axis=1)
    search = prepare_search(x, trial.n_levels, seen, settings)
    if settings.family == "TOT":
        values = search.values * _transform(trial)[discovery]
        sample = make_sample(x, values, np.zeros(len(values)), None, trial.n_levels)
        growth = one_arm_growth(settings, 2 * settings.min_leaf, 0)
    else:
        sample = search.sample(x, trial.n_levels)
        growth = two_arm_growth(settings, arm.mean(), int(estimation.sum()) * settings.honest)
        if seen.weighted:
            # Buckets pair the arms rank by rank, which only randomisation makes comparable.
            growth = growth._replace(bucket_size=0)
    nodes, curve = grow_tree(sample, growth, settings, n_jobs)
    nodes = undo_thin_splits(
        nodes, trial.x, trial.n_levels, arms, settings.min_estimation, trial.outcomes.cluster
    )
    return Fit(trial, settings, discovery, estimation, nodes, curve, search)


def recorded_by_arm(outcomes: Outcomes, among: np.ndarray) -> list[np.ndarray]:
    """The rows of each arm that can measure an effect."""
    among = among & outcomes.recorded
    return [np.flatnonzero(among & outcomes.arm), np.flatnonzero(among & ~outcomes.arm)]


def rows_by_leaf(leaf_of: np.ndarray, among: np.ndarray, leaves: np.ndarray) -> list[np.ndarray]:
    rows = np.flatnonzero(among)
    rows = rows[np.argsort(leaf_of[rows], kind="stable")]
    return np.split(rows, np.searchsorted(leaf_of[rows], leaves[1:]))


def _draw_half(trial: Trial, settings: Settings) -> np.ndarray:
    if trial.pool is None:
        return draw_estimation_half(trial.outcomes.arm, settings, trial.outcomes.cluster)
    # Drawn before trimming, which depends on the covariates chosen.
    return draw_estimation_half(trial.pool.trial.outcomes.arm, settings)[trial.pool.kept]


def _check_whole_clusters(cluster: np.ndarray, estimation: np.ndarray) -> None:
    if len(np.intersect1d(cluster[estimation], cluster[~estimation])):
        raise InputError("The estimation mask divides a cluster. Mark whole clusters.")


def _transform(trial: Trial) -> np.ndarray:
    """The factor that turns Y into Y*, whose mean is the effect."""
    propensity = trial.propensity
    return (trial.outcomes.arm - propensity) / (propensity * (1 - propensity))
