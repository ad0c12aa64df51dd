"""How a trial's columns were coded and scaled, so that a second trial can be held against them."""

from dataclasses import dataclass

import numpy as np

from ctcore.data.recipe import Kind
from ctcore.data.table import Table
from ctcore.data.values import choices

MOST_CODES = 6  # so few different numbers may well be codes
_MOST_LEVELS = 50


@dataclass(frozen=True)
class Sketch:
    """Saved analyses store it as JSON. It holds no patient's own measurement."""

    name: str
    kind: Kind
    values: tuple[str, ...] = ()  # its levels, or its few numbers
    codes: tuple[str, ...] = ()  # of each level
    high: float | None = None  # of other numbers: the 90th percentile, to two digits


def sketch(table: Table, name: str) -> Sketch:
    described = table.columns[name]
    most = MOST_CODES if described.kind == "number" else _MOST_LEVELS if described.levels else 0
    if described.n_distinct <= most:
        return Sketch(name, described.kind, choices(table, name), described.codes)
    if described.kind != "number":
        return Sketch(name, described.kind)
    values = table.frame[name].to_numpy(float)
    high = np.quantile(values[np.isfinite(values)], 0.9)
    return Sketch(name, described.kind, high=float(f"{high:.2g}"))
