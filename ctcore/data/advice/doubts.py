"""What is doubtful about the chosen roles. It stays with the result that rests on them."""

from ctcore.data.advice.events import propose_event
from ctcore.data.advice.proposals import propose_endpoint
from ctcore.data.advice.screening import screen_covariates
from ctcore.data.columns.values import choices, outcome_label
from ctcore.data.phrases import quoted
from ctcore.data.roles import Endpoint, Roles
from ctcore.data.table import Table

MOST_DOUBTS = 10


def doubts_about(table: Table, roles: Roles) -> tuple[str, ...]:
    return (*outcome_doubts(table, roles), *_column_doubts(table, roles))


def outcome_doubts(table: Table, roles: Roles) -> list[str]:
    endpoints = [e for e in roles.endpoints if e.column in table.columns]
    checks = (_ignored_censoring, _reversed_status)
    return [doubt for e in endpoints for check in checks if (doubt := check(table, e))]


def _ignored_censoring(table: Table, endpoint: Endpoint) -> str | None:
    if endpoint.kind != "continuous":
        return None
    status = propose_endpoint(table, endpoint.column).status
    return status and (
        f"{quoted(outcome_label(table, endpoint.column))} looks like a time to an event, with "
        f"{quoted(status)} as its status. Analysed as a measurement, it counts the end of "
        "follow-up as the event, which can give a wrong effect."
    )


def _reversed_status(table: Table, endpoint: Endpoint) -> str | None:
    status = endpoint.status
    if status is None or status not in table.columns or table.columns[status].n_distinct != 2:
        return None
    usual = propose_event(table, status, is_status=True)
    if usual is None or endpoint.event not in choices(table, status) or usual in endpoint.events:
        return None
    return (
        f"{quoted(status)} = {endpoint.event} is counted as the event, but in such a column the "
        f"event is usually {quoted(usual)}. Check this: the wrong value reverses the effect."
    )


def _column_doubts(table: Table, roles: Roles) -> list[str]:
    used = {None, roles.treatment, roles.patient_id, *roles.covariates}
    used |= {name for endpoint in roles.endpoints for name in (endpoint.column, endpoint.status)}
    doubts = [guess.sentence for guess in table.guesses if guess.doubtful and guess.column in used]
    present = tuple(name for name in roles.covariates if name in table.columns)
    if present != roles.covariates:
        return doubts  # the analysis will refuse the unknown column
    flags = screen_covariates(table, roles, randomised=False)  # balance has its own check
    misleading = [name for name, flag in flags.items() if flag.kind == "misleading"]
    return doubts[:MOST_DOUBTS] + [
        f"{quoted(table.columns[name].label)} {flags[name].reason}. Unless it was known before "
        "treatment, leave it out: it can create false subgroups and bias the effects."
        for name in misleading[:MOST_DOUBTS]
    ]
