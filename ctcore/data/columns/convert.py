"""Type one column, from its cells and the user's settings."""

from typing import get_args

import numpy as np
import pandas as pd
import pyarrow as pa

from ctcore.data.columns.categories import as_category
from ctcore.data.columns.codes import codes_among_levels
from ctcore.data.columns.dates import read_dates
from ctcore.data.columns.kinds import guess_kind
from ctcore.data.columns.measurements import as_number
from ctcore.data.columns.missing import drop_missing, formula_question, read_as_missing
from ctcore.data.columns.typed import Typed
from ctcore.data.phrases import column_flag, quoted
from ctcore.data.raw import RawColumn
from ctcore.data.recipe import ColumnSettings, Kind
from ctcore.data.table import Column, Guess
from ctcore.data.text.cells import Distinct
from ctcore.data.text.numerals import read_numerals
from ctcore.errors import InputError


def type_column(raw: RawColumn, settings: ColumnSettings) -> tuple[pd.Series, Column, list[Guess]]:
    if settings.kind not in (None, *get_args(Kind)):
        raise InputError(
            f"The type of {quoted(raw.name)} must be one of: {', '.join(get_args(Kind))}.",
            column_flag("--type", raw.name, "category"),
        )
    written = Distinct.of(raw.cells)
    question = formula_question(written, raw, settings)
    distinct, guesses = drop_missing(written, raw, settings)
    numerals = read_numerals(distinct.text, raw.decimal)
    kind = settings.kind or ("ordered" if settings.order else None)
    if kind is None:
        kind, reason, doubtful, asked = guess_kind(distinct, numerals.values, raw)
        question = question or asked
        if settings.text_cells and kind == "category" and not np.isnan(numerals.values).all():
            kind, reason = "number", ""
        if reason:
            guesses.append(Guess(reason, raw.name, doubtful))

    if kind == "number":
        typed = as_number(distinct, numerals, raw, settings)
    elif kind == "date":
        typed = _as_date(distinct, raw.name)
    elif kind == "identifier":
        typed = _as_identifier(distinct)
    else:
        codes = codes_among_levels(distinct, numerals.values, raw, settings)
        guesses += codes.guesses
        typed = as_category(distinct.without(codes.missing), raw, settings)

    values = pd.Series(typed.values, copy=False)
    unit = typed.unit or (raw.unit if typed.kind == "number" else "")
    column = Column(
        name=raw.name,
        kind=typed.kind,
        label=settings.label or raw.label or raw.name,
        unit=unit if settings.unit is None else settings.unit,
        levels=typed.levels,
        codes=typed.codes,
        n_missing=int(values.isna().sum()),
        n_distinct=typed.n_distinct,
        question=question or typed.question,
    )
    return values, column, guesses + typed.guesses


def _as_date(distinct: Distinct, name: str) -> Typed:
    dates, unsure = read_dates(distinct.text)
    guesses = []
    if unsure:
        text = "The dates do not show whether day or month comes first; the day was taken first."
        guesses.append(Guess(text, name, doubtful=True))
    if (unread := np.isnat(dates)).any():
        guesses.append(Guess(read_as_missing(distinct, unread, name).text, name, doubtful=True))
    values = distinct.spread(dates, np.datetime64("NaT", "us"))
    return Typed("date", values, len(np.unique(dates[~unread])), guesses)


def _as_identifier(distinct: Distinct) -> Typed:
    text = distinct.text.take(pa.array(distinct.positions, mask=distinct.positions < 0))
    return Typed("identifier", pd.array(text, dtype="str"), len(distinct), [])
