"""Look up columns and values the way a person would name them."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ctcore.data.columns.categories import YES_NO, is_yes_no
from ctcore.data.columns.ordering import alphabetical, fold
from ctcore.data.phrases import listing, quoted
from ctcore.data.table import Column, Table
from ctcore.data.text.names import unknown_column
from ctcore.data.text.numerals import show_number, typed_number
from ctcore.errors import InputError


def column(table: Table, name: str) -> Column:
    if name not in table.columns:
        raise unknown_column(name, table.columns)
    return table.columns[name]


def choices(table: Table, name: str) -> tuple[str, ...]:
    """The column's different values as they are shown, in order."""
    return tuple(_stored_by_shown(column(table, name), table.frame[name]))


def outcome_label(table: Table, name: str) -> str:
    """ADaM labels every outcome "Analysis Value", and keeps its real name in PARAM."""
    described, parameter = column(table, name), table.columns.get("PARAM")
    plain = described.label.removesuffix(f" at {described.origin.visit}")
    if plain in ("AVAL", "Analysis Value") and parameter and parameter.n_distinct == 1:
        return choices(table, "PARAM")[0] + described.label.removeprefix(plain)
    return described.label


def shown_values(described: Column, values: pd.Series) -> tuple[list[str], np.ndarray]:
    """As `choices`, with each row's place among them; -1 where it is missing."""
    stored = _stored_by_shown(described, values)
    return list(stored), pd.Index(list(stored.values())).get_indexer(values)


def match(table: Table, name: str, typed: str) -> tuple[str, np.ndarray]:
    """The value that `typed` means, as it is shown, and which rows have it."""
    return match_in(column(table, name), table.frame[name], typed)


def match_any(table: Table, name: str, typed: Sequence[str]) -> tuple[list[str], np.ndarray]:
    """As `match`, for the rows that have any of several values."""
    found = dict(match(table, name, text) for text in typed)
    return list(found), np.logical_or.reduce(list(found.values()))


def says_yes(value: str) -> bool | None:
    """None for a value that is neither a yes nor a no."""
    word = re.sub(r"^\d[ _:.=-]+(?=[^\W\d])", "", fold(value))
    answer = {"checked": "Yes", "unchecked": "No"}.get(word) or YES_NO.get(word)
    return None if answer is None or word in ("t", "f") else answer == "Yes"


def match_in(described: Column, values: pd.Series, typed: str) -> tuple[str, np.ndarray]:
    stored = _stored_by_shown(described, values)
    shown = typed if typed in stored else _meant(described, list(stored), typed)
    if shown is None:
        held = f"Its values are {listing(list(stored), 12)}." if stored else "It is empty."
        if described.kind == "identifier":
            held = "It is an identifier or free text."
        raise InputError(f"{quoted(described.name)} has no value {quoted(typed)}. {held}")
    return shown, (values == stored[shown]).to_numpy(dtype=bool, copy=True)


def _stored_by_shown(described: Column, values: pd.Series) -> dict[str, object]:
    if described.kind in ("category", "ordered"):
        return {level: level for level in described.levels}
    present = values.dropna().unique()
    if described.kind == "number":
        return {show_number(number): number for number in np.sort(present)}
    if described.kind == "date":
        return {str(date).removesuffix(" 00:00:00"): date for date in sorted(present)}
    return {text: text for text in alphabetical(list(present))}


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
    two_valued = is_yes_no(shown) or (described.kind == "number" and set(shown) <= {"0", "1"})
    if two_valued and key in YES_NO and not (described.codes and number is not None):
        return next((text for text in shown if YES_NO[fold(text)] == YES_NO[key]), None)
    return None
