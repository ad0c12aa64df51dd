"""A browser tab finds its trial again after a reload, by a token that only the tab has."""

from importlib.resources import files

import streamlit as st
from streamlit import runtime
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import get_script_run_ctx

from ctcore.report.blocks import Callout
from ctcore.ui import leftovers
from ctcore.ui.display import note, show
from ctcore.ui.keeping import KEEPER, TOKEN
from ctcore.ui.session import Session

_SCRIPT = (files("ctcore.ui") / "tab.js").read_text(encoding="utf-8")


def resume_trial() -> None:
    """Put the tab's `Session` in Streamlit's state, or stop this run until the tab is known."""
    connection, state = _connection(), st.session_state
    if connection is None:
        return
    with st.container(key="tab-script"):
        told = st.components.v2.component("tab", js=_SCRIPT)(
            key="tab", data={"asking": TOKEN not in state}, on_token_change=lambda: None
        )
    if TOKEN not in state:
        if not told.get("token"):
            st.stop()
        state[TOKEN] = str(told["token"])
    elif KEEPER.is_elsewhere(state[TOKEN], connection):
        # A duplicated tab has the same token, and two set-ups would overwrite each other.
        show(Callout("", "This trial has moved to a copy of this tab.", "result"))
        if not st.button("Bring it back here", type="primary"):
            st.stop()
        KEEPER.claim(state[TOKEN], connection)
        st.rerun()
    state["session"] = KEEPER.claim(state[TOKEN], connection)
    leftovers.drop_replaced_uploads(connection)


def drop_earlier_data(session: Session) -> None:
    """For the end of a run, when all the widgets that are in use have been drawn."""
    connection, context = _connection(), get_script_run_ctx()
    if connection and context and st.session_state.get("generation", 0) != session.generation:
        st.session_state["generation"] = session.generation
        leftovers.drop_unused_widgets(connection, context.shared.widget_ids_this_run.snapshot())


def close_button(home: str) -> None:
    with st.popover("Close this trial"):
        note("Its data, set-up and result leave the memory. Your own files are not touched.")
        if st.button("Close and forget it"):
            st.session_state.pop("session")
            KEEPER.forget(st.session_state.get(TOKEN, ""))
            st.switch_page(home)


def _connection() -> AppSession | None:
    """None where the page runs without a browser."""
    context = get_script_run_ctx()
    if context is None or st.context.url is None:
        return None
    return runtime.get_instance().get_app_session(context.session_id)
