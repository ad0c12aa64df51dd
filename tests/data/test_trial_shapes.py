import numpy as np
import pytest

from ctcore.data.load import join_keys, load_table
from ctcore.data.patients import check_one_row_per_patient, find_patient_id
from ctcore.data.proposals import propose_endpoint, propose_event, propose_filters, propose_roles
from ctcore.data.recipe import Join, Recipe, RowFilter
from ctcore.data.roles import Endpoint, Roles
from ctcore.data.table import Exclusion
from ctcore.errors import InputError
from tests.data.files import read, read_column, read_frame, said, text_file, values

ADSL = text_file(
    "STUDYID,USUBJID,TRT01P,AGE,ITTFL\n"
    "S,P-1,Placebo,61,Y\nS,P-2,Drug,47,Y\nS,P-3,Drug,55,N\nS,P-4,Drug,70,Y\nS,P-5,Drug,52,Y\n",
    name="adsl.csv",
)
ADTTE = text_file(
    "STUDYID,USUBJID,AGE,PARAMCD,AVAL,CNSR\n"
    "S,P-2,47,OS,30,1\nS,P-1,61,OS,20,0\nS,P-3,55,OS,10,0\nS,P-4,70,OS,40,0\n"
    "S,P-1,61,PFS,pending,0\nS,P-2,47,PFS,25,0\nS,P-9,50,OS,5,1\n",
    name="adtte.csv",
)


def joined(*filters):
    return load_table(ADSL, Recipe(join=Join("USUBJID"), filters=filters), ADTTE)


def check_all(table, patient_id=None):
    return check_one_row_per_patient(table, patient_id, np.ones(len(table.frame), dtype=bool))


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
    assert "taken to be different patients" in warning
    with pytest.raises(InputError, match="Remove the repeated rows"):
        check_all(read_frame(columns | {"age": [49] * 300 + [50]}))


def test_adam_names_give_every_role_and_the_usual_filters():
    filters = propose_filters(joined())
    assert filters == (RowFilter("ITTFL", ("Yes",)), RowFilter("PARAMCD", ("OS",)))
    assert propose_roles(joined(*filters)) == Roles(
        "TRT01P",
        "Drug",
        "Placebo",
        Endpoint("AVAL", "survival", event="0", status="CNSR"),
        patient_id="USUBJID",
    )


@pytest.mark.parametrize(
    ("arms", "treated", "control"),
    [
        ([1, 0], "1", "0"),
        (["Usual care", "Exercise"], "Exercise", "Usual care"),
        (["Low", "High", "Placebo"], None, "Placebo"),
        (["A", "B"], None, None),
        ([1, 2], None, None),
    ],
)
def test_arms_are_proposed_only_when_their_names_tell(arms, treated, control):
    roles = propose_roles(read_frame({"Group": arms, "age": range(len(arms))}))
    assert (roles.treatment, roles.treated, roles.control) == ("Group", treated, control)


@pytest.mark.parametrize(
    ("name", "cells", "event"),
    [
        ("ill", [0, 1], "1"),
        ("ill", [1, 2], None),
        ("status", ["Alive", "Dead"], "Dead"),
        ("result", ["No stroke", "Stroke"], "Stroke"),
        ("censored", [0, 1], "0"),
        ("censor", [0, 1], None),
    ],
)
def test_the_event_is_proposed_only_when_it_is_plain(name, cells, event):
    assert propose_event(read_column(cells, name), name) == event


def test_each_time_finds_its_own_status():
    times, flags = [5, 9, 12], [0, 1, 1]
    table = read_frame(
        {"os_months": times, "os_event": flags, "days_to_recurrence": times, "recurred": flags}
        | {"age_years": times, "smoking_status": flags, "time": times}
    )
    assert propose_endpoint(table, "os_months") == Endpoint(
        "os_months", "survival", event="1", status="os_event", unit="months"
    )
    assert propose_endpoint(table, "days_to_recurrence").status == "recurred"
    assert propose_endpoint(table, "recurred").kind == "binary"
    assert {propose_endpoint(table, name).kind for name in ("age_years", "time")} == {"continuous"}
