"""A table's columns and their values, exactly as they are shown."""

import numpy as np
import pandas as pd

from ctcore.data.table import Column, Table
from ctcore.data.text.names import unknown_column
from ctcore.data.text.numerals import show_number
from ctcore.data.text.spelling import alphabetical
from ctcore.errors import InputError


def column(table: Table, name: str) -> Column:
    if name not in table.columns:
        raise unknown_column(name, table.columns)
    return table.columns[name]


def settled_column(table: Table, name: str) -> Column:
    """The column, unless there is still a question about how to read it."""
    described = column(table, name)
    if described.question:
        raise InputError(described.question.text, described.question.flag)
    return described


def choices(table: Table, name: str) -> tuple[str, ...]:
    """The column's different values as they are shown, in order."""
    return tuple(stored_by_shown(column(table, name), table.frame[name]))


def outcome_label(table: Table, name: str) -> str:
    """ADaM labels every outcome "Analysis Value", and keeps its real name in PARAM."""
    described, parameter = column(table, name), table.columns.get("PARAM")
    plain = described.label.removesuffix(f" at {described.origin.visit}")
    if plain in ("AVAL", "Analysis Value") and parameter and parameter.n_distinct == 1:
        return choices(table, "PARAM")[0] + described.label.removeprefix(plain)
    return described.label


def shown_values(described: Column, values: pd.Series) -> tuple[list[str], np.ndarray]:
    """As `choices`, with each row's place among them; -1 where it is missing."""
    stored = stored_by_shown(described, values)
    return list(stored), pd.Index(list(stored.values())).get_indexer(values)


def stored_by_shown(described: Column, values: pd.Series) -> dict[str, object]:
    if described.kind in ("category", "ordered"):
        return {level: level for level in described.levels}
    present = values.dropna().unique()
    if described.kind == "number":
        return {show_number(number): number for number in np.sort(present)}
    if described.kind == "date":
        return {str(date).removesuffix(" 00:00:00"): date for date in sorted(present)}
    return {text: text for text in alphabetical(list(present))}
