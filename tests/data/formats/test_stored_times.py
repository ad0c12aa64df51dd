"""Dates, durations and encodings in SAS, SPSS and Stata files."""

import pandas as pd
import pytest

from ctcore.data.load import load_table
from ctcore.data.recipe import Reading, Recipe
from ctcore.data.table import Source
from ctcore.errors import InputError
from tests.data.files import statistical_file, values

DAY = pd.Timestamp("2024-03-25")
SINCE_1960, SINCE_1582 = 23_460, 161_235  # days


def read(folder, suffix, shown_as, numbers):
    frame = pd.DataFrame({"value": pd.Series(numbers, dtype=float), "Y": 1.0})
    return load_table(statistical_file(folder, suffix, frame, variable_format={"value": shown_as}))


@pytest.mark.parametrize(
    ("suffix", "shown_as", "stored"),
    [
        ("dta", "%td", SINCE_1960),
        ("dta", "%tdDD/NN/CCYY", SINCE_1960),
        ("dta", "%tc", SINCE_1960 * 86_400_000),
        ("xpt", "DATE9.", SINCE_1960),
        ("xpt", "YYMMDD10.", SINCE_1960),
        ("sas7bdat", "DATETIME20.", SINCE_1960 * 86_400),
        ("sav", "EDATE10", SINCE_1582 * 86_400),
        ("sav", "DATETIME20", SINCE_1582 * 86_400),
    ],
)
def test_one_impossible_date_costs_only_its_cell(tmp_path, suffix, shown_as, stored):
    table = read(tmp_path, suffix, shown_as, [stored, stored * 5000, None])
    assert values(table) == [DAY, None, None]
    assert "1 impossible date" in table.columns["value"].guesses[0].text


@pytest.mark.parametrize(
    ("suffix", "shown_as", "per_hour"),
    [
        ("sav", "TIME8", 3600),
        ("sav", "DTIME11", 3600),
        ("xpt", "TIME8.", 3600),
        ("sas7bdat", "HHMM5.", 3600),
        ("dta", "%tcHH:MM", 3_600_000),
    ],
)
def test_durations_are_hours(tmp_path, suffix, shown_as, per_hour):
    table = read(tmp_path, suffix, shown_as, [20.5 * per_hour, 102.4 * per_hour, None])
    assert (values(table), table.columns["value"].unit) == ([20.5, 102.4, None], "hours")


def test_a_portable_file_keeps_its_labels_and_is_refused_when_cut(tmp_path):
    frame = pd.DataFrame({"ARM": ["Drug", "Placebo"] * 50, "Y": [1.5, None] * 50})
    source = statistical_file(tmp_path, "por", frame, column_labels={"Y": "Score"})
    table = load_table(source)
    assert (values(table, "Y")[:2], table.columns["Y"].label) == ([1.5, None], "Score")
    with pytest.raises(InputError, match="cut short"):
        load_table(Source(source.name, source.content[:-200]))


@pytest.mark.parametrize("encoding", ["latin-1", "latin1", "ISO-8859-15", "cp1252", "mac_roman"])
def test_a_transport_file_opens_under_any_name_of_its_encoding(tmp_path, encoding):
    source = statistical_file(tmp_path, "xpt", pd.DataFrame({"town": ["Z_rich", "Ely"]}))
    source = Source(source.name, source.content.replace(b"Z_rich", "Zürich".encode(encoding)))
    assert values(load_table(source, Recipe(Reading(encoding=encoding))), "town")[0] == "Zürich"
    for wrong in ("utf-8", "utf-16", "klingon", "punycode"):
        with pytest.raises(InputError, match=wrong) as refusal:
            load_table(source, Recipe(Reading(encoding=wrong)))
        assert "damaged" not in str(refusal.value)


@pytest.mark.parametrize(
    ("records", "kept"), [("839/", [1, None, -9]), ("B38/39/8-9/", [1, None, None])]
)
def test_a_portable_file_keeps_its_missing_codes(tmp_path, records, kept):
    """The writer cannot declare any, so their records go in by hand. In base 30, 99 is 39."""
    frame = pd.DataFrame({"Y": [1.0, 99, -9]})
    source = statistical_file(tmp_path, "por", frame, column_labels={"Y": "Score"})
    text = source.content.decode().replace("\r\n", "").replace("C5/Score", f"{records}C5/Score")
    lines = (text[start : start + 80].ljust(80, "Z") for start in range(0, len(text), 80))
    assert values(load_table(Source("trial.por", "\r\n".join(lines).encode())), "Y") == kept
