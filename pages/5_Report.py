"""Step 5: export."""

import streamlit as st

from ctcore.analysis.record import DEFAULT_TITLE
from ctcore.report.document import build_document
from ctcore.report.exports import EXPORTS
from ctcore.report.formats.pdf import missing_font_warning
from ctcore.ui.display import note, problem
from ctcore.ui.frame import REPORT, need_record, page, save_button
from ctcore.ui.views import refits


def download(suffix: str, name: str, primary: bool = False) -> None:
    export = EXPORTS[suffix]
    st.download_button(
        export.label,
        lambda: export.render(need_record(session)),
        name + suffix,
        export.media_type,
        on_click="ignore",
        type="primary" if primary else "secondary",
    )


with page(REPORT) as session:
    record = need_record(session)
    title = st.text_input("Title", key=session.key("title", record.title), max_chars=200)
    notes = st.text_area("Your notes, printed at the top", key=session.key("notes", record.notes))
    session.amend(title=title.strip() or DEFAULT_TITLE, notes=notes)
    if session.data:
        refits.versus(session)
        refits.stability(session)

    st.subheader("Download the report", anchor=False)
    note(
        "It has the verdict, patient flow, baseline table, tree, forest plot, evidence, a methods "
        "paragraph and all settings. It holds no patient's row or ID."
    )
    if warning := missing_font_warning(build_document(need_record(session))):
        problem(warning)
    with st.container(horizontal=True):
        download(".pdf", "report", primary=True)
        download(".docx", "report")
        download(".html", "report")

    st.subheader("Tables and figures on their own", anchor=False)
    with st.container(horizontal=True):
        download(".csv", "subgroups")
        download(".xlsx", "tables")
        download(".zip", "figures-and-tables")

    st.subheader("Come back to it later", anchor=False)
    note(
        "Saves your choices and results, without the patients' data. Reopen it from the home page."
    )
    save_button(session, "save-on-page")
