"""A time to an event with its status: from dates, or as the first of several such times."""

from dataclasses import dataclass

import numpy as np

from ctcore.data.phrases import counted, either, quoted
from ctcore.data.recipe import Formula
from ctcore.data.shaping.arithmetic import as_dates, compute
from ctcore.data.shaping.conditions import judge
from ctcore.data.shaping.worktable import Worktable
from ctcore.data.text.cells import matching
from ctcore.data.text.marks import AMONG_NUMBERS
from ctcore.data.text.numerals import is_one_of
from ctcore.errors import InputError


@dataclass(frozen=True, eq=False)
class EventTimes:
    time: np.ndarray  # NaN where the time or the status is not known
    happened: np.ndarray
    words: str
    unit: str
    why_missing: dict[str, np.ndarray]
    why_negative: str = ""
    remark: str = ""


def follow_up(work: Worktable, formula: Formula) -> EventTimes:
    names = [operand for operand in formula.operands if isinstance(operand, str)]
    if len(names) < max(3, len(formula.operands)):
        raise InputError("follow_up takes dates: the start, the event, and the last contact.")
    start, *events, last = (compute(work, name) for name in names)
    event_day = np.fmin.reduce([as_dates(event) for event in events])
    happened = ~np.isnan(event_day)
    # A date that cannot be read still says that there was an event: it is no censoring.
    unreadable = np.any(
        [
            _is_unreadable(work, name, event.values)
            for name, event in zip(names[1:-1], events, strict=True)
        ],
        axis=0,
    )
    time = np.where(happened, event_day, as_dates(last)) - as_dates(start)
    ending = either([event.words for event in events]) + ", whichever is first" * (len(events) > 1)
    n_late = int((event_day > last.values).sum())
    return EventTimes(
        np.where(unreadable, np.nan, time.round(6)),
        happened,
        f"the days from {start.words} to {ending}, or to {last.words} where there is no event",
        "days",
        {
            f"{start.words} is blank": np.isnan(start.values),
            "an event's date cannot be read": unreadable,
            f"there is no event and {last.words} is blank": np.isnan(time),
        },
        f"the end is before {start.words}",
        f"In {counted(n_late, 'row')} the event is after {last.words}; it counts." * bool(n_late),
    )


def first_event(work: Worktable, formula: Formula) -> EventTimes:
    """With no event, follow-up ends when the first of the times does."""
    if not formula.operands or len(formula.operands) != len(formula.conditions):
        raise InputError("Each time needs the condition that marks its event.")
    amounts = [compute(work, operand) for operand in formula.operands]
    if date := next((amount for amount in amounts if amount.is_date), None):
        raise InputError(f"{quoted(date.words)} holds dates. Make a time from dates first.")
    units = list(dict.fromkeys(amount.unit for amount in amounts if amount.unit))
    if len(units) > 1:
        raise InputError(f"The times are in different units ({', '.join(units)}). Convert them.")
    marks = [judge(c, *reversed(work.settled(c.column))) for c in formula.conditions]
    times, events = np.array([a.values for a in amounts]), np.array([m.yes for m in marks])
    happened, followed = (
        np.logical_or.reduce(events),
        np.fmin.reduce(np.where(events, np.nan, times)),
    )
    undated = (events & np.isnan(times)).any(axis=0)
    unsure = np.any([mark.unknown for mark in marks], axis=0) & ~happened
    time = np.where(happened, np.fmin.reduce(np.where(events, times, np.nan)), followed)
    n_late = int((happened & (time > followed)).sum())
    parts = [f"{a.words} if {mark.words}" for a, mark in zip(amounts, marks, strict=True)]
    return EventTimes(
        np.where(undated | unsure, np.nan, time),
        happened,
        f"the first of {'; '.join(parts)}; or the shortest of these times where there is no event",
        units[0] if units else "",
        {
            "an event has no time": undated,
            "a status is blank": unsure,
            "every time is blank": np.isnan(time),
        },
        remark=f"In {counted(n_late, 'row')} the event is after follow-up for another had ended; "
        "it counts." * bool(n_late),
    )


def _is_unreadable(work: Worktable, name: str, days: np.ndarray) -> np.ndarray:
    cells = work.cells[name].cells
    means_none = matching(cells, f"{AMONG_NUMBERS}|no|none")
    means_none |= is_one_of(cells, work.settings(name).missing or (), None)
    return work.is_written(name) & np.isnan(days) & ~means_none
