"""How numbers are rounded and written."""

import math
from dataclasses import dataclass

from ctcore.analysis.result import Measure, Result
from ctcore.effects.estimates import Comparison, Estimate, Ratio

NOT_AVAILABLE = "–"


def fixed(value: float, decimals: int, signed: bool = False) -> str:
    digits = f"{abs(value):,.{decimals}f}"
    if not digits.strip("0.,"):
        return digits
    return ("−" if value < 0 else "+" if signed else "") + digits


def decimals_for(scale: float) -> int:
    """Enough to show two digits of `scale`."""
    return max(0, 1 - math.floor(math.log10(scale))) if scale > 0 else 0


def plain(value: float) -> str:
    """A number that the user gave, or a tick: no digit added and none that matters lost."""
    return f"{value + 0.0:,.10g}".replace("-", "−")


def percent(share: float, decimals: int = 0) -> str:
    if decimals == 0 and (0 < share < 0.01 or 0.99 < share < 1):
        decimals = 1
    return f"{fixed(100 * share, decimals)}%"


def p_number(p: float | None) -> str:
    if p is None:
        return NOT_AVAILABLE
    return "< 0.001" if p < 0.001 else "> 0.99" if p > 0.99 else f"{p:.{3 if p < 0.1 else 2}f}"


def p_value(p: float, is_bound: bool = False) -> str:
    number = p_number(p)
    return f"p {number}" if number[0] in "<>" else f"p {'≤' if is_bound else '='} {number}"


def ratio(value: Ratio | None) -> str:
    if value is None:
        return "not estimable"
    shown = [
        fixed(number, 1 if number >= 10 else max(2, decimals_for(number)))
        for number in (value.value, value.ci_low, value.ci_high)
    ]
    return "{} ({} to {})".format(*shown)


def joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]])) if words else ""


@dataclass(frozen=True)
class Scale:
    """One outcome's effects, at the precision that its overall effect supports."""

    measure: Measure
    treated: str
    control: str
    level: float
    factor: float
    decimals: int

    @classmethod
    def of(cls, result: Result) -> "Scale":
        return cls._for_outcome(result, result.measure, result.overall)

    @classmethod
    def of_second(cls, result: Result) -> "Scale | None":
        if result.second_measure is None or result.second_overall is None:
            return None
        return cls._for_outcome(result, result.second_measure, result.second_overall)

    @classmethod
    def _for_outcome(cls, result: Result, measure: Measure, overall: Comparison) -> "Scale":
        factor = 100.0 if measure.kind == "binary" else 1.0
        # The margin of error of the overall effect is about twice its standard error.
        decimals = decimals_for(4 * overall.estimate.se * factor)
        decimals = max(decimals, 1) if 2 * overall.estimate.se * factor < 30 else decimals
        level = result.plan.settings.level
        return cls(measure, result.treated, result.control, level, factor, decimals)

    @property
    def unit(self) -> str:
        usual = {"binary": "percentage points", "survival": "time units", "continuous": ""}
        return self.measure.unit or usual[self.measure.kind]

    @property
    def ci(self) -> str:
        return f"{plain(100 * self.level)}% CI"

    @property
    def outcome(self) -> str:
        measure = self.measure
        named = measure.kind == "binary" and str(measure.event).lower() not in ("yes", "1")
        return f"{measure.label} = {measure.event}" if named else measure.label

    @property
    def horizon(self) -> str:
        return f"{plain(self.measure.horizon or 0.0)} {self.unit}"

    @property
    def effect_name(self) -> str:
        return {
            "continuous": "Difference in means",
            "binary": "Risk difference",
            "survival": "Difference in event-free time",
        }[self.measure.kind]

    @property
    def ratio_name(self) -> str:
        return "Hazard ratio" if self.measure.kind == "survival" else "Risk ratio"

    @property
    def title(self) -> str:
        return f"{self.effect_name}, {self.unit}" if self.unit else self.effect_name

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
