"""Which of the second trial's columns and values stand for which of the first's."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ctcore.analysis.result import MISSING, Result, Tree
from ctcore.data.columns.meaning import match
from ctcore.data.phrases import column_flag, listing, quoted
from ctcore.data.table import Table
from ctcore.data.text.spelling import fold
from ctcore.data.values import choices, settled_column, shown_values
from ctcore.errors import InputError


@dataclass(frozen=True)
class Matching:
    """Keys are the first trial's column names. Saved analyses store it as JSON."""

    columns: dict[str, str] = field(default_factory=dict)
    # Each value of the second trial, and the first's level for it; None for one that it had not.
    levels: dict[str, dict[str, str | None]] = field(default_factory=dict)
    treated: tuple[str, ...] = ()  # these and the rest are as the second file has them
    control: tuple[str, ...] = ()
    events: tuple[str, ...] = ()
    competing: tuple[str, ...] = ()
    strata: tuple[str, ...] = ()
    cluster: str | None = None
    horizon: float | None = None  # None for the first trial's


def tested_trees(result: Result) -> list[Tree]:
    """Those with a split, the answer first; or else the candidate."""
    return [tree for tree in result.finding.trees if tree.splits] or list(result.finding.drawn)


def needed_columns(result: Result) -> dict[str, str]:
    """Each column that the second trial must have, with its part."""
    plan, roles = result.plan, result.plan.roles
    assert roles.treatment and roles.outcome
    parts = {
        roles.treatment: "arm",
        roles.outcome.column: "outcome",
        roles.outcome.status: "outcome's status",
        roles.outcome.exposure: "exposure time",
        plan.propensity if plan.observational else None: "propensity",
    }
    used = [name for tree in tested_trees(result) for name in result.finding.columns_of(tree)]
    used += roles.covariates if plan.observational and not plan.propensity else ()
    return {n: part for n, part in parts.items() if n} | dict.fromkeys(used, "characteristic")


def first_levels(result: Result, name: str, second: Table, column: str) -> tuple[str, ...]:
    """What each value of the second trial's column must be matched to; none between numbers."""
    holds_numbers = second.columns[column].kind == "number"
    if result.plan.roles.outcome and name == result.plan.roles.outcome.column:
        return () if holds_numbers else result.measure.grades
    known = next((c for c in result.characteristics if c.name == name), None)
    if known is None or known.levels or holds_numbers:
        return known.levels if known else ()
    # A number with a few values, such as 0 and 1, which the second trial has as words.
    return tuple(row.level for row in known.baseline if row.level and row.level != MISSING)


def propose_columns(result: Result, second: Table, names: Sequence[str]) -> dict[str, str]:
    """By name, or else by label, in any letter case."""
    known = {fold(c.label): c.name for c in second.columns.values()}
    known |= {fold(name): name for name in second.columns}
    found = {
        name: name
        if name in second.columns
        else known.get(fold(name)) or known.get(fold(result.label(name)))
        for name in names
    }
    return {name: column for name, column in found.items() if column}


def propose_values(second: Table, column: str, typed: Sequence[str]) -> tuple[str, ...]:
    """Those of the first trial's values that the column has, as it spells them."""
    found = []
    for text in typed:
        with suppress(InputError):
            found.append(match(second, column, text)[0])
    return tuple(found)


def propose_levels(second: Table, column: str, levels: Sequence[str]) -> dict[str, str | None]:
    """A value is taken for a new one only if every level of the first trial has been found."""
    found: dict[str, str | None] = {
        value: level for level in levels for value in propose_values(second, column, [level])
    }
    complete = len(found) == len(levels)
    return dict.fromkeys(choices(second, column) if complete else ()) | found


def in_first_terms(
    result: Result, second: Table, matching: Matching, names: Sequence[str]
) -> tuple[Table, dict[str, np.ndarray]]:
    """A table of these columns under the first trial's names and levels.

    Also, for each, the rows with a value that the first trial never had, which become blank.
    """
    frame, columns, strange = pd.DataFrame(index=second.frame.index), {}, {}
    for name in names:
        own = settled_column(second, matching.columns[name])
        values, strange[name] = second.frame[own.name], np.zeros(len(frame), bool)
        known = next((c for c in result.characteristics if c.name == name), None)
        described = replace(own, name=name, label=known.label if known else own.label)
        if levels := first_levels(result, name, second, own.name):
            codes = _codes(second, own.name, name, levels, matching.levels.get(name, {}))
            strange[name] = values.notna().to_numpy() & (codes < 0)
            if known and not known.levels:
                values = pd.Series(np.append(np.array(levels, float), np.nan)[codes])
                described = replace(described, kind="number", levels=(), codes=())
            else:
                values = pd.Series(pd.Categorical.from_codes(codes, pd.Index(levels)))
                ordered = own.kind == "ordered" or known is None
                described = replace(
                    described, kind="ordered" if ordered else "category", levels=levels, codes=()
                )
        elif known and own.kind != "number":
            raise InputError(
                f"{quoted(known.label)} was a number in the first trial, but {quoted(own.name)} "
                "does not hold numbers. Match it with another column.",
                column_flag("--column", name, "COL"),
            )
        frame[name], columns[name] = values, described
    return Table(frame, columns, second.files), strange


def _codes(
    second: Table, column: str, name: str, levels: Sequence[str], matched: dict[str, str | None]
) -> np.ndarray:
    shown, places = shown_values(second.columns[column], second.frame[column])
    if unsettled := [value for value in shown if value not in matched]:
        raise InputError(
            f"Say what {listing(unsettled)} in {quoted(column)} stood for in the first trial, "
            f"which had {listing(list(levels))}.",
            column_flag("--levels", name, f"{unsettled[0]}={levels[0]},…"),
        )
    place_of = {level: code for code, level in enumerate(levels)}
    return np.array([*(place_of.get(matched[value] or "", -1) for value in shown), -1])[places]
