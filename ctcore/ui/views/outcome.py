"""Choosing an outcome, and how to read it."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from ctcore.analysis.cohort import proposed_horizon
from ctcore.data.advice.events import propose_event
from ctcore.data.advice.proposals import propose_endpoint
from ctcore.data.advice.screening import usable_covariates
from ctcore.data.columns.values import choices
from ctcore.data.roles import Endpoint, Roles
from ctcore.ui.session import Data, Session
from ctcore.ui.views.picking import few_valued_columns, pick_column, pick_values
from ctcore.wording.kinds import SCALES

_KINDS = {name: words.choice for name, words in SCALES.items()}


def choose_endpoint(
    session: Session, data: Data, roles: Roles, label: str, before: Endpoint | None
) -> Endpoint | None:
    first, second = st.columns([1, 2])
    options = usable_covariates(data.table)
    name = pick_column(session, data, first, label, options, before.column if before else None)
    if name is None:
        return None
    drafts, table = session.drafts, data.table
    key = session.key(
        f"{label}-{name}-kind", (drafts.endpoint(name) or propose_endpoint(table, name)).kind
    )
    kind = second.radio("It is", _KINDS, format_func=_KINDS.__getitem__, key=key, horizontal=True)
    start = drafts.endpoint(name, kind) or propose_endpoint(table, name, kind)
    form = _Form(session, data, f"{label}-{name}-{kind}", start)
    if start.reads.timed:
        return drafts.keep(form.time_to_event(roles))
    left, right = st.columns([1, 2])
    if start.reads.marks_event:
        start = start.with_events(form.events(left, name))
    else:
        start = replace(start, unit=form.unit(left))
    return drafts.keep(replace(start, higher_is_better=form.direction(right)))


@dataclass(frozen=True)
class _Form:
    """The controls for one column as one kind of outcome."""

    session: Session
    data: Data
    name: str
    start: Endpoint

    def time_to_event(self, roles: Roles) -> Endpoint:
        first, second, third, fourth = st.columns(4)
        status = pick_column(
            self.session,
            self.data,
            first,
            "Status column",
            [name for name in few_valued_columns(self.data) if name != self.start.column],
            self.start.status,
            name=f"{self.name}-status",
            help="Says whether each time ended in the event, or only in the end of follow-up.",
        )
        endpoint = replace(self.start, status=status)
        endpoint = endpoint.with_events(self.events(second, status) if status else ())
        usual = proposed_horizon(self.data.table, roles, endpoint)
        horizon = third.number_input(
            "Horizon",
            min_value=0.0,
            value=None,
            step=1.0,
            format="%g",
            key=self._key("horizon", self.start.horizon and float(self.start.horizon)),
            placeholder=f"{usual:g} (proposed)" if usual else None,
            help="Time free of the event is averaged up to this point. Best chosen before seeing "
            "any result.",
        )
        unit = self.unit(fourth)
        return replace(endpoint, horizon=horizon, unit=unit, higher_is_better=self.direction(st))

    def events(self, place: Any, column: str) -> tuple[str, ...]:
        table = self.data.table
        values = choices(table, column) if column in few_valued_columns(self.data) else ()
        usual = propose_event(table, column, is_status=column != self.start.column)
        proposed = () if usual is None else (usual,)
        is_same = column == (self.start.status or self.start.column)
        start = self.start.events if is_same else proposed
        if len(values) == 1:  # an event that never happened is not among the values
            values = tuple(dict.fromkeys((*values, *proposed, *start)))
        several = len(values) > 2
        return pick_values(
            self.session,
            place,
            "Values that mark the event" if several else "Value that marks the event",
            f"{self.name}-event-{column}",
            values,
            start,
            several,
            "Choose one or more" if several else "Choose a value",
        )

    def unit(self, place: Any) -> str:
        example = SCALES[self.start.kind].unit_example
        hint = self.data.table.columns[self.start.column].unit or f"such as {example}"
        key = self._key("unit", self.start.unit)
        return place.text_input("Unit", key=key, placeholder=hint).strip()

    def direction(self, place: Any) -> bool | None:
        question, answers = "For the patient, the event is", {False: "Bad", True: "Good"}
        if not self.start.reads.marks_event:
            question = "For the patient"
            answers = {True: "Higher is better", False: "Lower is better"}
        key = self._key("better", self.start.higher_is_better)
        return place.radio(question, answers, None, answers.__getitem__, key, horizontal=True)

    def _key(self, part: str, initial: Any) -> str:
        return self.session.key(f"{self.name}-{part}", initial)
