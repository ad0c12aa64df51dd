"""Baseline risk: a model that is blind to the arm, and how well a score ranks the outcomes."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ctcore.effects.features import Features, repeatable_blas
from ctcore.effects.kinds import kind_of
from ctcore.effects.outcome import DIFFERENCE, Outcomes

MOST_FEATURES = 100
WIDEST = 6.0  # standard deviations of a feature, and units of the linear predictor


def fold_count(outcomes: Outcomes) -> int:
    n_units = sum(outcomes.n_clusters or (len(outcomes.y),))
    return min(n_units, 10 if len(outcomes.y) <= 10_000 else 5)


def cross_fitted_scores(x: np.ndarray, n_levels: np.ndarray, outcomes: Outcomes) -> np.ndarray:
    """Higher for more events, or for a higher value. `x` is (covariates, patients).

    Folds take the patients or the clusters in turn, and each is scored by a model of the others.
    No score has an intercept, which would sort the patients by their fold's luck.
    """
    design = _design(Features(x, n_levels), x)
    n_patients, n_folds = len(outcomes.y), fold_count(outcomes)
    folds = (np.arange(n_patients) if outcomes.cluster is None else outcomes.cluster) % n_folds
    on_link, scores = _blind(outcomes), np.zeros(n_patients)
    with repeatable_blas():
        for fold in range(n_folds):
            own = folds == fold
            slopes = _slopes(design.compress(~own, axis=1), on_link.take(~own), len(x))
            scores[own] = slopes @ design.compress(own, axis=1)
    return scores


def fitted_score(
    x: np.ndarray, n_levels: np.ndarray, outcomes: Outcomes
) -> Callable[[np.ndarray], np.ndarray]:
    """The same model from all the patients, for anyone. It adds up over the covariates."""
    features = Features(x, n_levels)
    with repeatable_blas():
        slopes = _slopes(_design(features, x), _blind(outcomes), len(x))
    return lambda others: np.einsum("i,ij->j", slopes, features.of(others))


def predictive_z(scores: np.ndarray, outcomes: Outcomes) -> float:
    """The score test of whether they predict the outcome at all."""
    residual, _ = _score(_blind(outcomes), np.zeros(len(scores)))
    terms = residual * (scores - scores.mean())
    terms = terms if outcomes.cluster is None else np.bincount(outcomes.cluster, terms)
    return float(terms.sum() / max(terms.std() * math.sqrt(len(terms)), 1e-300))


def _design(features: Features, x: np.ndarray) -> np.ndarray:
    design = features.of(x).clip(-WIDEST, WIDEST)
    return design - design.mean(axis=1, keepdims=True)


def _blind(outcomes: Outcomes) -> Outcomes:
    return replace(outcomes, scale=kind_of(outcomes).scales[-1], arm=np.zeros_like(outcomes.arm))


def _score(outcomes: Outcomes, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each patient's slope and curvature of the log likelihood, at these linear predictors."""
    weight = outcomes.weight / outcomes.weight.mean()
    if outcomes.scale == DIFFERENCE:
        errors = outcomes.y / (outcomes.y.std() or 1.0) - at
        return weight * (errors - np.average(errors, weights=weight)), weight
    residual, information = kind_of(outcomes).score(at)
    return weight * residual, weight * information(at)


def _slopes(design: np.ndarray, outcomes: Outcomes, n_covariates: int) -> np.ndarray:
    """Of the type's own regression. The ridge penalty is a prior under which the covariates
    together spread the linear predictor by about one unit."""
    slopes, kept = np.zeros(len(design)), np.arange(len(design))
    residual, information = _score(outcomes, np.zeros(len(outcomes.y)))
    if not (len(design) and information.sum() > 0):
        return slopes
    if len(design) > MOST_FEATURES:
        prominence = np.abs(design @ residual) / design.std(axis=1).clip(1e-9)
        kept = np.argsort(-prominence, kind="stable")[:MOST_FEATURES]
        design = design[kept]
    for turn in range(30):
        if turn == 0 or outcomes.scale != DIFFERENCE:  # a linear model's curvature never changes
            mass, scaled = information.sum(), design * np.sqrt(information.clip(0))
            means = design @ information / mass
            curvature = scaled @ scaled.T - mass * np.outer(means, means)
        slope = design @ residual - means * residual.sum() - n_covariates * slopes[kept]
        step = np.linalg.solve(curvature + n_covariates * np.eye(len(kept)), slope)
        size = float((step @ design).std())
        slopes[kept] += step / max(size, 1)
        if size < 5e-3:
            break
        residual, information = _score(outcomes, (slopes[kept] @ design).clip(-WIDEST, WIDEST))
    return slopes


def concordance(scores: np.ndarray, outcomes: Outcomes) -> float | None:
    """Harrell's C: of the pairs of patients whose outcomes can be told apart, the share in which
    the higher score has the earlier event or the higher value. None if there is no such pair."""
    scores, outcomes = scores[outcomes.recorded], outcomes.as_recorded()
    if kind_of(outcomes).timed:
        known = outcomes.event
        place = 2 * np.unique(outcomes.y, return_inverse=True)[1] + ~known
    else:
        rate = outcomes.y if outcomes.exposure is None else outcomes.y / outcomes.exposure
        known, place = np.ones(len(rate), bool), np.unique(-rate, return_inverse=True)[1]
    n_pairs = int((len(place) - np.searchsorted(np.sort(place), place[known], "right")).sum())
    if n_pairs == 0:
        return None
    # Two different ranks first differ at one bit, so each bit settles its own pairs.
    ranks, span, margin = np.unique(scores, return_inverse=True)[1], int(place.max()) + 1, 0
    for bit in range(int(ranks.max()).bit_length()):
        keys, high = (ranks >> bit + 1) * span + place, (ranks >> bit) % 2 == 1
        for sign, side in ((1, high), (-1, ~high)):
            first, others = np.sort(keys[side & known]), np.sort(keys[~side])
            ends = np.searchsorted(others, (first // span + 1) * span)
            margin += sign * int((ends - np.searchsorted(others, first, "right")).sum())
    return 0.5 + margin / (2 * n_pairs)
