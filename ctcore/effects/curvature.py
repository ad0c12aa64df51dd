"""A prognosis that bends: which linear terms, bends and products clearly predict the outcome."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from ctcore.effects.features import Features, repeatable_blas

MOST_PATIENTS = 3_000  # enough to see any term that explains 0.5% of the variance
MOST_TERMS = 30
MOST_BENT = 60  # numbers, the most prognostic first
MOST_MULTIPLIED = 20  # features
KNOTS = (0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95)  # quantiles
FALSE_TERMS = 0.1  # expected of each kind, where nothing predicts the outcome
EMPHASIS = 100.0  # a feature scaled up by this is all but free of the ridge penalty
_WIDEST = 3.0  # standard deviations; a product of two outliers would be a wild term


@dataclass(frozen=True)
class _Bends:
    """Each is max(feature - knot, 0), less its straight part."""

    feature: np.ndarray
    knot: np.ndarray
    slope: np.ndarray

    def of(self, linear: np.ndarray) -> np.ndarray:
        values = linear[self.feature]
        return np.maximum(values - self.knot[:, None], 0) - self.slope[:, None] * values

    def take(self, kept: np.ndarray) -> "_Bends":
        return _Bends(self.feature[kept], self.knot[kept], self.slope[kept])


class CurvedFeatures(Features):
    """The linear features, and the bends and products that forward selection picks.

    What it picks escapes the ridge penalty, so a few strong predictors are not shrunk for the sake
    of many useless ones. A linear prognosis adds no term, and pays nothing.
    """

    def __init__(self, x: np.ndarray, n_levels: np.ndarray, y: np.ndarray, arm: np.ndarray) -> None:
        super().__init__(x, n_levels)
        rows = np.linspace(0, len(y) - 1, min(len(y), MOST_PATIENTS)).astype(np.intp)
        linear, y, arm = super().of(x.take(rows, axis=1)), y[rows] - y[0], arm[rows]
        with repeatable_blas():
            prominence = np.abs(linear @ _within_arms(y, arm)) / linear.std(axis=1).clip(1e-9)
            ranked = np.argsort(-prominence, kind="stable")
            bends = _possible_bends(linear, ranked[ranked < self.n_numbers][:MOST_BENT])
            factors = ranked[:MOST_MULTIPLIED]
            pairs = factors[np.array(np.triu_indices(len(factors)))]
            kinds = [linear, bends.of(linear), _products(linear, pairs)]
            strong, bent, multiplied = _select_forward(kinds, y, arm)
        self._bends, self._pairs = bends.take(bent), pairs[:, multiplied]
        self._emphasis = np.where(strong, EMPHASIS, 1.0)[:, None]
        self.width += int(bent.sum() + multiplied.sum())

    def of(self, x: np.ndarray) -> np.ndarray:
        linear = super().of(x)
        curved = [self._bends.of(linear), _products(linear, self._pairs)]
        return np.concatenate([linear * self._emphasis, *(EMPHASIS * terms for terms in curved)])


def _possible_bends(linear: np.ndarray, numbers: np.ndarray) -> _Bends:
    ordered = np.sort(linear[numbers], axis=1)
    knots = ordered[:, (np.array(KNOTS) * ordered.shape[1]).astype(np.intp)]
    # A knot at either end of the range bends nothing, and a repeated one nothing new.
    useful = (np.diff(knots, axis=1, prepend=ordered[:, :1]) > 0) & (knots < ordered[:, -1:])
    owner, place = np.nonzero(useful)
    centred = ordered - ordered.mean(axis=1, keepdims=True)
    # Sums over the values above each knot give the hinge's regression on its own number.
    above = [np.cumsum((centred * v)[:, ::-1], axis=1)[:, ::-1] for v in (ordered, 1.0)]
    start = (np.array(KNOTS) * ordered.shape[1]).astype(np.intp)[place]
    covariance = above[0][owner, start] - knots[useful] * above[1][owner, start]
    return _Bends(numbers[owner], knots[useful], covariance / np.square(centred).sum(axis=1)[owner])


def _products(linear: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    used, places = np.unique(pairs, return_inverse=True)
    factors, (first, second) = linear[used].clip(-_WIDEST, _WIDEST), places.reshape(pairs.shape)
    return factors[first] * factors[second]


def _within_arms(y: np.ndarray, arm: np.ndarray) -> np.ndarray:
    group = arm.astype(np.intp)
    return y - (np.bincount(group, y) / np.bincount(group).clip(1))[group]


def _select_forward(kinds: list[np.ndarray], y: np.ndarray, arm: np.ndarray) -> list[np.ndarray]:
    """For each kind of term a mask: those that, added one by one, beat a Bonferroni threshold."""
    sizes = [len(terms) for terms in kinds]
    hurdle = np.repeat(chdtri(1, FALSE_TERMS / np.maximum(sizes, 1)), sizes)
    starts = np.cumsum([0, *sizes])

    def along(direction: np.ndarray) -> np.ndarray:
        return np.concatenate([terms @ direction for terms in kinds])

    basis = [rows / np.sqrt(rows.sum()) for rows in (arm, ~arm) if rows.any()]
    lengths = np.concatenate([np.einsum("ij,ij->i", terms, terms) for terms in kinds])
    left = lengths - sum(np.square(along(direction)) for direction in basis)
    residual = _within_arms(y, arm)
    fits, picked = along(residual), np.zeros(len(hurdle), bool)
    negligible = 1e-12 * float(residual @ residual)
    while len(hurdle) and len(basis) - 2 < min(MOST_TERMS, len(y) // 20):
        unexplained = float(residual @ residual)
        if unexplained <= negligible:
            break
        gains = np.square(fits) / np.where(left > 1e-6 * lengths + 1e-12, left, np.inf)
        margins = gains * (len(y) - len(basis)) / unexplained - hurdle
        best = int(np.argmax(margins >= margins.max() - 1e-6))  # rounding must not break a tie
        if margins[best] <= 0:
            break
        kind = int(np.searchsorted(starts, best, side="right")) - 1
        term, spanned = kinds[kind][best - starts[kind]], np.array(basis)
        direction = term - (spanned @ term) @ spanned
        direction /= np.sqrt(direction @ direction)
        overlap, step = along(direction), float(direction @ residual)
        residual, fits, left = residual - step * direction, fits - step * overlap, left - overlap**2
        basis.append(direction)
        picked[best] = True
    return np.split(picked, starts[1:-1])
