"""From a table's columns to an outcome's numbers."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ctcore.analysis.result import Measure
from ctcore.data.columns.values import choices, column, match_any, outcome_label, says_yes
from ctcore.data.phrases import either, listing, quoted
from ctcore.data.roles import Endpoint
from ctcore.data.table import Column, Table
from ctcore.effects.kaplan_meier import default_horizon
from ctcore.effects.kinds import Binary
from ctcore.errors import InputError

UNUSABLE_KINDS = {"date": "dates", "identifier": "IDs or free text"}
MOST_CHOICES = 30  # different values in a column of arms or of events
_NOTHING_HAPPENED = re.compile(r"none|alive|absent|censored|negative|no .*", re.IGNORECASE)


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

    def measure_in(self, rows: np.ndarray) -> Measure:
        """The measure, with its count of events among these rows."""
        if self.measure.event is None:
            return self.measure
        flags = self.y if self.event is None else self.event
        return replace(self.measure, n_events=int(flags[rows].sum()))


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
    table: Table, endpoint: Endpoint, treated: np.ndarray, compared: np.ndarray, prefix: str = ""
) -> Readings:
    """`compared` masks the rows of the two arms. `prefix` begins this outcome's flags."""
    described = settled_column(table, endpoint.column)
    label, better = outcome_label(table, endpoint.column), endpoint.higher_is_better
    unit = endpoint.unit or described.unit
    kind = endpoint.reads
    if kind.marks_event and not kind.timed:
        event, flags, warnings = _read_events(table, endpoint.column, endpoint.events, prefix)
        return Readings(Measure(label, kind.name, "", event, None, better), flags, None, warnings)
    if not kind.timed:
        y = read_numbers(table, endpoint.column, "outcome")
        if set(np.unique(y[compared & ~np.isnan(y)])) == {0, 1}:
            return Readings(Measure(label, Binary.name, "", "1", None, better), y)
        return Readings(Measure(label, kind.name, unit, higher_is_better=better), y)

    if endpoint.status is None or endpoint.status == endpoint.column:
        raise InputError(
            "Choose the status column: the one that says whether each time ended in an event.",
            f"--{prefix}status COL",
        )
    time = read_numbers(table, endpoint.column, "time")
    event, flags, warnings = _read_events(table, endpoint.status, endpoint.events, prefix)
    horizon = endpoint.horizon
    if horizon is None:
        horizon = _propose_horizon(time, treated, compared & np.isfinite(time + flags))
    # A bad event makes a longer time without it the better outcome.
    better = None if better is None else not better
    marked = f"{column(table, endpoint.status).label} = {event}"
    return Readings(Measure(label, kind.name, unit, marked, horizon, better), time, flags, warnings)


def _propose_horizon(time: np.ndarray, treated: np.ndarray, rows: np.ndarray) -> float | None:
    both_arms = (rows & treated).any() and (rows & ~treated).any()
    return default_horizon(time[rows], treated[rows]) if both_arms else None


def _read_events(
    table: Table, name: str, typed: tuple[str, ...], prefix: str
) -> tuple[str, np.ndarray, tuple[str, ...]]:
    described = settled_column(table, name)
    if holds := UNUSABLE_KINDS.get(described.kind):
        raise InputError(f"{quoted(name)} holds {holds}, not events. Choose another column.")
    values = list(choices(table, name))
    if not typed:
        raise _which_value(name, values, f"--{prefix}event VALUE")
    try:
        events, happened = match_any(table, name, typed)
    except InputError:
        if not _never_happened(values, typed):
            raise
        events, happened = list(typed), np.zeros(len(table.frame), dtype=bool)
    others = [value for value in values if value not in events]
    warning = f"In {quoted(name)}, {listing(others, 6)} all count as no event."
    flags = np.where(table.frame[name].isna(), np.nan, happened)
    return either(events), flags, (warning,) if len(others) > 1 else ()


def _never_happened(values: list[str], typed: tuple[str, ...]) -> bool:
    """The column has one value, which is plainly not a spelling of the event."""
    if len(values) != 1:
        return False
    held, wanted = says_yes(values[0]), {says_yes(value) for value in typed}
    if held is False or _NOTHING_HAPPENED.fullmatch(values[0]):
        return False not in wanted
    return held is True and wanted == {False}


def _which_value(name: str, values: list[str], flag: str) -> InputError:
    if not values:
        return InputError(f"{quoted(name)} is empty. Choose another column.")
    if len(values) > MOST_CHOICES:
        return InputError(
            f"{quoted(name)} has {len(values):,} different values, so it cannot say yes or no. "
            "Choose another column, or another kind of outcome."
        )
    why = (
        " Its name does not settle this: such a column can mark the patients who had the event, "
        "or those who were alive or censored, and the wrong choice reverses the effect."
    ) * all(says_yes(value) is not None for value in values)
    return InputError(
        f"Say which value of {quoted(name)} marks an event: it has {listing(values, 6)}.{why}", flag
    )
