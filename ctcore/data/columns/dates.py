"""Recognise dates, so that they are never offered as categories."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ctcore.data.text.cells import matching

TIME_OF_DAY = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)? ?(?:[ap]m)?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR = r"(?:[0-9]{4}|[0-9]{2})"
_DAY = r"[0-9]{1,2}(?:st|nd|rd|th)?"
_YEAR_FIRST = r"[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}|(?:19|20)[0-9]{2}-(?:0[1-9]|1[0-2])"
_YEAR_LAST = rf"[0-9]{{1,2}}[-/.] ?[0-9]{{1,2}}[-/.] ?{_YEAR}"
_NAMED = rf"(?:{_DAY}\.?[- /]?)?{_MONTH},?[- /]?{_YEAR}|{_MONTH} {_DAY},? {_YEAR}"
_CLOCK = rf"(?:(?:[t :]|, ){TIME_OF_DAY} ?(?:z|utc|[-+][0-9]{{2}}:?(?:[0-9]{{2}})?)?)?"
DATE = rf"(?:{_YEAR_FIRST}|{_YEAR_LAST}|{_NAMED}){_CLOCK}"
COMPACT_DATE = r"(?:19|20)[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])"
SERIAL_DATE = r"[1-5][0-9]{4}(?:\.[0-9]+)?"  # a spreadsheet's count of days, 1927 to 2064
_SERIAL_ORIGIN = np.datetime64("1899-12-30")
# Beyond these lie slips and marks for "not known", such as Castor's 2995 and a database's 9999.
_EARLIEST, _LATEST = np.datetime64("1583-01-01"), np.datetime64("2800-01-01")


def read_dates(text: pa.Array) -> tuple[np.ndarray, bool]:
    """The dates, NaT where there is none, and whether day and month could be swapped."""
    dates = np.full(len(text), np.datetime64("NaT", "us"))
    year_last = matching(text, _YEAR_LAST + _CLOCK)
    day_first, unsure = _day_comes_first(text.filter(year_last))
    dates[year_last] = _parse(text.filter(year_last), "mixed", day_first)
    rest = matching(text, f"{DATE}|{COMPACT_DATE}") & ~year_last
    dates[rest] = _parse(text.filter(rest), "ISO8601")
    rest &= np.isnat(dates)
    # SAS joins the date to the time with a colon.
    spaced = pc.replace_substring_regex(text.filter(rest), r"([A-Za-z][0-9]{2,4}):", r"\1 ")
    dates[rest] = _parse(spaced, "mixed")
    serial = matching(text, SERIAL_DATE)
    seconds = (text.filter(serial).cast(pa.float64()).to_numpy() * 86_400).round()
    dates[serial] = _SERIAL_ORIGIN + seconds.astype("timedelta64[s]")
    dates[(dates < _EARLIEST) | (dates >= _LATEST)] = np.datetime64("NaT", "us")
    return dates, unsure


def _day_comes_first(text: pa.Array) -> tuple[bool, bool]:
    parts = pc.extract_regex(text, r"^(?P<a>[0-9]+)[-/.] ?(?P<b>[0-9]+)").flatten()
    first, second = (part.cast(pa.int64()).to_numpy() for part in parts)
    day_first, month_first = bool((first > 12).any()), bool((second > 12).any())
    return day_first or not month_first, day_first == month_first and bool((first != second).any())


def _parse(text: pa.Array, form: str, day_first: bool = False) -> np.ndarray:
    parsed = pd.to_datetime(
        text.to_pylist(), format=form, dayfirst=day_first, errors="coerce", utc=True
    )
    return parsed.tz_localize(None).as_unit("us").to_numpy()
