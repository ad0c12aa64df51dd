import datetime
import io
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ctcore.data import limits
from ctcore.data.columns.meaning import match
from ctcore.data.load import load_table
from ctcore.data.recipe import ColumnSettings, Reading, Recipe
from ctcore.data.table import Source
from ctcore.errors import InputError
from tests.data.files import WRITERS, any_file, said, statistical_file, values, workbook

PATIENTS = [["id", "arm", "weight"], [1, "Drug", 70.5], [2, "Placebo", 81], [3, "Drug", 64]]
FRAME = pd.DataFrame({"arm": ["Drug", "Placebo"] * 100, "y": np.arange(200) / 4})
FORMATS = [*WRITERS, "parquet", "xlsx"]


def test_the_sheet_of_patients_is_picked_and_another_can_be_chosen():
    codebook = [["name", "meaning", "unit"], *[[f"v{i}", "text", "kg"] for i in range(40)]]
    source = workbook({"Codebook": codebook, "Blank": [], "Trial": PATIENTS})
    assert load_table(source).sheets == (("Trial", "Codebook", "Blank"),)
    assert "meaning" in load_table(source, Recipe(Reading(sheet="codebook"))).columns
    with pytest.raises(InputError, match="“Trial”"):
        load_table(source, Recipe(Reading(sheet="Other")))


def test_a_table_may_start_anywhere_on_its_sheet():
    rows = [[], [None, "Trial 7"], [], *[[None, *row] for row in PATIENTS], [None, "Mean", None, 7]]
    for reading in (Reading(), Reading(header_row=4)):
        table = load_table(workbook({"Sheet": rows}), Recipe(reading))
        assert values(table, "weight") == [70.5, 81, 64]


def test_numbers_in_a_workbook_do_not_depend_on_the_decimal_mark():
    source = workbook({"Sheet": [["stored", "typed"], [1.234, "1,5"], [2.345, "2,25"]]})
    table = load_table(source, Recipe(Reading(decimal=",")))
    assert table.frame.to_dict("list") == {"stored": [1.234, 2.345], "typed": [1.5, 2.25]}


def test_a_cell_merged_down_applies_to_each_of_its_rows():
    source = workbook({"Sheet": PATIENTS}, lambda book: book["Sheet"].merge_cells("B3:B4"))
    assert values(load_table(source), "arm") == ["Drug", "Placebo", "Placebo"]


def test_formulas_without_a_result_are_pointed_out():
    table = load_table(workbook({"Sheet": [*PATIENTS, [4, "Drug", "=C2+1"]]}))
    assert "never calculated" in said(table, doubtful=True)


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_memory():
    source = workbook({"Sheet": PATIENTS}, lambda book: book["Sheet"].cell(900_000, 4_000, "x"))
    with pytest.raises(InputError, match="cells"):
        load_table(source)


def test_a_workbook_that_unpacks_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks"):
        load_table(workbook({"Sheet": PATIENTS}))


def test_an_old_workbook_opens():
    table = load_table(Source("small.xls", Path(__file__).with_name("small.xls").read_bytes()))
    assert values(table, "id") == ["007", "008", "009"]
    assert values(table, "weight") == [70.5, None, 81]
    assert table.frame["seen"][0] == pd.Timestamp("2024-01-31")


def test_text_under_an_excel_ending_opens():
    assert values(load_table(Source("export.xls", b"a\tb\n1\t2\n")), "b") == [2]


@pytest.mark.parametrize("suffix", ["sav", "dta"])
def test_labels_are_shown_and_codes_still_match(tmp_path, suffix):
    source = statistical_file(
        tmp_path,
        suffix,
        pd.DataFrame({"ill": [1, 2, 2, 1, 2], "pain": [0, 3, 5, 7, 10]}),
        column_labels={"ill": "Pancreatitis"},
        variable_value_labels={"ill": {1: "yes", 2: "no"}, "pain": {0: "none", 10: "worst"}},
    )
    table = load_table(source)
    ill = table.columns["ill"]
    assert (ill.label, ill.levels, ill.codes) == ("Pancreatitis", ("yes", "no"), ("1", "2"))
    assert [match(table, "ill", typed)[0] for typed in ("2", "2.0", "N")] == ["no"] * 3
    assert values(table, "pain") == [0, 3, 5, 7, 10]
    as_codes = load_table(source, Recipe(columns={"ill": ColumnSettings(kind="number")}))
    assert values(as_codes, "ill") == [1, 2, 2, 1, 2]


def test_two_codes_with_one_label_stay_apart(tmp_path):
    labels = {"arm": {1: "Drug", 2: "Drug"}}
    frame = pd.DataFrame({"arm": [1, 2]})
    table = load_table(statistical_file(tmp_path, "sav", frame, variable_value_labels=labels))
    assert table.columns["arm"].levels == ("Drug (1)", "Drug (2)")


def test_spss_missing_codes_and_ranges_are_honoured(tmp_path):
    frame = pd.DataFrame({"age": [50, -1, 998, 61], "town": ["x", "Bath", "Ely", "x"]})
    ranges = {"age": [-1, {"lo": 990, "hi": 999}], "town": ["x"]}
    table = load_table(statistical_file(tmp_path, "sav", frame, missing_ranges=ranges))
    assert values(table, "age") == [50, None, None, 61]
    assert values(table, "town") == [None, "Bath", "Ely", None]
    assert "as the file defines" in said(table)


def test_stata_lettered_missing_values_are_honoured(tmp_path):
    frame = pd.DataFrame({"age": [50.5, "a", 61.0]})
    source = statistical_file(tmp_path, "dta", frame, missing_user_values={"age": ["a"]})
    assert values(load_table(source), "age") == [50.5, None, 61]


def test_single_precision_reads_as_it_was_typed():
    content = io.BytesIO()
    pd.DataFrame({"y": np.float32([1.1, 2.3])}).to_stata(content, write_index=False)
    assert values(load_table(Source("old.dta", content.getvalue())), "y") == [1.1, 2.3]


def test_parquet_keeps_orders_and_long_ids_and_drops_lists():
    frame = pd.DataFrame(
        {
            "spread": pd.Categorical(["far", "near"], ["near", "mid", "far"], ordered=True),
            "barcode": [2**60, 2**60 + 1],
            "doses": [[1], [2, 3]],
            "wait": pd.to_timedelta([36, 48], unit="h"),
        }
    )
    table = load_table(Source("trial.parquet", frame.to_parquet()))
    spread = table.columns["spread"]
    assert (spread.kind, spread.levels) == ("ordered", ("near", "far"))
    assert values(table, "barcode") == [str(2**60), str(2**60 + 1)]
    assert values(table, "wait") == [1.5, 2]
    assert "“doses”" in said(table, doubtful=True)


@pytest.mark.parametrize("suffix", FORMATS)
def test_stored_dates_are_dates(tmp_path, suffix):
    frame = pd.DataFrame({"y": [1, 2], "seen": [datetime.date(2024, 3, 1), None]})
    table = load_table(any_file(tmp_path, suffix, frame))
    assert values(table, "seen") == [pd.Timestamp("2024-03-01"), None]


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_file_that_is_cut_short_is_refused(tmp_path, suffix):
    source = any_file(tmp_path, suffix, FRAME)
    for kept in (10, len(source.content) // 2, len(source.content) - 80):
        with pytest.raises(InputError):
            load_table(Source(source.name, source.content[:kept]))


def test_threads_each_get_their_own_table(tmp_path):
    sources = [any_file(tmp_path, s, FRAME.assign(y=i)) for i, s in enumerate(FORMATS * 2)]
    with ThreadPoolExecutor(4) as pool:
        found = [set(table.frame["y"]) for table in pool.map(load_table, sources)]
    assert found == [{i} for i in range(len(sources))]
