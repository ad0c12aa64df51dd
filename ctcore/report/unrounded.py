"""The result's numbers at full precision, for programs and spreadsheets."""

from dataclasses import replace
from typing import Any

import msgspec

from ctcore.analysis.record import Record
from ctcore.analysis.result import Result, Subgroup, Tree
from ctcore.effects.estimates import Comparison
from ctcore.wording.events import event_count
from ctcore.wording.trees import subgroup_name
from ctcore.wording.verdict import verdict

Numbers = dict[str, str | float | int | None]


def leaf_numbers(result: Result, tree: Tree) -> list[Numbers]:
    """The columns of `CausalTree.leaves_`, then the rest of each card."""
    event = event_count(result.measure, result.flow.analysed.total)
    return [_leaf(tree, leaf) | ({"event": event} if event else {}) for leaf in tree.leaves]


def table_numbers(result: Result, tree: Tree) -> list[Numbers]:
    """For a reader, to whom a published method's one leaf would be a second overall effect."""
    root = replace(tree.nodes[0], comparison=result.overall)
    return leaf_numbers(result, tree if tree.splits else replace(tree, nodes=(root,)))


def summary_numbers(record: Record) -> dict[str, Any]:
    result, answer = record.result, verdict(record.result)
    return {
        "n_analysed": result.flow.analysed.total,
        "overall": _comparison(result.overall),
        "heterogeneity_p": result.evidence.heterogeneity_p,
        "leaves": leaf_numbers(result, result.requested_tree),
        "whole_trial": result.whole_trial and _tree(result, result.whole_trial),
        "candidate": result.candidate and _tree(result, result.candidate),
        "finding": result.evidence.finding,
        "verdict": f"{answer.headline}. {answer.explanation}",
        "treated": result.treated,
        "control": result.control,
        "outcome": msgspec.to_builtins(result.measure),
        "second_outcome": msgspec.to_builtins(result.second_measure),
        "second_overall": result.second_overall and _comparison(result.second_overall),
        "flow": msgspec.to_builtins(result.flow),
        "steps": list(result.steps),
        "warnings": list(result.warnings),
        "n_analyses": len(record.analyses),
    }


def _tree(result: Result, tree: Tree) -> dict[str, Any]:
    splits = [
        {
            "among": node.rule,
            "covariate": node.split.covariate,
            "chance_p": node.chance and node.chance.p_value,
            "difference": vars(node.split.difference),
            "observed_difference": node.split.observed and vars(node.split.observed),
            "held_up": node.split.held_up,
        }
        for node in tree.nodes
        if node.split
    ]
    return {"leaves": leaf_numbers(result, tree), "splits": splits}


def _leaf(tree: Tree, leaf: Subgroup) -> Numbers:
    numbers: Numbers = {"leaf": leaf.leaf, "rule": leaf.rule, **_comparison(leaf.comparison)}
    if tree.corrected:
        uncorrected = ("ratio", "survival_difference")
        numbers = {
            "observed_" * name.startswith(uncorrected) + name: v for name, v in numbers.items()
        }
        numbers["name"] = subgroup_name(tree, leaf)
    if leaf.observed:
        numbers |= {f"observed_{name}": value for name, value in vars(leaf.observed).items()}
    numbers |= {"adjusted_p": leaf.adjusted_p, "n_patients": leaf.n_patients}
    if leaf.simultaneous:
        numbers["simultaneous_low"] = leaf.simultaneous.ci_low
        numbers["simultaneous_high"] = leaf.simultaneous.ci_high
    return numbers


def _comparison(comparison: Comparison) -> Numbers:
    treated, control, ratio = comparison.treated, comparison.control, comparison.ratio
    numbers: Numbers = {"n_treated": treated.n, "n_control": control.n, **vars(comparison.estimate)}
    numbers |= {"mean_treated": treated.mean, "mean_control": control.mean}
    if treated.events is None:
        return numbers | {"sd_treated": treated.sd, "sd_control": control.sd}
    numbers |= {"events_treated": treated.events, "events_control": control.events}
    numbers |= {
        "ratio": ratio.value if ratio else None,
        "ratio_low": ratio.ci_low if ratio else None,
        "ratio_high": ratio.ci_high if ratio else None,
    }
    if difference := comparison.survival_difference:
        numbers |= {
            "survival_difference": difference.effect,
            "survival_difference_se": difference.se,
        }
    return numbers
