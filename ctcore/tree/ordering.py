"""An order of the patients that depends on their values alone."""

import numpy as np
from pandas.util import hash_array

from ctcore.tree.trial import Trial

_ODD = np.uint64(0x9E3779B97F4A7C15)


def order_by_content(trial: Trial) -> np.ndarray:
    """Blind to the order of the rows and of the columns, and to the outcome's unit."""
    # Adding zero makes minus zero plain, and infinity stands for every kind of NaN.
    columns = [hash_array(np.fmin(values, np.inf) + 0.0) for values in trial.x]
    key = np.zeros(len(trial.rows), np.uint64)
    for hashes in sorted(columns, key=lambda hashes: int(hashes.sum())):
        key = key * _ODD + hashes
    order = np.argsort(key)
    if (np.diff(key[order]) != 0).all():
        return order
    outcomes = trial.outcomes
    others = (outcomes.cluster, outcomes.stratum, outcomes.exposure, outcomes.competing)
    ties = [values for values in others if values is not None]
    return np.lexsort((outcomes.weight, *ties, outcomes.arm, outcomes.event, outcomes.y, key))
