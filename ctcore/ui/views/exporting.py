"""The report's title and notes, and its downloads."""

from functools import partial

import streamlit as st

from ctcore.analysis.record import DEFAULT_TITLE, Record
from ctcore.report.exports import EXPORTS, Export, tree_exports
from ctcore.ui.session import Session


# In a dialog, so that nobody can download while text is typed but not yet in the report.
@st.dialog("Title and notes")
def edit_title_and_notes(session: Session, record: Record) -> None:
    with st.form("title-and-notes", border=False):
        title = st.text_input("Title", record.title, max_chars=200)
        notes = st.text_area("Your notes, printed at the top", record.notes)
        if st.form_submit_button("Put these in the report", type="primary"):
            session.amend(title=title.strip() or DEFAULT_TITLE, notes=notes)
            st.rerun()


def report_downloads(session: Session, record: Record, appendix: bool) -> None:
    exports = {f"report{suffix}": EXPORTS[suffix] for suffix in (".pdf", ".html", ".docx")}
    _downloads(session, record, exports, appendix, lead=True)


def table_downloads(session: Session, record: Record) -> None:
    others = {"tables.xlsx": EXPORTS[".xlsx"], "figures-and-tables.zip": EXPORTS[".zip"]}
    _downloads(session, record, tree_exports(record) | others)


def _downloads(
    session: Session,
    record: Record,
    exports: dict[str, Export],
    appendix: bool = False,
    lead: bool = False,
) -> None:
    """Made in advance: a download made on the click is lost to any rerun, without a word."""
    with st.container(horizontal=True):
        for position, (name, export) in enumerate(exports.items()):
            render = partial(export.render, record, appendix)
            content = session.remember(name, (record, appendix), render)
            st.download_button(
                export.label,
                content,
                name,
                export.media_type,
                on_click="ignore",
                type="primary" if lead and position == 0 else "secondary",
            )
