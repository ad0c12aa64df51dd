"""Patients' outcomes, arms and weights, as every estimator takes them."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Outcomes:
    kind: str  # a name in `kinds.KINDS`
    y: np.ndarray  # a value, 0 or 1, or a time
    arm: np.ndarray  # bool, True for treated
    weight: np.ndarray  # all ones unless `weighted`
    event: np.ndarray  # bool; meaningful for a time only
    horizon: float = np.nan
    weighted: bool = False
    trial_variance: float = 1.0  # stands in for a subgroup's where its outcomes are all equal
    pooled_floor: bool = False  # no standard error under the one with the arms' spreads pooled

    def take(self, rows: np.ndarray) -> "Outcomes":
        rows = (
            np.flatnonzero(rows) if rows.dtype == bool else rows
        )  # one pass over a mask, not four
        return replace(
            self,
            y=self.y[rows],
            arm=self.arm[rows],
            weight=self.weight[rows],
            event=self.event[rows],
        )

    def by_arm(self) -> tuple["Outcomes", "Outcomes"]:
        """Treated, then control."""
        return self.take(self.arm), self.take(~self.arm)

    @property
    def smaller_arm(self) -> int:
        n_treated = int(np.count_nonzero(self.arm))
        return min(n_treated, len(self.arm) - n_treated)

    @property
    def engine_weight(self) -> np.ndarray | None:
        return self.weight if self.weighted else None
