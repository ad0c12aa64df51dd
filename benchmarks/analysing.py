"""A whole analysis: the default against the plainest honest tree, and each design.

python -m benchmarks.analysing
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.timing import median_seconds
from ctcore.analysis.plan import Plan
from ctcore.analysis.run import analyse
from ctcore.data.load import load_table
from ctcore.data.roles import Endpoint, Roles
from ctcore.data.table import Source
from ctcore.report.blocks import Table
from ctcore.report.formats.text import to_text
from ctcore.simulation.scenarios import SCENARIOS, Shape
from ctcore.tree.settings import HONEST, Settings
from tests.trials import designed_trial

N_TRIALS = {2_000: 10, 100_000: 3}  # the number of draws depends on each trial's p-value
PLAINEST = Settings(HONEST, trends=False, curved_prognosis=False, summed_test=False)


def two_trees_against_one() -> Table:
    rows, scenario = [], SCENARIOS["continuous"]
    for n, n_trials in N_TRIALS.items():
        for shape in (Shape.CONSTANT, Shape.STEP, Shape.SLOPE):
            seconds = np.zeros(2)
            for seed in range(n_trials):
                data = scenario.draw(n, shape, np.random.default_rng(seed))
                frame = scenario.frame(data)
                roles = Roles("arm", "1", "0", Endpoint("y"), tuple(frame))
                content = frame.assign(arm=data.arm * 1, y=data.y).round(4).to_csv(index=False)
                table = load_table(Source("trial.csv", content.encode()))
                plans = (Plan(roles, settings) for settings in (PLAINEST, Settings()))
                seconds += [median_seconds(partial(analyse, table, plan), 0) for plan in plans]
            one, two = seconds / n_trials
            rows.append(
                (f"{n:,}", shape.name.lower(), f"{one:.3f}", f"{two:.3f}", f"{two / one:.2f}")
            )
    return Table(
        "", ("Patients", "Effect", "One tree, s", "Two trees, s", "Ratio"), tuple(rows), ()
    )


def designs_against_a_measurement() -> Table:
    columns = [_design_seconds(n) for n in N_TRIALS]
    rows = tuple(
        (name, *(f"{seconds[name] / seconds['measurement']:.2f}" for seconds in columns))
        for name in columns[0]
    )
    return Table("", ("Time ÷ a measurement's", *(f"{n:,} patients" for n in N_TRIALS)), rows, ())


def _design_seconds(n: int) -> dict[str, float]:
    """Each outcome has the same step, strong enough for both trees to find at either size."""
    frame = designed_trial(n)
    noise = pd.DataFrame(np.random.default_rng(1).standard_normal((n, 13)).round(2)).add_prefix("x")
    frame = frame.join(noise).assign(practice=np.arange(n) % (n // 40 * 2))
    table = load_table(Source("trial.csv", frame.to_csv(index=False).encode()))
    plain = Roles("arm", "1", "0", Endpoint("score"), ("age", "stage", *noise))
    harmed = Endpoint("harmed", "binary", event="1")
    relapse = Endpoint("time", "survival", event="relapse", status="cause", horizon=1)
    attacks = Endpoint("attacks", "count", exposure="years")
    outcomes = {
        "measurement": plain.outcome,
        "risk ratio": replace(harmed, scale="ratio"),
        "odds ratio": replace(harmed, scale="odds"),
        "hazard ratio": replace(relapse, scale="ratio"),
        "competing events": replace(relapse, competing=("died",)),
        "rate difference": attacks,
        "rate ratio": replace(attacks, scale="ratio"),
        "ordered scale": Endpoint("grade", "ordinal"),
    }
    designs = {name: replace(plain, outcome=outcome) for name, outcome in outcomes.items()}
    designs["strata"] = replace(plain, strata=("cohort",))
    designs["clusters"] = replace(
        plain, treatment="cluster_arm", outcome=Endpoint("cluster_score"), cluster="practice"
    )
    return {
        name: median_seconds(partial(analyse, table, Plan(roles)), 0.5)
        for name, roles in designs.items()
    }


if __name__ == "__main__":
    print(to_text([two_trees_against_one(), designs_against_a_measurement()]))
