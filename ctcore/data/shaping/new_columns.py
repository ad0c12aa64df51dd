"""Add the columns that the user asked for, and say what came of each."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from ctcore.data.phrases import either, quoted
from ctcore.data.raw import RawColumn
from ctcore.data.recipe import ColumnSettings, Formula, NewColumn
from ctcore.data.shaping.arithmetic import compute
from ctcore.data.shaping.conditions import all_of, any_of, judge
from ctcore.data.shaping.event_times import first_event, follow_up
from ctcore.data.shaping.worktable import Worktable
from ctcore.data.table import Guess, Origin
from ctcore.data.text.cells import text_array
from ctcore.data.text.numerals import numbers_as_text
from ctcore.data.values import shown_values
from ctcore.errors import InputError

_MOST_LEVELS = 200
_MEND_NEGATIVE = "Correct the file, or filter these rows out."


def add_column(work: Worktable, new: NewColumn) -> None:
    if not new.name.strip():
        raise InputError("Give the new column a name.")
    if taken := next((name for name in new.names if name in work.cells), None):
        raise InputError(f"There is already a column named {quoted(taken)}. Choose another name.")
    sources = new.formula.columns
    if not sources:
        raise InputError(f"{quoted(new.name)} must be made from at least one column.")
    doubts = [guess for name in sources for guess in _doubts(work, name)]
    make = {
        "all": _yes_or_no,
        "any": _yes_or_no,
        "merge": _merged,
        "follow_up": _time_and_status,
        "first": _time_and_status,
    }.get(new.formula.operation, _calculated)
    work.steps[new] = " ".join(filter(None, make(work, new)))
    for name in new.names:
        work.origins[name] = Origin(sources, status_of=new.name * (name != new.name))
        work.guesses += [
            Guess(f"Made from {quoted(str(doubt.column))}: {doubt.text}", name, doubtful=True)
            for doubt in doubts
        ]


def _doubts(work: Worktable, name: str) -> list[Guess]:
    guesses = (*work.guesses, *work.typed(name)[2])
    return [guess for guess in guesses if guess.doubtful and guess.column == name]


def _calculated(work: Worktable, new: NewColumn) -> list[str]:
    amount = compute(work, new.formula)
    _put_numbers(work, new.name, amount.values, amount.unit)
    missing = np.isnan(amount.values)
    causes = _blanks(work, new.formula) | {"it would divide by zero or be infinite": missing}
    negative = _negative(amount.values, amount.why_negative)
    if negative and amount.is_span:
        work.guesses.append(Guess(f"{negative} {_MEND_NEGATIVE}", new.name, doubtful=True))
    return [f"Made {quoted(new.name)}: {amount.words}.", _missing(missing, causes), negative]


def _time_and_status(work: Worktable, new: NewColumn) -> list[str]:
    made = (follow_up if new.formula.operation == "follow_up" else first_event)(work, new.formula)
    time, status = new.names
    missing = np.isnan(made.time)
    _put_numbers(work, time, made.time, made.unit)
    _put_yes_or_no(work, status, made.happened & ~missing, ~made.happened & ~missing)
    negative = _negative(made.time, made.why_negative)
    doubts = filter(None, (negative and f"{negative} {_MEND_NEGATIVE}", made.remark))
    work.guesses += [Guess(text, time, doubtful=True) for text in doubts]
    return [
        f"Made {quoted(time)}: {made.words}.",
        f"{quoted(status)} is Yes for {(made.happened & ~missing).sum():,}.",
        _missing(missing, made.why_missing),
        negative,
        made.remark,
    ]


def _yes_or_no(work: Worktable, new: NewColumn) -> list[str]:
    parts = []
    for condition in new.formula.conditions:
        values, column = work.settled(condition.column)
        parts.append(judge(condition, column, values))
    met = (all_of if new.formula.operation == "all" else any_of)(parts)
    _put_yes_or_no(work, new.name, met.yes, met.no)
    return [
        f"Made {quoted(new.name)}: Yes where {met.words}.",
        f"It is Yes for {met.yes.sum():,} and No for {met.no.sum():,}.",
        _missing(met.unknown, _blanks(work, new.formula)),
    ]


def _merged(work: Worktable, new: NewColumn) -> list[str]:
    formula, source = new.formula, new.formula.columns[0]
    values, column = work.settled(source)
    if not formula.conditions:
        work.cells[new.name] = replace(work.cells[source], name=new.name, label="")
        work.implied[new.name] = replace(work.settings(source), kind=column.kind, label=None)
        return [f"Made {quoted(new.name)}: a copy of {column.label}."]
    if column.kind == "identifier" or column.n_distinct > _MOST_LEVELS:
        raise InputError(f"{quoted(source)} has too many different values to merge.")
    if len(formula.levels) != len(formula.conditions) or not all(map(str.strip, formula.levels)):
        raise InputError("Give each merged level a name.")
    old_levels, places = shown_values(column, values)
    renamed: dict[str, str] = {}
    for level, condition in zip(formula.levels, formula.conditions, strict=True):
        for place in np.unique(places[judge(condition, column, values).yes]):
            if renamed.setdefault(old := old_levels[place], level) != level:
                raise InputError(f"{quoted(old)} is in two of the new levels. Put it in one.")
    named = [renamed.get(old, old) for old in old_levels]
    levels = tuple(dict.fromkeys(named))
    if len({level.casefold() for level in levels}) < len(levels):
        raise InputError("Two of the levels differ only in letter case. Spell them alike.")
    # An order survives only if the levels that merge are neighbours.
    keeps_order = named == sorted(named, key=levels.index) and len(levels) > 2
    is_ordered = keeps_order and column.kind in ("ordered", "number")
    work.cells[new.name] = RawColumn(
        new.name, text_array([*named, ""]).take(places % (len(named) + 1))
    )
    work.implied[new.name] = ColumnSettings("ordered" if is_ordered else "category", levels)
    changes = [
        f"{either([old for old in renamed if renamed[old] == level])} as {quoted(level)}"
        for level in dict.fromkeys(formula.levels)
    ]
    return [
        f"Made {quoted(new.name)}: {column.label}, with {'; '.join(changes)}.",
        _missing(places < 0, _blanks(work, formula)),
    ]


def _put_numbers(work: Worktable, name: str, values: np.ndarray, unit: str) -> None:
    cells = numbers_as_text(pa.array(values))
    work.cells[name] = RawColumn(name, cells, stored_as_number=True, decimal=".")
    work.implied[name] = ColumnSettings("number", unit=unit)


def _put_yes_or_no(work: Worktable, name: str, yes: np.ndarray, no: np.ndarray) -> None:
    work.cells[name] = RawColumn(name, text_array(["", "No", "Yes"]).take(no + 2 * yes))
    work.implied[name] = ColumnSettings("category")


def _blanks(work: Worktable, formula: Formula) -> dict[str, np.ndarray]:
    typed = (work.typed(name) for name in formula.columns)
    return {f"{column.label} is missing": values.isna().to_numpy() for values, column, _ in typed}


def _missing(missing: np.ndarray, causes: dict[str, np.ndarray]) -> str:
    """Each missing result is put down to the first cause that fits it."""
    if not missing.any():
        return f"None of the {len(missing):,} is missing."
    left, reasons = missing.copy(), []
    for cause, rows in causes.items():
        if count := (left & rows).sum():
            reasons.append(f"{count:,} because {cause}")
        left &= ~rows
    return f"Missing for {missing.sum():,} of {len(missing):,}: {', '.join(reasons)}."


def _negative(values: np.ndarray, why: str) -> str:
    count = (values < 0).sum()
    return f"Negative for {count:,}{f', where {why}' * bool(why)}." if count else ""
