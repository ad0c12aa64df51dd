"""Keep the rows that the user's filters select."""

from dataclasses import replace

import numpy as np

from ctcore.data.columns.convert import type_column
from ctcore.data.columns.values import match_in
from ctcore.data.phrases import column_flag, quoted
from ctcore.data.raw import RawTable
from ctcore.data.recipe import ColumnSettings, Recipe, RowFilter
from ctcore.data.table import Exclusion
from ctcore.data.text.names import unknown_column
from ctcore.errors import InputError


def apply_filters(raw: RawTable, recipe: Recipe) -> tuple[RawTable, list[Exclusion]]:
    kept = np.ones(raw.n_rows, dtype=bool)
    exclusions = []
    for row_filter in recipe.filters:
        reason, selected = _select(raw, row_filter, recipe)
        if lost := int((kept & ~selected).sum()):
            exclusions.append(Exclusion(reason, lost))
        kept &= selected
    if not kept.any():
        raise InputError("No row passes all the filters. Remove one of them.", "--where COL=V1,V2")
    if kept.all():
        return raw, exclusions
    rows = np.flatnonzero(kept)
    return replace(raw, columns=[column.take(rows) for column in raw.columns]), exclusions


def _select(raw: RawTable, row_filter: RowFilter, recipe: Recipe) -> tuple[str, np.ndarray]:
    name = row_filter.column
    flag = column_flag("--where", name, "V1,V2")
    by_name = {column.name: column for column in raw.columns}
    if name not in by_name:
        raise unknown_column(name, by_name, "--where COL=V1,V2")
    if not row_filter.values:
        raise InputError(f"The filter on {quoted(name)} needs at least one value to keep.", flag)
    # An order may well name only the levels that the filter keeps, so it raises no question here.
    settings = recipe.columns.get(name, ColumnSettings())
    if settings.order and settings.kind in (None, "ordered"):
        settings = replace(settings, kind="category")
    values, column, _ = type_column(by_name[name], settings)
    if column.question:
        raise InputError(column.question.text, column.question.flag)
    try:
        matches = dict(match_in(column, values, typed) for typed in row_filter.values)
    except InputError as error:
        raise InputError(str(error), flag) from None
    wanted = "among those chosen" if column.kind == "identifier" else " or ".join(matches)
    return f"{column.label} is not {wanted}", np.logical_or.reduce(list(matches.values()))
