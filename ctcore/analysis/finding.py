"""The chosen method's answer, with its evidence and its checks."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from ctcore.analysis.cohort import SecondOutcome
from ctcore.analysis.evidence import weigh_evidence
from ctcore.analysis.result import Finding, Subgroup, Tree
from ctcore.analysis.subgroups import describe_candidate, describe_tree, describe_whole_trial
from ctcore.effects.estimates import Comparison
from ctcore.tree.candidate import fit_candidate
from ctcore.tree.fitting import Fit
from ctcore.tree.heterogeneity import AllPatients, check_all_patients
from ctcore.tree.settings import Settings
from ctcore.tree.whole_trial import fit_whole_trial


def find(
    fit: Fit,
    settings: Settings,
    seconds: Sequence[SecondOutcome | None],
    overalls: Sequence[Comparison],
    progress: Callable[[float, str], None],
) -> tuple[list[Finding], int]:
    """For each comparison, and which of them leads. `fit` is the honest or a published tree."""
    trees = _led(fit, map(describe_tree, fit.each, seconds))
    trees = list(map(_with_overall, trees, overalls)) if fit.reports_overall else trees
    progress(0.4, "Testing whether the effect varies at all")
    searched = check_all_patients(fit.whole, settings)
    leading = leading_arm(fit, searched, settings)
    candidates: Sequence[Tree | None] = [None] * len(trees)
    has_none = searched and searched.check and not (settings.published or trees[0].splits)
    if has_none and (promising := fit_candidate(fit)):
        candidates = _led(promising, map(describe_candidate, promising.each, seconds))
    k = next(iter(fit.led_by), 0)
    if not settings.searches_all:
        evidence = weigh_evidence(fit.each[k], trees[k], searched, trees[k])
        pairs = zip(trees, candidates, strict=True)
        return [Finding(tree, evidence, None, candidate) for tree, candidate in pairs], leading

    progress(0.6, "Searching every patient")
    whole = fit_whole_trial(fit.whole, settings, searched)
    answers = _led(whole.fit, map(describe_whole_trial, whole.each, seconds))
    answers = answers if answers[0].splits else list(map(_with_overall, answers, overalls))
    evidence = weigh_evidence(fit.each[k], trees[k], searched, answers[leading])
    checks = (replace(tree, could_be_chance=not evidence.modifiers) for tree in trees)
    return [
        Finding(answer, evidence, check, candidate, whole.risk_score)
        for answer, check, candidate in zip(answers, checks, candidates, strict=True)
    ], leading


def leading_arm(fit: Fit, searched: AllPatients | None, settings: Settings) -> int:
    """That of the answer's first split, or else the one that came closest to having one."""
    if len(fit.leaves) > 1 and not settings.searches_all:
        return next(iter(fit.led_by), 0)
    return searched.check.comparison if searched and searched.check else 0


def _led(fit: Fit, described: Iterable[Tree]) -> list[Tree]:
    """A split holds up or not in the comparison that found it."""
    trees = list(described)
    if len(trees) == 1:
        return trees

    def led(node: Subgroup) -> Subgroup:
        if node.split is None:
            return node
        leader = fit.led_by[node.node]
        held_up = (trees[leader].nodes[node.node].split or node.split).held_up
        return replace(node, split=replace(node.split, held_up=held_up, led_by=leader))

    return [replace(tree, nodes=tuple(map(led, tree.nodes))) for tree in trees]


def _with_overall(lone: Tree, overall: Comparison) -> Tree:
    """A trial has one overall effect, however it was adjusted."""
    return replace(lone, nodes=(replace(lone.nodes[0], comparison=overall),))


def named_in(finding: Finding) -> set[str]:
    """The covariates that a reader will meet."""
    named = {*finding.evidence.modifiers, *finding.evidence.untested[:5]}
    for tree in (*finding.trees, *finding.drawn):
        named |= {*finding.columns_of(tree), *(n.chance.covariate for n in tree.nodes if n.chance)}
    return named
