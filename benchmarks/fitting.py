"""The whole `fit` call against causalml and scikit-learn, on the paper's design 3."""

import subprocess
import sys
import tempfile
import tracemalloc
import venv
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.tree import DecisionTreeRegressor

from benchmarks.timing import median_seconds
from ctcore import CausalTree
from ctcore.report.blocks import Table
from ctcore.simulation.designs import DESIGNS, Draw

ROOT = Path(__file__).resolve().parents[1]
SIZES = (1_000, 10_000, 100_000)
OURS: dict[str, dict[str, Any]] = {
    "CT-H, 1 thread": {"method": "CT-H", "n_jobs": 1},
    "CT-H, 2 threads": {"method": "CT-H", "n_jobs": 2},
    "recommended": {"method": "recommended"},
}


def draw(n: int) -> Draw:
    return DESIGNS[3].draw(n, np.random.default_rng(0))


def causalml_python() -> Path:
    """causalml has an environment of its own, so that its pins do not touch the product's."""
    folder = ROOT / ".venv-causalml"
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "causalml==0.18.*"], check=True)
    return python


def against_rivals(rival_python: Path) -> Table:
    contenders = OURS | {"CT-H, 1 thread, depth 4": {"method": "CT-H", "n_jobs": 1, "max_depth": 4}}
    seconds: dict[str, list[float]] = {n: [] for n in ("causalml", "scikit-learn", *contenders)}
    for n in SIZES:
        trial, half = draw(n), slice(n // 2)
        seconds["causalml"].append(_causalml_seconds(rival_python, trial))
        plain = DecisionTreeRegressor(min_samples_leaf=50)
        seconds["scikit-learn"].append(
            median_seconds(partial(plain.fit, trial.x[half], trial.y[half]))
        )
        for name, settings in contenders.items():
            seconds[name].append(_seconds(settings, trial.x, trial))

    rows = [
        (f"{name}, ms", *(f"{1000 * s:,.1f}" for s in times)) for name, times in seconds.items()
    ]
    for slow, fast in (
        *(("causalml", name) for name in OURS),
        ("scikit-learn", "CT-H, 1 thread"),
        ("CT-H, 1 thread", "recommended"),
    ):
        ratios = (f"{a / b:.2f}×" for a, b in zip(seconds[slow], seconds[fast], strict=True))
        rows.append((f"{slow} ÷ {fast}", *ratios))
    for name in contenders:
        growth = (f"{b / a:.1f}×" for a, b in pairwise(seconds[name]))
        rows.append((f"{name} ÷ itself on a tenth", "", *growth))
    return Table("", ("Patients", *(f"{n:,}" for n in SIZES)), tuple(rows), ())


def large_and_odd_shapes() -> Table:
    random = np.random.default_rng(1)
    million, tenth, small, medium = draw(1_000_000), draw(100_000), draw(500), draw(10_000)
    sites = pd.DataFrame(medium.x).assign(site=pd.Categorical(random.integers(200, size=10_000)))
    cases = {
        "100,000 × 20": (tenth.x, tenth),
        "1,000,000 × 20": (million.x, million),
        "500 × 2,000": (np.hstack([small.x, random.standard_normal((500, 1980))]), small),
        "10,000 × 20, and 200 levels": (sites, medium),
    }
    rows = []
    for title, (x, trial) in cases.items():
        cells = []
        for settings in OURS.values():
            seconds = _seconds(settings, x, trial)
            tracemalloc.start()  # sees all of it: the kernels allocate nothing themselves
            CausalTree(**settings).fit(x, trial.y, trial.arm)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            cells.append(f"{seconds:.3f} s, {peak / (8 * x.size):.1f}×")
        rows.append((title, *cells))
    return Table("", ("Time, and peak memory ÷ the matrix", *OURS), tuple(rows), ())


def _seconds(settings: dict[str, Any], x: object, trial: Draw) -> float:
    return median_seconds(lambda: CausalTree(**settings).fit(x, trial.y, trial.arm))


def _causalml_seconds(python: Path, trial: Draw) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trial.npz"
        np.savez(path, x=trial.x, y=trial.y, arm=trial.arm.astype(int))
        command = [str(python), "-m", "benchmarks.causalml_fit", str(path)]
        return float(subprocess.check_output(command, cwd=ROOT, text=True).split()[-1])
