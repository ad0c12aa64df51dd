"""What a sheet shows beyond its stored values."""

import re
from array import array
from collections import defaultdict
from dataclasses import dataclass, field

from ctcore.data.formats.grid import SPARE_ROWS
from ctcore.data.limits import check_shape

Cells = defaultdict[int, array]  # for each column from 0, the numbers of rows from 1


def no_cells() -> Cells:
    return defaultdict(lambda: array("i"))


@dataclass
class Survey:
    percents: Cells = field(default_factory=no_cells)
    uncalculated: Cells = field(default_factory=no_cells)
    hidden_rows: list[int] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(
        default_factory=list
    )  # top, column and bottom, from 0
    has_errors: bool = False


def check_extent(last_row: int, last_column: int) -> None:
    """calamine allocates the whole rectangle, even for one stray cell."""
    check_shape(last_row, last_column, SPARE_ROWS)


def shows_percent(number_format: str) -> bool:
    """Whether 0.55 is shown as 55%. A sign in quotes or after a backslash is only a suffix."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*\]', "", number_format)
