"""The report's title and notes, and its downloads."""

from functools import partial
from pathlib import PurePath

import streamlit as st

from ctcore.analysis.record import DEFAULT_TITLE, Record
from ctcore.report.exports import EXPORTS, WHOLE_TRIAL_CSV
from ctcore.ui.session import Session

WHOLE_TRIAL_FILE = "whole-trial-subgroups.csv"


# In a dialog, so that nobody can download while text is typed but not yet in the report.
@st.dialog("Title and notes")
def edit_title_and_notes(session: Session, record: Record) -> None:
    with st.form("title-and-notes", border=False):
        title = st.text_input("Title", record.title, max_chars=200)
        notes = st.text_area("Your notes, printed at the top", record.notes)
        if st.form_submit_button("Put these in the report", type="primary"):
            session.amend(title=title.strip() or DEFAULT_TITLE, notes=notes)
            st.rerun()


def downloads(session: Session, record: Record, *file_names: str, lead: bool = False) -> None:
    """Made in advance: a download made on the click is lost to any rerun, without a word."""
    with st.container(horizontal=True):
        for position, name in enumerate(file_names):
            export = WHOLE_TRIAL_CSV if name == WHOLE_TRIAL_FILE else EXPORTS[PurePath(name).suffix]
            content = session.remember(name, record, partial(export.render, record))
            st.download_button(
                export.label,
                content,
                name,
                export.media_type,
                on_click="ignore",
                type="primary" if lead and position == 0 else "secondary",
            )
