"""Columns from formats that store a type with each one."""

import pyarrow as pa
import pyarrow.compute as pc

from ctcore.data.raw import RawColumn
from ctcore.data.text.cells import trimmed
from ctcore.data.text.numerals import numbers_as_text


def stored_column(name: str, values: pa.Array) -> RawColumn:
    kind = values.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return RawColumn(name, numbers_as_text(values), stored_as_number=True, decimal=".")
    if pa.types.is_timestamp(kind) and kind.tz:
        values = pc.local_timestamp(values)
    return RawColumn(name, trimmed(values), stored_as_text=True)
