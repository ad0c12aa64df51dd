"""SAS, SPSS and Stata files, with their labels and user-defined missing codes."""

import io
import threading
from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow as pa
import pyreadstat

from ctcore.data import limits
from ctcore.data.formats.stored import stored_column
from ctcore.data.phrases import counted, listing, quoted
from ctcore.data.raw import RawColumn, RawTable
from ctcore.data.recipe import Reading
from ctcore.data.table import Guess
from ctcore.data.text.numerals import numbers_as_text, show_number
from ctcore.errors import InputError

_READERS: dict[str, Any] = {
    "SAS": pyreadstat.read_sas7bdat,
    "SAS transport": pyreadstat.read_xport,
    "SPSS": pyreadstat.read_sav,
    "Stata": pyreadstat.read_dta,
}
# pyreadstat does not promise that two threads may read from memory at once.
_ONE_AT_A_TIME = threading.Lock()
_RECORD_BYTES = 80
_WESTERN = "WINDOWS-1252"


def read_statistical(form: str, content: bytes, reading: Reading) -> RawTable:
    guesses = []
    try:
        frame, about = _read(form, content, reading.encoding)
    except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
        if not isinstance(error, UnicodeDecodeError) and "encoding" not in str(error).lower():
            raise
        if reading.encoding:
            message = f"The file's text cannot be read as {quoted(reading.encoding)}."
            raise InputError(message, "--encoding cp1252") from None
        frame, about = _read(form, content, _WESTERN)
        text = "Read the text as cp1252. If letters look wrong, choose another encoding."
        guesses.append(Guess(text, doubtful=True))
    if form == "SAS transport":
        _check_transport_is_whole(content, about)
    columns = [_column(frame.pop(name), about, guesses) for name in list(frame.columns)]
    return RawTable(columns, guesses)


def _read(form: str, content: bytes, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    read = _READERS[form]
    options = {} if form == "SAS transport" else {"user_missing": True}
    with _ONE_AT_A_TIME:
        _, about = read(io.BytesIO(content), metadataonly=True, encoding=encoding)
        n_rows, n_columns = about.number_rows or 0, about.number_columns
        limits.check_shape(n_rows, n_columns)
        # Some files do not state their length, so reading stops just past the limit.
        most_rows = min(limits.MAX_ROWS, limits.MAX_CELLS // max(n_columns, 1))
        row_limit = 0 if n_rows else most_rows + 1
        frame, about = read(io.BytesIO(content), encoding=encoding, row_limit=row_limit, **options)
    if len(frame) < n_rows:
        raise _cut_short()
    return frame, about


def _check_transport_is_whole(content: bytes, about: Any) -> None:
    """The format has no row count: a cut shows only as part of a row at the end."""
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError("The SAS transport file holds several tables. Export each by itself.")
    start = content.find(b"HEADER RECORD*******OBS") + _RECORD_BYTES
    left_over = (len(content) - start) % sum(about.variable_storage_width.values())
    if len(content) % _RECORD_BYTES or content[len(content) - left_over :].strip(b" \0"):
        raise _cut_short()


def _cut_short() -> InputError:
    return InputError("The file is cut short. Save or copy it again.")


def _column(values: pd.Series, about: Any, guesses: list[Guess]) -> RawColumn:
    name = str(values.name)
    declared = values.isin(about.missing_user_values.get(name, []))
    for span in about.missing_ranges.get(name, []):
        low, high = span["lo"], span["hi"]
        declared |= values.eq(low) if low == high else values.between(low, high)
    if declared.any():
        codes = listing([_code(code) for code in values[declared].unique()])
        cells = counted(int(declared.sum()), "cell")
        guesses.append(Guess(f"Read {codes} as missing, as the file defines ({cells}).", name))
        values = values.mask(declared)

    array = pa.array(values, from_pandas=True)
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    column = stored_column(name, array)
    if about.readstat_variable_types[name] == "float" and column.stored_as_number:
        # In single precision 1.1 is stored as 1.100000023841858; the user entered 1.1.
        column = replace(column, cells=numbers_as_text(array.cast(pa.float32())))
    labels = about.variable_value_labels.get(name, {})
    return replace(
        column,
        label=(about.column_names_to_labels.get(name) or "").strip(),
        value_labels={_code(code): label.strip() for code, label in labels.items()},
        ordinal=bool(labels) and about.variable_measure.get(name) == "ordinal",
    )


def _code(code: Any) -> str:
    return show_number(code) if pd.api.types.is_number(code) else str(code).strip()
