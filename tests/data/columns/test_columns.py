import pandas as pd
import pytest

from ctcore.data.recipe import ColumnSettings, Reading
from ctcore.errors import InputError
from tests.data.files import read, read_column, said, values


def test_the_usual_marks_are_missing_but_none_is_a_level():
    assert values(read_column(["1.5", "NA", "n/a", ".", "", "-", "#N/A"])) == [1.5] + [None] * 6
    assert values(read_column(["None", "Chemo", "NA"])) == ["None", "Chemo", None]


def test_na_beside_other_regions_is_pointed_out_and_can_be_kept():
    assert "North America" in said(read_column(["EU", "NA"]), doubtful=True)
    assert values(read_column(["EU", "NA"], kind="category", order=("EU", "NA"))) == ["EU", "NA"]


def test_spellings_of_a_level_are_merged_and_reported():
    table = read_column(["Male", "male ", "MALE", "Female", "M"])
    assert table.columns["value"].levels == ("Female", "Male")
    assert "Merged" in said(table)


def test_a_full_stop_or_full_width_letters_make_no_new_arm():
    table = read_column(["Drug", "Drug", "Drug.", "Ｄｒｕｇ", "Placebo"])
    assert table.columns["value"].levels == ("Drug", "Placebo")


def test_genotypes_are_not_merged():
    assert values(read_column(["AA", "Aa", "aa"])) == ["AA", "Aa", "aa"]


@pytest.mark.parametrize("cells", [["Y", "n"], ["TRUE", "FALSE"], ["yes", "NO"], ["Yes", "0"]])
def test_yes_and_no_are_one_pair_of_levels_however_written(cells):
    assert values(read_column(cells)) == ["Yes", "No"]


def test_a_blank_means_no_only_in_an_adam_flag():
    assert values(read_column(["Y", ""], "DTHFL"), "DTHFL") == ["Yes", "No"]
    assert "only “Yes” and blanks" in said(read_column(["Y", ""]), doubtful=True)


@pytest.mark.parametrize(
    "scale",
    [
        ("Stage I", "Stage IIa", "Stage IIb", "Stage III", "Stage IV"),
        ("none", "mild", "moderate", "severe"),
        ("Low risk", "Intermediate risk", "High risk"),
        ("<65", "65-80", ">80"),
        ("under 9", "9 to 17", "18+"),
        ("5 mg", "10 mg", "100 mg"),
        ("0", "1", "2", "3+"),
        ("T1", "T2", "T3a"),
    ],
)
def test_plain_scales_are_ordered(scale):
    column = read_column(scale[::-1]).columns["value"]
    assert (column.kind, column.levels) == ("ordered", scale)


@pytest.mark.parametrize("cells", [["Site 1", "Site 2", "Site 10"], ["mild", "severe", "unknown"]])
def test_other_levels_are_unordered(cells):
    column = read_column(cells[::-1]).columns["value"]
    assert (column.kind, column.levels) == ("category", tuple(cells))


def test_an_order_can_be_given_and_must_be_complete():
    table = read_column(["b", "a", "c"], order=("C", "a", "b", "gone"))
    assert table.columns["value"].levels == ("c", "a", "b")
    assert table.frame["value"].cat.ordered
    assert "“b”" in read_column(["b", "a", "c"], order=("c", "a")).columns["value"].question.text


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "12"], [1234.5, 12]),
        (["1.234,5", "12"], [1234.5, 12]),
        (["1 234", "1'000'000"], [1234, 1e6]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["−1.5", "+2", "1E-3", ".5"], [-1.5, 2, 0.001, 0.5]),
        (["1.234", "2.345"], [1.234, 2.345]),
    ],
)
def test_numbers_are_read_in_each_notation(cells, expected):
    table = read_column(cells)
    assert values(table) == expected
    assert table.columns["value"].question is None


def test_three_digits_after_a_mark_raise_a_question_that_each_answer_settles():
    text = "arm;value\na;1.234\nb;2.500\n"
    answers = read(text).columns["value"].question.answers
    tables = [read(text, reading=Reading(**{a.setting: a.value})) for a in answers]
    assert [values(table) for table in tables] == [[1.234, 2.5], [1234, 2500]]
    assert not any(table.columns["value"].question for table in tables)
    assert read_column(["1,234", "2,500"]).columns["value"].question


def test_another_column_can_settle_the_decimal_mark():
    assert values(read("bmi;value\n22,5;1,234\n24,1;2,500\n")) == [1.234, 2.5]


def test_one_mistyped_comma_does_not_make_thousands_of_a_column():
    table = read_column(["1.234", "2.345", "3.456", "2,5"])
    assert "“2,5”" in table.columns["value"].question.text


def test_text_among_numbers_raises_a_question_that_each_answer_settles():
    cells = ["1", "2", "3", "4", "6", "<5", "12 mg", "pending", "(1.5)", "about 7"]
    question = read_column(cells).columns["value"].question
    assert "“<5”, “12 mg”, “pending”" in question.text
    assert "--text-cells value=missing" in question.flag
    tables = [read_column(cells, **{a.setting: a.value}) for a in question.answers]
    assert [values(table)[5:] for table in tables] == [
        [None] * 5,
        [5, 12, None, -1.5, 7],
        cells[5:],
    ]
    assert not any(table.columns["value"].question for table in tables)


def test_a_column_mostly_below_a_detection_limit_still_raises_a_question():
    assert read_column(["<5"] * 20 + ["6.1", "8", "12"]).columns["value"].question


def test_a_unit_on_every_cell_is_the_unit_but_mixed_units_raise_a_question():
    cells = [f"{weight} kg" for weight in range(60, 80)]
    table = read_column(cells)
    assert (values(table), table.columns["value"].unit) == (list(range(60, 80)), "kg")
    assert read_column([*cells, "154 lb"]).columns["value"].question


def test_suspicious_codes_are_pointed_out_and_can_be_declared():
    cells = ["45", "61", "999", "-99.0", "72"]
    assert "“-99”, “999”" in read_column(cells).columns["value"].question.text
    assert "“999” may stand for" in said(read_column(cells[:3]), doubtful=True)
    declared = read_column(cells, missing=("999", "-99"))
    assert values(declared) == [45, 61, None, None, 72]
    assert not said(declared, doubtful=True)
    assert not said(read_column(["45", "61", "99", "92"]), doubtful=True)


@pytest.mark.parametrize(
    "cell", ["2024-03-25", "25/03/2024", "3/25/2024", "25.03.24", "25MAR2024", "March 25, 2024"]
)
def test_dates_are_recognised(cell):
    assert values(read_column([cell, ""])) == [pd.Timestamp("2024-03-25"), None]


@pytest.mark.parametrize("cell", ["20240325", "45376"])
def test_numbers_are_dates_only_under_a_name_that_says_so(cell):
    assert values(read_column([cell], "visit_date"), "visit_date") == [pd.Timestamp("2024-03-25")]
    assert values(read_column([cell])) == [float(cell)]


def test_an_unsure_order_of_day_and_month_is_pointed_out():
    assert "day or month" in said(read_column(["01/02/2024"]), doubtful=True)


@pytest.mark.parametrize("name", ["pidnum", "Patient No.", "USUBJID", "record_id", "subject", "ID"])
def test_ids_are_identifiers_and_keep_their_zeros(name):
    table = read_column(["007", "8", "9"], name)
    assert (table.columns[name].kind, values(table, name)) == ("identifier", ["007", "8", "9"])


@pytest.mark.parametrize("name", ["lipid", "opioid", "patient_age", "x"])
def test_names_that_only_resemble_an_id_stay_numbers(name):
    assert read_column([7, 3, 9], name).columns[name].kind == "number"


def test_numbered_sites_get_a_hint_and_can_be_made_a_category():
    sites = [10, 2, 1, 2]
    assert "probably a category" in said(read_column(sites, "site"), doubtful=True)
    column = read_column(sites, "site", kind="category", label="Centre").columns["site"]
    assert (column.levels, column.label) == (("1", "2", "10"), "Centre")


@pytest.mark.parametrize("kind", ["number", "category", "ordered", "date", "identifier"])
@pytest.mark.parametrize("cells", [["", ""], ["a", ""], ["1.5", ""]])
def test_any_column_can_be_given_any_type(kind, cells):
    table = read_column(cells, kind=kind)
    assert table.columns["value"].kind == kind
    assert values(table)[1] is None


def test_a_setting_for_an_unknown_column_suggests_the_near_name():
    with pytest.raises(InputError, match="Did you mean “weight”"):
        read("weight,y\n1,2\n", columns={"wieght": ColumnSettings(kind="number")})


def test_t_is_true_only_beside_f():
    assert values(read_column(["T", "F"])) == ["Yes", "No"]
    assert values(read_column(["T", "N"])) == ["T", "N"]


def test_leading_zeros_keep_a_column_as_text_with_a_warning():
    table = read_column(["08", "45", "61"])
    assert values(table) == ["08", "45", "61"]
    assert "leading zeros" in said(table, doubtful=True)
