"""In a long file: whose outcome counts, and what is doubtful about the visits."""

import numpy as np

from ctcore.data.doubts import Doubt
from ctcore.data.phrases import counted, quoted
from ctcore.data.roles import Endpoint, Roles
from ctcore.data.table import Table
from ctcore.data.values import column


def countable(table: Table, endpoint: Endpoint) -> np.ndarray:
    """A time to an event, or a death, is known of those who never reached the visit too."""
    origins = [column(table, name).origin for name in endpoint.columns]
    is_of_visit = any(origin.at_outcome_visit for origin in origins)
    is_of_patient = endpoint.reads.timed or endpoint.exposure or all(o.is_fact for o in origins)
    return table.attended | bool(is_of_patient and not is_of_visit)


def visit_doubts(table: Table, roles: Roles, compared: np.ndarray) -> tuple[Doubt, ...]:
    assert roles.treatment is not None
    doubts, arm = [], table.columns[roles.treatment].origin
    if count := arm.n_changing:
        name = roles.treatment.removesuffix("_baseline")
        text = f"The arm {quoted(name)} changes within {counted(count, 'patient')}. " + (
            f"Patients are compared by their arm at {table.visit} alone, which allows for no "
            "carry-over from an earlier one."
            if arm.at_outcome_visit
            else "Patients are compared by their arm at baseline."
        )
        doubts.append(Doubt(name, count, text))
    for endpoint in roles.endpoints:
        lost, name = compared & ~countable(table, endpoint), endpoint.column
        missed = f"{counted(int(lost.sum()), 'patient')} with no record then"
        of_visit = [n for n in endpoint.columns if table.columns[n].origin.at_outcome_visit]
        if endpoint.reads.timed and of_visit:
            text = (
                f"{quoted(of_visit[0])} is not the same on all of a patient's rows, so it is taken "
                f"as it stood at {table.visit}" + f", without {missed}" * bool(lost.any()) + ". "
                "For a time to an event, give each patient's final time and status on every row."
            )
            doubts.append(Doubt(of_visit[0], int(lost.sum() or compared.sum()), text))
        elif count := int((lost & table.frame[name].notna().to_numpy()).sum()) * (not of_visit):
            text = (
                f"{quoted(name)} is the same on all of a patient's rows. It is taken for a measure "
                f"at {table.visit}, which leaves out {missed}. If it describes the whole trial, "
                "choose a visit that everyone had."
            )
            doubts.append(Doubt(name, count, text))
    return tuple(doubts)
