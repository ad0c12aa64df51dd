"""False splits, power and coverage, for each type of outcome and design."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ctcore.effects.estimates import Estimate
from ctcore.errors import InputError
from ctcore.simulation.designed import DESIGNED, DesignedScenario
from ctcore.simulation.dropping_out import DROPOUTS, DropoutScenario
from ctcore.simulation.joint import JOINT, JointScenario
from ctcore.simulation.runner import repeat
from ctcore.simulation.scenarios import SCENARIOS, Scenario, Shape
from ctcore.simulation.small_groups import SMALL_GROUPS, interaction_rejects
from ctcore.tree.fitting import Fit, fit_tree
from ctcore.tree.heterogeneity import check_all_patients
from ctcore.tree.settings import SIGNIFICANCE, Settings
from ctcore.tree.trial import Trial
from ctcore.tree.whole_trial import WholeTrialFit, fit_whole_trial

CALIBRATION_RUNS = 1000
EFFECTS = tuple(shape.name.lower() for shape in Shape)
COMPLETE: dict[str, Scenario | DesignedScenario] = {**SCENARIOS, **DESIGNED}
TRIALS: dict[str, Scenario | DesignedScenario | DropoutScenario | JointScenario] = {
    **COMPLETE,
    **DROPOUTS,
    **JOINT,
}
TITLES = {name: scenario.title for name, scenario in TRIALS.items()}
TITLES[SMALL_GROUPS] = "10 groups of 12 patients an arm"

_Truth = Callable[..., list[float]]  # each leaf's effect in the population


@dataclass(frozen=True)
class Rate:
    scenario: str
    effect: str  # one of `EFFECTS`
    measure: str
    mean: float
    error: float  # Monte Carlo standard error


def run_calibration(
    n_runs: int,
    scenarios: Sequence[str] = tuple(TITLES),
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
    effects: Sequence[str] = EFFECTS,
) -> tuple[Rate, ...]:
    if not scenarios or not set(scenarios) <= set(TITLES):
        raise InputError(f"Choose scenarios among {', '.join(TITLES)}.", "--scenarios")
    cases = [
        (name, shape)
        for name in scenarios
        for shape in (TRIALS[name].shapes if name in TRIALS else [Shape.CONSTANT])
        if shape.name.lower() in effects
    ]
    if not cases or not set(effects) <= set(EFFECTS):
        raise InputError(
            f"Choose effects that these scenarios have, among {', '.join(EFFECTS)}.", "--effects"
        )
    return as_rates(cases, repeat(_run_once, cases, n_runs, seed, workers, progress))


def as_rates(
    cases: Sequence[tuple[str, Shape]], summaries: Sequence[dict[str, tuple[float, float]]]
) -> tuple[Rate, ...]:
    return tuple(
        Rate(name, shape.name.lower(), measure, *figure)
        for (name, shape), summary in zip(cases, summaries, strict=True)
        for measure, figure in summary.items()
    )


def _run_once(case: tuple[str, Shape], seed: int, number: int) -> dict[str, float]:
    """A figure that does not apply to this run is left out."""
    name, shape = case
    random = np.random.default_rng([seed, number, shape, *name.encode()])
    if name == SMALL_GROUPS:
        return interaction_rejects(random)
    scenario = TRIALS[name]
    trial, truth = scenario.trial(shape, random), partial(scenario.true_effects, shape)
    settings = Settings(seed=int(random.integers(2**32)))
    honest, searched = fit_tree(trial, settings), check_all_patients(trial, settings)
    check = searched.check if searched else None
    figures = {
        "splits": float(len(honest.leaves) > 1),
        "splits_on_x1": float(honest.nodes.covariate[0] == 0),
        "test_rejects": float(check is not None and check.passes),
        "coverage": _honest_coverage(honest, truth),
    }
    if not isinstance(scenario, Scenario):
        overall = trial.overall(settings.level).estimate
        figures["overall_coverage"] = float(overall.covers(scenario.true_overall(shape)))
    else:
        figures |= _published_figures(trial, replace(settings, method="CT-H"), truth)
    whole = fit_whole_trial(trial, settings, searched)
    if trial.others:
        figures |= _several_arms_figures(trial, whole, truth)
    return figures | _whole_trial_figures(whole, honest, truth)


def _several_arms_figures(trial: Trial, whole: WholeTrialFit, truth: _Truth) -> dict[str, float]:
    pairs = [check_all_patients(pair, whole.fit.settings) for pair in trial.each]
    smallest = min(pair.check.p_value for pair in pairs if pair and pair.check)
    figures = {"pairs_reject": float(smallest <= SIGNIFICANCE / len(pairs))}
    if len(whole.fit.leaves) > 1:
        covered = [
            _covered(other.leaf_estimates(), truth(other.fit, other.risk_score, k))
            for k, other in enumerate(whole.others, 1)
        ]
        figures["other_arms_coverage"] = float(np.mean(covered))
    return figures


def _published_figures(trial: Trial, settings: Settings, truth: _Truth) -> dict[str, float]:
    fit = fit_tree(trial, settings)
    figures = {
        "paper_splits": float(len(fit.leaves) > 1),
        "paper_coverage": _honest_coverage(fit, truth),
    }
    if trial.pool:
        figures["unweighted_coverage"] = _honest_coverage(
            fit_tree(trial.pool.trial, settings), truth
        )
    return figures


def _whole_trial_figures(whole: WholeTrialFit, honest: Fit, truth: _Truth) -> dict[str, float]:
    fit = whole.fit
    figures = {
        "whole_splits": float(len(fit.leaves) > 1),
        "whole_splits_on_x1": float(fit.nodes.covariate[0] == 0),
        "whole_splits_on_risk": float(whole.risk_score is not None),
    }
    if len(fit.leaves) == 1:
        return figures
    corrected, truths = whole.leaf_estimates(), truth(fit, whole.risk_score)
    rows = [whole.corrections.rows(leaf) for leaf in fit.leaves]
    # The same subgroups, had they been measured in the estimation half alone.
    halved = [own[honest.estimation[own]] for own in (whole.order[r] for r in rows)]
    figures["corrected_coverage"] = _covered(corrected, truths)
    figures["uncorrected_coverage"] = _covered([fit.estimate(own) for own in rows], truths)
    if all(map(honest.can_estimate, halved)):
        figures["width_to_honest"] = _width(corrected) / _width(list(map(honest.estimate, halved)))
    if fit.nodes.depth.max() > 1:
        figures["two_level_coverage"] = figures["corrected_coverage"]
    return figures


def _honest_coverage(fit: Fit, truth: _Truth) -> float:
    if fit.reports_overall:
        estimates = [fit.trial.overall(fit.settings.level).estimate]
    else:
        estimates = [fit.estimate_in(leaf) for leaf in fit.leaves]
    return _covered(estimates, truth(fit))


def _covered(estimates: Sequence[Estimate], truths: Sequence[float]) -> float:
    return float(np.mean([e.covers(truth) for e, truth in zip(estimates, truths, strict=True)]))


def _width(estimates: Sequence[Estimate]) -> float:
    return sum(estimate.ci_high - estimate.ci_low for estimate in estimates)
