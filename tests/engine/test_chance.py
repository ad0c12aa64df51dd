import numpy as np
import pytest

from ctcore import CausalTree
from ctcore.engine.chance import tail_bound
from ctcore.engine.sample import make_sample
from ctcore.engine.whole_sample_check import check_whole_sample
from ctcore.simulation.scenarios import SCENARIOS
from tests import naive


def messy_trial(seed, step):
    random = np.random.default_rng(seed)
    x = np.array([*random.normal(size=(2, 500)), *random.integers(4, size=(2, 500))])
    x[1, random.random(500) < 0.2] = np.nan
    arm = random.random(500) < 0.6
    y = arm * step * (x[0] > 0) + random.normal(size=500) * (1 + arm)
    return x, np.array([0, 0, 0, 4]), y, arm


@pytest.mark.parametrize(("seed", "step"), [(0, 0), (1, 0.3), (2, 0.6), (3, 0.8)])
def test_the_statistic_and_its_p_value_equal_naive_ones(seed, step):
    x, n_levels, y, arm = messy_trial(seed, step)
    check = check_whole_sample(make_sample(x, y, arm, None, n_levels), 25, seed)
    owners, terms = naive.chance_terms(x, n_levels, y, arm, 25)
    z = np.abs(terms.sum(axis=1))
    assert check.z == pytest.approx([z[owners == k].max() for k in range(4)])

    signs = np.random.default_rng(9).choice([-1.0, 1.0], (500, 20_000))
    maxima = np.abs(terms @ signs).max(axis=0)
    expected = (maxima >= z.max()).mean()
    assert check.p_values.min() == pytest.approx(expected, rel=0.12, abs=0.003)
    assert tail_bound(z.max(), len(terms)) >= expected


def test_a_ceiling_that_hides_every_decile_still_gives_a_candidate():
    random = np.random.default_rng(0)
    score = np.where(random.random(4000) < 0.93, 100.0, random.integers(50, 100, 4000))
    arm = random.integers(2, size=4000)
    y = 3 * arm * (score < 100) + random.normal(size=4000)
    assert CausalTree().fit(score[:, None], y, arm).leaves_.rule.iloc[-1] == "x1 > 99"


@pytest.mark.parametrize("name", ["small", "unequal", "rare-three-to-one", "prevented"])
def test_a_constant_effect_is_seldom_split(name):
    random, scenario = np.random.default_rng(0), SCENARIOS[name]
    draws = (scenario.draw(scenario.n, False, random) for _ in range(300))
    fits = (CausalTree(random_state=k).fit(d.x, d.y, d.arm) for k, d in enumerate(draws))
    # A true 5% stays within this 999 times in 1,000.
    assert 0 < sum(len(fit.leaves_) > 1 for fit in fits) <= 28


def test_a_group_that_happens_to_have_no_events_does_not_stand_out():
    random, n_split = np.random.default_rng(0), 0
    for _ in range(40):
        x, arm = random.normal(size=(4000, 10)), random.integers(2, size=4000)
        y = random.random(4000) < np.where(arm, 0.002, 0.02)
        n_split += len(CausalTree().fit(x, y, arm).leaves_) > 1
    assert n_split <= 7


def test_a_site_column_of_noise_does_not_crowd_out_a_real_modifier():
    random, scenario = np.random.default_rng(0), SCENARIOS["sites"]
    draws = [scenario.draw(2000, True, random) for _ in range(40)]
    fits = [CausalTree(max_depth=1).fit(scenario.frame(d), d.y, d.arm) for d in draws]
    firsts = [fit.leaves_.rule[0].split()[0] for fit in fits]
    assert "x16" not in firsts
    assert firsts.count("x1") >= 32
