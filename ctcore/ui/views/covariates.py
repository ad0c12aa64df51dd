"""Choosing the characteristics to search."""

from dataclasses import replace

import streamlit as st

from ctcore.analysis.cohort import role_columns
from ctcore.analysis.plan import Plan
from ctcore.data.advice.screening import baseline_columns, screen_covariates
from ctcore.data.phrases import listing
from ctcore.report.blocks import Bullets
from ctcore.ui.display import problem, show
from ctcore.ui.session import Data, Session
from ctcore.ui.views.columns import column_title


def choose_covariates(session: Session, data: Data, plan: Plan) -> tuple[str, ...]:
    roles, taken = replace(plan.roles, covariates=()), {*role_columns(plan), plan.propensity}
    randomised = not plan.observational
    flags = session.remember(
        "flags", (roles, randomised), lambda: screen_covariates(data.table, roles, randomised)
    )
    titles = {n: column_title(data, n) for n in baseline_columns(data.table) if n not in taken}
    key, drafts = session.key("covariates"), session.drafts
    unflagged = [name for name in titles if name not in flags]
    wanted = unflagged if drafts.covariates is None else drafts.covariates
    st.session_state[key] = [name for name in wanted if name in titles]

    def by_hand() -> None:
        drafts.covariates = (*st.session_state[key], *(n for n in wanted if n not in titles))

    chosen = st.multiselect(
        "Characteristics to search",
        titles,
        format_func=titles.__getitem__,
        key=key,
        on_change=by_hand,
        wrap=True,
    )
    # The read-back warns of the misleading ones.
    for name in [name for name in chosen if name in flags and flags[name].kind != "misleading"][:5]:
        problem(f"{titles[name]} {flags[name].reason}.")
    unlike = [titles[n] for n in titles if n in flags and flags[n].kind == "imbalanced"]
    if unlike and roles.outcome:  # until then, the outcome itself would be named
        problem(
            f"The arms differ on {listing(unlike)} more than randomisation can explain. That is "
            "natural for anything measured after treatment began. If it was known before, give it "
            "above as a stratum or the trial, or choose “Not at random”."
        )
    if unchosen := [
        f"{titles[n]} {flags[n].reason}." for n in titles if n in flags and n not in chosen
    ]:
        with st.expander(f"Left out for a reason: {len(unchosen)}", expanded=not chosen):
            show(Bullets(tuple(unchosen)))
    return tuple(chosen)
