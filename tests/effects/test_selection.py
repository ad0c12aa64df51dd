import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from ctcore.effects.estimates import Estimate, normal_estimate
from ctcore.effects.selection import Selection, corrected_estimate

CASES = [(3.05, 3.0), (3.6, 3.0), (5.0, 3.2), (2.0, 0.7), (9.0, 3.0)]


def chance_seen(mu, threshold):
    return stats.norm.cdf(mu - threshold) + stats.norm.cdf(-mu - threshold)


def likelihood_limit(z, threshold, share):
    mu = np.linspace(-10, z + 10, 4001)
    below = integrate.cumulative_simpson(stats.norm.pdf(z - mu) / chance_seen(mu, threshold), x=mu)
    return np.interp(share, below / below[-1], mu[1:])


def limit(z, threshold, confidence):
    def gap(mu):
        return stats.norm.sf(z - mu) / chance_seen(mu, threshold) - confidence

    return optimize.brentq(gap, -8, z + 8)


@pytest.mark.parametrize(("z", "threshold"), CASES)
def test_the_estimate_is_the_mean_of_the_conditional_likelihood(z, threshold):
    def moment(power):
        return integrate.quad(
            lambda mu: mu**power * stats.norm.pdf(z - mu) / chance_seen(mu, threshold), -10, 20
        )[0]

    corrected = z - Selection(z, threshold).exaggeration()
    assert corrected == pytest.approx(moment(1) / moment(0), abs=1e-4)
    assert 0 < corrected <= z


@pytest.mark.parametrize(("z", "threshold"), CASES)
@pytest.mark.parametrize("sign", [1, -1])
def test_the_interval_equals_a_brute_force_profile(z, threshold, sign):
    chosen, size, critical = Selection(z, threshold), 0.7, stats.norm.ppf(0.975)
    effect = 5 - sign * size * chosen.exaggeration()
    found = corrected_estimate(normal_estimate(5, 1, 0.95), [(chosen, sign * size)], effect, 0.95)
    sums = []
    for turn in np.linspace(-np.pi / 2, np.pi / 2, 61):
        share, rest = stats.norm.cdf(critical * np.sin(turn)), critical * np.cos(turn)
        for mu in (limit(z, threshold, share), likelihood_limit(z, threshold, share)):
            moved = 5 + sign * size * (mu - z)
            sums += [moved + side * np.sqrt(1 - size**2) * rest for side in (-1, 1)]
    assert (found.ci_low, found.ci_high) == pytest.approx((min(sums), max(sums)), abs=0.01)


@pytest.mark.parametrize("mu", [0.0, 1.5, 3.0, 6.0])
def test_intervals_cover_among_the_contrasts_that_pass(mu):
    random = np.random.default_rng(0)
    z = random.normal(mu, 1, 400_000)
    covered = []
    for seen in z[np.abs(z) > 3][:500]:
        chosen, size = Selection(abs(seen), 3.0), 0.7 * np.sign(seen)
        plain = normal_estimate(0.7 * seen + random.normal(0, np.sqrt(0.51)), 1, 0.95)
        effect = plain.effect - size * chosen.exaggeration()
        covered.append(corrected_estimate(plain, [(chosen, size)], effect, 0.95).covers(0.7 * mu))
    assert 0.9 < np.mean(covered) < 0.985


def test_at_the_threshold_the_interval_does_not_collapse():
    chosen = Selection(2.901, 2.9)
    effect = 2.901 - chosen.exaggeration()
    found = corrected_estimate(normal_estimate(2.901, 1, 0.95), [(chosen, 1)], effect, 0.95)
    assert effect == pytest.approx(1.39, abs=0.01)
    assert found.ci_low < -0.5 and found.ci_high > likelihood_limit(2.901, 2.9, 0.975) - 0.01


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.floats(0.5, 4), st.sampled_from([0, 1e-3, 0.1, 1, 5]), st.floats(-0.7, 0.7)),
        min_size=1,
        max_size=4,
    ),
    st.floats(-6, 6),
    st.floats(-2, 2),
    st.floats(0.8, 2),
    st.sampled_from([0.8, 0.95, 0.99]),
)
def test_a_corrected_interval_makes_sense(splits, centre, shift, spread, level):
    loadings = [(Selection(b + margin, b), size) for b, margin, size in splits]
    plain = normal_estimate(centre, 1, level), normal_estimate(centre + shift, spread, level)
    effect = centre - sum(size * chosen.exaggeration() for chosen, size in loadings)
    found = corrected_estimate(plain[0], loadings, effect, level, observed=plain[1])
    assert found.covers(effect)
    for uncorrected in plain:
        assert found.covers(uncorrected.effect)
        assert found.ci_high - found.ci_low >= uncorrected.ci_high - uncorrected.ci_low - 1e-9
    assert found.p_value >= 1 - level if found.covers(0) else found.p_value <= 1 - level


def test_the_p_value_is_the_level_at_which_the_interval_reaches_zero():
    def at(level):
        loadings = [(Selection(3.4, 3), 0.7)]
        return corrected_estimate(normal_estimate(4, 1, level), loadings, 3.1, level)

    assert at(1 - at(0.95).p_value).ci_low == pytest.approx(0, abs=0.01)


def test_a_contrast_beyond_doubt_leaves_an_estimate_as_it_is():
    lopsided = Estimate(0.1, 0.02, 0.07, 0.15, 0.001)
    assert corrected_estimate(lopsided, [(Selection(12, 3), 0.01)], 0.1, 0.95) == lopsided
    nearly = corrected_estimate(lopsided, [(Selection(9.9, 3), 0.01)], 0.1, 0.95)
    assert (nearly.ci_low, nearly.ci_high) == pytest.approx((0.07, 0.15), abs=1e-4)
