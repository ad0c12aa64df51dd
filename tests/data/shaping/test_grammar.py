from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ctcore.data.recipe import Formula, RowFilter
from ctcore.data.shaping.conditions import rows_meeting
from ctcore.data.shaping.grammar import Vocabulary, parse_conditions, parse_new_column
from ctcore.errors import InputError
from tests.data.files import read_frame

TABLE = read_frame(
    {
        "age": [50, 65, 70, None],
        "sex": ["F", "M", "F", "F"],
        "site": ["Head and neck", "Lung, left", "Skin", "Skin"],
        "band": ["<65", ">=65", ">=65", "<65"],
        "stage": ["I", "II", "III", "II"],
        "seen": ["2020-01-05", "2020-03-01", "2021-01-01", None],
        "History (choice=Diabetes)": ["a", "b", "a", "b"],
        "age>=65": ["x", "x", "y", "y"],
        "pre": [1, 2, 3, 4],
        "pre-op": [1, 2, 3, 4],
        "SBP (mmHg)": [1, 2, 3, 4],
    }
)
KNOWN = Vocabulary.of(TABLE)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("age>=65", [1, 2]),
        ("AGE > 65", [2]),
        ("age≤65", [0, 1]),
        ("age>=65 and sex=F", [2]),
        ("age=60..70", [1, 2]),
        ("50<age<=70 AND sex==f", [2]),
        ("age is blank", [3]),
        ("age=", [3]),
        ("age is not blank and sex!=M", [0, 2]),
        ("site=Head and neck", [0]),
        ("site=Head and neck,Skin and age<60", [0]),
        ("site=Lung, left", [1]),
        ('site="Lung, left",Skin', [1, 2, 3]),
        ("band=>=65", [1, 2]),
        ("stage>=II", [1, 2, 3]),
        ("seen<2020-03-01", [0]),
        ("History (choice=Diabetes)=a", [0, 2]),
        ("age>=65=x", [0, 1]),
        ('"age">=70', [2]),
    ],
)
def test_conditions_select_their_rows(text, rows):
    assert rows_meeting(TABLE, parse_conditions(text, KNOWN)).yes.nonzero()[0].tolist() == rows


def test_a_blank_is_on_neither_side_unless_another_condition_settles_it():
    met = rows_meeting(TABLE, parse_conditions("age>=65 and sex=F", KNOWN))
    assert (met.words, met.unknown.tolist()) == ("age is at least 65 and sex is F", [0, 0, 0, 1])
    assert not rows_meeting(TABLE, parse_conditions("age>=65 and sex=M", KNOWN)).unknown.any()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("agee>3", "Did you mean “age”"),
        ("sex=F and agee>3", "Did you mean “age”"),
        ("age", "not a condition"),
        ("age>", "needs a value"),
        ("age>old", "is not one"),
        ("age>1,000", "Leave out the comma"),
        ("age=70..60", "low to high"),
        ("sex>F", "no order"),
        ("seen>01/02/2020", "2024-03-25"),
        ("age>60 or sex=F", "yes-or-no column"),
    ],
)
def test_a_condition_that_cannot_work_says_why(text, cause):
    with pytest.raises(InputError, match=cause):
        rows_meeting(TABLE, parse_conditions(text, KNOWN))


@pytest.mark.parametrize(
    ("text", "formula"),
    [
        ("age-pre", Formula("-", ("age", "pre"))),
        ("pre-op - PRE", Formula("-", ("pre-op", "pre"))),
        ("SBP (mmHg)/pre", Formula("/", ("SBP (mmHg)", "pre"))),
        ("age-pre*2", Formula("-", ("age", Formula("*", ("pre", 2.0))))),
        ("(age-pre)/2", Formula("/", (Formula("-", ("age", "pre")), 2.0))),
        ("percent_change(pre, age)", Formula("percent_change", ("pre", "age"))),
        (
            "age>70 or sex=F",
            Formula("any", (), (RowFilter("age", ("70",), ">"), RowFilter("sex", ("F",)))),
        ),
        (
            "merge(stage; Early=I,II)",
            Formula("merge", ("stage",), (RowFilter("stage", ("I", "II")),), ("Early",)),
        ),
    ],
)
def test_formulas_are_parsed(text, formula):
    assert parse_new_column(f"new={text}", KNOWN).formula == formula


@pytest.mark.parametrize(
    "text", ["x", "x=", "x=age-", "x=(age", "x=age**2", "x=log(age)", "x=" + "(" * 999]
)
def test_a_formula_that_cannot_be_read_is_refused(text):
    with pytest.raises(InputError):
        parse_new_column(text, KNOWN)


PIECES = [*TABLE.columns, *'=<>!-*/(),;" 1', "..", " and ", " or ", " if ", "merge(", "first(", "F"]


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
def test_any_text_is_either_understood_or_refused_plainly(text):
    with suppress(InputError):
        assert set(parse_new_column(f"x={text}", KNOWN).formula.columns) <= set(TABLE.columns)
    with suppress(InputError):
        assert len(rows_meeting(TABLE, parse_conditions(text, KNOWN)).yes) == 4
