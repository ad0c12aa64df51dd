"""Comparing the arms in a group of patients, whatever the type of outcome."""

from dataclasses import replace

import numpy as np

from ctcore.effects.estimates import Comparison, Estimate
from ctcore.effects.kinds import kind_of
from ctcore.effects.outcome import Outcomes


def main_effect(outcomes: Outcomes, level: float) -> Estimate:
    return kind_of(outcomes).difference(level)


def compare(outcomes: Outcomes, level: float) -> Comparison:
    """The main effect with everything that a card shows beside it."""
    kind = kind_of(outcomes)
    treated, control = kind.summaries()
    return Comparison(
        kind.difference(level),
        treated,
        control,
        ratio=kind.ratio(level),
        survival_difference=kind.at_horizon(level),
        cautions=kind.cautions(),
    )


def possible_effects(outcomes: Outcomes) -> tuple[float, float]:
    """Those that, applied to either arm's own figure, leave the other's within its range."""
    kind = kind_of(outcomes)
    top = kind.ceiling
    if top == np.inf:
        return -top, top
    values = replace(outcomes, y=kind.growth_values())
    treated, control = (float(np.average(a.y, weights=a.weight)) for a in values.by_arm())
    return max(-control, treated - top), min(top - control, treated)
