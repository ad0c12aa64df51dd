"""The result's numbers at full precision, for programs and spreadsheets."""

from typing import Any

import msgspec

from ctcore.analysis.record import Record
from ctcore.analysis.result import Result, Subgroup
from ctcore.effects.estimates import Comparison
from ctcore.wording.events import event_count
from ctcore.wording.verdict import verdict

Numbers = dict[str, str | float | int | None]


def leaf_numbers(result: Result) -> list[Numbers]:
    """The columns of `CausalTree.leaves_`, then the rest of each card."""
    event = event_count(result.measure, result.flow.analysed.total)
    return [_leaf(leaf) | ({"event": event} if event else {}) for leaf in result.tree.leaves]


def summary_numbers(record: Record) -> dict[str, Any]:
    result, answer = record.result, verdict(record.result)
    return {
        "n_analysed": result.flow.analysed.total,
        "overall": _comparison(result.overall),
        "heterogeneity_p": result.evidence.heterogeneity_p,
        "leaves": leaf_numbers(result),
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


def _leaf(leaf: Subgroup) -> Numbers:
    numbers: Numbers = {"leaf": leaf.leaf, "rule": leaf.rule, **_comparison(leaf.comparison)}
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
