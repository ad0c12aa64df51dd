"""What each type of outcome grows on and reports."""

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


def compare(outcomes: Outcomes, level: float) -> Comparison:
    """The main effect with everything that a card shows beside it."""
    return _COMPARISON[outcomes.kind](outcomes, level)
