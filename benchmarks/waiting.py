"""What a user waits for: stability, the command line and clicks in the dashboard."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.fitting import ROOT, draw
from benchmarks.timing import median_seconds
from ctcore.analysis.plan import Plan
from ctcore.analysis.stability import assess_stability
from ctcore.data.load import load_table
from ctcore.data.roles import Endpoint, Roles
from ctcore.data.table import Source
from ctcore.report.blocks import Table
from ctcore.tree.settings import Settings
from tests.browser.driver import Dashboard, find_chromium, open_browser, serve

COVARIATES = tuple(f"x{k}" for k in range(1, 21))


def waits() -> Table:
    seconds = {}
    table = load_table(Source("trial.csv", trial_csv(2_000)))
    for method in ("recommended", "CT-H"):
        plan = Plan(Roles("arm", "1", "0", Endpoint("outcome"), COVARIATES), Settings(method))
        refits = partial(assess_stability, table, plan)
        seconds[f"100 stability refits of 2,000 patients, {method}"] = median_seconds(refits)
    with tempfile.TemporaryDirectory() as folder:
        seconds |= _command_line(Path(folder))
        if find_chromium():
            seconds |= _browser(Path(folder))
    return Table("", ("Wait", "Seconds"), tuple((k, f"{v:.2f}") for k, v in seconds.items()), ())


def trial_csv(n: int) -> bytes:
    trial = draw(n)
    frame = pd.DataFrame(trial.x, columns=COVARIATES).assign(arm=trial.arm * 1, outcome=trial.y)
    return frame.round(4).to_csv(index=False).encode()


def _command_line(folder: Path) -> dict[str, float]:
    (folder / "small.csv").write_bytes(trial_csv(600))
    fit = ["fit", str(folder / "small.csv"), "--treatment=arm", "--treated=1", "--control=0"]
    fit += ["--outcome=outcome", f"--covariates={','.join(COVARIATES)}"]

    def run(arguments: list[str]) -> None:
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
        command = [sys.executable, "-m", "ctcore", *arguments]
        subprocess.run(command, cwd=ROOT, env=environment, check=True, capture_output=True)

    start = time.perf_counter()
    run(fit)
    return {
        "`ctcore fit`, 600 patients, first time (compiles)": time.perf_counter() - start,
        "`ctcore fit`, 600 patients": median_seconds(partial(run, fit)),
        "`ctcore --help`": median_seconds(partial(run, ["--help"])),
    }


def _browser(folder: Path) -> dict[str, float]:
    seconds = {}
    with serve(folder) as server, open_browser() as browser:
        for n in (2_000, 40_000):
            dashboard = Dashboard(browser, server.url)
            dashboard.open_file("trial.csv", trial_csv(n))
            dashboard.fit()
            times = [dashboard.click_leaf(leaf) for leaf in (2, 3, 1, 2, 3, 1, 2)]
            seconds[f"From a click to its card, {n:,} patients"] = statistics.median(times)
    return seconds
