"""The options of `ctcore fit` as a recipe and a plan."""

from argparse import Namespace
from dataclasses import fields, replace
from typing import Any, get_args

from ctcore.analysis.endpoints import settled_column
from ctcore.analysis.plan import Plan
from ctcore.data.advice.proposals import propose_event
from ctcore.data.columns.values import column, match
from ctcore.data.recipe import ColumnSettings, Join, Kind, Reading, Recipe, RowFilter
from ctcore.data.roles import Endpoint, Roles
from ctcore.data.table import Table
from ctcore.errors import InputError
from ctcore.tree.settings import Settings

_REQUIRED = ("treatment", "treated", "control", "outcome", "covariates")
_FREE_WITH_PLAN = {"command", "file", "plan", "join", "json", "report", "save", "title", "notes"}
_FREE_WITH_PLAN |= {"port", "no_browser"}


def check_options(arguments: Namespace) -> None:
    given = {name for name, value in vars(arguments).items() if value is not None}
    if arguments.plan and (extra := sorted(given - _FREE_WITH_PLAN)):
        raise InputError(f"A saved analysis sets {_flags(extra)} itself. Leave that out.")
    if not arguments.plan and (absent := [name for name in _REQUIRED if name not in given]):
        raise InputError(f"Give {_flags(absent)}, or a saved analysis with --plan.")
    if "arm_names" in given and len(arguments.arm_names) != 2:
        raise InputError("--arm-names takes two names: the treated arm's, then the control arm's.")
    for option, needed in (
        ("horizon", "status"),
        ("second_horizon", "second_status"),
        ("second_status", "second_outcome"),
        ("second_event", "second_outcome"),
    ):
        if option in given and needed not in given:
            raise InputError(f"{_flags([option])} has no meaning without {_flags([needed])}.")


def recipe_from(arguments: Namespace) -> Recipe:
    columns: dict[str, ColumnSettings] = {}
    for option, setting, allowed in (
        ("type", "kind", get_args(Kind)),
        ("text_cells", "text_cells", ("missing", "number")),
        ("order", "order", ()),
        ("missing", "missing", ()),
    ):
        for name, values in getattr(arguments, option) or ():
            if allowed and ",".join(values) not in allowed:
                raise InputError(f"{_flags([option])} takes one of: {', '.join(allowed)}.")
            change = {setting: values[0] if allowed else values}
            columns[name] = replace(columns.get(name, ColumnSettings()), **change)
    return Recipe(
        reading=Reading(**_given(arguments, Reading)),
        join=Join(arguments.id) if arguments.join and arguments.id else None,
        columns=columns,
        filters=tuple(RowFilter(*where) for where in arguments.where or ()),
    )


def plan_from(arguments: Namespace, table: Table) -> Plan:
    outcome = _endpoint(table, arguments, "")
    if arguments.better:
        # An endpoint says whether its event is good; a longer time means fewer events.
        higher = (arguments.better == "higher") != (outcome.kind == "survival")
        outcome = replace(outcome, higher_is_better=higher)
    settings: dict[str, Any] = _given(arguments, Settings) | {"prune": not arguments.no_prune}
    if arguments.bucket_size == 0:
        settings["bucket_size"] = None
    return Plan(
        roles=Roles(
            treatment=arguments.treatment,
            treated=_as_shown(table, arguments.treatment, arguments.treated),
            control=_as_shown(table, arguments.treatment, arguments.control),
            outcome=replace(outcome, unit=arguments.unit or ""),
            covariates=arguments.covariates,
            patient_id=arguments.id,
            arm_names=arguments.arm_names or ("", ""),
            second_outcome=_endpoint(table, arguments, "second_")
            if arguments.second_outcome
            else None,
        ),
        settings=Settings(**settings),
        observational=bool(arguments.observational or arguments.propensity),
        propensity=arguments.propensity,
        simultaneous=bool(arguments.simultaneous),
    )


def _endpoint(table: Table, arguments: Namespace, prefix: str) -> Endpoint:
    name, event, status, horizon = (
        getattr(arguments, prefix + part) for part in ("outcome", "event", "status", "horizon")
    )
    event = _as_shown(table, status or name, event)
    if event is None and (status or column(table, name).n_distinct == 2):
        event = propose_event(table, status or name)
    if status:
        return Endpoint(name, "survival", event=event, status=status, horizon=horizon)
    if event is not None or column(table, name).n_distinct == 2:
        return Endpoint(name, "binary", event=event)
    return Endpoint(name)


def _as_shown(table: Table, name: str, typed: str | None) -> str | None:
    """The value as the dashboard lists it, so that a saved plan reopens there unchanged."""
    if typed is None or settled_column(table, name).n_distinct < 2:
        return typed  # the analysis says best what is wrong with such a column
    return match(table, name, typed)[0]


def _given(arguments: Namespace, kind: type) -> dict[str, Any]:
    values = {field.name: getattr(arguments, field.name, None) for field in fields(kind)}
    return {name: value for name, value in values.items() if value is not None}


def _flags(names: list[str]) -> str:
    return ", ".join(f"--{name.replace('_', '-')}" for name in names)
