"""Tests between the effects of groups that share no patient."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from ctcore.effects.estimates import Estimate, Ratio, normal_estimate


def contrast(first: Estimate, second: Estimate, level: float) -> Estimate:
    """The first effect minus the second."""
    return normal_estimate(first.effect - second.effect, math.hypot(first.se, second.se), level)


def equal_effects_p(estimates: Sequence[Estimate]) -> float:
    return _wald_p([e.effect for e in estimates], [e.se for e in estimates])


def equal_ratios_p(ratios: Sequence[Ratio]) -> float:
    return _wald_p([math.log(r.value) for r in ratios], [r.log_se for r in ratios])


def equal_risks_p(risks: Sequence[float], sizes: Sequence[float]) -> float:
    pooled = float(np.average(risks, weights=sizes))
    if not 0 < pooled < 1:
        return 1.0
    return _wald_p(list(risks), [math.sqrt(pooled * (1 - pooled) / size) for size in sizes])


def _wald_p(values: list[float], errors: list[float]) -> float:
    common = np.average(values, weights=np.square(min(errors) / np.array(errors)))
    statistic = np.square((np.array(values) - common) / errors).sum()
    return float(chdtrc(len(values) - 1, statistic))


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(
        np.array(p_values)[order] * np.arange(len(order), 0, -1)
    )
    return adjusted.clip(max=1).tolist()


def simultaneous_level(level: float, n_groups: int) -> float:
    """Šidák's level for each of several independent intervals, so that all hold at `level`."""
    return level ** (1 / n_groups)
