"""Excel workbooks, old and new."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ctcore.data.formats.grid import grid_from_rows
from ctcore.data.formats.layout import cut_out, find_layout
from ctcore.data.formats.xlsx_survey import survey_xlsx
from ctcore.data.phrases import listing, quoted
from ctcore.data.raw import RawTable
from ctcore.data.recipe import Reading
from ctcore.data.table import Guess
from ctcore.data.text import names
from ctcore.data.text.numerals import show_number
from ctcore.errors import InputError

_FLAG = "--sheet NAME"
_ABOUT_THE_DATA = re.compile(
    r"code ?book|dictionar|read ?me|legend|notes?\b|instruction|variables|summary|pivot|lookup",
    re.IGNORECASE,
)
_PATIENT_SHEET = re.compile(r"patient|subject|participant|adsl|data", re.IGNORECASE)


def read_workbook(content: bytes, reading: Reading) -> RawTable:
    guesses = survey_xlsx(content) if content.startswith(b"PK") else []
    with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
        visible = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in workbook.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
        if reading.sheet is None:
            sheet = _likeliest_sheet(workbook, visible, guesses)
        else:
            sheet = workbook.get_sheet_by_name(_named_sheet(reading.sheet, list(visible)))
        if sheet.start is None:
            raise InputError(f"The sheet {quoted(sheet.name)} is empty.", _FLAG)
        with_fractions: set[int] = set()
        grid = grid_from_rows(_rows(sheet, with_fractions, guesses))
    raw = cut_out(grid, find_layout(grid, reading.header_row))
    # Numbers that Excel holds as numbers were written with a point just now, whatever the locale.
    columns = [
        replace(column, decimal=".") if place in with_fractions else column
        for place, column in enumerate(raw.columns)
    ]
    sheets = (sheet.name, *(name for name in visible if name != sheet.name))
    return RawTable(columns, guesses + raw.guesses, sheets)


def _named_sheet(wanted: str, sheets: list[str]) -> str:
    for name in sorted(sheets, key=lambda name: name != wanted):
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise InputError(
        f"There is no sheet named {quoted(wanted)}. The sheets are {listing(sheets, 12)}.", _FLAG
    )


def _likeliest_sheet(
    workbook: CalamineWorkbook, visible: dict[str, bool], guesses: list[Guess]
) -> CalamineSheet:
    best, n_tables = None, 0
    best_score: tuple[int, ...] = ()
    for name in visible:
        sheet = workbook.get_sheet_by_name(name)
        top = [cell for row in sheet.to_python(nrows=10) for cell in row if isinstance(cell, str)]
        is_table = sheet.height > 2 and sheet.width > 1
        holds_data = is_table and visible[name] and not _ABOUT_THE_DATA.search(name)
        n_tables += holds_data
        score: tuple[int, ...] = (
            holds_data,
            is_table,
            sheet.height > 20,
            any(map(names.names_arm, top)),
            any(map(names.names_patient, top)),
            bool(_PATIENT_SHEET.search(name)) and is_table,
            sheet.height * sheet.width,
        )
        if best is None or score > best_score:
            best, best_score = sheet, score
    if best is None:
        raise InputError("The workbook has no worksheet.")
    if others := [name for name in visible if name != best.name]:
        text = f"Took the patients from the sheet {quoted(best.name)}, not {listing(others)}."
        guesses.append(Guess(text, doubtful=n_tables != 1))
    return best


def _rows(
    sheet: CalamineSheet, with_fractions: set[int], guesses: list[Guess]
) -> Iterator[tuple[int, list[str]]]:
    """Each row as text. Adds to `with_fractions` the columns that hold such numbers."""
    first_column = sheet.start[1] if sheet.start else 0
    merged_down = defaultdict(list)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        if left == right >= first_column:
            merged_down[top].append((left - first_column, bottom))
    if merged_down:
        guesses.append(Guess("Repeated each cell that is merged over several rows in all of them."))
    carried: dict[int, tuple[str, int]] = {}
    for number, cells in enumerate(sheet.iter_rows()):
        row = []
        for place, cell in enumerate(cells):
            if isinstance(cell, float):
                row.append(show_number(cell))
                if not cell.is_integer():
                    with_fractions.add(place)
            else:
                row.append(str(cell))
        for place, (text, bottom) in carried.items():
            if number <= bottom:
                row[place] = text
        for place, bottom in merged_down.get(number, []):
            if place < len(row):
                carried[place] = row[place], bottom
        yield number + 1, row
