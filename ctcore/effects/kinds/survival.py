"""A time to an event: restricted mean survival, with Cox's hazard ratio."""

import math
from functools import cached_property

import numpy as np

from ctcore.effects.estimates import (
    ArmSummary,
    Caution,
    Estimate,
    Ratio,
    effective_size,
    normal_estimate,
)
from ctcore.effects.hazard import hazard_ratio
from ctcore.effects.kaplan_meier import KaplanMeier
from ctcore.effects.kinds.base import Kind
from ctcore.errors import InputError


class Survival(Kind):
    name = "survival"
    marks_event = timed = True

    @cached_property
    def curves(self) -> list[KaplanMeier]:
        return [KaplanMeier(arm) for arm in self.arms]

    def check(self, events_optional: bool = False) -> None:
        time, horizon = self.outcomes.y, self.outcomes.horizon
        if time.min() < 0:
            raise InputError(
                f"The time is negative for {(time < 0).sum():,} of {len(time):,} "
                "patients. Correct those times, or mark them as missing."
            )
        reach = min([time.max(), *(curve.times[-1] for curve in self.curves if curve.ends_early)])
        if horizon > reach:
            raise InputError(
                f"The horizon, {horizon:.10g}, is past the end of follow-up, which is "
                f"{reach:.10g} in at least one arm. Choose a horizon of {reach:.10g} or less.",
                "--horizon",
            )
        if not events_optional and not any(curve.n_events for curve in self.curves):
            raise InputError(
                f"No patient has an event by the horizon, {horizon:.10g}. Choose a later "
                "horizon, or check which value marks an event."
            )

    def difference(self, level: float) -> Estimate:
        means = [curve.restricted_mean for curve in self.curves]
        return self._gap(means, self.outcomes.horizon, level)

    def summaries(self) -> list[ArmSummary]:
        return [
            ArmSummary(
                n=len(curve.arm.y),
                effective_n=effective_size(curve.arm.weight),
                mean=curve.restricted_mean[0],
                events=curve.n_events,
                survival=curve.final_survival[0],
                curve=curve.drawn(),
            )
            for curve in self.curves
        ]

    def ratio(self, level: float) -> Ratio | None:
        return hazard_ratio(self.outcomes, level)

    def at_horizon(self, level: float) -> Estimate:
        return self._gap([curve.final_survival for curve in self.curves], 1.0, level)

    def cautions(self) -> tuple[Caution, ...]:
        cautions: list[Caution] = []
        if any(curve.n_events == 0 for curve in self.curves):
            cautions.append("no_events")
        if self.extrapolates:
            cautions.append("short_follow_up")
        return tuple(cautions)

    def growth_values(self) -> np.ndarray:
        """Pseudo-values: stand-ins for min(time, horizon), by the infinitesimal jackknife."""
        values = np.empty(len(self.outcomes.y))
        for rows, curve in zip((self.outcomes.arm, ~self.outcomes.arm), self.curves, strict=True):
            mean, influence = curve.restricted_mean
            values[rows] = mean + curve.arm.weight.sum() * influence
        return values

    @property
    def ceiling(self) -> float:
        return self.outcomes.horizon

    @property
    def extrapolates(self) -> bool:
        return any(curve.ends_early for curve in self.curves)

    @staticmethod
    def risk(arm: ArmSummary) -> float:
        return 1 - (arm.survival or 0.0)

    def _gap(
        self, measured: list[tuple[float, np.ndarray]], full_range: float, level: float
    ) -> Estimate:
        variance = sum(
            curve.variance(influence, full_range)
            for curve, (_, influence) in zip(self.curves, measured, strict=True)
        )
        return normal_estimate(measured[0][0] - measured[1][0], math.sqrt(variance), level)
