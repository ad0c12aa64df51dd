"""Make sure that each patient is counted once."""

import re

import numpy as np
import pandas as pd

from ctcore.data.columns.values import choices, column
from ctcore.data.phrases import column_flag, counted, listing, quoted
from ctcore.data.roles import Roles
from ctcore.data.shaping.copies import HARM, check_no_copies, check_no_imputations
from ctcore.data.shaping.identity import find_patient_id
from ctcore.data.shaping.occasions import visit_column, visit_name
from ctcore.data.shaping.remedies import advise_filter, ways_to_one_row
from ctcore.data.table import Table
from ctcore.data.text import names
from ctcore.errors import InputError

_OCCASION = re.compile(r"param|period|type|test|event|eye|side|measure|variable|endpoint")
_TRIAL_SITE = re.compile(r"(?:study)?(?:site|cent(?:er|re)|hospital)(?:id|no|number|code)?")
_RARE = 0.01  # of the IDs: so few repeats are a slip, and not the design
_YEARS_APART = 5


def check_patients(
    table: Table, roles: Roles, rows: np.ndarray, known: np.ndarray
) -> tuple[str, ...]:
    """`rows` masks those to analyse, and `known` all with an outcome. Returns warnings."""
    check_no_imputations(table, roles, rows)
    _check_no_row_is_lost(table, roles, rows, known)
    warnings = check_one_row_per_patient(table, roles.patient_id, rows, roles.treatment)
    ids = roles.patient_id or find_patient_id(table)
    # A running row number may pass for an ID, so only a name that says patient is trusted.
    is_proven = ids is not None and names.patient_id_rank(ids) <= 1
    return (
        warnings if is_proven or not rows.any() else warnings + check_no_copies(table, roles, rows)
    )


def check_one_row_per_patient(
    table: Table, patient_id: str | None, rows: np.ndarray, arm: str | None = None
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
    advice, flag = _way_out(table, ids, arm, is_rare)
    raise InputError(
        f"{counted(repeats.nunique(), 'patient')} in {quoted(name)} "
        f"{'has' if repeats.nunique() == 1 else 'have'} more than one row. {HARM} {advice}",
        flag,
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


def _way_out(table: Table, ids: pd.Series, arm: str | None, is_rare: bool) -> tuple[str, str]:
    """A sentence and its flag."""
    selectors = [name for name in table.columns if names.selects_rows(name)]
    ways = ways_to_one_row(table, ids, [n for n in selectors if names.visit_rank(n) is None])
    if not ways and (visit := visit_column(table, ids, arm)):
        return _choose_a_visit(table, visit)
    others = [
        name
        for name in table.columns
        if names.names_flag(name) or (_OCCASION.search(name.casefold()) and name != arm)
    ]
    if not (ways or is_rare):
        most_rows = ids.value_counts().max()
        others += [n for n, c in table.columns.items() if c.n_distinct == most_rows and n != arm]
    if ways := ways or ways_to_one_row(table, ids, [n for n in others if n not in selectors]):
        return advise_filter(table, ways)
    kinds = [name for name in selectors if _n_values(table, name, ids).max() > 1]
    cause = (
        f"Their rows differ in {listing(kinds)}, but no filter leaves each patient exactly once. "
    )
    return (
        cause * bool(kinds) + "Remove the repeated rows from the file, filter them out, or "
        "choose another column as the patient ID.",
        "--where COL=VALUE or --id COL",
    )


def _choose_a_visit(table: Table, visit: str) -> tuple[str, str]:
    visits = list(dict.fromkeys(map(visit_name, choices(table, visit))))
    return (
        f"Choose the visit that the outcome comes from: {quoted(visit)} has {listing(visits, 8)}.",
        column_flag("--visit", visit, "VALUE"),
    )


def _check_no_row_is_lost(table: Table, roles: Roles, rows: np.ndarray, known: np.ndarray) -> None:
    """A long file may have the arm or the characteristics on one of a patient's rows only."""
    assert roles.treatment is not None
    has_arm = table.frame[roles.treatment].notna().to_numpy()
    stray = known & ~has_arm
    lost = [n for n in roles.covariates if table.columns[n].n_missing >= rows.sum() > 0]
    lost = [name for name in lost if table.frame[name][rows].isna().all()]
    if not (stray.any() or lost):
        return
    name = roles.patient_id or find_patient_id(table)
    ids = table.frame[name] if name and name in table.columns else None
    if ids is None or not ids.dropna().duplicated().any():
        _check_no_unnamed_visit(table, roles.treatment, stray, has_arm)
        return
    if _numbered_within_sites(table, ids[ids.duplicated(keep=False)].dropna()):
        return
    n_patients = ids[stray & ids.isin(ids[has_arm])].nunique()
    lost = [n for n in lost if ids[table.frame[n].notna()].isin(ids[rows]).any()]
    if n_patients > _RARE * ids.nunique():
        problem = (
            f"{counted(n_patients, 'patient')} in {quoted(str(name))} have more than one row, and "
            f"{quoted(roles.treatment)} is blank on some that hold an outcome. Those outcomes "
            "would be lost, and a baseline value could be analysed in their place."
        )
    elif lost:
        problem = f"Patients have more than one row, and {listing(lost)} is not on the outcome's."
    else:
        return
    if visit := visit_column(table, ids.dropna(), roles.treatment):
        advice, flag = _choose_a_visit(table, visit)
        raise InputError(f"{problem} {advice}", flag)
    raise InputError(
        f"{problem} Choose the visit that the outcome comes from.", "--visit COL=VALUE"
    )


def _check_no_unnamed_visit(table: Table, arm: str, stray: np.ndarray, has_arm: np.ndarray) -> None:
    """The ID may be on the first row only too, or not in the file."""
    if stray.sum() < has_arm.sum() / 4:
        return
    for name in table.columns:
        visits = table.frame[name]
        if names.visit_rank(name) is None or not visits[stray].notna().all():
            continue
        if visits[has_arm].nunique() <= 2 and not visits[stray].isin(visits[has_arm]).any():
            raise InputError(
                f"{quoted(arm)} is blank at the later visits in {quoted(name)}, and no patient ID "
                "ties those rows to the first. A baseline value could be analysed as the outcome. "
                "Give every row its patient's ID, and choose the outcome's visit.",
                f"--id COL {column_flag('--visit', name, 'VALUE')}",
            )
