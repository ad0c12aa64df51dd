"""Trials with a known effect, either constant or with a step at x1 = 0.5.

All have 10 standard normal covariates and 5 fair coins.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import expit

from ctcore.simulation.designs import Draw

HORIZON = 1.0
_CENSORING_RATE = 0.73  # censors 40% of patients
_RATES = np.geomspace(50, 1e-3, 2000)


@dataclass(frozen=True)
class Scenario:
    title: str
    n: int = 2000
    outcome: Literal["continuous", "common", "rare", "prevented", "survival"] = "continuous"
    treated_share: float = 0.5
    curved: bool = False
    unequal_noise: bool = False
    n_sites: int = 0
    confounded: bool = False

    def draw(self, n: int, step: bool, random: np.random.Generator) -> Draw:
        x = np.column_stack([random.standard_normal((n, 10)), random.integers(2, size=(n, 5))])
        if self.n_sites:
            x = np.column_stack([x, random.integers(self.n_sites, size=n)])
        prognosis = 0.4 * x[:, 0] + 0.4 * x[:, 1] + 0.3 * x[:, 2] + 0.4 * x[:, 10]
        propensity = np.full(n, self.treated_share)
        if self.confounded:
            propensity = expit(1.5 * (prognosis - 0.2))
        if self.curved:
            prognosis = 0.5 * x[:, 0] ** 2 + np.sin(2 * x[:, 1]) + 0.6 * x[:, 2] * x[:, 3]
        arm, high = random.random(n) < propensity, x[:, 0] > 0.5
        severity = expit(3 * (prognosis - 0.2))

        if self.outcome == "continuous":
            effect = 0.1 + 0.7 * high if step else np.full(n, 0.3)
            spread = np.exp(0.4 * x[:, 1]) * (1 + 0.5 * arm) if self.unequal_noise else 1.0
            y = prognosis + (arm - 0.5) * effect + spread * random.standard_normal(n)
            return Draw(x, y, arm, effect, propensity=propensity)
        if self.outcome == "survival":
            effect = 0.02 + 0.2 * high if step else np.full(n, 0.08)
            restricted_mean = 0.75 - 0.4 * severity + arm * effect
            rate = np.interp(restricted_mean, -np.expm1(-_RATES) / _RATES, _RATES)
            time, censored = (
                random.exponential(1 / rate),
                random.exponential(1 / _CENSORING_RATE, n),
            )
            return Draw(x, np.minimum(time, censored), arm, effect, time <= censored, propensity)
        if self.outcome == "rare":
            risk, effect = 0.015 + 0.05 * severity, 0.065 * high if step else np.full(n, 0.02)
        elif self.outcome == "prevented":
            risk, effect = 0.07 + 0.02 * severity, -0.06 * high if step else np.full(n, -0.06)
        else:
            risk, effect = 0.05 + 0.5 * severity, 0.02 + 0.3 * high if step else np.full(n, 0.1)
        return Draw(x, random.random(n) < risk + arm * effect, arm, effect, propensity=propensity)

    def frame(self, draw: Draw) -> pd.DataFrame:
        frame = pd.DataFrame(draw.x).rename(columns=lambda k: f"x{k + 1}")
        if self.n_sites:
            frame["x16"] = frame["x16"].astype("category")
        return frame


SCENARIOS = {
    "small": Scenario("Continuous, 600 patients", n=600),
    "continuous": Scenario("Continuous"),
    "sites": Scenario("Continuous, 40 sites of noise", n_sites=40),
    "curved": Scenario("Continuous, non-linear prognosis", curved=True),
    "unequal": Scenario("Continuous, unequal variances", unequal_noise=True),
    "two-to-one": Scenario("Continuous, 2:1 allocation", treated_share=2 / 3),
    "binary": Scenario("Binary, 35% events", outcome="common"),
    "rare": Scenario("Binary, 5% events", outcome="rare"),
    "rare-two-to-one": Scenario("Binary, 5% events, 2:1", outcome="rare", treated_share=2 / 3),
    "rare-three-to-one": Scenario("Binary, 5% events, 3:1, 1,000 patients", 1000, "rare", 3 / 4),
    "prevented": Scenario("Binary, 2% against 8%, 1,000 patients", 1000, "prevented"),
    "survival": Scenario("Time to event, 40% censored", outcome="survival"),
    "confounded": Scenario("Confounded, continuous", confounded=True),
    "confounded-binary": Scenario("Confounded, binary", outcome="common", confounded=True),
    "confounded-survival": Scenario(
        "Confounded, time to event", outcome="survival", confounded=True
    ),
}
