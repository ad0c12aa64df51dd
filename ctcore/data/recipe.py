"""The user's decisions about a file. With the file's bytes, they determine the table.

Saved analyses store these classes as JSON, so a field's name and meaning must not change.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

Kind = Literal["number", "category", "ordered", "date", "identifier"]


@dataclass(frozen=True)
class Reading:
    """How to find the cells in one file. None leaves the choice to the reader."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    header_row: int | None = None  # counted from 1, as an editor or a spreadsheet shows it


@dataclass(frozen=True)
class ColumnSettings:
    """Overrides for one column. None keeps the reader's guess."""

    kind: Kind | None = None
    order: tuple[str, ...] | None = None
    missing: tuple[str, ...] | None = None  # codes that mean "not known", beyond the usual ones
    text_cells: Literal["missing", "number"] | None = None  # "<5" among numbers: missing, or 5
    label: str | None = None
    unit: str | None = None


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

    def with_column(self, name: str, settings: ColumnSettings) -> "Recipe":
        columns = {**self.columns, name: settings}
        return replace(self, columns={n: s for n, s in columns.items() if s != ColumnSettings()})
