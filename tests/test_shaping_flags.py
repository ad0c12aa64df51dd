"""From a file as a trialist has it to the right number, on the command line."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

from ctcore.cli import main

N = 80
RANDOM = np.random.default_rng(0)
PATIENTS = pd.DataFrame(
    {
        "patient_id": np.arange(1, N + 1),
        "arm": ["Drug", "Placebo"] * (N // 2),
        "age": RANDOM.integers(40, 85, N),
        "sex": RANDOM.choice(["F", "M"], N),
        "pre": RANDOM.normal(150, 10, N).round(1),
        "post": RANDOM.normal(140, 10, N).round(1),
        "days": RANDOM.integers(10, 900, N),
        "died": RANDOM.integers(2, size=N),
        "mrs": RANDOM.integers(7, size=N),
    }
)
USUAL = "--treatment arm --treated Drug --control Placebo --covariates age,sex"


def difference(values, rows=slice(None)):
    means = pd.Series(values)[rows].groupby(PATIENTS.arm).mean()
    return pytest.approx(means["Drug"] - means["Placebo"])


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """What is printed, or the refusal."""
    monkeypatch.chdir(tmp_path)

    def printed(frame, options):
        frame.to_csv("trial.csv", index=False)
        status = main(shlex.split(f"fit trial.csv {USUAL * ('--plan' not in options)} {options}"))
        out, err = capsys.readouterr()
        return " ".join((err if status else out).split())

    return printed


@pytest.fixture
def fit(run):
    def result(frame, options):
        printed = run(frame, f"{options} --json")
        assert printed.startswith("{"), printed
        found = json.loads(printed)
        return found | found["overall"]

    return result


def test_a_status_that_means_the_opposite_gives_the_same_effect_and_says_so(run, fit):
    frame = PATIENTS.assign(alive=PATIENTS.died.map({0: "Yes", 1: "No"}), cens=PATIENTS.died)
    options, n_died = "--outcome days --horizon 600 --status", PATIENTS.died.sum()
    died, alive = (fit(frame, f"{options} {status}") for status in ("died", "alive"))
    assert alive["effect"] == died["effect"]
    assert (alive["outcome"]["event"], alive["outcome"]["n_events"]) == ("alive = No", n_died)
    assert f"event: alive = No, in {n_died} of 80 patients" in run(frame, f"{options} alive")
    assert "(Use --event VALUE)" in run(frame, f"{options} cens")
    assert "usually “No”" in run(frame, f"{options} alive --event yes")


def test_every_report_states_the_event_with_its_count(run, tmp_path):
    run(PATIENTS, "--outcome died --report r.html --report r.csv")
    for name in ("r.html", "r.csv"):
        stated = f"died = 1, in {PATIENTS.died.sum()} of 80 patients"
        assert stated in (tmp_path / name).read_text(encoding="utf-8")


def test_several_values_can_be_the_event(fit):
    result = fit(PATIENTS, "--outcome mrs --event 0,1,2")
    assert result["effect"] == difference(PATIENTS.mrs <= 2)
    assert result["outcome"]["event"] == "0, 1 or 2"


def test_arms_can_be_pooled_and_a_value_with_a_comma_stays_whole(fit, run):
    doses = PATIENTS.arm.mask(PATIENTS.index % 4 == 0, "Drug, high dose")
    frame = PATIENTS.assign(arm=doses)
    pooled = fit(frame, "--outcome post --treated 'Drug, high dose,Drug'")
    assert (pooled["effect"], pooled["n_treated"]) == (difference(PATIENTS.post), 40)
    assert fit(frame, "--outcome post --treated 'drug, high dose'")["n_treated"] == 20
    assert "Both arms hold “Placebo”" in run(frame, "--outcome post --treated Drug,Placebo")


@pytest.mark.parametrize(
    ("harm", "options"),
    [
        (0, "harm"),
        ("No", "harm --second-event yes"),
        ("None", "harm --second-event Severe"),
        (0, "days --second-status harm --second-event 1"),
    ],
)
def test_a_second_outcome_with_no_events_is_shown(run, harm, options):
    printed = run(PATIENTS.assign(harm=harm), f"--outcome post --second-outcome {options}")
    assert "in none of 80 patients" in printed
    assert "0 / 40" in printed


def test_column_names_match_in_any_case_where_only_one_fits(fit, run):
    result = fit(PATIENTS, "--outcome POST --treatment Arm --covariates AGE --id Patient_ID")
    assert result["effect"] == difference(PATIENTS.post)
    twins = PATIENTS.assign(Post=PATIENTS.pre)
    assert fit(twins, "--outcome Post")["effect"] == difference(PATIENTS.pre)
    assert "could mean “post” or “Post”" in run(twins, "--outcome POST")
