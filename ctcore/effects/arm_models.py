"""A regression in each arm, where the arms share their slopes as far as the data allow."""

import numpy as np
from scipy.special import expit, logit

_FREE = 0.25  # a penalty that only keeps a slope finite
_CLEAR_Z = 2.5  # a term that stands out so far is not shrunk
_PENALTIES = np.geomspace(1e-3, 1e2, 9)  # per unit of information
_APART = 4.0  # a difference between the arms' slopes is penalised this much more than a slope


def predict_in_arms(
    design: np.ndarray,
    n_free: int,
    arm: np.ndarray,
    target: np.ndarray,
    known: np.ndarray,
    logistic: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Everyone's fitted value, and their value by a model of the other patients.

    `design` is (features, patients). The shared slopes of its last `n_free` are never shrunk.
    The model is fitted to the `known` patients, of whom each arm must have some.
    """
    arms = [np.flatnonzero(known & side) for side in (~arm, arm)]
    parts = [design.take(rows, axis=1) for rows in arms]
    targets = [target[rows] for rows in arms]
    if logistic:  # half an event, or an arm with none would have no finite intercept
        targets = [t + (0.5 - t) / (len(t) + 1) for t in targets]
    predictors = [np.full(len(t), logit(t.mean()) if logistic else 0.0) for t in targets]
    penalties = None
    for _ in range(12):
        steps = [_Step(*own, logistic) for own in zip(parts, targets, predictors, strict=True)]
        gram, cross = _joined(*steps)
        if penalties is None:
            penalties = _choose_penalties(gram, cross, steps, n_free)
        inverse = np.linalg.inv(gram + np.diag(penalties))
        slopes = [_of_arm(inverse @ cross, side) for side in (-1, 1)]
        moves = [
            step.predict(slope, part) - now
            for step, slope, part, now in zip(steps, slopes, parts, predictors, strict=True)
        ]
        size = max(float(np.abs(move).mean()) for move in moves)
        if not logistic or size < 0.02:
            break
        predictors = [now + move.clip(-2, 2) for now, move in zip(predictors, moves, strict=True)]

    fitted = np.where(arm, steps[1].predict(slopes[1], design), steps[0].predict(slopes[0], design))
    left_out = fitted.copy()
    for side, rows, step in zip((-1, 1), arms, steps, strict=True):
        leverage = step.leverage(_of_arm(_of_arm(inverse, side).T, side)).clip(max=0.8)
        left_out[rows] -= (step.working - fitted[rows]) * leverage / (1 - leverage)
    return (expit(fitted), expit(left_out)) if logistic else (fitted, left_out)


class _Step:
    """One arm's weighted least squares. Centring leaves its intercept unpenalised."""

    def __init__(
        self, design: np.ndarray, target: np.ndarray, predictor: np.ndarray, logistic: bool
    ) -> None:
        self.weight, self.working = np.ones(len(target)), target
        if logistic:
            chance = expit(predictor)
            self.weight = (chance * (1 - chance)).clip(1e-4)
            self.working = predictor + (target - chance) / self.weight
        share, root = self.weight / self.weight.sum(), np.sqrt(self.weight)
        self._means, self._level = design @ share, float(self.working @ share)
        self._centred = (design - self._means[:, None]) * root
        scaled = (self.working - self._level) * root
        self.gram, self.cross = self._centred @ self._centred.T, self._centred @ scaled
        self.squares = float(scaled @ scaled)

    def predict(self, slopes: np.ndarray, design: np.ndarray) -> np.ndarray:
        return slopes @ design + (self._level - slopes @ self._means)

    def leverage(self, inverse: np.ndarray) -> np.ndarray:
        spread = np.einsum("ij,ij->j", inverse @ self._centred, self._centred)
        return spread + self.weight / self.weight.sum()


def _joined(control: _Step, treated: _Step) -> tuple[np.ndarray, np.ndarray]:
    """For the shared slopes, followed by half of each difference between the arms' slopes."""
    both, apart = treated.gram + control.gram, treated.gram - control.gram
    cross = np.append(treated.cross + control.cross, treated.cross - control.cross)
    return np.block([[both, apart], [apart, both]]), cross


def _of_arm(joined: np.ndarray, side: int) -> np.ndarray:
    half = len(joined) // 2
    return joined[:half] + side * joined[half:]


def _choose_penalties(
    gram: np.ndarray, cross: np.ndarray, steps: list[_Step], n_free: int
) -> np.ndarray:
    """Clear terms go free. The others share the penalty with the highest marginal likelihood."""
    width, squares = len(cross) // 2, sum(step.squares for step in steps) + 1e-300
    n_known, information = (sum(f(step.weight) for step in steps) for f in (len, np.sum))
    relative = np.repeat([1.0, _APART], width)
    free = np.isin(np.arange(2 * width), np.arange(width - n_free, width))

    inverse = np.linalg.inv(gram + np.diag(np.where(free, _FREE, relative * information / 50)))
    slopes, smoother = inverse @ cross, inverse @ gram
    unexplained = max(squares - 2 * slopes @ cross + slopes @ gram @ slopes, 1e-12 * squares)
    variance = unexplained / max(n_known - 2 - np.trace(smoother), 1)
    free |= np.square(slopes) > _CLEAR_Z**2 * variance * np.einsum("ij,ji->i", smoother, inverse)

    choices = np.where(free, _FREE, np.outer(_PENALTIES * information, relative))
    matrices = gram + choices[:, None] * np.eye(2 * width)
    explained = np.linalg.solve(matrices, cross[None, :, None])[..., 0] @ cross
    complexity = np.linalg.slogdet(matrices)[1] - np.log(choices).sum(axis=1)
    misfit = max(n_known - 2, 1) * np.log(np.maximum(squares - explained, 1e-12 * squares))
    return choices[(complexity + misfit).argmin()]
