"""The chosen method's answer, with its evidence and its checks."""

from collections.abc import Callable
from dataclasses import replace

from ctcore.analysis.cohort import SecondOutcome
from ctcore.analysis.evidence import weigh_evidence
from ctcore.analysis.result import Finding, Tree
from ctcore.analysis.subgroups import describe_candidate, describe_tree, describe_whole_trial
from ctcore.effects.estimates import Comparison
from ctcore.tree.candidate import fit_candidate
from ctcore.tree.fitting import Fit
from ctcore.tree.heterogeneity import check_all_patients
from ctcore.tree.settings import Settings
from ctcore.tree.whole_trial import fit_whole_trial


def find(
    fit: Fit,
    settings: Settings,
    second: SecondOutcome | None,
    overall: Comparison,
    progress: Callable[[float, str], None],
) -> Finding:
    """`fit` is the honest tree, or a published method's."""
    tree, candidate = describe_tree(fit, second), None
    tree = _with_overall(tree, overall) if fit.reports_overall else tree
    progress(0.4, "Testing whether the effect varies at all")
    searched = check_all_patients(fit.trial, settings)
    has_none = searched and searched.check and not (settings.published or tree.splits)
    if has_none and (promising := fit_candidate(fit)):
        candidate = describe_candidate(promising, second)
    if not settings.searches_all:
        return Finding(tree, weigh_evidence(fit, tree, searched, tree), None, candidate)

    progress(0.6, "Searching every patient")
    whole = fit_whole_trial(fit.trial, settings, searched)
    answer = describe_whole_trial(whole, second)
    answer = answer if answer.splits else _with_overall(answer, overall)
    evidence = weigh_evidence(fit, tree, searched, answer)
    check = replace(tree, could_be_chance=not evidence.modifiers)
    return Finding(answer, evidence, check, candidate, whole.risk_score)


def _with_overall(lone: Tree, overall: Comparison) -> Tree:
    """A trial has one overall effect, however it was adjusted."""
    return replace(lone, nodes=(replace(lone.nodes[0], comparison=overall),))


def named_in(finding: Finding) -> set[str]:
    """The covariates that a reader will meet."""
    named = {*finding.evidence.modifiers, *finding.evidence.untested[:5]}
    for tree in (*finding.trees, *finding.drawn):
        named |= {*finding.columns_of(tree), *(n.chance.covariate for n in tree.nodes if n.chance)}
    return named
