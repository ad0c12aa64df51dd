import numpy as np
import pytest

from ctcore.data.advice.screening import screen_covariates
from ctcore.data.columns.meaning import match
from ctcore.data.examples import EXAMPLES
from ctcore.data.examples.simulated import simulate_trial, true_effect
from ctcore.data.load import load_table
from ctcore.data.shaping.patients import check_one_row_per_patient


def opened(key):
    example = EXAMPLES[key]
    table, roles = load_table(example.source(), example.recipe), example.roles
    arms = [match(table, roles.treatment, arm)[1] for arm in (roles.treated, roles.control)]
    return table, roles, arms


@pytest.mark.parametrize("key", EXAMPLES)
def test_an_example_opens_with_nothing_left_to_settle(key):
    table, roles, arms = opened(key)
    assert not [guess for guess in table.guesses if guess.doubtful]
    assert set(roles.covariates) <= table.columns.keys()
    assert screen_covariates(table, roles) == {}
    check_one_row_per_patient(table, roles.patient_id, arms[0] | arms[1])


@pytest.mark.parametrize(
    ("key", "counts"),
    [("indomethacin", [(27, 295), (52, 307)]), ("colon", [(123, 304), (168, 315)])],
)
def test_the_real_trials_have_their_known_events_and_patients(key, counts):
    table, roles, arms = opened(key)
    _, events = match(table, roles.outcome.status or roles.outcome.column, roles.outcome.event)
    assert [(events[arm].sum(), arm.sum()) for arm in arms] == counts


def test_the_simulated_trial_has_the_effects_that_it_states():
    trial = simulate_trial(n_patients=40_000)
    truth = true_effect(trial["age"], trial["diabetes"] == "Yes")
    means = trial.groupby([truth, "arm"])["sbp_fall"].mean().unstack()
    np.testing.assert_allclose(means["New drug"] - means["Placebo"], [0, 9, 18], atol=0.5)
    assert EXAMPLES["simulated"].source() == EXAMPLES["simulated"].source()
