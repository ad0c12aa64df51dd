import pytest

from ctcore.data.advice.events import propose_event
from tests.data.files import read_column


def proposed(name, cells=(0, 1), is_status=True, label=None):
    return propose_event(read_column(list(cells), name, label=label), name, is_status)


@pytest.mark.parametrize(
    "name",
    [
        "status",
        "event",
        "died",
        "DEATH_EVENT",
        "os_event",
        "pfsStatus",
        "relapse",
        "fustat",
        "DTHFL",
    ],
)
def test_a_name_that_plainly_means_the_event_makes_it_yes(name):
    assert (proposed(name), proposed(name, ["N", "Y"])) == ("1", "Yes")


@pytest.mark.parametrize(
    "name",
    [
        "alive",
        "Still alive",
        "alive_at_1y",
        "event_free",
        "EventFree",
        "censored",
        "survived",
        "CNSR",
        "OSCNSR",
        "pfs_cnsr",
        "no_event",
    ],
)
def test_a_name_that_plainly_means_no_event_makes_it_no(name):
    assert (proposed(name), proposed(name, ["No", "Yes"])) == ("0", "No")


@pytest.mark.parametrize(
    "name",
    [
        "cens",
        "censor",
        "OSCENS",
        "death_censor",
        "vital_status",
        "survival_status",
        "dead_or_alive",
        "discharged_alive",
        "pain_free",
        "seizure_free",
        "not_dead",
        "os",
        "flag",
        "vivo",
        "uncensored",
    ],
)
def test_any_other_status_is_left_to_the_user(name):
    assert proposed(name) is None
    assert proposed(name, ["0_no", "1_yes"]) is None


@pytest.mark.parametrize(
    ("name", "label", "event"),
    [
        ("status", "Alive at last contact", "0"),
        ("cens", "Status (1 = dead, 0 = censored)", "1"),
        ("status", "1=alive, 0=dead", "0"),
        ("died", "Alive", None),
        ("q7", "Died (yes/no)", "1"),
        ("v3", "Progression-free survival event", "1"),
    ],
)
def test_the_label_counts_too(name, label, event):
    assert proposed(name, label=label) == event


@pytest.mark.parametrize(
    ("cells", "event"),
    [
        ([1, 2], None),
        (["Alive", "Dead"], "Dead"),
        (["0:LIVING", "1:DECEASED"], "1:DECEASED"),
        (["No stroke", "Stroke"], "Stroke"),
        (["Event-free", "Not event-free"], None),
        (["In treatment", "Remission"], None),
    ],
)
def test_values_in_words_speak_for_themselves(cells, event):
    assert proposed("cens", cells) == event


@pytest.mark.parametrize(
    ("name", "cells", "event"),
    [
        ("pancreatitis", [0, 1], "1"),
        ("y", ["no", "yes"], "Yes"),
        ("Events (choice=Stroke)", ["Checked", "Unchecked"], "Checked"),
        ("pain_free", [0, 1], "1"),
        ("mrs", ["Well", "Disabled", "Dead"], None),
        ("rash", [0, 0], "1"),
        ("alive", [0, 1], None),
        ("cens", [0, 1], None),
    ],
)
def test_a_yes_or_no_outcome_is_its_own_event_unless_its_name_says_otherwise(name, cells, event):
    assert proposed(name, cells, is_status=False) == event
