"""What every type of outcome must be able to say about two arms."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np

from ctcore.effects.estimates import ArmSummary, Caution, Estimate, Ratio
from ctcore.effects.outcome import Outcomes
from ctcore.errors import InputError


class Kind(ABC):
    """One type's statistics, for one group of patients."""

    name: ClassVar[str]
    # What it is read from, beyond one column of numbers.
    marks_event: ClassVar[bool] = False  # a chosen value of a column is the event
    timed: ClassVar[bool] = False  # times, a status column and a horizon
    # Whether effects may be estimated on adjusted values. Others can be checked by hand.
    adjustable: ClassVar[bool] = False

    def __init__(self, outcomes: Outcomes) -> None:
        self.outcomes = outcomes

    @cached_property
    def arms(self) -> tuple[Outcomes, Outcomes]:
        """Treated, then control."""
        return self.outcomes.by_arm()

    @abstractmethod
    def check(self, events_optional: bool = False) -> None:
        """Refuse a whole trial's outcomes if they cannot give an effect."""

    def refuse_constant(self) -> None:
        if self.outcomes.y.min() == self.outcomes.y.max():
            raise InputError(
                "The outcome is constant: every patient has the same value, so there is no effect "
                "to find. Choose another outcome."
            )

    @abstractmethod
    def difference(self, level: float) -> Estimate: ...

    @abstractmethod
    def summaries(self) -> list[ArmSummary]:
        """Of `arms`."""

    def ratio(self, level: float) -> Ratio | None:
        return None

    def at_horizon(self, level: float) -> Estimate | None:
        """The difference in the share still free of the event."""
        return None

    def cautions(self) -> tuple[Caution, ...]:
        return ()

    def growth_values(self) -> np.ndarray:
        """One number a patient, whose difference in means between the arms is `difference`."""
        return self.outcomes.y

    @property
    def ceiling(self) -> float:
        """An arm's figure lies from zero to this, unless this is infinite."""
        return np.inf

    @property
    def extrapolates(self) -> bool:
        """Whether the effect rests on carrying a curve past the end of follow-up."""
        return False

    @staticmethod
    def risk(arm: ArmSummary) -> float | None:
        """The share of an arm that has the event."""
        return None
