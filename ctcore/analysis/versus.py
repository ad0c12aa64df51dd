"""Honest against adaptive estimation, on the user's own patients."""

from dataclasses import dataclass, replace

from ctcore.analysis.comparisons import select_comparisons
from ctcore.analysis.finding import leading_arm
from ctcore.analysis.plan import Plan
from ctcore.analysis.result import AS_OBSERVED, Tree
from ctcore.analysis.subgroups import describe_candidate, describe_tree, describe_whole_trial
from ctcore.data.table import Table
from ctcore.effects.estimates import Estimate
from ctcore.tree.candidate import fit_candidate
from ctcore.tree.fitting import Fit, fit_tree
from ctcore.tree.heterogeneity import check_all_patients
from ctcore.tree.settings import SIGNIFICANCE, Settings
from ctcore.tree.trial import Trial
from ctcore.tree.whole_trial import fit_whole_trial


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
    corrected: Tree | None = None  # the whole-trial tree; `adaptive` is then it as observed

    @property
    def trees(self) -> tuple[Tree, ...]:
        return tuple(filter(None, (self.adaptive, self.corrected, self.honest)))

    @property
    def spreads(self) -> tuple[float, float]:
        """Between the subgroups highest and lowest in discovery: the gap there, and afresh."""
        low, *_, high = sorted(self.looks, key=lambda look: look.discovery.effect)
        return (
            high.discovery.effect - low.discovery.effect,
            high.estimation.effect - low.estimation.effect,
        )


def compare_honest_with_adaptive(table: Table, plan: Plan) -> Versus:
    trial, settings = select_comparisons(table, plan).trial, plan.settings
    return (_published_twins if settings.published else _three_answers)(trial, settings)


def _three_answers(trial: Trial, settings: Settings) -> Versus:
    """Where a tree has no split, its most promising one stands in. Of the leading arm."""
    searched, honest = check_all_patients(trial, settings), fit_tree(trial, settings)
    k = leading_arm(honest, searched, settings)
    whole = fit_whole_trial(trial, settings, searched, forced=True)
    corrected = describe_whole_trial(whole.each[k])
    candidate = fit_candidate(honest) if searched and len(honest.leaves) == 1 else None
    honest, candidate = honest.each[k], candidate.each[k] if candidate else None
    held_back = describe_candidate(candidate) if candidate else describe_tree(honest)
    root_check = corrected.nodes[0].chance
    forced = root_check is not None and root_check.p_value > SIGNIFICANCE
    corrected = replace(corrected, could_be_chance=forced)
    return Versus(
        looks_method=honest.settings.method,
        looks_forced=candidate is not None,
        looks=_two_looks(candidate or honest, held_back),
        adaptive=_as_observed(corrected),
        honest=held_back,
        trees_forced=forced,
        corrected=corrected,
    )


def _as_observed(corrected: Tree) -> Tree:
    nodes = (
        replace(
            node,
            comparison=replace(node.comparison, estimate=node.observed or node.comparison.estimate),
            split=node.split
            and replace(node.split, difference=node.split.observed or node.split.difference),
            adjusted_p=None,
            simultaneous=None,
        )
        for node in corrected.nodes
    )
    return Tree(AS_OBSERVED, tuple(nodes), corrected.could_be_chance)


def _published_twins(trial: Trial, settings: Settings) -> Versus:
    adaptive, honest = (fit_tree(trial, settings.as_paper(honest)) for honest in (False, True))
    shown = fit_tree(trial, settings) if settings.honest else honest
    shown = shown if len(shown.leaves) > 1 else honest
    looks_forced = len(shown.leaves) == 1
    trees_forced = len(adaptive.leaves) == len(honest.leaves) == 1
    if looks_forced:
        shown = _force(trial, honest)
    if trees_forced:
        adaptive, honest = _force(trial, adaptive), _force(trial, honest)

    return Versus(
        looks_method=shown.settings.method,
        looks_forced=looks_forced,
        looks=_two_looks(shown, describe_tree(shown)),
        adaptive=describe_tree(adaptive),
        honest=describe_tree(honest),
        trees_forced=trees_forced,
    )


def _two_looks(fit: Fit, tree: Tree) -> tuple[TwoLooks, ...]:
    found_in = [fit.members(leaf) & fit.discovery for leaf in fit.leaves]
    looks = tuple(
        TwoLooks(leaf.rule, fit.estimate(rows), leaf.comparison.estimate)
        for leaf, rows in zip(tree.leaves, found_in, strict=True)
        if fit.can_estimate(rows)
    )
    return looks if len(looks) > 1 else ()


def _force(trial: Trial, fit: Fit) -> Fit:
    return fit_tree(trial, replace(fit.settings, prune=False, max_depth=2))
