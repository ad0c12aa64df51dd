"""Cox's hazard ratio for the arm, over all follow-up, with Efron's handling of ties."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import expit

from ctcore.effects.outcome import Outcomes


def fit_cox(outcomes: Outcomes) -> tuple[float, float, Callable[[], np.ndarray]] | None:
    """The log hazard ratio, its standard error, and each patient's part in its error.

    None where the likelihood has no maximum, as when an arm has no events.
    """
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

    def influence() -> np.ndarray:
        def per_time(values: np.ndarray) -> np.ndarray:
            return np.bincount(term_slot, values, minlength=len(times))

        def accrued(values: np.ndarray) -> np.ndarray:
            # A patient among tied events is only partly at risk for the later ones.
            spared = per_time(values * gone)[slot] if outcomes.refined else 0.0
            return per_time(values).cumsum()[slot] - outcomes.event * spared

        baseline = weight / (math.exp(log_ratio) * exposed[0] + exposed[1])
        mean_expected = per_time(expected) / np.maximum(n_tied, 1)
        residual = outcomes.event * (outcomes.arm - mean_expected[slot])
        residual -= np.exp(log_ratio * outcomes.arm) * (
            outcomes.arm * accrued(baseline) - accrued(baseline * expected)
        )
        return outcomes.weight * residual / information

    # Weights are not counts of patients, so the variance is then the sandwich.
    variance = np.square(influence()).sum() if outcomes.weighted else 1 / information
    return (log_ratio, math.sqrt(variance), influence) if variance > 0 else None


def hazard_score(
    outcomes: Outcomes, predictor: np.ndarray
) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
    """Martingale residuals (Breslow), and the chance of an observed event at any predictor."""
    slot, risk = np.unique(outcomes.y, return_inverse=True)[1], np.exp(predictor)
    at_risk = np.bincount(slot, risk)[::-1].cumsum()[::-1]
    hazard = (np.bincount(slot, outcomes.event) / at_risk).cumsum()
    # That chance only weights the patients, so one length of follow-up may stand for all.
    reach, n_events = outcomes.event.sum() / risk.sum(), min(outcomes.event.sum(), 0.99 * len(risk))
    for _ in range(8 if n_events else 0):
        spared = np.exp(-reach * risk)
        reach += (n_events - (1 - spared).sum()) / (risk * spared).sum()
    return outcomes.event - hazard[slot] * risk, lambda at: -np.expm1(-reach * np.exp(at))
