"""What each colour and marker means. It is the same in every figure."""

from dataclasses import replace

from ctcore.figures.axis import Series
from ctcore.figures.scene import BLUE, GREEN, GREY, ORANGE, PURPLE

FOUND = Series("", BLUE)  # the figure to go by
UNCORRECTED = Series("", ORANGE, "square", hollow=True)  # luck or confounding is still in it
BESIDE = Series("", GREY, hollow=True)  # something else to compare with
EVERYONE = Series("All patients", GREY, "diamond")
REFERENCE = Series("Overall effect", GREY, None, hollow=True)  # a dashed line to compare with
TREATED, CONTROL = Series("", PURPLE, None), Series("", GREEN, None, hollow=True)


def named(series: Series, name: str) -> Series:
    return replace(series, name=name)
