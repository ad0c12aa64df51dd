import pytest

from ctcore.data.load import join_keys, load_table
from ctcore.data.recipe import Join, Recipe, RowFilter
from ctcore.data.table import Exclusion
from ctcore.errors import InputError
from tests.data.adam import ADSL, ADTTE, joined
from tests.data.files import said, text_file, values


def test_the_patient_id_is_the_first_key_offered():
    assert join_keys(ADSL, ADTTE) == ("USUBJID", "STUDYID", "AGE")


def test_a_join_and_filters_account_for_every_row_lost():
    table = joined(RowFilter("ITTFL", ("Y",)), RowFilter("PARAMCD", ("os",)))
    assert values(table, "USUBJID") == ["P-1", "P-2", "P-4"]
    assert values(table, "AVAL") == [20, 30, 40]
    assert table.exclusions == (
        Exclusion("In adsl.csv but not in adtte.csv", 1),
        Exclusion("In adtte.csv but not in adsl.csv", 1),
        Exclusion("ITTFL is not Yes", 1),
        Exclusion("PARAMCD is not OS", 2),
    )


def test_questions_and_levels_describe_the_rows_that_remain():
    assert joined().columns["AVAL"].question
    table = joined(RowFilter("PARAMCD", ("OS",)))
    assert table.columns["AVAL"].question is None
    assert table.columns["PARAMCD"].levels == ("OS",)


def test_a_join_survives_lost_zeros_and_keeps_columns_that_disagree():
    first, second = text_file("id,y\n01,5\n02,6\n,7\n"), text_file("ID,y\n2,8\n1,5\n,9\n", name="b")
    table = load_table(first, Recipe(join=Join("id")), second)
    assert table.frame.to_dict("list") == {"id": ["01", "02"], "y": [5, 6], "y (b)": [5, 8]}
    assert "leading zeros" in said(table, doubtful=True)


@pytest.mark.parametrize(("on", "cause"), [("STUDYID", "repeats in both"), ("ITTFL", "adtte.csv")])
def test_a_join_on_the_wrong_column_is_refused(on, cause):
    with pytest.raises(InputError, match=cause):
        load_table(ADSL, Recipe(join=Join(on)), ADTTE)


def test_filters_that_leave_nobody_are_refused():
    with pytest.raises(InputError, match="No row passes"):
        joined(RowFilter("ITTFL", ("N",)), RowFilter("PARAMCD", ("PFS",)))
