"""What Streamlit goes on holding after it is of use. It has no public way to let go of these."""

import gc
import threading
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.uploaded_file_manager import UploadedFile


def drop_unused_widgets(connection: Any, drawn: frozenset[str]) -> None:
    """It keeps every widget ever drawn, with the data that its callback was made for."""
    widgets = connection.session_state._new_widget_state.widget_metadata
    for widget in widgets.keys() - drawn:
        if not any(name in widget for name in drawn):  # a component's clicks go by a longer name
            widgets.pop(widget, None)
    _collect_soon()


def drop_replaced_uploads(connection: Any) -> None:
    """It keeps every upload. One that no widget has held yet is still on its way, and stays."""
    state = st.session_state
    held = {value.file_id for value in state.to_dict().values() if isinstance(value, UploadedFile)}
    uploads: Any = runtime.get_instance().uploaded_file_mgr
    for file_id in state.get("held-uploads", set()) - held:
        uploads.remove_file(connection.id, file_id)
    state["held-uploads"] = held


def empty(connection: Any, but_for: str) -> None:
    """Closing a connection is not enough: the server's main loop holds on to the last one."""
    server, state = runtime.get_instance(), connection.session_state
    spared = {but_for: state[but_for]} if but_for in state else {}
    state.clear()
    for key, value in spared.items():
        state[key] = value
    connection._fragment_storage.clear()
    server.uploaded_file_mgr.remove_session_files(connection.id)
    server.media_file_mgr.clear_session_refs(connection.id)
    server.dataframe_source_mgr.clear_all_for_session(connection.id)
    drop_unused_widgets(connection, frozenset())


def _collect_soon() -> None:
    """Python may leave objects in cycles for days on an idle server."""

    def collect() -> None:
        for _ in range(2):  # a download is deleted at the second time of asking
            runtime.get_instance().media_file_mgr.remove_orphaned_files()
        gc.collect()

    for seconds in (2, 8, 60):  # the later ones, after any run that was still under way
        timer = threading.Timer(seconds, collect)
        timer.daemon = True
        timer.start()
