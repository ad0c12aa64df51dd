"""Saying that a trial was randomised within strata or by cluster."""

from dataclasses import replace

import streamlit as st

from ctcore.analysis.plan import Plan
from ctcore.data.advice.randomisation import Suggestion, suggest_randomisation
from ctcore.ui.display import problem
from ctcore.ui.session import Data, Session
from ctcore.ui.views.columns import column_title
from ctcore.ui.views.picking import pick_column

_CLUSTER = "Whole groups were randomised (clusters)"


def choose_randomisation(session: Session, data: Data, plan: Plan) -> Plan:
    """`plan` has the arms chosen on this run, and the other roles from the last."""
    roles, table = plan.roles, data.table
    if plan.observational:
        return replace(plan, roles=replace(roles, strata=(), cluster=None))
    options = [
        name
        for name, column in table.columns.items()
        if name != roles.treatment
        and column.kind != "date"
        and not column.origin.baseline
        and column.n_distinct <= len(table.frame) / 2
    ]
    options += [name for name in (*roles.strata, roles.cluster) if name and name not in options]
    titles = {name: column_title(data, name) for name in options}
    strata_key = session.key("strata", list(roles.strata))
    hints = st.container()
    with st.expander(
        "Randomised within strata, or by cluster?", bool(roles.strata or roles.cluster)
    ):
        left, right = st.columns(2)
        strata = left.multiselect(
            "Patients were randomised separately within (strata)",
            titles,
            format_func=titles.__getitem__,
            key=strata_key,
            placeholder="No strata",
            select_all=False,
        )
        cluster = pick_column(
            session, data, right, _CLUSTER, options, roles.cluster, placeholder="No clusters"
        )
    roles = replace(roles, strata=tuple(strata), cluster=cluster)

    def accept(suggestion: Suggestion) -> None:
        if suggestion.role == "cluster":
            st.session_state[session.key(_CLUSTER)] = suggestion.column
        else:
            st.session_state[strata_key] = [*strata, suggestion.column]

    with hints:
        found = session.remember(
            "randomisation", roles, lambda: suggest_randomisation(table, roles)
        )
        for number, suggestion in enumerate(s for s in found if s.column in titles):
            problem(suggestion.sentence)
            label = (
                "Use it as the cluster" if suggestion.role == "cluster" else "Use it as a stratum"
            )
            st.button(label, f"randomisation-{number}", on_click=accept, args=(suggestion,))
    return replace(plan, roles=roles)
