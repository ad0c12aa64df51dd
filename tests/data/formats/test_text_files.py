import pandas as pd
import pytest

from ctcore.data import limits
from ctcore.data.load import load_table
from ctcore.data.recipe import Reading, Recipe
from ctcore.data.table import Source
from ctcore.errors import InputError
from tests.data.files import read, said, text_file, values

HEADER = "id,arm,age,weight\n"
ROWS = "1,Drug,61,70.5\n2,Placebo,47,81.25\n3,Drug,55,\n4,Placebo,72,64\n"
CLEAN = HEADER + ROWS
TWINS = {
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",\n", ",NA\n").replace(",", " "),
    "aligned spaces": CLEAN.replace(",\n", ",NA\n").replace(",", "   ").replace("\n", " \n "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "a sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "double spacing": CLEAN.replace("\n", "\n\n"),
    "a title": "Trial export, final\n\n" + CLEAN,
    "a padded title": "Trial export,,,\nDate:,2024-01-05,,\n,,,\n" + CLEAN,
    "grouped headings": "Patient,,Baseline,Size\n" + CLEAN,
    "comments": "# exported by a, b, c\n" + CLEAN,
    "a row of units": HEADER + ",,years,kg\n" + ROWS,
    "notes": CLEAN + "\nNote: weight in kg\nExported by the data centre\n",
    "totals": CLEAN + "Total,,235,215.75\nMean,,58.75,71.9\nSD,,10.5,8.7\n",
    "unlabelled totals": CLEAN + ",,235,215.75\n",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "padded cells": CLEAN.replace(",", " , "),
    "quoted cells": CLEAN.replace(",Drug", ', "Drug"'),
    "a repeated header": CLEAN.replace("3,Drug", HEADER + "3,Drug"),
    "omitted last cells": CLEAN.replace(",\n", "\n"),
}


@pytest.mark.parametrize("form", TWINS)
def test_a_file_as_people_save_it_equals_its_clean_twin(form):
    table, clean = read(TWINS[form]), read(CLEAN)
    assert values(clean, "weight") == [70.5, 81.25, None, 64]
    pd.testing.assert_frame_equal(table.frame, clean.frame)
    assert table.columns == clean.columns


@pytest.mark.parametrize("form", ["a title", "notes", "totals", "a row of units", "empty columns"])
def test_whatever_is_skipped_is_reported(form):
    assert any(word in said(read(TWINS[form])).lower() for word in ("skipped", "dropped"))


@pytest.mark.parametrize("last", ["P9,,", "Total,Drug,4", "P 9,Drug,", "\nP9,Drug,"])
def test_an_odd_last_patient_is_not_taken_for_a_note(last):
    assert len(read(f"name,arm,y\nP1,Drug,1\nP2,Placebo,2\nP3,Drug,3\n{last}\n").frame) == 4


def test_ids_that_look_like_remarks_are_patients():
    assert len(read("id,town\n#1,Bath\n#2,York\n#3,Hull\n#4,Ely\n").frame) == 4


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_accents_survive_each_encoding(encoding):
    table = load_table(text_file("Größe,Ort\n170,Zürich\n180,Besançon\n", encoding))
    assert list(table.columns) == ["Größe", "Ort"]
    assert values(table, "Ort") == ["Zürich", "Besançon"]
    assert bool(said(table, doubtful=True)) == (encoding == "cp1252")


def test_a_cyrillic_code_page_is_detected_and_can_be_overridden():
    source = text_file("возраст;группа лечения\n61;плацебо\n47;новый препарат\n", "cp1251")
    assert "возраст" in load_table(source).columns
    assert "âîçðàñò" in load_table(source, Recipe(Reading(encoding="cp1252"))).columns


def test_one_stray_byte_does_not_garble_a_utf8_file():
    content = "n,town\n1,Zürich\n2,Besançon\n3,".encode() + "Zürich\n".encode("cp1252")
    assert values(load_table(Source("t.csv", content)), "town") == ["Zürich", "Besançon", "Zürich"]


def test_names_pass_through_unchanged():
    names = ["<b>x</b>", "=1+1", "Größe ≥ 5", "возраст"]
    assert list(read(",".join(names) + "\n1,2,3,4\n").columns) == names


def test_repeated_names_are_numbered_without_a_clash():
    table = read("age,age,age (2)\n1,2,3\n")
    assert table.frame.iloc[0].to_dict() == {"age": 1, "age (3)": 2, "age (2)": 3}
    assert "More than one column" in said(table, doubtful=True)


@pytest.mark.parametrize(
    "text", ['"","arm","y"\n"1","a",5\n"2","b",7\n', '"arm" "y"\n"1" "a" 5\n"2" "b" 7\n']
)
def test_row_numbers_from_r_are_an_identifier_and_shift_nothing(text):
    table = read(text)
    assert table.columns["Row number"].kind == "identifier"
    assert values(table, "y") == [5, 7]


def test_a_quoted_cell_may_hold_the_separator_and_a_line_break():
    table = read('n,remark,y\n1,"tired,\nthen ""fine""",2\n2,well,3\n')
    assert values(table, "remark") == ['tired,\nthen "fine"', "well"]


def test_the_header_row_and_separator_can_be_chosen():
    table = read("a:b\n\n0:4\n1:2\n", reading=Reading(delimiter=":", header_row=3))
    assert table.frame.to_dict("list") == {"0": [1], "4": [2]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (" \n,,\n", "empty"),
        (HEADER, "no rows"),
        (ROWS, "column names"),
        (CLEAN + "5,Pla", "cut short"),
        (CLEAN + '5,Drug,50,"7', "line 6"),
        (CLEAN.replace("70.5", "70,5"), "Line 2 has 5 cells"),
        (CLEAN.replace("55,", "55,5,"), "Line 4 has 5 cells"),
        (CLEAN.replace("70.5", '"70.5'), "line 2"),
        (CLEAN.replace("Placebo", '"'), "line 3"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", "Line 3"),
        ("%PDF-1.7", "PDF"),
        ("<html><table></table></html>", "web page"),
        (CLEAN + "\0\0\0", "binary"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "reading", [Reading(encoding="klingon"), Reading(delimiter="ab"), Reading(header_row=99)]
)
def test_an_impossible_override_is_refused_with_its_flag(reading):
    with pytest.raises(InputError) as refusal:
        read(CLEAN, reading=reading)
    assert refusal.value.flag.startswith("--")
    assert "--" not in str(refusal.value)


@pytest.mark.parametrize(
    ("limit", "size"),
    [("MAX_BYTES", len(CLEAN)), ("MAX_ROWS", 4), ("MAX_COLUMNS", 4), ("MAX_CELLS", 16)],
)
def test_a_file_at_a_limit_opens_and_one_past_it_is_refused(monkeypatch, limit, size):
    monkeypatch.setattr(limits, limit, size)
    assert len(read(CLEAN).frame) == 4
    monkeypatch.setattr(limits, limit, size - 1)
    with pytest.raises(InputError, match="Save a copy"):
        read(CLEAN)


def test_a_semicolon_inside_every_row_is_not_the_separator():
    table = read("age,history\n" + "61,asthma;gout\n" * 9)
    assert table.columns["history"].levels == ("asthma;gout",)
