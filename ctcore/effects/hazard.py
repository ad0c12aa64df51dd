"""Cox's hazard ratio for the arm, over all follow-up, with Efron's handling of ties."""

import math

import numpy as np
from scipy.special import expit

from ctcore.effects.estimates import Ratio, ratio_from_log
from ctcore.effects.outcome import Outcomes


def hazard_ratio(outcomes: Outcomes, level: float) -> Ratio | None:
    """None where the likelihood has no maximum, as when an arm has no events."""
    times, slot = np.unique(outcomes.y, return_inverse=True)
    n_tied = np.bincount(slot[outcomes.event], minlength=len(times))
    # One term for each event: the k-th of m tied events sees k/m of the tied ones gone.
    term_slot = np.repeat(np.arange(len(times)), n_tied)
    gone = (np.arange(len(term_slot)) - (n_tied.cumsum() - n_tied)[term_slot]) / n_tied[term_slot]
    deaths, exposed = [], []
    for rows in (outcomes.arm, ~outcomes.arm):
        died = np.bincount(slot, outcomes.weight * (rows & outcomes.event))
        at_risk = np.bincount(slot, outcomes.weight * rows)[::-1].cumsum()[::-1]
        deaths.append(died[term_slot] / n_tied[term_slot])
        exposed.append(at_risk[term_slot] - gone * died[term_slot])
    contested = (exposed[0] > 0) & (exposed[1] > 0)
    if not (deaths[0][contested].any() and deaths[1][contested].any()):
        return None

    weight = deaths[0] + deaths[1]
    with np.errstate(divide="ignore"):
        log_odds = np.log(exposed[0]) - np.log(exposed[1])
    log_ratio = 0.0
    for _ in range(100):
        expected = expit(log_ratio + log_odds)
        information = float((weight * expected * (1 - expected)).sum())
        move = float((deaths[0] - weight * expected).sum()) / information
        log_ratio += max(-0.5, min(0.5, move))
        if abs(move) < 1e-11:
            break
    if not outcomes.weighted:
        return ratio_from_log(log_ratio, 1 / math.sqrt(information), level)

    # Weights are not counts of patients, so the variance is the sandwich of score residuals.
    def per_time(values: np.ndarray) -> np.ndarray:
        return np.bincount(term_slot, values, minlength=len(times))

    baseline = weight / (math.exp(log_ratio) * exposed[0] + exposed[1])
    mean_expected = per_time(expected) / np.maximum(n_tied, 1)
    accrued = outcomes.arm * per_time(baseline).cumsum()[slot]
    accrued -= per_time(baseline * expected).cumsum()[slot]
    residual = outcomes.event * (outcomes.arm - mean_expected[slot])
    residual -= np.exp(log_ratio * outcomes.arm) * accrued
    log_se = math.sqrt(np.square(outcomes.weight * residual).sum()) / information
    return ratio_from_log(log_ratio, log_se, level) if log_se > 0 else None
