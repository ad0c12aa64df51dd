"""What every type of outcome must be able to put into words."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ctcore.analysis.result import Measure
from ctcore.effects.estimates import ArmSummary, Comparison, Estimate
from ctcore.effects.kinds import Kind
from ctcore.wording.numbers import decimals_for, fixed, plain

Fact = tuple[str, str]  # a label and its value
ABSOLUTE_SCALE = (
    "Subgroups are sought on the absolute scale, where effects vary with baseline risk even if the "
    "relative effect is the same for all."
)


@dataclass(frozen=True)
class Scale(ABC):
    """One outcome's effects, at the precision that its overall effect supports."""

    measure: Measure
    treated: str
    control: str
    level: float
    overall: Comparison

    kind: ClassVar[type[Kind]]
    choice: ClassVar[str]  # as Set-up offers it
    unit_example: ClassVar[str] = ""  # empty if it has no unit of the user's
    difference_name: ClassVar[str]
    ratio_name: ClassVar[str] = ""  # empty if it has no ratio
    arm_contents: ClassVar[str]  # what `arm_cell` shows
    grown_on: ClassVar[str] = "the outcome"
    limitations: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def sentence(self, effect: float) -> str:
        """What an effect means, to follow the outcome's name."""

    @abstractmethod
    def arm_facts(self, arm: ArmSummary, mark: str) -> dict[str, str]:
        """`mark` goes on the label of each figure that weights change."""

    @abstractmethod
    def arm_cell(self, arm: ArmSummary) -> str: ...

    @abstractmethod
    def estimators(self, level: str) -> str:
        """For the methods paragraph: what subgroup effects are."""

    def facts(self, comparison: Comparison, estimate: Estimate, corrected: bool) -> list[Fact]:
        """What a card shows beside the effect."""
        return []

    def figure_caption(self, corrected: bool) -> str:
        return ""

    @property
    def table_note(self) -> str:
        return ""

    @property
    def span(self) -> str:
        """The time that the figures cover, to follow the outcome's name."""
        return ""

    @property
    def outcome(self) -> str:
        return self.measure.label

    @property
    def unit(self) -> str:
        return self.measure.unit

    @property
    def factor(self) -> float:
        """From the stored effect to the one shown."""
        return 1.0

    @cached_property
    def decimals(self) -> int:
        # The margin of error of the overall effect is about twice its standard error.
        margin = 2 * self.overall.estimate.se * self.factor
        return max(decimals_for(2 * margin), 1 if margin < 30 else 0)

    @property
    def ci(self) -> str:
        return f"{plain(100 * self.level)}% CI"

    @property
    def horizon(self) -> str:
        return f"{plain(self.measure.horizon or 0.0)} {self.unit}"

    @property
    def title(self) -> str:
        return f"{self.difference_name}, {self.unit}" if self.unit else self.difference_name

    def number(self, value: float, signed: bool = False) -> str:
        return fixed(value * self.factor, self.decimals, signed)

    def amount(self, value: float, signed: bool = False) -> str:
        return f"{self.number(value, signed)} {self.unit}".rstrip()

    def interval(self, estimate: Estimate) -> str:
        return f"{self.number(estimate.ci_low, True)} to {self.number(estimate.ci_high, True)}"

    def estimate(self, estimate: Estimate | None) -> str:
        if estimate is None:
            return "too few patients"
        return f"{self.number(estimate.effect, True)} ({self.interval(estimate)})"

    def in_full(self, estimate: Estimate) -> str:
        return f"{self.amount(estimate.effect, True)} ({self.ci} {self.interval(estimate)})"

    def favoured(self, effect: float) -> str | None:
        """The arm that does better if the effect is real; None where nobody said what is better."""
        if self.measure.higher_is_better is None or effect == 0:
            return None
        return self.treated if (effect > 0) == self.measure.higher_is_better else self.control

    @property
    def directions(self) -> tuple[str, str]:
        """What the two ends of an axis of effects mean."""
        if self.measure.higher_is_better is None:
            return f"Lower with {self.treated}", f"Higher with {self.treated}"
        return f"Favours {self.favoured(-1)}", f"Favours {self.favoured(1)}"

    @property
    def _between_arms(self) -> str:
        return f"with {self.treated} than with {self.control}"

    @property
    def _unit_label(self) -> str:
        return f", {self.measure.unit}" if self.measure.unit else ""
