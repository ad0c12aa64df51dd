"""False splits, power and coverage, for each type of outcome and design."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ctcore.engine.nodes import route
from ctcore.errors import InputError
from ctcore.simulation.runner import repeat
from ctcore.simulation.scenarios import HORIZON, SCENARIOS, Scenario
from ctcore.tree.fitting import Fit, fit_tree
from ctcore.tree.heterogeneity import check_all_patients
from ctcore.tree.settings import RECOMMENDED, SIGNIFICANCE, Settings
from ctcore.tree.trial import make_trial

CALIBRATION_RUNS = 1000
POPULATION = 50_000


@dataclass(frozen=True)
class Rate:
    scenario: str
    effect: str  # "constant" or "step"
    measure: str
    mean: float
    error: float  # Monte Carlo standard error


def run_calibration(
    n_runs: int,
    scenarios: Sequence[str] = tuple(SCENARIOS),
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> tuple[Rate, ...]:
    if not scenarios or not set(scenarios) <= set(SCENARIOS):
        raise InputError(f"Choose scenarios among {', '.join(SCENARIOS)}.", "--scenarios")
    cases = [(name, effect) for name in scenarios for effect in ("constant", "step")]
    summaries = repeat(_run_once, cases, n_runs, seed, workers, progress)
    return tuple(
        Rate(*case, measure, *figure)
        for case, summary in zip(cases, summaries, strict=True)
        for measure, figure in summary.items()
    )


def _run_once(case: tuple[str, str], seed: int, number: int) -> dict[str, float]:
    scenario, step = SCENARIOS[case[0]], case[1] == "step"
    random = np.random.default_rng([seed, number, step, *case[0].encode()])
    data = scenario.draw(scenario.n, step, random)
    trial = make_trial(
        scenario.frame(data),
        data.y,
        data.arm,
        event=data.event,
        horizon=None if data.event is None else HORIZON,
        propensity="estimate" if scenario.confounded else None,
    )
    fit_seed = int(random.integers(2**32))
    recommended, paper = (
        fit_tree(trial, Settings(m, seed=fit_seed)) for m in (RECOMMENDED, "CT-H")
    )
    check = check_all_patients(trial, recommended.settings)
    figures = {
        "splits": float(len(recommended.leaves) > 1),
        "splits_on_x1": float(recommended.nodes.covariate[0] == 0),
        "paper_splits": float(len(paper.leaves) > 1),
        "test_rejects": float(check is not None and check.p_values.min() <= SIGNIFICANCE),
        "coverage": _coverage(recommended, scenario, step),
        "paper_coverage": _coverage(paper, scenario, step),
    }
    if trial.pool:
        unweighted = fit_tree(trial.pool.trial, paper.settings)
        figures["unweighted_coverage"] = _coverage(unweighted, scenario, step)
    return figures


def _coverage(fit: Fit, scenario: Scenario, step: bool) -> float:
    """The share of leaves whose interval holds the leaf's mean effect in the population."""
    x, effect = _population(scenario, step, trimmed=fit.trial.pool is not None)
    leaf_of = route(fit.nodes, x, fit.trial.n_levels, np.arange(len(effect)))
    covered = [
        fit.estimate(rows).covers(effect[leaf_of == leaf].mean())
        for leaf, rows in zip(fit.leaves, fit.leaf_rows(), strict=True)
    ]
    return float(np.mean(covered))


@cache
def _population(scenario: Scenario, step: bool, trimmed: bool) -> tuple[np.ndarray, np.ndarray]:
    people = scenario.draw(POPULATION, step, np.random.default_rng(0))
    kept = np.ones(POPULATION, bool)
    if trimmed and people.propensity is not None:
        kept = np.abs(people.propensity - 0.5) <= 0.5 - Settings().trim
    return np.ascontiguousarray(people.x[kept].T), people.effect[kept]
