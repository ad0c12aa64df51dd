import json
import zlib

import pandas as pd
import pytest

from ctcore.data import limits
from ctcore.data.load import load_table
from ctcore.data.recipe import Reading, Recipe
from ctcore.data.table import Source
from ctcore.errors import InputError
from tests.data.files import said, text_file, values

COLUMNS = [
    {"name": "SUBJID", "label": "Subject", "dataType": "integer"},
    {"name": "SITEID", "label": "Site", "dataType": "string"},
    {"name": "TOWN", "label": "Town", "dataType": "string"},
    {"name": "BMI", "label": "Body mass index", "dataType": "decimal"},
    {"name": "Y", "label": "Score", "dataType": "float"},
    {"name": "TRTSDT", "dataType": "date", "targetDataType": "integer", "displayFormat": "DATE9."},
    {"name": "SMOKES", "dataType": "boolean"},
]
ROWS = [
    [2**64 + 1, "701", "Zürich", "25.125", 1, "2014-01-02", True],
    [2**64 + 2, "702", "", None, 2.5, None, False],
    [3, "702", "Ely", "30.250", None, "", None],
]
HEAD = {"datasetJSONVersion": "1.1.0", "name": "ADSL", "records": 3, "columns": COLUMNS}
NDJSON = "\r\n".join(json.dumps(line, ensure_ascii=False) for line in (HEAD, *ROWS)) + "\r\n"
FORMS = {
    "a.json": json.dumps(HEAD | {"rows": ROWS}).encode(),
    "indented.json": json.dumps({"rows": ROWS} | HEAD, indent=1).encode("utf-8-sig"),
    "powershell.json": json.dumps(HEAD | {"rows": ROWS}).encode("utf-16"),
    "a.ndjson": NDJSON.encode(),
    "a.dsjc": zlib.compress(NDJSON.encode()),
}


def read(content, **reading):
    return load_table(text_file(json.dumps(content), name="a.json"), Recipe(Reading(**reading)))


@pytest.mark.parametrize("name", FORMS)
def test_version_1_1_reads_the_same_in_each_form(name):
    table = load_table(Source(name, FORMS[name]))
    assert values(table, "SUBJID") == [str(2**64 + 1), str(2**64 + 2), "3"]
    assert table.columns["SITEID"].kind == "category"
    assert values(table, "TOWN") == ["Zürich", None, "Ely"]
    assert values(table, "BMI") == [25.125, None, 30.25]
    assert table.columns["BMI"].label == "Body mass index"
    assert values(table, "Y") == [1, 2.5, None]
    assert values(table, "TRTSDT") == [pd.Timestamp("2014-01-02"), None, None]
    assert values(table, "SMOKES") == ["Yes", "No", None]


def test_version_1_0_has_sas_dates_and_may_hold_several_tables():
    items = [
        {"name": "ITEMGROUPDATASEQ", "type": "integer"},
        {"name": "TRTSDT", "type": "integer", "displayFormat": "DATE9."},
        {"name": "BMI", "type": "float", "displayFormat": "5.1"},
    ]
    adsl = {"name": "ADSL", "records": 3, "items": items, "itemData": [[1, 19725, 25.1]] * 3}
    other = adsl | {"name": "ADAE", "records": 1, "itemData": [[1, None, 9]]}
    content = {"clinicalData": {"itemGroupData": {"IG.ADAE": other, "IG.ADSL": adsl}}}
    assert read(content).frame.iloc[0].tolist() == [pd.Timestamp("2014-01-02"), 25.1]
    assert values(read(content, sheet="adae"), "BMI") == [9]


def test_what_python_writes_for_a_missing_number_is_missing():
    rows = [[1, "a", 'NaN, "x', 1, float("nan"), "", None], [2, "a", "b", 1, -1.5, "", None]]
    table = read(HEAD | {"records": "2", "rows": rows})
    assert (values(table, "Y"), values(table, "TOWN")) == ([None, -1.5], ['NaN, "x', "b"])


def test_a_wrong_count_of_records_is_pointed_out():
    assert "states 3 records but holds 2" in said(read(HEAD | {"rows": ROWS[:2]}), doubtful=True)
    with pytest.raises(InputError, match="cut short"):
        load_table(text_file(NDJSON[: NDJSON.index("[3,")]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"columns": ["a"], "data": [[1]]}, "not CDISC Dataset-JSON"),
        ({"format": "causal-tree-explorer-analysis"}, "saved analysis"),
        (HEAD | {"rows": [ROWS[0], [1, 2]]}, "Row 2 has 2 values"),
        (HEAD | {"records": "many", "rows": ROWS}, "standard .*records"),
        (HEAD | {"records": 0, "rows": []}, "no rows"),
    ],
)
def test_other_json_is_refused_with_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_the_limits_hold_whatever_count_the_file_states(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="more than 2 rows"):
        read(HEAD | {"records": 1, "rows": ROWS})
