"""What if there were nothing to find? With the arms dealt at random, every true effect is zero."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ctcore.analysis.cohort import select_cohort
from ctcore.analysis.plan import Plan
from ctcore.data.table import Table
from ctcore.effects.contrasts import equal_effects_p
from ctcore.tree.fitting import Fit, fit_tree
from ctcore.tree.halves import Purpose, draw_seeds, generator
from ctcore.tree.settings import RECOMMENDED, SIGNIFICANCE

N_RESHUFFLES = 200


@dataclass(frozen=True)
class FalseFindings:
    method: str
    n_with_split: int
    n_convincing: int  # trees whose subgroups also seem to differ significantly
    n_intervals: int
    n_covering: int


@dataclass(frozen=True)
class Reshuffling:
    n_reshuffles: int
    methods: tuple[FalseFindings, ...]  # adaptive, honest, recommended


def reshuffle_arms(
    table: Table, plan: Plan, progress: Callable[[float], None] = lambda _: None
) -> Reshuffling:
    trial, settings = select_cohort(table, plan).trial, plan.settings
    rivals = [
        settings.as_paper(False),
        settings.as_paper(True),
        replace(settings.for_honest_tree, method=RECOMMENDED),
    ]
    tallies = np.zeros((len(rivals), 4), int)
    # Dealt at random, the arms need no weights.
    outcomes = replace(trial.outcomes, weight=np.ones(len(trial.rows)), weighted=False)
    for done, seed in enumerate(draw_seeds(settings.seed, Purpose.REPEATS, N_RESHUFFLES), 1):
        arm = generator(seed, Purpose.REPEATS).permutation(outcomes.arm)
        dealt = replace(trial, outcomes=replace(outcomes, arm=arm), pool=None)
        tallies += [_tally(fit_tree(dealt, replace(r, seed=seed), n_jobs=None)) for r in rivals]
        progress(done / N_RESHUFFLES)
    findings = (
        FalseFindings(rival.method, *tally)
        for rival, tally in zip(rivals, tallies.tolist(), strict=True)
    )
    return Reshuffling(N_RESHUFFLES, tuple(findings))


def _tally(fit: Fit) -> tuple[int, int, int, int]:
    estimates = [fit.estimate(rows) for rows in fit.leaf_rows()]
    has_split = len(estimates) > 1
    convincing = has_split and equal_effects_p(estimates) <= SIGNIFICANCE
    return has_split, convincing, len(estimates), sum(e.covers(0.0) for e in estimates)
