import numpy as np
import pytest

from ctcore.data.shaping.identity import find_patient_id
from ctcore.data.shaping.patients import check_one_row_per_patient
from ctcore.errors import InputError
from tests.data.adam import joined
from tests.data.files import read, read_frame


def check_all(table, patient_id=None):
    return check_one_row_per_patient(table, patient_id, np.ones(len(table.frame), dtype=bool))


def test_several_rows_for_a_patient_stop_the_analysis_and_name_the_filter():
    table = joined()
    with pytest.raises(InputError, match="filtering on “PARAMCD”") as refusal:
        check_all(table)
    assert "P-1" not in str(refusal.value)
    check_one_row_per_patient(table, None, (table.frame["PARAMCD"] == "OS").to_numpy())


def test_a_site_or_study_id_is_not_the_patient_id():
    assert find_patient_id(read("study_id,site_id,y\n1,1,5\n1,1,6\n1,2,7\n1,3,7\n")) is None


def test_ids_may_restart_at_each_site_but_a_site_on_the_body_is_no_excuse():
    columns = {"id": [1, 2, 3] * 2, "site": ["A"] * 3 + ["B"] * 3}
    check_all(read_frame(columns | {"age": [50, 60, 70, 41, 52, 63]}))
    with pytest.raises(InputError, match="3 patients"):
        check_all(read_frame(columns | {"age": [50, 60, 70] * 2}))


def test_one_id_given_to_two_people_is_a_warning_and_one_person_entered_twice_is_not():
    columns = {"subject": [*range(300), 7], "trainee": [0] * 300 + [1]}
    (warning,) = check_all(read_frame(columns | {"age": [49] * 300 + [40]}))
    assert "taken to be different patients" in warning.message
    with pytest.raises(InputError, match="Remove the repeated rows"):
        check_all(read_frame(columns | {"age": [49] * 300 + [50]}))
