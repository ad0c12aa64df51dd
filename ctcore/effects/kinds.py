"""What each type of outcome grows on and reports."""

from dataclasses import replace

import numpy as np

from ctcore.effects.binary import compare_risks, risk_difference
from ctcore.effects.continuous import compare_means, difference_in_means
from ctcore.effects.estimates import Comparison, Estimate
from ctcore.effects.outcome import Outcomes
from ctcore.effects.survival import compare_survival, pseudo_values, restricted_mean_difference

_MAIN_EFFECT = {
    "continuous": difference_in_means,
    "binary": risk_difference,
    "survival": restricted_mean_difference,
}
_COMPARISON = {"continuous": compare_means, "binary": compare_risks, "survival": compare_survival}


def growth_values(outcomes: Outcomes) -> np.ndarray:
    """One number a patient, whose difference in means between the arms is the main effect."""
    return pseudo_values(outcomes) if outcomes.kind == "survival" else outcomes.y


def main_effect(outcomes: Outcomes, level: float) -> Estimate:
    return _MAIN_EFFECT[outcomes.kind](outcomes, level)


def largest_effect(outcomes: Outcomes) -> float:
    """The range of an arm's figure: a risk runs to one, and a restricted mean to the horizon."""
    return {"continuous": np.inf, "binary": 1.0, "survival": outcomes.horizon}[outcomes.kind]


def possible_effects(outcomes: Outcomes) -> tuple[float, float]:
    """Those that, applied to either arm's own figure, leave the other's within its range."""
    top = largest_effect(outcomes)
    if top == np.inf:
        return -top, top
    values = replace(outcomes, y=growth_values(outcomes))
    treated, control = (float(np.average(a.y, weights=a.weight)) for a in values.by_arm())
    return max(-control, treated - top), min(top - control, treated)


def compare(outcomes: Outcomes, level: float) -> Comparison:
    """The main effect with everything that a card shows beside it."""
    return _COMPARISON[outcomes.kind](outcomes, level)
