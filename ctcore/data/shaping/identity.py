"""Which column identifies the patient."""

from ctcore.data.table import Table
from ctcore.data.text import names

_FEWEST_PATIENTS = 10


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
    ) or _id_of_long_file(table)


def _id_of_long_file(table: Table) -> str | None:
    """REDCap's first column, whatever its name; or one whose values each have a row per visit."""
    ranks = {name: rank for name in table.columns if (rank := names.visit_rank(name)) is not None}
    if not ranks:
        return None
    first, visit = next(iter(table.columns)), min(ranks, key=ranks.__getitem__)
    if first not in ranks and visit.startswith("redcap_"):
        return first
    for name, described in table.columns.items():
        is_likely = name == first or names.patient_id_rank(name) <= 3
        repeats = _FEWEST_PATIENTS <= described.n_distinct <= 0.75 * len(table.frame)
        if is_likely and repeats and name not in ranks and not names.names_site(name):
            pairs = table.frame[[name, visit]].dropna()
            is_design = table.columns[visit].n_distinct <= 3 * len(pairs) / described.n_distinct
            if is_design and len(pairs) and pairs.duplicated().mean() < 0.02:
                return name
    return None
