"""Honest against adaptive estimation, on the user's own patients."""

from dataclasses import dataclass, replace

from ctcore.analysis.cohort import select_cohort
from ctcore.analysis.plan import Plan
from ctcore.analysis.result import Tree
from ctcore.analysis.subgroups import describe_tree
from ctcore.data.table import Table
from ctcore.effects.estimates import Estimate
from ctcore.tree.fitting import Fit, fit_tree
from ctcore.tree.trial import Trial


@dataclass(frozen=True)
class TwoLooks:
    """One subgroup's effect where it was found, and in fresh patients."""

    rule: str
    discovery: Estimate
    estimation: Estimate


@dataclass(frozen=True)
class Versus:
    """A forced tree was grown two levels deep with no pruning, as pruning left nothing to show."""

    looks_method: str
    looks_forced: bool
    looks: tuple[TwoLooks, ...]
    adaptive: Tree
    honest: Tree
    trees_forced: bool

    @property
    def spreads(self) -> tuple[float, float]:
        """Between the subgroups highest and lowest in discovery: the gap there, and afresh."""
        low, *_, high = sorted(self.looks, key=lambda look: look.discovery.effect)
        return (
            high.discovery.effect - low.discovery.effect,
            high.estimation.effect - low.estimation.effect,
        )


def compare_honest_with_adaptive(table: Table, plan: Plan) -> Versus:
    trial, settings = select_cohort(table, plan).trial, plan.settings
    adaptive, honest = (fit_tree(trial, settings.as_paper(honest)) for honest in (False, True))
    shown = fit_tree(trial, settings) if settings.honest else honest
    shown = shown if len(shown.leaves) > 1 else honest
    looks_forced = len(shown.leaves) == 1
    trees_forced = len(adaptive.leaves) == len(honest.leaves) == 1
    if looks_forced:
        shown = _force(trial, honest)
    if trees_forced:
        adaptive, honest = _force(trial, adaptive), _force(trial, honest)

    found_in = [shown.members(leaf) & shown.discovery for leaf in shown.leaves]
    looks = tuple(
        TwoLooks(leaf.rule, shown.estimate(rows), leaf.comparison.estimate)
        for leaf, rows in zip(describe_tree(shown).leaves, found_in, strict=True)
        if shown.can_estimate(rows)
    )
    return Versus(
        looks_method=shown.settings.method,
        looks_forced=looks_forced,
        looks=looks if len(looks) > 1 else (),
        adaptive=describe_tree(adaptive),
        honest=describe_tree(honest),
        trees_forced=trees_forced,
    )


def _force(trial: Trial, fit: Fit) -> Fit:
    return fit_tree(trial, replace(fit.settings, prune=False, max_depth=2))
