"""Choose a reader by what the file holds, since endings are often wrong."""

from dataclasses import replace
from pathlib import PurePath

from ctcore.data import limits
from ctcore.data.formats.delimited import read_delimited
from ctcore.data.formats.headers import tidy_columns
from ctcore.data.raw import RawTable
from ctcore.data.recipe import Reading
from ctcore.data.table import Source
from ctcore.data.text.numerals import common_decimal
from ctcore.errors import InputError

_TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat")
_BINARY_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".sas7bdat", ".xpt", ".sav", ".zsav", ".dta")
SUFFIXES = (*_TEXT_SUFFIXES, *_BINARY_SUFFIXES, ".parquet")

_SIGNATURES = {
    b"PK\x03\x04": "Excel",
    b"\xd0\xcf\x11\xe0": "Excel",
    b"PAR1\x15": "Parquet",
    b"$FL2": "SPSS",
    b"$FL3": "SPSS",
    b"<stata_dta>": "Stata",
    b"HEADER RECORD*******LIB": "SAS transport",
    bytes(12) + b"\xc2\xea\x81\x60": "SAS",
}
_NOT_TABLES = {
    (b"%PDF",): "a PDF document",
    (b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ"): "a compressed archive or R data",
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF89a"): "a picture",
    (b"{\\rtf",): "a formatted document",
    (b"**COMPRESSED**",): "a SAS CPORT file",
}


def read_source(source: Source, reading: Reading, last_resort: str | None = None) -> RawTable:
    """The file's columns. `last_resort` is the decimal mark to assume if its cells give no clue."""
    limits.check_bytes(len(source.content))
    if not source.content:
        raise InputError("The file is empty.")
    if reading.decimal not in (None, ".", ","):
        raise InputError("The decimal mark must be a point or a comma.", "--decimal .")
    raw = tidy_columns(_read(source, reading))
    if not raw.n_rows:
        raise InputError("The file has no rows of data.")
    limits.check_shape(raw.n_rows, len(raw.columns))
    written = (column.cells for column in raw.columns if column.decimal is None)
    decimal = reading.decimal or common_decimal(written) or last_resort or raw.decimal
    columns = [replace(column, decimal=column.decimal or decimal) for column in raw.columns]
    return replace(raw, columns=columns)


def _read(source: Source, reading: Reading) -> RawTable:
    form = _format_of(source)
    if form == "text":
        return read_delimited(source.content, reading)
    try:
        return _read_binary(form, source.content, reading)
    except (InputError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:
        # Each library fails in its own way (a Rust panic is not even an Exception), and its
        # message may quote cells.
        raise InputError(
            f"This {form} file cannot be read: it is damaged, cut short or protected by a "
            "password. Save it again, or export it as CSV."
        ) from None


def _read_binary(form: str, content: bytes, reading: Reading) -> RawTable:
    if form == "Excel":
        from ctcore.data.formats.excel import read_workbook

        return read_workbook(content, reading)
    if form == "Parquet":
        from ctcore.data.formats.parquet import read_parquet

        return read_parquet(content)
    from ctcore.data.formats.statistical import read_statistical

    return read_statistical(form, content, reading)


def _format_of(source: Source) -> str:
    content = source.content
    for signature, form in _SIGNATURES.items():
        if content.startswith(signature):
            return form
    # Before version 13, Stata starts with just a release number, a byte order and a 1.
    if 102 <= content[0] <= 115 and content[1:3] in (b"\x01\x01", b"\x02\x01"):
        return "Stata"
    for signatures, what in _NOT_TABLES.items():
        if content.startswith(signatures):
            raise InputError(f"This is {what}, which cannot be opened. Export the table as CSV.")
    suffix = PurePath(source.name).suffix.lower()
    # Hospital systems often export delimited text under an Excel ending.
    if suffix in SUFFIXES and suffix not in (*_TEXT_SUFFIXES, ".xls", ".xlsx"):
        raise InputError(f"The file's name ends in {suffix}, but it is not such a file.")
    return "text"
