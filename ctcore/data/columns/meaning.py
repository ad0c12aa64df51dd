"""What a typed value means: a level in another spelling, its code, or a synonym."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ctcore.data.table import Column, Table
from ctcore.data.text.answers import YES_NO, is_yes_no, never_happened
from ctcore.data.text.numerals import show_number, typed_number
from ctcore.data.text.spelling import fold
from ctcore.data.values import column, no_such_value, stored_by_shown


def match(table: Table, name: str, typed: str) -> tuple[str, np.ndarray]:
    """The value that `typed` means, as it is shown, and which rows have it."""
    return match_in(column(table, name), table.frame[name], typed)


def match_any(table: Table, name: str, typed: Sequence[str]) -> tuple[list[str], np.ndarray]:
    """As `match`, for the rows that have any of several values."""
    found = dict(match(table, name, text) for text in typed)
    return list(found), np.logical_or.reduce(list(found.values()))


def match_in(described: Column, values: pd.Series, typed: str) -> tuple[str, np.ndarray]:
    stored = stored_by_shown(described, values)
    shown = typed if typed in stored else _meant(described, list(stored), typed)
    if shown is None:
        if never_happened([value for value in stored if value not in described.unknown], typed):
            return typed, np.zeros(len(values), dtype=bool)
        raise no_such_value(described, list(stored), typed)
    return shown, (values == stored[shown]).to_numpy(dtype=bool, copy=True)


def _meant(described: Column, shown: list[str], typed: str) -> str | None:
    """Labels come before codes, and spellings before synonyms."""
    key, number = fold(typed), typed_number(typed)
    if described.kind == "number" and number is not None:
        return show_number(number) if show_number(number) in shown else None
    for texts in (shown, described.codes):
        found = [place for place, text in enumerate(texts) if fold(text) == key]
        if not found and number is not None:
            found = [place for place, text in enumerate(texts) if typed_number(text) == number]
        if found:
            return shown[found[0]] if len(found) == 1 else None
    shown = [text for text in shown if text not in described.unknown]
    two_valued = is_yes_no(shown) or set(shown) <= {"0", "1"}
    if two_valued and key in YES_NO and not (described.codes and number is not None):
        return next((text for text in shown if YES_NO[fold(text)] == YES_NO[key]), None)
    return None
