import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from ctcore import CausalTree
from tests.trials import RISK_FACTORS, risk_trial

FRAME = risk_trial()


def fit(frame=FRAME, columns=RISK_FACTORS, **settings):
    tree = CausalTree("whole-trial", max_depth=1, **settings)
    return tree.fit(frame[list(columns)], frame.died, frame.arm)


def test_benefit_that_follows_risk_is_split_on_risk():
    tree = fit()
    assert tree.ranking_.covariate[0] == "baseline risk"
    assert set(tree.ranking_.covariate) == {"baseline risk", *RISK_FACTORS}
    assert tree.leaves_.rule[0].startswith("baseline risk ≤ ")
    assert tree.leaves_.effect[1] < tree.leaves_.effect[0] < 0
    assert list(tree.feature_names_in_) == list(RISK_FACTORS)


def test_the_points_added_by_hand_put_each_patient_where_the_fit_did():
    tree = pickle.loads(pickle.dumps(fit()))
    score, cut = tree.risk_score_, float(tree.leaves_.rule[0].split()[3])
    total = score.constant + sum(
        FRAME[t.covariate].map(dict(zip(t.levels, t.points, strict=True))).astype(float)
        if t.levels
        else (t.per_unit * FRAME[t.covariate].clip(t.low, t.high)).fillna(t.missing)
        for t in score.terms
    )
    assert (total.mean(), total.std()) == pytest.approx((50, 10), abs=0.6)
    leaf = tree.apply(FRAME)
    assert (leaf == 1 + (total + 1e-9 >= cut + 0.5)).all()
    means = FRAME.assign(leaf=leaf).pivot_table("died", "leaf", "arm")
    assert tree.leaves_.observed_effect.to_numpy() == pytest.approx(means[1] - means[0])
    assert (score.of_frame(FRAME) > cut).sum() == tree.leaves_[["n_treated", "n_control"]].sum(
        axis=1
    )[1]


def test_the_score_is_a_logistic_model_that_is_blind_to_the_arm():
    design = pd.get_dummies(FRAME[list(RISK_FACTORS)], drop_first=True, dtype=float)
    design = design.assign(gap=design.pulse.isna() * 1.0).fillna(0)
    model = sm.Logit(FRAME.died, sm.add_constant(design)).fit(disp=0)
    assert np.corrcoef(fit().risk_score_.of_frame(FRAME), model.fittedvalues)[0, 1] > 0.995


def test_a_characteristic_that_fits_as_well_is_preferred():
    random = np.random.default_rng(0)
    x, arm = random.normal(size=(4000, 4)), np.arange(4000) % 2
    y = x[:, 0] * (1 + 0.3 * arm) + 0.1 * x[:, 1] * (1 + 0.3 * arm) + random.normal(size=4000)
    tree = CausalTree("whole-trial", max_depth=1).fit(x, y, arm)
    assert list(tree.ranking_.covariate[:2]) == ["x1", "baseline risk"]
    assert (tree.leaves_.rule[0].split()[0], tree.risk_score_) == ("x1", None)


def test_risk_is_tried_only_as_a_difference_and_only_if_it_predicts():
    assert "baseline risk" not in set(fit(scale="ratio").ranking_.covariate)
    shuffled = FRAME.assign(died=np.random.default_rng(0).permutation(FRAME.died))
    assert "baseline risk" not in set(fit(shuffled).ranking_.covariate)


@pytest.mark.parametrize("prognosis", [0, 0.3])
def test_strong_modifiers_do_not_pass_for_baseline_risk(prognosis):
    random = np.random.default_rng(0)
    for _ in range(10):
        x, arm = random.normal(size=(1200, 4)), np.arange(1200) % 2
        y = prognosis * x[:, 0] + 3 * arm * (x[:, :3] > 0).sum(axis=1) + random.normal(size=1200)
        tree = CausalTree("whole-trial", max_depth=1).fit(x, y, arm)
        assert tree.risk_score_ is None
        assert prognosis or "baseline risk" not in set(tree.ranking_.covariate)


def test_a_column_of_the_same_name_keeps_it():
    frame = FRAME.rename(columns={"age": "baseline risk"})
    tree = fit(frame, ["baseline risk", *RISK_FACTORS[1:]])
    assert tree.leaves_.rule[0].startswith("modelled baseline risk")
    assert (tree.apply(frame) == fit().apply(FRAME)).all()


def test_the_honest_tree_has_the_ranking_and_keeps_to_real_characteristics():
    arguments = FRAME[list(RISK_FACTORS)], FRAME.died, FRAME.arm
    usual, honest = (CausalTree(*method).fit(*arguments) for method in ((), ("honest",)))
    assert usual.leaves_.equals(honest.leaves_)
    assert honest.ranking_.equals(fit().ranking_)
    assert not honest.leaves_.rule.str.contains("baseline risk").any()
