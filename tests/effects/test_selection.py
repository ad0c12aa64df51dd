import numpy as np
import pytest
from scipy import integrate, optimize, stats

from ctcore.effects.estimates import Estimate, normal_estimate
from ctcore.effects.selection import Selection, corrected_estimate

CASES = [(3.05, 3.0), (3.6, 3.0), (5.0, 3.2), (2.0, 0.7), (9.0, 3.0)]


def chance_seen(mu, threshold):
    return stats.norm.cdf(mu - threshold) + stats.norm.cdf(-mu - threshold)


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
    sums = [
        5
        + np.sqrt(1 - size**2) * critical * np.cos(turn)
        + sign * size * (limit(z, threshold, stats.norm.cdf(critical * np.sin(turn))) - z)
        for turn in np.linspace(0, 2 * np.pi, 120)
    ]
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


def test_a_contrast_beyond_doubt_leaves_an_estimate_as_it_is():
    lopsided = Estimate(0.1, 0.02, 0.07, 0.15, 0.001)
    assert corrected_estimate(lopsided, [(Selection(12, 3), 0.01)], 0.1, 0.95) == lopsided
    nearly = corrected_estimate(lopsided, [(Selection(9.9, 3), 0.01)], 0.1, 0.95)
    assert (nearly.ci_low, nearly.ci_high) == pytest.approx((0.07, 0.15), abs=1e-4)
