import pytest

from ctcore.data.columns.meaning import match
from ctcore.data.values import choices, column
from ctcore.errors import InputError
from tests.data.files import read

TABLE = read("id,arm,dose,ill\nA7,New drug,10.0,Yes\nB8,Placebo,2.5,No\nC9,Placebo,,\n")


def test_choices_are_shown_in_order_without_missing_values():
    assert choices(TABLE, "dose") == ("2.5", "10")
    assert choices(TABLE, "ill") == ("No", "Yes")


@pytest.mark.parametrize(
    ("name", "typed", "shown"),
    [("arm", " new  DRUG", "New drug"), ("dose", "10.00", "10"), ("ill", "y", "Yes")],
)
def test_a_value_matches_as_a_person_would_type_it(name, typed, shown):
    found, rows = match(TABLE, name, typed)
    assert (found, rows.tolist()) == (shown, [True, False, False])


def test_a_wrong_value_lists_what_is_there_but_never_ids():
    with pytest.raises(InputError, match="“New drug”, “Placebo”"):
        match(TABLE, "arm", "Drug")
    with pytest.raises(InputError) as refusal:
        match(TABLE, "id", "Z1")
    assert "A7" not in str(refusal.value)


def test_a_wrong_name_suggests_the_near_one():
    with pytest.raises(InputError, match="Did you mean “dose”"):
        column(TABLE, "DOSES")
