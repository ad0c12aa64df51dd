"""What a fit could not do, in sentences."""

import numpy as np

from ctcore.effects.survival import KaplanMeier
from ctcore.engine.nodes import Stop
from ctcore.tree.fitting import Fit
from ctcore.tree.halves import patients_needed


def fit_notes(fit: Fit) -> tuple[str, ...]:
    settings, outcomes, notes = fit.settings, fit.trial.outcomes, []
    if fit.too_few:
        needed, n_treated = patients_needed(settings), int(outcomes.arm.sum())
        each_arm = "" if settings.family == "TOT" else f" ({needed:,} in each arm)"
        notes.append(
            f"Too few patients to look for subgroups: these settings need at least {2 * needed:,}"
            f"{each_arm}, and there are {n_treated:,} treated and "
            f"{len(outcomes.arm) - n_treated:,} control patients. The overall effect still holds."
        )
    n_undone = np.count_nonzero(fit.nodes.stop == Stop.THIN_ESTIMATION)
    if n_undone:
        notes.append(
            f"{'One split was' if n_undone == 1 else f'{n_undone} splits were'} undone for leaving "
            f"fewer than {settings.min_estimation} patients of an arm to estimate an effect from."
        )
    if outcomes.kind == "survival":
        short = [
            str(leaf)
            for leaf, rows in enumerate(fit.leaf_rows(), 1)
            if any(KaplanMeier(arm).ends_early for arm in outcomes.take(rows).by_arm())
        ]
        if short:
            notes.append(
                f"Follow-up ends before the horizon in subgroup {', '.join(short)}. The last "
                "survival seen there is carried forward; an earlier horizon avoids this."
            )
    return tuple(notes)
