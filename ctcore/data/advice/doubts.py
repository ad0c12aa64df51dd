"""What is doubtful about the chosen roles. It stays with the result that rests on them."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ctcore.data.advice.events import propose_event
from ctcore.data.advice.layout import analysis_flags, derivation_column
from ctcore.data.advice.proposals import at_baseline, propose_endpoint
from ctcore.data.advice.randomisation import suggest_randomisation
from ctcore.data.advice.screening import Flag, screen_covariates, usable_covariates
from ctcore.data.advice.timing import recorded_later
from ctcore.data.phrases import counted, listing, quoted
from ctcore.data.recipe import RowFilter
from ctcore.data.roles import Endpoint, Roles
from ctcore.data.table import Table
from ctcore.data.text import names
from ctcore.data.values import choices, outcome_label

MOST_DOUBTS = 10


def doubts_about(table: Table, roles: Roles, randomised: bool = True) -> tuple[str, ...]:
    undeclared = [found.sentence for found in suggest_randomisation(table, roles)] * randomised
    return (*undeclared, *design_doubts(table, roles), *_column_doubts(table, roles))


def subgroup_doubts(table: Table, roles: Roles, conditions: Sequence[RowFilter]) -> tuple[str, ...]:
    """About a subgroup's columns, beyond what the result already says of its own."""
    others = tuple(dict.fromkeys(c.column for c in conditions if c.column not in roles.covariates))
    usable = tuple(name for name in others if name in usable_covariates(table))
    if not usable:
        return ()
    flags = screen_covariates(table, replace(roles, covariates=usable), randomised=False)
    guesses = [
        guess.sentence for guess in table.guesses if guess.doubtful and guess.column in usable
    ]
    return (*guesses, *_misleading(table, flags))


def design_doubts(table: Table, roles: Roles) -> list[str]:
    """About the outcomes, and the rows that they come from."""
    endpoints = [e for e in roles.endpoints if e.column in table.columns]
    checks = (_ignored_censoring, _reversed_status, _other_visit)
    doubts = [doubt for e in endpoints for check in checks if (doubt := check(table, e))]
    return doubts + _later_filters(table, roles) + (_mixed_rows(table) if endpoints else [])


def _ignored_censoring(table: Table, endpoint: Endpoint) -> str | None:
    if endpoint.reads.marks_event:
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


def _other_visit(table: Table, endpoint: Endpoint) -> str | None:
    origin = table.columns[endpoint.column].origin
    if not origin.visit or origin.at_outcome_visit:
        return None
    return (
        f"The outcome {quoted(endpoint.column)} comes from {origin.visit}, and not from the "
        "visit that was chosen."
    )


def _later_filters(table: Table, roles: Roles) -> list[str]:
    outcomes = {endpoint.column for endpoint in roles.endpoints}
    filtered = (step.column for step in table.steps if isinstance(step, RowFilter))
    return [
        f"A filter uses {quoted(name)}, which {reason}. Choosing patients by what happened after "
        "treatment began can bias the effect."
        for name in dict.fromkeys(at_baseline(table, n) for n in filtered if n in table.columns)
        if not names.selects_rows(name) and names.visit_rank(name) is None
        if (reason := "is the outcome" if name in outcomes else recorded_later(table, name, {}))
    ]


def _mixed_rows(table: Table) -> list[str]:
    """ADaM's rows that are not meant for analysis, or were not observed."""
    doubts = []
    if "ANL01FL" in map(str.upper, flags := analysis_flags(table)) and not any(
        isinstance(step, RowFilter) and re.match(r"anl\d+fl", step.column, re.IGNORECASE)
        for step in table.steps
    ):
        rows = counted(int((table.frame[flags[0]] != "Yes").sum()), "row")
        doubts.append(
            f"{quoted(flags[0])} is not Yes in {rows}, which the trial may have left out."
        )
    if name := derivation_column(table):
        rows = counted(len(table.frame) - table.columns[name].n_missing, "row")
        doubts.append(
            f"{quoted(name)} marks {rows} as derived ({listing(choices(table, name))}). Their "
            "values are analysed as if they had been observed."
        )
    return doubts


def _column_doubts(table: Table, roles: Roles) -> list[str]:
    used = {None, roles.treatment, roles.patient_id, *roles.covariates}
    used |= {name for endpoint in roles.endpoints for name in endpoint.columns}
    doubts = [guess.sentence for guess in table.guesses if guess.doubtful and guess.column in used]
    present = tuple(name for name in roles.covariates if name in table.columns)
    if present != roles.covariates:
        return doubts  # the analysis will refuse the unknown column
    flags = screen_covariates(table, roles, randomised=False)  # balance has its own check
    return doubts[:MOST_DOUBTS] + _misleading(table, flags)


def _misleading(table: Table, flags: dict[str, Flag]) -> list[str]:
    misleading = [name for name, flag in flags.items() if flag.kind == "misleading"]
    return [
        f"{quoted(table.columns[name].label)} {flags[name].reason}. Unless it was known before "
        "treatment, leave it out: it can create false subgroups and bias the effects."
        for name in misleading[:MOST_DOUBTS]
    ]
