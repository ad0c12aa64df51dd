"""Exports of Qualtrics and REDCap."""

import json

import pytest

from ctcore.cli import main
from ctcore.data.formats import read_dictionary
from ctcore.data.load import load_table
from ctcore.data.recipe import Reading, Recipe
from ctcore.errors import InputError
from tests.data.files import read, said, text_file, values, workbook, zipped
from tests.data.redcap import DICTIONARY, export

NAMES = "StartDate,ResponseId,arm,Q5\n"
QUESTIONS = "Start Date,Response ID,arm,1. Wellbeing\n"
IMPORT_IDS = ",".join(['"{""ImportId"":""x"",""timeZone"":""Z""}"'] * 4) + "\n"
ANSWERS = "2024-03-01 10:00:00,R_1,Drug,20\n2024-03-01 11:00:00,R_2,Placebo,17\n"


@pytest.mark.parametrize(
    "headers",
    [
        NAMES + QUESTIONS + IMPORT_IDS,
        NAMES + QUESTIONS + IMPORT_IDS.replace('""', "'"),
        NAMES + QUESTIONS,
        NAMES + IMPORT_IDS,
        "V1,V2,arm,Q5\nStartDate,ResponseID,arm,Wellbeing\n",
        "a,b,arm,Q5\nBeginn,Antwort,,Wohlbefinden\n" + IMPORT_IDS,
    ],
)
def test_the_extra_headers_of_qualtrics_are_no_patients(headers):
    rows = [line.split(",") for line in (NAMES + QUESTIONS + ANSWERS).splitlines()]
    for table in (
        read(headers + ANSWERS),
        read(headers + ANSWERS, reading=Reading(header_row=1)),
        load_table(workbook({"S": rows})),
    ):
        assert (values(table, "Q5"), values(table, "arm")) == ([20, 17], ["Drug", "Placebo"])


def test_a_row_of_labels_and_a_row_of_units_are_both_skipped():
    table = read("arm,w,h\nArm,Weight,Height\n,kg,cm\n" + "a,70,170\nb,80,180\n" * 3)
    assert values(table, "w") == [70, 80] * 3
    assert values(read("arm,w,h\n,(kg),\na,70,170\nb,80,180\n"), "w") == [70, 80]


def described(text, dictionary=DICTIONARY):
    return read(text, reading=Reading(dictionary=read_dictionary(text_file(dictionary))))


API_DICTIONARY = (
    "field_name,form_name,section_header,field_type,field_label,select_choices_or_calculations,"
    "field_note,text_validation_type_or_show_slider_number\n" + DICTIONARY.partition("\n")[2]
)


@pytest.mark.parametrize(
    "load",
    [
        lambda: described(export()),
        lambda: described(export(), API_DICTIONARY),
        lambda: load_table(zipped({"a.csv": "\ufeff" + DICTIONARY, "b.csv": export()})),
    ],
)
def test_a_dictionary_gives_labels_choices_and_checkboxes(load):
    table = load()
    columns = table.columns
    assert columns["arm"].levels == ("Drug", "Placebo, matched")
    assert columns["arm"].codes == ("1", "2")
    assert (columns["age"].kind, columns["age"].label) == ("number", "Age (<90 years)")
    assert columns["history___1"].label == "History: Diabetes"
    assert columns["history____99"].label == "History: None"
    assert columns["history___b"].levels == ("No", "Yes")
    assert values(table, "smoker")[:3] == ["No", "Yes", None]
    assert values(table, "pain")[:3] == [0, 5, 10]
    assert values(table, "grade")[:4] == ["Mild", "Severe", None, None]
    assert columns["visit_complete"].levels == ("Complete",)
    assert "does not describe" not in said(table)


def test_a_dictionary_leaves_labelled_values_alone_and_forgives_a_decimal_point():
    assert values(described("record_id,arm\n1,Drug\n2,Drug\n"), "arm") == ["Drug"] * 2
    assert values(described("record_id,arm\n1,1.0\n2,\n"), "arm") == ["Drug", None]


def test_the_wrong_file_in_either_place_is_named():
    with pytest.raises(InputError, match="holds no patients"):
        read(DICTIONARY)
    with pytest.raises(InputError, match="not a REDCap data dictionary"):
        read_dictionary(text_file(export()))
    with pytest.raises(InputError, match="export must be of raw data"):
        described("Record ID,Randomised to,Age (years)\n1,Drug,50\n")
    assert load_table(text_file(export()), Recipe()).columns["arm"].kind == "number"


def test_a_saved_analysis_keeps_the_dictionary(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text(export())
    (tmp_path / "fields.csv").write_text(DICTIONARY)
    roles = "--treatment arm --treated Drug --control 2 --outcome sbp --covariates age,history___1"
    for options in (
        f"--dictionary fields.csv {roles} --save saved.json",
        "--plan saved.json",
        "--plan saved.json --dictionary fields.csv",
    ):
        assert main(f"fit data.csv --json {options}".split()) == 0
        printed = capsys.readouterr()
        assert json.loads(printed.out)["overall"]["effect"] == pytest.approx(-8)
        assert "--save" in options or "same numbers" in printed.err
