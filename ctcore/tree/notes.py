"""What a fit could not do, in sentences."""

import numpy as np

from ctcore.effects.kinds import kind_of
from ctcore.engine.nodes import Stop
from ctcore.tree.fitting import Fit
from ctcore.tree.halves import patients_needed
from ctcore.tree.randomisation import (
    CLUSTERS_IN_A_LEAF,
    TOO_FEW_CLUSTERS,
    has_too_few_clusters,
    word_clusters_needed,
)
from ctcore.tree.settings import Settings

TOO_FEW = "Too few patients to look for subgroups"


def fit_notes(fit: Fit) -> tuple[str, ...]:
    settings, outcomes, notes = fit.settings, fit.trial.outcomes, []
    if (clusters := outcomes.n_clusters) and has_too_few_clusters(clusters):
        notes.append(f"{TOO_FEW_CLUSTERS}. {word_clusters_needed(clusters)}")
    elif fit.too_few:
        n_treated = int(outcomes.arm.sum())
        notes.append(
            f"{TOO_FEW}. {word_patients_needed(settings, n_treated, len(outcomes.arm) - n_treated)}"
        )
    n_undone = np.count_nonzero(fit.nodes.stop == Stop.THIN_ESTIMATION)
    if n_undone:
        notes.append(
            f"{'One split was' if n_undone == 1 else f'{n_undone} splits were'} undone for leaving "
            f"fewer than {settings.min_estimation} patients"
            f"{f' or {CLUSTERS_IN_A_LEAF} clusters' * bool(clusters)} of an arm to estimate an "
            "effect from."
        )
    if kind_of(outcomes).timed:
        short = [
            str(leaf)
            for leaf, rows in enumerate(fit.leaf_rows(), 1)
            if kind_of(outcomes.take(rows)).extrapolates
        ]
        if short:
            notes.append(
                f"Follow-up ends before the horizon in subgroup {', '.join(short)}. The last "
                "survival seen there is carried forward; an earlier horizon avoids this."
            )
    return tuple(notes)


def word_patients_needed(settings: Settings, n_treated: int, n_control: int) -> str:
    needed = patients_needed(settings)
    each_arm = "" if settings.family == "TOT" else f" ({needed:,} in each arm)"
    return (
        f"These settings need at least {2 * needed:,}{each_arm}, and there are {n_treated:,} "
        f"treated and {n_control:,} control patients. The overall effect still holds."
    )
