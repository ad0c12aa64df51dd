"""Kaplan–Meier curves and restricted mean survival."""

import math

import numpy as np

from ctcore.effects.estimates import (
    ArmSummary,
    Caution,
    Comparison,
    Estimate,
    SurvivalCurve,
    effective_size,
    normal_estimate,
)
from ctcore.effects.hazard import hazard_ratio
from ctcore.effects.outcome import Outcomes

CURVE_STEPS = 200
AT_RISK_STEPS = 5


class KaplanMeier:
    """One arm's curve. Past the arm's last follow-up it is carried forward: see `ends_early`."""

    def __init__(self, arm: Outcomes) -> None:
        self.arm = arm
        self.times, self._slot = np.unique(arm.y, return_inverse=True)
        deaths = np.bincount(self._slot, arm.weight * arm.event)
        at_risk = np.bincount(self._slot, arm.weight)[::-1].cumsum()[::-1]
        self._hazard = deaths / at_risk
        self._survivors = at_risk - deaths
        self._survival = np.cumprod(1 - self._hazard)
        self.n_events = int(np.count_nonzero(arm.event & (arm.y <= arm.horizon)))
        self.ends_early = bool(self.times[-1] < arm.horizon and self._survival[-1] > 0)

    def at(self, times: np.ndarray) -> np.ndarray:
        return np.append(1.0, self._survival)[np.searchsorted(self.times, times, side="right")]

    def restricted_mean(self) -> tuple[float, np.ndarray]:
        """The area under the curve up to the horizon, and its derivative in each weight."""
        edges = np.minimum(np.append(self.times, self.arm.horizon), self.arm.horizon)
        area_after = (self._survival * np.diff(edges))[::-1].cumsum()[::-1]
        return float(edges[0] + area_after[0]), self._influence(area_after)

    def final_survival(self) -> tuple[float, np.ndarray]:
        survival = float(self.at(np.array(self.arm.horizon)))
        return survival, self._influence(survival * (self.times <= self.arm.horizon))

    def variance(self, influence: np.ndarray, full_range: float) -> float:
        """Greenwood's without weights. Where that is zero, what one patient could change."""
        variance = float(np.square(self.arm.weight * influence).sum())
        one_patient = (full_range / effective_size(self.arm.weight)) ** 2
        return variance if variance > 1e-12 * one_patient else one_patient

    def _influence(self, at_stake: np.ndarray) -> np.ndarray:
        cost = np.divide(
            at_stake, self._survivors, out=np.zeros(len(at_stake)), where=self._survivors > 0
        )
        return (cost * self._hazard).cumsum()[self._slot] - cost[self._slot] * self.arm.event


def follow_up_ends_early(outcomes: Outcomes) -> bool:
    """Whether a restricted mean for these patients would carry a curve forward."""
    return outcomes.kind == "survival" and any(KaplanMeier(a).ends_early for a in outcomes.by_arm())


def pseudo_values(outcomes: Outcomes) -> np.ndarray:
    """Each patient's stand-in for min(time, horizon), by the infinitesimal jackknife per arm."""
    values = np.empty(len(outcomes.y))
    for rows in (outcomes.arm, ~outcomes.arm):
        arm = outcomes.take(rows)
        mean, influence = KaplanMeier(arm).restricted_mean()
        values[rows] = mean + arm.weight.sum() * influence
    return values


def restricted_mean_difference(outcomes: Outcomes, level: float) -> Estimate:
    curves = [KaplanMeier(arm) for arm in outcomes.by_arm()]
    return _difference(curves, [c.restricted_mean() for c in curves], outcomes.horizon, level)


def compare_survival(outcomes: Outcomes, level: float) -> Comparison:
    curves = [KaplanMeier(arm) for arm in outcomes.by_arm()]
    means = [curve.restricted_mean() for curve in curves]
    finals = [curve.final_survival() for curve in curves]
    treated, control = (
        ArmSummary(
            n=len(curve.arm.y),
            effective_n=effective_size(curve.arm.weight),
            mean=mean,
            events=curve.n_events,
            survival=survival,
            curve=_drawn(curve),
        )
        for curve, (mean, _), (survival, _) in zip(curves, means, finals, strict=True)
    )
    cautions: list[Caution] = []
    if any(curve.n_events == 0 for curve in curves):
        cautions.append("no_events")
    if any(curve.ends_early for curve in curves):
        cautions.append("short_follow_up")
    return Comparison(
        _difference(curves, means, outcomes.horizon, level),
        treated,
        control,
        ratio=hazard_ratio(outcomes, level),
        survival_difference=_difference(curves, finals, 1.0, level),
        cautions=tuple(cautions),
    )


def default_horizon(time: np.ndarray, arm: np.ndarray) -> float:
    """A round time at which a fifth of each arm is still followed, so small subgroups reach it."""
    reach = min(float(np.quantile(time[rows], 0.8)) for rows in (arm, ~arm))
    if reach <= 0:
        return float(time.max())
    digits = 1 - math.floor(math.log10(reach))
    return round(math.floor(reach * 10.0**digits) / 10.0**digits, digits)


def _difference(
    curves: list[KaplanMeier],
    measured: list[tuple[float, np.ndarray]],
    full_range: float,
    level: float,
) -> Estimate:
    variance = sum(
        curve.variance(influence, full_range)
        for curve, (_, influence) in zip(curves, measured, strict=True)
    )
    return normal_estimate(measured[0][0] - measured[1][0], math.sqrt(variance), level)


def _drawn(curve: KaplanMeier) -> SurvivalCurve:
    grid = np.linspace(0, curve.arm.horizon, CURVE_STEPS + 1)
    marks = np.linspace(0, curve.arm.horizon, AT_RISK_STEPS + 1)
    followed = grid[grid <= curve.times[-1]] if curve.ends_early else grid
    return SurvivalCurve(
        tuple(curve.at(followed).round(4).tolist()),
        tuple(int(np.count_nonzero(curve.arm.y >= mark)) for mark in marks),
    )
