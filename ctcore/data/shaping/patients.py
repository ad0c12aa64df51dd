"""Make sure that each patient is counted once."""

import re

import numpy as np
import pandas as pd

from ctcore.data.columns.values import column
from ctcore.data.phrases import column_flag, counted, quoted
from ctcore.data.table import Table
from ctcore.data.text import names
from ctcore.errors import InputError

_OCCASION = re.compile(r"param|visit|week|month|period|time ?point|cycle|type|test|event|eye|side")
_TRIAL_SITE = re.compile(r"(?:study)?(?:site|cent(?:er|re)|hospital)(?:id|no|number|code)?")
_MOST_OCCASIONS = 200
_RARE = 0.01  # of the IDs: so few repeats are a slip, and not the design
_YEARS_APART = 5


def find_patient_id(table: Table) -> str | None:
    """The column that is clearly the patient ID, whether or not its values repeat."""
    candidates = [
        (min(names.patient_id_rank(c.name), names.patient_id_rank(c.label)), -c.n_distinct, c.name)
        for c in table.columns.values()
        if c.kind == "identifier" and (names.names_patient(c.name) or names.names_patient(c.label))
    ]
    if candidates:
        return min(candidates)[-1]
    # "Study ID" is the patient's number in many files, and the trial's name in others.
    return next(
        (
            c.name
            for c in table.columns.values()
            if c.kind == "identifier"
            and names.patient_id_rank(c.name) <= 3
            and c.n_distinct == len(table.frame) > 1
        ),
        None,
    )


def check_one_row_per_patient(
    table: Table, patient_id: str | None, rows: np.ndarray
) -> tuple[str, ...]:
    """Raise `InputError` if a patient has more than one of the chosen `rows`. Returns warnings."""
    name = patient_id or find_patient_id(table)
    if name is None:
        return ()
    column(table, name)
    ids = table.frame[name][rows].dropna()
    repeats = ids[ids.duplicated(keep=False)]
    if repeats.empty or _numbered_within_sites(table, repeats):
        return ()
    is_rare = repeats.nunique() <= _RARE * ids.nunique()
    if is_rare and _are_years_apart(table, repeats):
        return (
            f"{counted(repeats.nunique(), 'ID')} in {quoted(name)} "
            f"{'is' if repeats.nunique() == 1 else 'are'} on more than one row. The ages differ "
            "by years, so the rows were taken to be different patients. Check this at the source.",
        )
    problem = (
        f"{counted(repeats.nunique(), 'patient')} in {quoted(name)} "
        f"{'has' if repeats.nunique() == 1 else 'have'} more than one row. The same patient "
        "could then help both to find a subgroup and to confirm it, and the intervals would be "
        "too narrow."
    )
    if occasion := _occasion_column(table, repeats, by_name_only=is_rare):
        raise InputError(
            f"{problem} Keep one row for each patient by filtering on {quoted(occasion)}.",
            column_flag("--where", occasion, "VALUE"),
        )
    raise InputError(
        f"{problem} Remove the repeated rows from the file, filter them out, or choose another "
        "column as the patient ID.",
        "--where COL=VALUE or --id COL",
    )


def patient_keys(table: Table, patient_id: str) -> pd.Series:
    """The ID, with the site and the age wherever different patients share one."""
    keys = table.frame[patient_id].astype("str")
    if keys.duplicated().any():
        for name in (*filter(_names_site, table.columns), *_age_columns(table)):
            keys = keys + " " + table.frame[name].astype("str").fillna("")
    return keys


def _names_site(name: str) -> bool:
    return bool(_TRIAL_SITE.fullmatch(names.squashed(name)))


def _tells_apart(values: pd.Series, repeats: pd.Series) -> bool:
    return not pd.DataFrame({"id": repeats, "other": values[repeats.index]}).duplicated().any()


def _numbered_within_sites(table: Table, repeats: pd.Series) -> bool:
    """Each site may count its patients from 1, so that an ID repeats but never within a site."""
    return any(
        _names_site(name) and _tells_apart(table.frame[name], repeats) for name in table.columns
    ) and _are_different_people(table, repeats)


def _are_different_people(table: Table, repeats: pd.Series) -> bool:
    """A site can also be a place on the body, but then age is the same in a patient's rows."""
    ages = _age_columns(table)
    return bool(ages) and _n_values(table, ages[0], repeats).gt(1).mean() > 0.5


def _are_years_apart(table: Table, repeats: pd.Series) -> bool:
    ages = [name for name in _age_columns(table) if table.columns[name].kind == "number"]
    if not ages or (age := table.frame[ages[0]][repeats.index]).isna().any():
        return False
    gaps = age.sort_values().groupby(repeats, observed=True).diff()
    return bool(gaps.min() >= _YEARS_APART)


def _age_columns(table: Table) -> list[str]:
    return [name for name in table.columns if "age" in names.words(name)]


def _n_values(table: Table, name: str, repeats: pd.Series) -> pd.Series:
    """How many different values each repeated patient has in a column."""
    return table.frame[name][repeats.index].groupby(repeats, observed=True).nunique()


def _occasion_column(table: Table, repeats: pd.Series, by_name_only: bool) -> str | None:
    """A column, such as the visit, that differs between the rows of one patient."""
    candidates = sorted(
        (c for c in table.columns.values() if 1 < c.n_distinct <= _MOST_OCCASIONS),
        key=lambda c: (c.name.upper() != "PARAMCD", c.n_distinct),
    )
    named = [c for c in candidates if _OCCASION.search(c.name.casefold())]
    most_rows = int(repeats.value_counts().max())
    few = [c for c in candidates if c.n_distinct == most_rows and c not in named]
    for candidate in named if by_name_only else named + few:
        if _tells_apart(table.frame[candidate.name], repeats):
            return candidate.name
    # Several parameters at several visits need two filters; name the first.
    return next((c.name for c in named if _n_values(table, c.name, repeats).max() > 1), None)
