"""Several treated arms against one control, whose luck is in every comparison."""

import math
from collections.abc import Sequence

import numpy as np
import scipy  # its parts load on first use
from scipy.special import ndtr, ndtri

from ctcore.effects.estimates import Estimate, critical_z, normal_estimate, two_sided_p

_POINTS, _MASSES = np.polynomial.hermite_e.hermegauss(96)


def dunnett_p(p_value: float, control_shares: Sequence[float]) -> float:
    """The chance that any of the comparisons has so small a p-value, if no arm has an effect."""
    if p_value < 1e-10:
        return p_value * len(control_shares)
    z, shares = -ndtri(p_value / 2), np.clip(control_shares, 0, 0.98)[:, None]
    luck, own = np.sqrt(shares) * _POINTS, np.sqrt(1 - shares)
    inside = (ndtr((z - luck) / own) - ndtr((-z - luck) / own)).prod(axis=0)
    return float(np.clip((1 - inside) @ _MASSES / _MASSES.sum(), p_value, 1))


def dunnett_level(level: float, control_shares: Sequence[float]) -> float:
    """Of each comparison's interval, so that all hold together at `level`."""
    z = scipy.optimize.brentq(
        lambda z: dunnett_p(two_sided_p(z), control_shares) - (1 - level),
        critical_z(level) - 1e-3,
        8,
    )
    return 1 - two_sided_p(z)


def head_to_head(first: Estimate, second: Estimate, shared: float, level: float) -> Estimate:
    """One arm's effect minus another's. `shared` is the variance that the control gives both."""
    variance = max(first.se**2 + second.se**2 - 2 * shared, 0.05 * first.se * second.se)
    return normal_estimate(first.effect - second.effect, math.sqrt(variance), level)
