import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_limits

from ctcore import CausalTree
from tests.trials import fit_arguments, trial

COMPILE_ONE_KERNEL = (
    "import numpy as np; from ctcore.engine.chance_draws import count_reaching; "
    "print(count_reaching(np.arange(5.0), 2.0))"
)


def run_with_cache(folder):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    return subprocess.check_output([sys.executable, "-c", COMPILE_ONE_KERNEL], env=environment)


def test_machine_code_is_cached_on_disk(tmp_path):
    run_with_cache(tmp_path)
    assert list(tmp_path.rglob("*count_reaching*.nbc"))


def test_it_runs_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "a-file").touch()
    assert float(run_with_cache(tmp_path / "a-file" / "cache")) == 3


def test_the_number_of_threads_never_changes_a_result():
    arguments = fit_arguments(trial(24_000))
    for method in ("recommended", "whole-trial", "CT-H"):
        with threadpool_limits(1):
            alone = CausalTree(method, n_jobs=1).fit(**arguments).leaves_
        assert CausalTree(method, n_jobs=3).fit(**arguments).leaves_.equals(alone)


def test_fits_in_several_threads_do_not_disturb_each_other():
    def leaves(seed):
        return CausalTree().fit(**fit_arguments(trial(4000, seed=seed))).leaves_.to_dict()

    with ThreadPoolExecutor(5) as pool:
        assert list(pool.map(leaves, range(10))) == list(map(leaves, range(10)))
