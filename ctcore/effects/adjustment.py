"""Baseline adjustment: ridge regression of the outcome on covariates, with the arm unpenalised."""

import numpy as np

from ctcore.effects.curvature import CurvedFeatures
from ctcore.effects.features import Features, repeatable_blas

_PENALTIES = np.logspace(-7, 3, 41)  # per patient


class Baseline:
    """A prognosis fitted on some patients. `x` is (covariates, patients).

    `errors` are those patients' leave-one-out errors, from which the arm's effect is also gone.
    `residuals` are the same with the arm's effect left in.
    """

    def __init__(
        self,
        x: np.ndarray,
        n_levels: np.ndarray,
        y: np.ndarray,
        arm: np.ndarray,
        curved: bool = False,
    ) -> None:
        self._features = CurvedFeatures(x, n_levels, y, arm) if curved else Features(x, n_levels)
        group = arm.astype(np.intp)
        sizes = np.bincount(group)
        y_means = y[0] + np.bincount(group, y - y[0]) / sizes
        centred = y - y_means[group]
        fit = _fit_wide if self._features.width > len(y) else _fit_tall
        with repeatable_blas():
            self._slopes, means, fitted, leverage = fit(self._features, x, centred, group, sizes)
            intercepts = y_means - self._slopes @ means
        self.errors = (centred - fitted) / np.maximum(1 - leverage - 1 / sizes[group], 1e-9)
        self.residuals = self.errors + intercepts[group]

    def predict(self, x: np.ndarray) -> np.ndarray:
        """The covariates' part of the prognosis, for patients the model has not seen."""
        prediction = np.empty(x.shape[1])
        with repeatable_blas():
            for rows, block in self._features.blocks(x):
                prediction[rows] = self._slopes @ block
        return prediction


# Slopes, each arm's feature means, fitted values and leverages. Centring within each arm is what
# leaves the arm's term unpenalised.
_Fit = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def _fit_tall(
    features: Features, x: np.ndarray, y: np.ndarray, group: np.ndarray, sizes: np.ndarray
) -> _Fit:
    width = features.width
    gram, cross = np.zeros((width, width)), np.zeros((width, 3))
    targets = np.column_stack([group == 0, group == 1, y])
    for rows, block in features.blocks(x):
        gram += block @ block.T
        cross += block @ targets[rows]
    means = cross[:, :2] / sizes
    spectrum, axes = _principal_axes(gram - (means * sizes) @ means.T)
    along = axes.T @ cross[:, 2]
    penalty = _choose_penalty(spectrum, np.square(along) / spectrum, y)
    slopes = axes @ (along / (spectrum + penalty))
    whitener = (axes / np.sqrt(spectrum + penalty)).T
    fitted, leverage = np.empty((2, len(y)))
    for rows, block in features.blocks(x):
        block -= means.take(group[rows], axis=1)
        fitted[rows] = slopes @ block
        whitened = whitener @ block
        leverage[rows] = np.einsum("ij,ij->j", whitened, whitened)
    return slopes, means, fitted, leverage


def _fit_wide(
    features: Features, x: np.ndarray, y: np.ndarray, group: np.ndarray, sizes: np.ndarray
) -> _Fit:
    design = features.of(x)
    means = design @ np.column_stack([group == 0, group == 1]) / sizes
    design -= means.take(group, axis=1)
    spectrum, axes = _principal_axes(design.T @ design)
    along = axes.T @ y
    penalty = _choose_penalty(spectrum, np.square(along), y)
    kept = spectrum / (spectrum + penalty)
    slopes = design @ (axes @ (along / (spectrum + penalty)))
    return slopes, means, axes @ (kept * along), np.square(axes) @ kept


def weighted_ridge(
    design: np.ndarray, y: np.ndarray, weight: np.ndarray, arm: np.ndarray, penalty: float | None
) -> tuple[np.ndarray, float, float]:
    """Fitted values, the arm's effect and the penalty, which is chosen unless it is given."""
    shares = np.array([weight * rows / (weight * rows).sum() for rows in (~arm, arm)]).T
    means, y_means, group = design @ shares, y @ shares, arm.astype(np.intp)
    root = np.sqrt(weight)
    centred, target = (design - means.take(group, axis=1)) * root, (y - y_means[group]) * root
    spectrum, axes = _principal_axes(centred @ centred.T)
    along = axes.T @ (centred @ target)
    penalty = penalty or _choose_penalty(spectrum, np.square(along) / spectrum, target)
    slopes = axes @ (along / (spectrum + penalty))
    intercepts = y_means - slopes @ means
    return slopes @ design + intercepts[group], float(intercepts[1] - intercepts[0]), penalty


def _principal_axes(gram: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    spectrum, axes = np.linalg.eigh(gram)
    real = spectrum > 1e-10 * max(spectrum.max(initial=0), 1)
    return spectrum[real], axes[:, real]


def _choose_penalty(spectrum: np.ndarray, explained: np.ndarray, y: np.ndarray) -> float:
    """By generalised cross-validation. `explained` is the sum of squares along each axis."""
    penalties = _PENALTIES * len(y)
    kept = spectrum / (spectrum + penalties[:, None])
    unexplained = y @ y - (kept * (2 - kept)) @ explained
    free = len(y) - 2 - kept.sum(axis=1)
    # The criterion is erratic close to a perfect fit, which more features than patients allow.
    risk = np.where(free > 0.2 * (len(y) - 2), unexplained / np.square(free.clip(1e-9)), np.inf)
    return float(penalties[::-1][risk[::-1].argmin()])
