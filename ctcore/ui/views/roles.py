"""Choosing the arms, the outcomes and the characteristics."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from ctcore.analysis.cohort import is_code, proposed_horizon, role_columns
from ctcore.analysis.plan import Plan
from ctcore.data.phrases import listing
from ctcore.data.proposals import propose_arms, propose_endpoint, propose_event
from ctcore.data.roles import Endpoint, OutcomeKind, Roles
from ctcore.data.screening import screen_covariates, usable_covariates
from ctcore.data.values import choices
from ctcore.report.blocks import Bullets
from ctcore.ui.display import problem, show
from ctcore.ui.session import Data, Session
from ctcore.ui.views.columns import column_title

MOST_ARMS = 30
_KINDS: dict[OutcomeKind, str] = {
    "continuous": "A measurement",
    "binary": "Yes or no",
    "survival": "Time to an event",
}


def pick(
    session: Session,
    place: Any,
    label: str,
    name: str,
    options: Sequence[str],
    initial: str | None,
    **more: Any,
) -> str | None:
    key = session.key(name, initial if initial in options else None)
    return place.selectbox(label, options, index=None, key=key, **more)


def pick_column(
    session: Session,
    data: Data,
    place: Any,
    label: str,
    options: Sequence[str],
    initial: str | None,
    **more: Any,
) -> str | None:
    titles = {name: column_title(data, name) for name in options}
    more.setdefault("placeholder", "Choose a column")
    name = more.pop("name", label)
    return pick(session, place, label, name, options, initial, format_func=titles.get, **more)


def choose_arms(session: Session, data: Data, roles: Roles) -> Roles:
    first, second, third = st.columns(3)
    table = data.table
    options = [
        name for name in usable_covariates(table) if table.columns[name].n_distinct <= MOST_ARMS
    ]
    name = pick_column(session, data, first, "Treatment column", options, roles.treatment)
    if name is None:
        return replace(roles, treatment=None, treated=None, control=None)
    arms = choices(table, name)
    treated, control = (
        (roles.treated, roles.control) if name == roles.treatment else propose_arms(arms)
    )
    treated = pick(
        session,
        second,
        "Treated arm",
        f"treated-{name}",
        arms,
        treated,
        placeholder="Choose an arm",
    )
    control = pick(
        session, third, "Control arm", f"control-{name}", arms, control, placeholder="Choose an arm"
    )
    known = dict(zip((roles.treated, roles.control), roles.arm_names, strict=True))

    def named(place: Any, role: str, arm: str | None) -> str:
        if arm is None or not (is_code(arm) or known.get(arm)):
            return ""
        key = session.key(
            f"{role}-name-{name}-{arm}", known.get(arm) if name == roles.treatment else ""
        )
        return place.text_input(
            f"What to call the {role} arm", key=key, placeholder="Optional"
        ).strip()

    arm_names = (named(second, "treated", treated), named(third, "control", control))
    return replace(roles, treatment=name, treated=treated, control=control, arm_names=arm_names)


def choose_endpoint(
    session: Session, data: Data, roles: Roles, label: str, before: Endpoint | None
) -> Endpoint | None:
    table, (first, second) = data.table, st.columns([1, 2])
    options = usable_covariates(table)
    name = pick_column(session, data, first, label, options, before.column if before else None)
    if name is None:
        return None
    start = before if before and before.column == name else propose_endpoint(table, name)
    own = f"{label}-{name}"
    kind = second.radio(
        "It is",
        _KINDS,
        format_func=_KINDS.__getitem__,
        key=session.key(f"{own}-kind", start.kind),
        horizontal=True,
    )
    endpoint = Endpoint(name, kind)
    places = iter(st.columns(4 if kind == "survival" else [1, 2]))
    if kind == "survival":
        statuses = [n for n in options if n != name and table.columns[n].n_distinct <= MOST_ARMS]
        status = pick_column(
            session,
            data,
            next(places),
            "Status column",
            statuses,
            start.status,
            name=f"{own}-status",
            help="Says whether each time ended in the event, or only in the end of follow-up.",
        )
        endpoint = replace(endpoint, status=status)
    if kind != "continuous" and (marked_in := name if kind == "binary" else endpoint.status):
        unchanged = marked_in == (start.status or start.column) and start.kind == kind
        values = (
            choices(table, marked_in) if table.columns[marked_in].n_distinct <= MOST_ARMS else ()
        )
        event = start.event if unchanged else propose_event(table, marked_in)
        event = pick(
            session,
            next(places),
            "Value that marks the event",
            f"{own}-event-{marked_in}",
            values,
            event,
            placeholder="Choose a value",
        )
        endpoint = replace(endpoint, event=event)
    if kind == "survival":
        usual = proposed_horizon(table, roles, endpoint)
        horizon = next(places).number_input(
            "Horizon",
            min_value=0.0,
            value=None,
            step=1.0,
            format="%g",
            key=session.key(f"{own}-horizon", start.horizon and float(start.horizon)),
            placeholder=f"{usual:g} (proposed)" if usual else None,
            help="Time free of the event is averaged up to this point. Best chosen before seeing "
            "any result.",
        )
        endpoint = replace(endpoint, horizon=horizon)
    if kind != "binary":
        hint = table.columns[name].unit or (
            "such as days" if kind == "survival" else "such as mmHg"
        )
        unit = next(places).text_input(
            "Unit", key=session.key(f"{own}-unit", start.unit), placeholder=hint
        )
        endpoint = replace(endpoint, unit=unit.strip())

    question, answers = "For the patient, the event is", {False: "Bad", True: "Good"}
    if kind == "continuous":
        question, answers = "For the patient", {True: "Higher is better", False: "Lower is better"}
    initial = start.higher_is_better if kind == start.kind else None
    better = next(places, st).radio(
        question,
        answers,
        index=None,
        format_func=answers.__getitem__,
        horizontal=True,
        key=session.key(f"{own}-{kind}-better", initial),
    )
    return replace(endpoint, higher_is_better=better)


def choose_covariates(session: Session, data: Data, plan: Plan) -> tuple[str, ...]:
    roles, taken = replace(plan.roles, covariates=()), {*role_columns(plan), plan.propensity}
    randomised = not plan.observational
    flags = session.remember(
        "flags", (roles, randomised), lambda: screen_covariates(data.table, roles, randomised)
    )
    titles = {n: column_title(data, n) for n in usable_covariates(data.table) if n not in taken}
    key = session.key("covariates", [name for name in plan.roles.covariates if name in titles])
    if not session.covariates_by_hand:
        st.session_state[key] = [name for name in titles if name not in flags]

    def by_hand() -> None:
        session.covariates_by_hand = True

    chosen = st.multiselect(
        "Characteristics to search",
        titles,
        format_func=titles.__getitem__,
        key=key,
        on_change=by_hand,
        wrap=True,
    )
    for name in [name for name in chosen if name in flags][:5]:
        problem(f"{titles[name]} {flags[name].reason}.")
    if unlike := [titles[n] for n in titles if n in flags and flags[n].kind == "imbalanced"]:
        problem(
            f"The arms differ on {listing(unlike)} more than randomisation can explain. That is "
            "natural for anything measured after treatment began. If it was known before, choose "
            "“Not at random” above."
        )
    if unchosen := [
        f"{titles[n]} {flags[n].reason}." for n in titles if n in flags and n not in chosen
    ]:
        with st.expander(f"Left out for a reason: {len(unchosen)}"):
            show(Bullets(tuple(unchosen)))
    return tuple(chosen)
