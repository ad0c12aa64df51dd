"""From a file's bytes and the user's recipe to a typed table."""

import pandas as pd

from ctcore.data.columns.convert import type_column
from ctcore.data.formats import SUFFIXES, read_source
from ctcore.data.raw import RawTable
from ctcore.data.recipe import ColumnSettings, Reading, Recipe
from ctcore.data.shaping.filters import apply_filters
from ctcore.data.shaping.join import join_tables
from ctcore.data.table import Exclusion, Source, Table
from ctcore.data.text.names import patient_id_rank, unknown_column
from ctcore.errors import InputError

__all__ = ["SUFFIXES", "join_keys", "load_table", "without_join"]

_NO_OVERRIDES = Recipe()


def load_table(
    source: Source, recipe: Recipe = _NO_OVERRIDES, second: Source | None = None
) -> Table:
    """Read, join, filter and type, in that order. Any fault in a file raises `InputError`."""
    raw = read_source(source, recipe.reading)
    sources, sheets = [source], [raw.sheets]
    exclusions: list[Exclusion] = []
    if recipe.join and second:
        other = _read_second(second, recipe)
        sources.append(second)
        sheets.append(other.sheets)
        raw, exclusions = join_tables(raw, other, recipe.join.on, (source.name, second.name))
    elif recipe.join:
        raise InputError("The second file, to be joined to the first, is missing.", "--join FILE")
    elif second:
        raise InputError("Choose the patient ID on which to join the two files.", "--id COL")

    known = [column.name for column in raw.columns]
    if unknown := sorted(recipe.columns.keys() - set(known)):
        raise unknown_column(unknown[0], known)
    raw, filtered_out = apply_filters(raw, recipe)

    values, columns, guesses = {}, {}, list(raw.guesses)
    for cells in raw.columns:
        settings = recipe.columns.get(cells.name, ColumnSettings())
        values[cells.name], columns[cells.name], noticed = type_column(cells, settings)
        guesses += noticed
    return Table(
        frame=pd.DataFrame(values),
        columns=columns,
        files=tuple(file.fingerprint for file in sources),
        guesses=tuple(guesses),
        exclusions=(*exclusions, *filtered_out),
        sheets=tuple(sheets),
    )


def join_keys(source: Source, second: Source, recipe: Recipe = _NO_OVERRIDES) -> tuple[str, ...]:
    """The column names that both files have, the likeliest patient ID first."""
    in_second = {column.name.casefold() for column in _read_second(second, recipe).columns}
    shared = [
        column
        for column in read_source(source, recipe.reading).columns
        if column.name.casefold() in in_second
    ]
    shared.sort(key=lambda column: (patient_id_rank(column.name), -len(column.cells.unique())))
    return tuple(column.name for column in shared)


def without_join(source: Source, recipe: Recipe) -> Recipe:
    """The recipe for the first file alone."""
    own = {column.name for column in read_source(source, recipe.reading).columns}
    return Recipe(
        reading=recipe.reading,
        columns={name: settings for name, settings in recipe.columns.items() if name in own},
        filters=tuple(wanted for wanted in recipe.filters if wanted.column in own),
    )


def _read_second(second: Source, recipe: Recipe) -> RawTable:
    reading = recipe.join.reading if recipe.join else Reading()
    try:
        # A question about the decimal mark is answered once, whichever file raised it.
        return read_source(second, reading, recipe.reading.decimal)
    except InputError as error:
        raise InputError(f"{second.name}: {error}", error.flag) from None
