import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.tree import DecisionTreeRegressor

from ctcore import CausalTree, HonestRegressionTree, InputError
from tests import naive
from tests.trials import fit_arguments, trial

FRAME = trial()
ARGUMENTS = fit_arguments(FRAME)
X = ARGUMENTS["X"]


def test_the_default_finds_a_step_and_measures_both_sides():
    tree = CausalTree(max_depth=1).fit(**ARGUMENTS)
    assert (
        " ".join(tree.leaves_) == "leaf rule n_treated n_control effect se ci_low ci_high p_value"
    )
    assert float(tree.leaves_.rule[0].removeprefix("age ≤ ")) == pytest.approx(60, abs=1.5)
    truth = (0.5 + 2 * (FRAME.age > 60)).groupby(tree.apply(X)).mean().to_numpy()
    assert (abs(tree.leaves_.effect - truth) < 3 * tree.leaves_.se).all()
    assert (tree.predict(X) == tree.leaves_.set_index("leaf").effect[tree.apply(X)]).all()


def test_leaf_intervals_are_welchs_on_the_estimation_half():
    mask = FRAME.index % 3 == 0
    tree = CausalTree("CT-H", level=0.9).fit(**ARGUMENTS, estimation=mask)
    for leaf in tree.leaves_.itertuples():
        rows = FRAME[mask & (tree.apply(X) == leaf.leaf)]
        treated, control = rows.score[rows.arm == 1], rows.score[rows.arm == 0]
        expected = stats.ttest_ind(treated, control, equal_var=False).confidence_interval(0.9)
        assert (leaf.ci_low, leaf.ci_high) == pytest.approx(expected)
        assert (leaf.n_treated, leaf.n_control) == (len(treated), len(control))


def test_binary_effects_are_plain_risk_differences_that_a_reader_can_check():
    tree = CausalTree().fit(**fit_arguments(FRAME, "binary"))
    held = FRAME.assign(leaf=tree.apply(X))[tree.estimation_]
    risks = held.pivot_table("improved", "leaf", "arm")
    assert tree.leaves_.effect.to_numpy() == pytest.approx(risks[1] - risks[0])


def test_adjustment_narrows_the_intervals_of_a_measurement():
    arguments = ARGUMENTS | {"y": FRAME.score + 0.5 * FRAME.age}
    arguments["estimation"] = np.arange(len(FRAME)) % 2 == 0
    adjusted, plain = (CausalTree(m, max_depth=0).fit(**arguments) for m in ("recommended", "CT-H"))
    assert adjusted.leaves_.se[0] < plain.leaves_.se[0] / 3


def test_it_follows_scikit_learns_conventions():
    tree = CausalTree("TS-H", min_leaf=30)
    with pytest.raises(NotFittedError):
        tree.predict(X)
    copy = clone(tree.fit(**ARGUMENTS))
    assert copy.get_params() == tree.get_params()
    assert not hasattr(copy, "leaves_")
    assert (pickle.loads(pickle.dumps(tree)).predict(X) == tree.predict(X)).all()


def test_arrays_lists_and_nullable_columns_give_the_same_tree():
    numbers = X[["age", "weight"]]
    expected = CausalTree().fit(numbers, FRAME.score, FRAME.arm).predict(numbers[["weight", "age"]])
    for form in (numbers.to_numpy(), numbers.to_numpy().tolist(), numbers.astype("Float64")):
        tree = CausalTree().fit(form, FRAME.score.tolist(), FRAME.arm.astype("boolean"))
        assert tree.predict(form) == pytest.approx(expected)


def test_fitting_leaves_the_callers_data_alone():
    x, y = X[["age", "weight"]].to_numpy(copy=True), FRAME.score.to_numpy(copy=True)
    CausalTree().fit(x, y, FRAME.arm)
    np.testing.assert_array_equal(np.column_stack([x, y]), FRAME[["age", "weight", "score"]])


def test_rows_with_no_outcome_or_arm_are_left_out_and_counted():
    gaps = {"y": FRAME.score.mask(FRAME.index < 7), "treatment": FRAME.arm.mask(FRAME.index > 1196)}
    with pytest.warns(UserWarning, match="10 rows"):
        tree = CausalTree().fit(**ARGUMENTS | gaps)
    assert (tree.n_excluded_, tree.analysed_.sum()) == (10, 1190)


def test_too_few_patients_still_give_the_overall_effect():
    small = trial(198)
    tree = CausalTree().fit(**fit_arguments(small))
    means = small.groupby("arm").score.mean()
    assert list(tree.leaves_.effect) == pytest.approx([means[1] - means[0]])
    assert "at least 200 (100 in each arm)" in tree.notes_[0]
    assert CausalTree().fit(**fit_arguments(trial(200))).notes_ == ()


def test_a_split_that_the_estimation_half_cannot_measure_is_undone():
    young = FRAME.age <= 50
    tree = CausalTree(max_depth=1).fit(**ARGUMENTS, estimation=young & (FRAME.index % 2 == 0))
    assert list(tree.leaves_.rule) == ["All patients"]
    assert "One split was undone" in tree.notes_[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"treatment": np.ones(1200)}, "two arms"),
        ({"treatment": FRAME.arm + 1}, "must be 0 or 1"),
        ({"y": np.full(1200, 3.0)}, "constant"),
        ({"y": FRAME.arm * 2.5}, "restates the treatment"),
        ({"y": FRAME.region}, "text"),
        ({"y": FRAME.score.mask(FRAME.index == 3, np.inf)}, "infinite in 1 of"),
        ({"y": FRAME.score[:10]}, "one value for each"),
        ({"X": FRAME[["age", "score"]]}, "“score” is the outcome"),
        ({"X": FRAME[["age", "arm"]]}, "“arm” is the treatment"),
        ({"X": FRAME[[]]}, "at least one"),
        ({"X": FRAME[["age", "age"]]}, "twice"),
        ({"X": FRAME[["patient_id"]]}, "1,200 different values"),
        ({"X": X.assign(age=np.inf)}, "“age” has infinite"),
        ({"X": X.assign(seen=pd.Timestamp("2020-01-01"))}, "“seen” holds datetime"),
        ({"X": X.assign(age=[1, "<5"] * 600)}, "mixes numbers and text"),
        ({"X": FRAME.age.to_numpy()}, "must be a table"),
        ({"event": FRAME.status, "y": FRAME.time}, "needs a horizon"),
        ({"estimation": FRAME.arm == 1}, "2 patients of each arm"),
        ({"propensity": FRAME.age}, "between 0 and 1"),
        ({"propensity": np.full(1200, 0.05), "treatment": FRAME.index % 20 == 0}, "smaller value"),
        ({"propensity": "guess"}, "estimate"),
        (
            {"propensity": "estimate", "X": X.assign(ward=FRAME.arm * 9 + X.age / 99)},
            "“ward” almost determines",
        ),
        ({"patient_id": FRAME.region}, "several rows"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        CausalTree().fit(**ARGUMENTS | change)


@pytest.mark.parametrize(
    "setting",
    [
        {"method": "CT"},
        {"min_leaf": 1},
        {"max_depth": -1},
        {"bucket_size": 0},
        {"level": 95},
        {"trim": 0.5},
        {"estimation_share": 1},
        {"random_state": -1},
    ],
)
def test_a_bad_setting_is_refused_by_name(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        CausalTree(**setting).fit(**ARGUMENTS)


def test_a_horizon_past_all_follow_up_is_refused_with_the_limit():
    capped = FRAME.assign(time=FRAME.time.clip(upper=3), status=FRAME.status * (FRAME.time < 3))
    with pytest.raises(InputError, match="horizon of 3 or less"):
        CausalTree(horizon=4).fit(**fit_arguments(capped, "survival"))


def test_the_regression_tree_grows_like_cart_and_estimates_on_the_other_half():
    random = np.random.default_rng(0)
    x, held = random.normal(size=(2000, 3)), np.arange(2000) % 2 == 0
    y = 4 * (x[:, 0] > 0) + 2 * (x[:, 1] > 0) + random.normal(size=2000)
    tree = HonestRegressionTree(max_depth=2).fit(x, y, held)
    cart = DecisionTreeRegressor(max_depth=2, min_samples_leaf=25).fit(x[~held], y[~held])
    assert naive.same_partition(tree.apply(x[~held]), cart.apply(x[~held]))
    first = y[held & (tree.apply(x) == 1)]
    expected = stats.ttest_1samp(first, 0).confidence_interval()
    assert (tree.leaves_.ci_low[0], tree.leaves_.ci_high[0]) == pytest.approx(expected)
    changed = HonestRegressionTree(max_depth=2).fit(x, np.where(held, -y, y), held)
    assert changed.leaves_.rule.equals(tree.leaves_.rule)
