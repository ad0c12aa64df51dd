"""The user's decisions about a file. With the file's bytes, they determine the table.

Saved analyses store these classes as JSON, so a field's name and meaning must not change.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

Kind = Literal["number", "category", "ordered", "date", "identifier"]


@dataclass(frozen=True)
class Variable:
    """What a data dictionary says about one column."""

    label: str
    choices: tuple[tuple[str, str], ...] = ()  # each code with its label
    decimal: Literal[".", ","] | None = None


@dataclass(frozen=True)
class Dictionary:
    """A REDCap data dictionary. It holds no patient's data, so a saved analysis keeps it."""

    name: str
    variables: dict[str, Variable] = field(hash=False)

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Reading:
    """How to find the cells in one file. None leaves the choice to the reader."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    header_row: int | None = None  # counted from 1, as an editor or a spreadsheet shows it
    dictionary: Dictionary | None = None
    # An analysis saved by version 1 must run again as it did, without questions it never met.
    rules: Literal["version 1"] | None = None


@dataclass(frozen=True)
class ColumnSettings:
    """Overrides for one column. None keeps the reader's guess."""

    kind: Kind | None = None
    order: tuple[str, ...] | None = None
    missing: tuple[str, ...] | None = None  # codes that mean "not known", beyond the usual ones
    text_cells: Literal["missing", "number"] | None = None  # "<5" among numbers: missing, or 5
    label: str | None = None
    unit: str | None = None
    codes: Literal["missing", "real"] | None = None  # what looks like "not known": -95, 998, NA
    percents: Literal["as-written", "fractions", "hundredfold"] | None = None  # 0.55 beside 55%


@dataclass(frozen=True)
class RowFilter:
    """Keep the rows where `column` has one of `values`."""

    column: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class Join:
    """Add the columns of a second file, matching rows on the patient ID."""

    on: str
    reading: Reading = Reading()


@dataclass(frozen=True)
class Recipe:
    reading: Reading = Reading()
    join: Join | None = None
    columns: dict[str, ColumnSettings] = field(default_factory=dict)
    filters: tuple[RowFilter, ...] = ()

    def with_dictionary(self, dictionary: Dictionary | None) -> "Recipe":
        return replace(self, reading=replace(self.reading, dictionary=dictionary))

    def under_first_rules(self) -> "Recipe":
        join = self.join
        join = join and replace(join, reading=replace(join.reading, rules="version 1"))
        return replace(self, reading=replace(self.reading, rules="version 1"), join=join)

    def with_column(self, name: str, settings: ColumnSettings) -> "Recipe":
        columns = {**self.columns, name: settings}
        return replace(self, columns={n: s for n, s in columns.items() if s != ColumnSettings()})
