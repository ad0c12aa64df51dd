"""A yes or no: differences and ratios of risks."""

import math
from functools import cached_property

import numpy as np

from ctcore.effects.estimates import (
    ArmSummary,
    Caution,
    Estimate,
    Ratio,
    critical_z,
    effective_size,
    ratio_from_log,
    two_sided_p,
)
from ctcore.effects.kinds.base import Kind
from ctcore.effects.outcome import Outcomes


class Binary(Kind):
    name = "binary"
    marks_event = True

    @cached_property
    def _risks(self) -> list[tuple[float, float]]:
        return [_risk_and_size(arm) for arm in self.arms]

    def check(self, events_optional: bool = False) -> None:
        if not events_optional:
            self.refuse_constant()

    def difference(self, level: float) -> Estimate:
        """Newcombe's score interval, with the p-value of Pearson's uncorrected test."""
        (risk1, size1), (risk0, size0) = self._risks
        z = critical_z(level)
        (low1, high1), (low0, high0) = _wilson(risk1, size1, z), _wilson(risk0, size0, z)
        effect = risk1 - risk0
        pooled = (risk1 * size1 + risk0 * size0) / (size1 + size0)
        null_variance = pooled * (1 - pooled) * (1 / size1 + 1 / size0)
        return Estimate(
            effect=effect,
            se=math.sqrt(_risk_variance(risk1, size1) + _risk_variance(risk0, size0)),
            ci_low=effect - math.hypot(risk1 - low1, high0 - risk0),
            ci_high=effect + math.hypot(high1 - risk1, risk0 - low0),
            p_value=two_sided_p(effect / math.sqrt(null_variance)) if null_variance > 0 else 1.0,
        )

    def summaries(self) -> list[ArmSummary]:
        return [
            ArmSummary(len(arm.y), effective_size(arm.weight), risk, events=int(arm.y.sum()))
            for arm, (risk, _) in zip(self.arms, self._risks, strict=True)
        ]

    def ratio(self, level: float) -> Ratio | None:
        (risk1, size1), (risk0, size0) = self._risks
        if min(risk1, risk0) == 0 or min(risk1, risk0) == 1:
            return None
        log_variance = (1 - risk1) / (risk1 * size1) + (1 - risk0) / (risk0 * size0)
        return ratio_from_log(math.log(risk1 / risk0), math.sqrt(log_variance), level)

    def cautions(self) -> tuple[Caution, ...]:
        return () if all(risk > 0 for risk, _ in self._risks) else ("no_events",)

    @property
    def ceiling(self) -> float:
        return 1.0

    @staticmethod
    def risk(arm: ArmSummary) -> float:
        return arm.mean


def _risk_and_size(arm: Outcomes) -> tuple[float, float]:
    """The risk, and the number of unweighted patients that would give it the same variance."""
    risk = float(np.average(arm.y, weights=arm.weight))
    size = effective_size(arm.weight)
    if arm.weighted and 0 < risk < 1:
        # Kish's size is too hopeful when the events fall on the heavily weighted patients.
        variance = float(np.square(arm.weight * (arm.y - risk)).sum() / arm.weight.sum() ** 2)
        size = min(size, risk * (1 - risk) / variance)
    return risk, size


def _risk_variance(risk: float, size: float) -> float:
    if risk in (0.0, 1.0):
        risk = 0.5 / (size + 1)  # half an event, so that no standard error is zero
    return risk * (1 - risk) / size


def _wilson(risk: float, size: float, z: float) -> tuple[float, float]:
    centre = (risk + z * z / (2 * size)) / (1 + z * z / size)
    margin = z * math.sqrt(risk * (1 - risk) / size + (z / (2 * size)) ** 2) / (1 + z * z / size)
    return centre - margin, centre + margin
