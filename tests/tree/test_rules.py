import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ctcore import CausalTree
from ctcore.tree.growing import shortest_decimal
from tests.trials import fit_arguments, trial


def apply_as_printed(rule, frame):
    """Read a rule as a person would, and return whom it admits and the covariates it names."""
    admitted, names = np.ones(len(frame), bool), []
    for condition in rule.split(" and "):
        text = condition.removesuffix(" (or missing)")
        names.append(next(word for word in text.split() if word in frame))
        values = frame[names[-1]]
        if text.endswith("missing"):
            passes = values.isna() != text.endswith("not missing")
        elif " is " in text:
            passes = values.isin(re.split(", | or ", text.split(" is ")[1]))
        else:
            passes = frame.eval(text.replace("≤", "<="))
        admitted &= passes | (values.isna() & (text != condition))
    return admitted, names


@given(st.integers(0, 10_000))
def test_the_printed_rule_is_the_applied_rule(seed):
    frame = trial(600, seed=seed)
    frame.loc[frame.index % 11 == 0, ["region", "stage"]] = None
    arguments = fit_arguments(frame)
    tree = CausalTree("CT-H", min_leaf=6, prune=False).fit(**arguments)
    leaf_of = tree.apply(arguments["X"])
    for leaf, rule in zip(tree.leaves_.leaf, tree.leaves_.rule, strict=True):
        admitted, names = apply_as_printed(rule, frame)
        assert (admitted == (leaf_of == leaf)).all()
        assert len(names) == len(set(names))


@pytest.mark.parametrize(
    ("below", "above", "cut"),
    [
        (49.7, 50.2, 50),
        (51, 52, 51),
        (0.1231, 0.1249, 0.124),
        (-0.02, 0.01, 0),
        (-3.5, -3.4, -3.5),
        (940, 1210, 1000),
    ],
)
def test_a_cut_is_the_shortest_decimal_that_divides_the_same_way(below, above, cut):
    assert shortest_decimal(below, above) == cut


@given(st.floats(-1e300, 1e300), st.floats(-1e300, 1e300))
def test_a_cut_always_lies_between_its_neighbours(first, second):
    below = min(first, second)
    above = max(first, second, np.nextafter(below, np.inf).item())
    assert below <= shortest_decimal(below, above) < above


def fit_step(column, responds):
    arm = np.arange(len(column)) % 2
    y = 10 * arm * responds + np.random.default_rng(0).normal(size=len(column))
    return CausalTree(max_depth=1).fit(pd.DataFrame({"a": column}), y, arm)


def test_missing_values_go_to_the_better_side_and_the_rule_says_so():
    values = np.repeat([1.0, 2.0, 3.0, np.nan], 200)
    assert list(fit_step(values, ~(values > 1)).leaves_.rule) == ["a ≤ 1 (or missing)", "a > 1"]
    assert list(fit_step(values, np.isnan(values)).leaves_.rule) == [
        "a is not missing",
        "a is missing",
    ]


def test_ordered_levels_split_in_order():
    stage = pd.Categorical(
        np.repeat(["low", "middle", "high"], 300), ["low", "middle", "high"], True
    )
    assert list(fit_step(stage, stage == "high").leaves_.rule) == [
        "a is low or middle",
        "a is high",
    ]


@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize("common", ["x", "y"])
def test_what_discovery_never_saw_follows_the_larger_child(ordered, common):
    levels = np.where(np.arange(900) < 600, common, "x" if common == "y" else "y")
    tree = fit_step(pd.Categorical(levels, ordered=ordered), levels == "x")
    assert len(tree.leaves_) == 2
    assert len(set(tree.apply(pd.DataFrame({"a": [common, "new", None]})))) == 1


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]"])
def test_single_precision_values_are_cut_as_they_are_written(dtype):
    values = np.repeat([0.1, 0.2, 0.3], 300)
    tree = fit_step(pd.Series(values, dtype=dtype), values > 0.1)
    assert list(tree.leaves_.rule) == ["a ≤ 0.1", "a > 0.1"]
