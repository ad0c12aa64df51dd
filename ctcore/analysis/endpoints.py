"""From a table's columns to an outcome's numbers."""

from dataclasses import dataclass

import numpy as np

from ctcore.analysis.result import Measure
from ctcore.data.columns.values import choices, column, match, outcome_label
from ctcore.data.phrases import listing, quoted
from ctcore.data.roles import Endpoint
from ctcore.data.table import Column, Table
from ctcore.effects.survival import default_horizon
from ctcore.errors import InputError

UNUSABLE_KINDS = {"date": "dates", "identifier": "IDs or free text"}
MOST_CHOICES = 30  # different values in a column of arms or of events


@dataclass(frozen=True)
class Readings:
    """An outcome for every row of the table, NaN where it is missing."""

    measure: Measure
    y: np.ndarray
    event: np.ndarray | None = None
    warnings: tuple[str, ...] = ()

    @property
    def known(self) -> np.ndarray:
        return ~np.isnan(self.y if self.event is None else self.y + self.event)


def settled_column(table: Table, name: str) -> Column:
    """The column, unless there is still a question about how to read it."""
    described = column(table, name)
    if described.question:
        raise InputError(described.question.text, described.question.flag)
    return described


def read_numbers(table: Table, name: str, role: str) -> np.ndarray:
    described = settled_column(table, name)
    if described.kind != "number":
        holds = UNUSABLE_KINDS.get(described.kind, "text")
        way_out = "Choose a column of numbers"
        if role == "outcome" and holds == "text":
            way_out += f", or say which of {listing(list(described.levels), 6)} is the event"
        raise InputError(
            f"The {role} {quoted(name)} holds {holds}, not numbers. {way_out}.",
            "--event VALUE" if role == "outcome" and holds == "text" else "",
        )
    return table.frame[name].to_numpy(float)


def read_endpoint(
    table: Table, endpoint: Endpoint, treated: np.ndarray, compared: np.ndarray
) -> Readings:
    """`compared` masks the rows of the two arms."""
    described = settled_column(table, endpoint.column)
    label, better = outcome_label(table, endpoint.column), endpoint.higher_is_better
    unit = endpoint.unit or described.unit
    if endpoint.kind == "binary":
        event, flags, warnings = _read_events(table, endpoint.column, endpoint.event)
        return Readings(Measure(label, "binary", "", event, None, better), flags, None, warnings)
    if endpoint.kind == "continuous":
        y = read_numbers(table, endpoint.column, "outcome")
        if set(np.unique(y[compared & ~np.isnan(y)])) == {0, 1}:
            return Readings(Measure(label, "binary", "", "1", None, better), y)
        return Readings(Measure(label, "continuous", unit, higher_is_better=better), y)

    if endpoint.status is None or endpoint.status == endpoint.column:
        raise InputError(
            "Choose the status column: the one that says whether each time ended in an event.",
            "--status COL",
        )
    time = read_numbers(table, endpoint.column, "time")
    event, flags, warnings = _read_events(table, endpoint.status, endpoint.event)
    horizon = endpoint.horizon
    if horizon is None:
        horizon = _propose_horizon(time, treated, compared & np.isfinite(time + flags))
    # A bad event makes a longer time without it the better outcome.
    better = None if better is None else not better
    marked = f"{column(table, endpoint.status).label} = {event}"
    return Readings(
        Measure(label, "survival", unit, marked, horizon, better), time, flags, warnings
    )


def _propose_horizon(time: np.ndarray, treated: np.ndarray, rows: np.ndarray) -> float | None:
    both_arms = (rows & treated).any() and (rows & ~treated).any()
    return default_horizon(time[rows], treated[rows]) if both_arms else None


def _read_events(
    table: Table, name: str, typed: str | None
) -> tuple[str, np.ndarray, tuple[str, ...]]:
    described = settled_column(table, name)
    if holds := UNUSABLE_KINDS.get(described.kind):
        raise InputError(f"{quoted(name)} holds {holds}, not events. Choose another column.")
    values = list(choices(table, name))
    if typed is None and len(values) > MOST_CHOICES:
        raise InputError(
            f"{quoted(name)} has {len(values):,} different values, so it cannot say yes or no. "
            "Choose another column, or another kind of outcome."
        )
    if typed is None:
        raise InputError(
            f"Say which value of {quoted(name)} marks an event: it has {listing(values, 6)}.",
            "--event VALUE",
        )
    event, happened = match(table, name, typed)
    others = [value for value in values if value != event]
    warning = f"In {quoted(name)}, {listing(others, 6)} all count as no event."
    flags = np.where(table.frame[name].isna(), np.nan, happened)
    return event, flags, (warning,) if len(others) > 1 else ()
