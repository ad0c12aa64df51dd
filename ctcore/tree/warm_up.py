"""Compiling the engine, or loading it from the cache, before anybody waits for it."""

import threading

import numpy as np

from ctcore.effects.features import find_blas
from ctcore.tree.fitting import fit_tree
from ctcore.tree.heterogeneity import check_all_patients
from ctcore.tree.settings import Settings
from ctcore.tree.trial import make_trial
from ctcore.tree.whole_trial import fit_whole_trial


def warm_up() -> None:
    random = np.random.default_rng(0)
    trial = make_trial(random.random((400, 2)), random.random(400), np.arange(400) % 2)
    fit_whole_trial(trial, Settings(), check_all_patients(trial, Settings()), forced=True)
    fit_tree(trial, Settings("CT-H"))


_thread = threading.Thread(target=warm_up, name="warm-up", daemon=True)
_starting = threading.Lock()


def start_warm_up() -> None:
    with _starting:
        if _thread.ident is None:
            # Listing the loaded libraries deadlocks with an import in another thread.
            find_blas()
            _thread.start()


def is_warm(timeout: float = 0.0) -> bool:
    start_warm_up()
    _thread.join(timeout)
    return not _thread.is_alive()
