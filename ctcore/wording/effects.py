"""One comparison of the arms, in a clinician's words."""

import math

from ctcore.analysis.result import Result, Subgroup
from ctcore.effects.estimates import ArmSummary, Comparison, Estimate
from ctcore.wording.numbers import Scale, fixed, percent

_DIRECTIONS = {
    "continuous": ("lower", "higher"),
    "binary": ("less common", "more common"),
    "survival": ("sooner", "later"),
}


def caveats(node: Subgroup) -> str:
    """For a place with no room for the card's full sentences."""
    words = ["thin"] * node.thin + ["short follow-up"] * (
        "short_follow_up" in node.comparison.cautions
    )
    return f" ({', '.join(words)})" if words else ""


def shown_estimate(result: Result, node: Subgroup) -> Estimate:
    """A node's effect, with the kind of interval that the plan asks for."""
    if node.parent is None:  # not the estimation half's: a trial has one overall effect
        return result.overall.estimate
    wider = node.simultaneous if result.plan.simultaneous else None
    return wider or node.comparison.estimate


def effect_sentence(scale: Scale, estimate: Estimate) -> str:
    kind = scale.measure.kind
    direction = _DIRECTIONS[kind][estimate.effect >= 0]
    gap = f"{scale.amount(abs(estimate.effect))} {direction}"
    span = f", counting the first {scale.horizon}" if kind == "survival" else ""
    average = {"continuous": "on average ", "survival": "the event came on average "}.get(kind, "")
    return f"{scale.outcome}: {average}{gap} with {scale.treated} than with {scale.control}{span}."


def reading(scale: Scale, estimate: Estimate) -> str:
    if estimate.covers(0.0):
        return "The interval includes zero, so there may be no effect."
    favoured = scale.favoured(estimate.effect)
    return f"This favours {favoured}." if favoured else "The interval does not include zero."


def arm_rows(scale: Scale, comparison: Comparison, weighted: bool) -> list[tuple[str, str, str]]:
    """A label, and its value in the treated and the control arm."""

    def describe(arm: ArmSummary) -> dict[str, str]:
        unit, mark = (
            f", {scale.measure.unit}" if scale.measure.unit else "",
            ", weighted" * weighted,
        )
        rows = {"Patients": f"{arm.n:,}"}
        if scale.measure.kind == "continuous":
            rows[f"Mean (SD){unit}{mark}"] = _mean_and_sd(scale, arm)
        elif scale.measure.kind == "binary":
            rows = {"Events / patients": f"{arm.events:,} / {arm.n:,}"}
            rows[f"Risk{mark}"] = percent(arm.mean, scale.decimals)
        else:
            rows[f"Events by {scale.horizon}"] = f"{arm.events:,}"
            rows[f"Event-free at {scale.horizon}{mark}"] = percent(arm.survival or 0.0, 1)
            rows[f"Mean event-free time{unit}{mark}"] = scale.number(arm.mean)
        return rows | {"Effective patients": fixed(arm.effective_n, 0)} if weighted else rows

    treated, control = describe(comparison.treated), describe(comparison.control)
    return [(label, treated[label], control[label]) for label in treated]


def arm_contents(scale: Scale) -> str:
    """What `arm_cell` shows."""
    return "Mean (SD), patients" if scale.measure.kind == "continuous" else "Events / patients"


def arm_cell(scale: Scale, arm: ArmSummary) -> str:
    if scale.measure.kind == "continuous":
        return f"{_mean_and_sd(scale, arm)}, {arm.n:,}"
    counts = f"{arm.events:,} / {arm.n:,}"
    return f"{counts} ({percent(arm.mean, scale.decimals)})" if arm.survival is None else counts


def survival_difference(estimate: Estimate) -> str:
    numbers = (estimate.effect, estimate.ci_low, estimate.ci_high)
    return "{} ({} to {}) percentage points".format(*(fixed(100 * n, 1, True) for n in numbers))


def needed_to_treat(scale: Scale, estimate: Estimate) -> tuple[str, str]:
    """A label and its value. An interval that spans zero runs through infinity (Altman, 1998)."""

    def patients(difference: float) -> str:
        return f"{math.ceil(1 / max(abs(difference), 1e-9) - 1e-9):,}"

    def result_of(difference: float) -> str:
        if favoured := scale.favoured(difference):
            return "helped" if favoured == scale.treated else "harmed"
        return "given the event" if difference > 0 else "spared the event"

    effect = estimate.effect
    harms = scale.favoured(effect) == scale.control
    label = f"Number needed to {'harm' if harms else 'treat'}"
    near, far = sorted((estimate.ci_low, estimate.ci_high), key=abs)
    if abs(effect) < 1e-12:
        value = "not defined, as the risks are equal"
    elif scale.favoured(effect):
        value = patients(effect)
    else:
        value = f"{patients(effect)} for one event {'more' if effect > 0 else 'fewer'}"
    if not estimate.covers(0.0):
        return label, f"{value} ({patients(far)} to {patients(near)})"
    return label, (
        f"{value}; the data allow anything from 1 in {patients(far)} {result_of(far)}, "
        f"through no effect, to 1 in {patients(near)} {result_of(near)}"
    )


def cautions(scale: Scale, comparison: Comparison) -> list[str]:
    by_then = f" by {scale.horizon}" if scale.measure.horizon else ""
    sentences = {
        "no_spread": "Outcomes do not vary within either arm here, so the interval borrows the "
        "spread of the whole trial.",
        "no_events": f"An arm has no events{by_then}. The interval allows for events that a "
        "larger group would show.",
        "short_follow_up": f"Follow-up ends before {scale.horizon} in an arm. Its last survival "
        "is carried forward, which may flatter that arm.",
    }
    return [sentences[caution] for caution in comparison.cautions]


def _mean_and_sd(scale: Scale, arm: ArmSummary) -> str:
    return f"{scale.number(arm.mean)} ({scale.number(arm.sd or 0.0)})"
