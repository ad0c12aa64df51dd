"""False splits, power and coverage, for each type of outcome and design."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ctcore.effects.comparing import main_effect
from ctcore.effects.estimates import Estimate
from ctcore.engine.nodes import route
from ctcore.errors import InputError
from ctcore.simulation.runner import repeat
from ctcore.simulation.scenarios import HORIZON, SCENARIOS, Scenario, Shape
from ctcore.tree.fitting import Fit, fit_tree
from ctcore.tree.heterogeneity import check_all_patients
from ctcore.tree.inputs import Response
from ctcore.tree.settings import RECOMMENDED, SIGNIFICANCE, Settings
from ctcore.tree.trial import make_trial
from ctcore.tree.whole_trial import WholeTrialFit, fit_whole_trial

CALIBRATION_RUNS = 1000
POPULATION = 50_000
EFFECTS = tuple(shape.name.lower() for shape in Shape)

_People = tuple[np.ndarray, np.ndarray]  # their covariates and their true effects


@dataclass(frozen=True)
class Rate:
    scenario: str
    effect: str  # one of `EFFECTS`
    measure: str
    mean: float
    error: float  # Monte Carlo standard error


def run_calibration(
    n_runs: int,
    scenarios: Sequence[str] = tuple(SCENARIOS),
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
    effects: Sequence[str] = EFFECTS,
) -> tuple[Rate, ...]:
    if not scenarios or not set(scenarios) <= set(SCENARIOS):
        raise InputError(f"Choose scenarios among {', '.join(SCENARIOS)}.", "--scenarios")
    cases = [
        (name, shape)
        for name in scenarios
        for shape in SCENARIOS[name].shapes
        if shape.name.lower() in effects
    ]
    if not cases or not set(effects) <= set(EFFECTS):
        raise InputError(
            f"Choose effects that these scenarios have, among {', '.join(EFFECTS)}.", "--effects"
        )
    summaries = repeat(_run_once, cases, n_runs, seed, workers, progress)
    return tuple(
        Rate(name, shape.name.lower(), measure, *figure)
        for (name, shape), summary in zip(cases, summaries, strict=True)
        for measure, figure in summary.items()
    )


def _run_once(case: tuple[str, Shape], seed: int, number: int) -> dict[str, float]:
    """A figure that does not apply to this run is left out."""
    scenario, shape = SCENARIOS[case[0]], case[1]
    random = np.random.default_rng([seed, number, shape, *case[0].encode()])
    data = scenario.draw(scenario.n, shape, random)
    trial = make_trial(
        scenario.frame(data),
        Response(data.y * 1.0, data.event, None if data.event is None else HORIZON),
        data.arm,
        propensity="estimate" if scenario.confounded else None,
    )
    fit_seed = int(random.integers(2**32))
    recommended, paper = (
        fit_tree(trial, Settings(m, seed=fit_seed)) for m in (RECOMMENDED, "CT-H")
    )
    searched = check_all_patients(trial, recommended.settings)
    check = searched.check if searched else None
    people = _population(scenario, shape, trimmed=scenario.confounded)
    figures = {
        "splits": float(len(recommended.leaves) > 1),
        "splits_on_x1": float(recommended.nodes.covariate[0] == 0),
        "paper_splits": float(len(paper.leaves) > 1),
        "test_rejects": float(check is not None and check.p_values.min() <= SIGNIFICANCE),
        "coverage": _honest_coverage(recommended, people),
        "paper_coverage": _honest_coverage(paper, people),
    }
    if trial.pool:
        unweighted = fit_tree(trial.pool.trial, paper.settings)
        everyone = _population(scenario, shape, trimmed=False)
        figures["unweighted_coverage"] = _honest_coverage(unweighted, everyone)
    whole = fit_whole_trial(trial, recommended.settings, searched)
    return figures | _whole_trial_figures(whole, recommended, people)


def _whole_trial_figures(whole: WholeTrialFit, honest: Fit, people: _People) -> dict[str, float]:
    fit = whole.fit
    figures = {
        "whole_splits": float(len(fit.leaves) > 1),
        "whole_splits_on_x1": float(fit.nodes.covariate[0] == 0),
    }
    if len(fit.leaves) == 1:
        return figures
    corrected, truths = whole.leaf_estimates(), _true_effects(fit, people)
    rows = [whole.corrections.rows(leaf) for leaf in fit.leaves]
    # The same subgroups, had they been measured in the estimation half alone.
    held_back = [
        honest.estimate(own[honest.estimation[own]]) for own in (whole.order[r] for r in rows)
    ]
    figures |= {
        "corrected_coverage": _covered(corrected, truths),
        "uncorrected_coverage": _covered([fit.estimate(own) for own in rows], truths),
        "width_to_honest": _width(corrected) / _width(held_back),
    }
    if fit.nodes.depth.max() > 1:
        figures["two_level_coverage"] = figures["corrected_coverage"]
    return figures


def _honest_coverage(fit: Fit, people: _People) -> float:
    if fit.reports_overall:
        estimates = [main_effect(fit.trial.outcomes, fit.settings.level)]
    else:
        estimates = [fit.estimate(rows) for rows in fit.leaf_rows()]
    return _covered(estimates, _true_effects(fit, people))


def _true_effects(fit: Fit, people: _People) -> list[float]:
    """Each leaf's mean effect in the population."""
    x, effect = people
    leaf_of = route(fit.nodes, x, fit.trial.n_levels, np.arange(len(effect)))
    return (np.bincount(leaf_of, effect)[fit.leaves] / np.bincount(leaf_of)[fit.leaves]).tolist()


def _covered(estimates: Sequence[Estimate], truths: Sequence[float]) -> float:
    return float(np.mean([e.covers(truth) for e, truth in zip(estimates, truths, strict=True)]))


def _width(estimates: Sequence[Estimate]) -> float:
    return sum(estimate.ci_high - estimate.ci_low for estimate in estimates)


@cache
def _population(scenario: Scenario, shape: Shape, trimmed: bool) -> _People:
    people = scenario.draw(POPULATION, shape, np.random.default_rng(0))
    kept = np.ones(POPULATION, bool)
    if trimmed and people.propensity is not None:
        kept = np.abs(people.propensity - 0.5) <= 0.5 - Settings().trim
    return np.ascontiguousarray(people.x[kept].T), people.effect[kept]
