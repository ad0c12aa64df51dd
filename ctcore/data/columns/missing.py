"""The ways in which people write "not known"."""

import re

import numpy as np

from ctcore.data.phrases import counted, listing
from ctcore.data.raw import RawColumn
from ctcore.data.recipe import ColumnSettings
from ctcore.data.table import Guess
from ctcore.data.text.cells import Distinct, is_filled, matching
from ctcore.data.text.marks import USUAL
from ctcore.data.text.numerals import is_one_of, show_number

_UNKNOWN_LABEL = re.compile(
    r"missing|unknown|refused|don.?t know|not (?:known|applicable|done|recorded|available)|n/?a",
    re.IGNORECASE,
)
_SUSPECTS = np.array(
    [sign * (10**digits - step) for digits in range(2, 7) for step in (1, 2) for sign in (1, -1)]
    + [-1, -7, -8, -9, 9, 77, 88, 777, 888, 7777, 8888, -77, -88, -777, -888, 99.9, 999.9],
)


def drop_missing(
    distinct: Distinct, raw: RawColumn, settings: ColumnSettings
) -> tuple[Distinct, list[Guess]]:
    """Leave out blanks, the usual marks and the user's own codes."""
    guesses = []
    marks = matching(distinct.text, USUAL)
    if marks.any():
        marks &= ~is_one_of(distinct.text, [*(settings.order or ()), *raw.value_labels], None)
    declared = np.zeros(len(distinct), dtype=bool)
    if settings.missing:
        wanted = {code.strip().casefold() for code in settings.missing}
        labelled = [code for code, label in raw.value_labels.items() if label.casefold() in wanted]
        declared = is_one_of(distinct.text, [*settings.missing, *labelled], raw.decimal)
        if not declared.any():
            text = f"No cell holds {listing(settings.missing)}, so that changed nothing."
            guesses.append(Guess(text, raw.name, doubtful=True))
    filled = is_filled(distinct.text)
    dropped = (marks | declared) & filled
    remaining = distinct.without(dropped | ~filled)
    if dropped.any():
        guesses.append(read_as_missing(distinct, dropped, raw.name))
    if "NA" in distinct.listed(marks & ~declared) and _could_hold_na(remaining):
        text = (
            "“NA” was read as missing, but could be a real level here, such as North America "
            "or sodium. To keep it, include it in the order of the levels."
        )
        guesses.append(Guess(text, raw.name, doubtful=True))
    return remaining, guesses


def read_as_missing(distinct: Distinct, chosen: np.ndarray, column: str) -> Guess:
    cells = counted(int(distinct.counts[chosen].sum()), "cell")
    marks = listing(distinct.listed(chosen), total=int(chosen.sum()))
    return Guess(f"Read {marks} as missing ({cells}).", column)


def means_unknown(label: str) -> bool:
    return bool(_UNKNOWN_LABEL.fullmatch(label))


def suspicious_codes(values: np.ndarray) -> list[str]:
    """Values such as 999 or -99 that stand well apart from the rest of a column."""
    finite = values[np.isfinite(values)]
    suspect = np.isin(finite, _SUSPECTS)
    if not suspect.any() or suspect.all():
        return []
    others = finite[~suspect]
    low, high = others.min(), others.max()
    span = high - low
    return [
        show_number(code)
        for code in np.unique(finite[suspect])
        if (code < 0 <= low and (code != -1 or span > 1))
        or code < min(low - span, -1)
        or code > high + max(span / 2, 3)
    ]


def _could_hold_na(others: Distinct) -> bool:
    return bool(matching(others.text, "eu|emea|apac|latam|k|cl").any())
