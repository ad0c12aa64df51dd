"""The files in r/ were written by R 4.2, with r/make.R."""

import gzip
from pathlib import Path

import pandas as pd
import pytest

from ctcore.data import limits
from ctcore.data.load import load_table
from ctcore.data.recipe import Reading, Recipe
from ctcore.data.table import Source
from ctcore.errors import InputError
from tests.data.files import said, values


def r_file(name):
    return Source(name, (Path(__file__).with_name("r") / name).read_bytes())


@pytest.mark.parametrize("name", ["trial.rds", "old.rds", "ascii.rds", "workspace.RData"])
def test_each_type_of_column_keeps_its_meaning(name):
    table = load_table(r_file(name))
    columns = table.columns
    assert columns["patient_id"].kind == "identifier"
    assert values(table, "arm") == ["Placebo", "Drug", None, "NA"]
    assert columns["arm"].levels == ("Placebo", "Drug", "NA")
    assert (columns["spread"].kind, columns["spread"].levels) == ("ordered", ("near", "mid", "far"))
    assert values(table, "count") == [4, 3, 2, 1]
    assert values(table, "weight") == [70.5, None, 0.3, None]
    assert columns["weight"].label == "Weight at entry"
    assert values(table, "smoker") == ["Yes", "No", None, "Yes"]
    assert values(table, "town") == ["Zürich", None, "Malmö", "Ely"]
    assert values(table, "ward") == [1, None, 100_000, 2]
    assert values(table, "seen")[:3] == [
        pd.Timestamp("2024-03-01"),
        None,
        pd.Timestamp("1959-12-31"),
    ]
    assert values(table, "woke")[0] == pd.Timestamp("2024-03-01 00:30")
    assert (values(table, "stay"), columns["stay"].unit) == ([1.5, 2, None, 40], "hours")
    assert values(table, "ill") == ["yes", "no", None, "yes"]
    assert "Dropped “doses”" in said(table, doubtful=True)


def test_any_table_of_a_workspace_can_be_chosen():
    source = r_file("workspace.RData")
    assert load_table(source).sheets == (("trial", "codebook", "model$model", "visits$first"),)
    chosen = load_table(source, Recipe(Reading(sheet="visits$first")))
    assert chosen.frame.to_numpy().tolist() == [["Ann", 5], ["Bo", 6]]
    with pytest.raises(InputError, match="The tables are “codebook”"):
        load_table(source, Recipe(Reading(sheet="other")))


def test_a_file_with_no_table_says_so():
    with pytest.raises(InputError, match="no data frame"):
        load_table(r_file("vector.rds"))


def test_a_file_cut_anywhere_is_refused():
    content = gzip.decompress(r_file("trial.rds").content)
    assert len(load_table(Source("trial.rds", content)).frame) == 4
    for kept in range(1, len(content), 7):
        with pytest.raises(InputError):
            load_table(Source("trial.rds", content[:kept]))


@pytest.mark.parametrize(("limit", "size"), [("MAX_ROWS", 3), ("MAX_BYTES", 1000)])
def test_the_limits_hold(monkeypatch, limit, size):
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(InputError, match="more than"):
        load_table(r_file("trial.rds"))
