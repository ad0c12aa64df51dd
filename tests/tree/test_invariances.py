import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ctcore import CausalTree
from ctcore.tree.settings import METHODS
from tests.trials import fit_arguments, trial

HONEST = [method for method in METHODS if not method.endswith("-A")]
FRAME = trial()


def fit(frame, method="recommended", kind="continuous", **more):
    horizon = 2 if kind == "survival" else None
    return CausalTree(method, horizon=horizon).fit(**fit_arguments(frame, kind) | more)


@pytest.mark.parametrize("propensity", [None, "estimate"])
@pytest.mark.parametrize("kind", ["continuous", "binary", "survival"])
@pytest.mark.parametrize("method", HONEST)
def test_outcomes_of_the_estimation_half_never_change_the_tree(method, kind, propensity):
    frame = trial(4000, step=-3)
    before = fit(frame, method, kind, propensity=propensity)
    outcomes = ["score", "improved", "time", "status"]
    frame.loc[before.estimation_, outcomes] = trial(4000, step=3, seed=1)[outcomes]
    after = fit(frame, method, kind, propensity=propensity)
    assert len(before.leaves_) > 1
    assert after.leaves_.rule.equals(before.leaves_.rule)
    assert (after.leaves_.effect != before.leaves_.effect).any()


@pytest.mark.parametrize("method", [m for m in METHODS if not m.startswith("TOT")])
def test_outcomes_around_a_billion_give_the_same_tree(method):
    plain, shifted = fit(FRAME, method), fit(FRAME, method, y=FRAME.score + 1e9)
    assert shifted.leaves_.rule.equals(plain.leaves_.rule)
    for column in ("effect", "se"):
        assert shifted.leaves_[column].to_numpy() == pytest.approx(plain.leaves_[column], abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_swapping_the_arms_and_rescaling_only_rescale_the_effects(method):
    plain = fit(FRAME, method)
    swapped = fit(FRAME, method, treatment=1 - FRAME.arm, y=FRAME.score * 1e-6)
    assert swapped.leaves_.rule.equals(plain.leaves_.rule)
    assert swapped.leaves_.effect.to_numpy() * -1e6 == pytest.approx(plain.leaves_.effect)


def test_with_an_id_the_order_of_the_rows_does_not_matter():
    shuffled = FRAME.sample(frac=1, random_state=0)
    first, second = (fit(frame, patient_id=frame.patient_id) for frame in (FRAME, shuffled))
    assert first.leaves_.equals(second.leaves_)


def test_the_halves_depend_on_the_seed_and_not_on_the_covariates():
    usual = fit(FRAME).estimation_
    assert (fit(FRAME, X=FRAME[["region"]]).estimation_ == usual).all()
    assert [usual[FRAME.arm == arm].sum() for arm in (0, 1)] == [300, 300]
    assert (CausalTree(random_state=1).fit(**fit_arguments(FRAME)).estimation_ != usual).any()


def test_trimming_does_not_move_patients_between_the_halves():
    trimmed = fit(FRAME, propensity=np.where(FRAME.age > 70, 0.95, 0.5))
    assert trimmed.n_trimmed_ == (FRAME.age > 70).sum()
    assert (trimmed.estimation_ == fit(FRAME).estimation_ & (FRAME.age <= 70)).all()


def test_a_constant_propensity_changes_no_estimate():
    plain = CausalTree(bucket_size=None).fit(**fit_arguments(FRAME))
    pd.testing.assert_frame_equal(fit(FRAME, propensity=np.full(1200, 0.5)).leaves_, plain.leaves_)


@given(
    st.integers(0, 10_000),
    st.sampled_from(METHODS),
    st.sampled_from(["continuous", "binary", "survival"]),
    st.integers(30, 400),
    st.integers(2, 12),
    st.sampled_from([None, "estimate"]),
)
def test_no_leaf_is_too_small_or_shows_nan(seed, method, kind, n, min_leaf, propensity):
    arguments = fit_arguments(trial(n, seed=seed), kind) | {"propensity": propensity}
    tree = CausalTree(method, min_leaf, prune=False, horizon=0.8 if kind == "survival" else None)
    leaves = tree.fit(**arguments).leaves_
    assert np.isfinite(leaves.drop(columns="rule").to_numpy(float)).all()
    assert (leaves.ci_low < leaves.ci_high).all()
    if len(leaves) > 1 and not method.startswith("TOT"):
        discovery = tree.analysed_ & (~tree.estimation_ | method.endswith("-A"))
        sizes = pd.crosstab(
            tree.apply(arguments["X"])[discovery], arguments["treatment"][discovery].to_numpy()
        )
        assert sizes.to_numpy().min() >= min_leaf
        assert leaves[["n_treated", "n_control"]].to_numpy().min() >= min(5, min_leaf)
