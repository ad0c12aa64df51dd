"""Saying that a trial was randomised within strata or by cluster, or that several are pooled."""

from dataclasses import replace

import streamlit as st

from ctcore.analysis.plan import Plan
from ctcore.data.advice.randomisation import Suggestion, suggest_randomisation
from ctcore.ui.display import problem
from ctcore.ui.session import Data, Session
from ctcore.ui.views.columns import column_title
from ctcore.ui.views.picking import pick_column

_CLUSTER = "Whole groups were randomised (clusters)"
_TRIAL = "Several trials are pooled, and named in"
_ROLES = {"strata": "a stratum", "cluster": "the cluster", "trial": "the trial"}


def choose_randomisation(session: Session, data: Data, plan: Plan) -> Plan:
    """`plan` has the arms chosen on this run, and the other roles from the last."""
    roles, table = plan.roles, data.table
    if plan.observational:
        return replace(plan, roles=replace(roles, strata=(), cluster=None, trial=None))
    options = [
        name
        for name, column in table.columns.items()
        if name != roles.treatment
        and column.kind != "date"
        and not column.origin.baseline
        and column.n_distinct <= len(table.frame) / 2
    ]
    design = (*roles.strata, roles.cluster, roles.trial)
    options += [name for name in design if name and name not in options]
    titles = {name: column_title(data, name) for name in options}
    strata_key = session.key("strata", list(roles.strata))
    hints = st.container()
    with st.expander("Randomised within strata, by cluster, or in several trials?", any(design)):
        left, middle, right = st.columns(3)
        strata = left.multiselect(
            "Patients were randomised separately within (strata)",
            titles,
            format_func=titles.__getitem__,
            key=strata_key,
            placeholder="No strata",
            select_all=False,
        )
        cluster = pick_column(
            session, data, middle, _CLUSTER, options, roles.cluster, placeholder="No clusters"
        )
        trial = pick_column(
            session, data, right, _TRIAL, options, roles.trial, placeholder="One trial"
        )
    roles = replace(roles, strata=tuple(strata), cluster=cluster, trial=trial)

    def accept(suggestion: Suggestion) -> None:
        if suggestion.role == "strata":
            st.session_state[strata_key] = [*strata, suggestion.column]
            return
        label = _CLUSTER if suggestion.role == "cluster" else _TRIAL
        st.session_state[session.key(label)] = suggestion.column
        st.session_state[strata_key] = [name for name in strata if name != suggestion.column]

    with hints:
        found = session.remember(
            "randomisation", roles, lambda: suggest_randomisation(table, roles)
        )
        for number, suggestion in enumerate(s for s in found if s.column in titles):
            problem(suggestion.sentence)
            label = f"Use it as {_ROLES[suggestion.role]}"
            st.button(label, f"randomisation-{number}", on_click=accept, args=(suggestion,))
    return replace(plan, roles=roles)
