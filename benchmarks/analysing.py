"""A whole analysis with both trees, against the first edition's with one.

python -m benchmarks.analysing
"""

from functools import partial

import numpy as np

from benchmarks.timing import median_seconds
from ctcore.analysis.plan import Plan
from ctcore.analysis.run import analyse
from ctcore.data.load import load_table
from ctcore.data.roles import Endpoint, Roles
from ctcore.data.table import Source
from ctcore.report.blocks import Table
from ctcore.report.formats.text import to_text
from ctcore.simulation.scenarios import SCENARIOS, Shape
from ctcore.tree.settings import Settings

N_TRIALS = {2_000: 10, 100_000: 3}  # the number of draws depends on each trial's p-value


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
                plans = (Plan(roles, Settings(edition=edition)) for edition in (1, 2))
                seconds += [median_seconds(partial(analyse, table, plan), 0) for plan in plans]
            one, two = seconds / n_trials
            rows.append(
                (f"{n:,}", shape.name.lower(), f"{one:.3f}", f"{two:.3f}", f"{two / one:.2f}")
            )
    return Table(
        "", ("Patients", "Effect", "One tree, s", "Two trees, s", "Ratio"), tuple(rows), ()
    )


if __name__ == "__main__":
    print(to_text([two_trees_against_one()]))
