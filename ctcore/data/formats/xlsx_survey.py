"""Look over a zipped workbook before it is unpacked into memory."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO

from ctcore.data import limits
from ctcore.data.formats.grid import SPARE_ROWS
from ctcore.data.table import Guess
from ctcore.errors import InputError

_BLOCK_BYTES = 4 * limits.MEGABYTE
_FILLED_CELL = rb'r="(%s)([0-9]+)"[^>/]*><(?:\w+:)?[vif]'
_ANY_CELL = re.compile(_FILLED_CELL % rb"[A-Z]+")
_CELL_PAST_Z = re.compile(_FILLED_CELL % rb"[A-Z]{2,}")
_UNCALCULATED = re.compile(rb'<c(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')


def survey_xlsx(content: bytes) -> list[Guess]:
    """Refuse what is too large, and point out cells that would silently read as blank."""
    has_errors = has_uncalculated = False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_unpacked_bytes(sum(member.file_size for member in archive.infolist()))
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                "This is a zip archive or another kind of document, not an .xlsx workbook. "
                "Unpack it, or save the table as .xlsx or CSV."
            )
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+", name):
                continue
            last_row, last_column = 0, 26
            with archive.open(name) as sheet:
                for block in _whole_cells(sheet):
                    last_row = max(last_row, _last_row(block))
                    letters = {letters for letters, _ in _CELL_PAST_Z.findall(block)}
                    last_column = max([last_column, *map(_column_number, letters)])
                    # The reader allocates the whole rectangle, even for one stray cell.
                    limits.check_shape(last_row, last_column, SPARE_ROWS)
                    has_errors |= b't="e"' in block
                    has_uncalculated |= b"<f" in block and bool(_UNCALCULATED.search(block))
    guesses = []
    if has_errors:
        guesses.append(Guess("Cells with an error, such as #N/A or #DIV/0!, are read as missing."))
    if has_uncalculated:
        text = (
            "The workbook has formulas that were never calculated, which are read as missing. "
            "Open it in a spreadsheet program and save it again."
        )
        guesses.append(Guess(text, doubtful=True))
    return guesses


def _whole_cells(sheet: IO[bytes]) -> Iterator[bytes]:
    """Blocks that overlap enough for every cell's start to be whole in one of them."""
    overlap = b""
    while block := sheet.read(_BLOCK_BYTES):
        yield overlap + block
        overlap = block[-1024:]


def _last_row(block: bytes) -> int:
    cells = _ANY_CELL.findall(block[-10_000:]) or _ANY_CELL.findall(block)
    return int(cells[-1][1]) if cells else 0


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
