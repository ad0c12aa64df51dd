"""Step 4: the verdict, the tree and its cards; the rest a click away."""

import streamlit as st

from ctcore.report.document import summary
from ctcore.report.sections import evidence, overview, subgroups
from ctcore.report.sections.protocol import protocol_pointer
from ctcore.ui.display import note, show, show_all
from ctcore.ui.frame import EXPLORE, REPORT, SUBGROUPS, go_button, need_record, page
from ctcore.ui.views import browser, refits
from ctcore.ui.views.explore.own import offer_split_by_hand

with page(SUBGROUPS) as session:
    record = need_record(session)
    result = record.result
    if session.data is None:
        note("These are saved results. To check or change them, open their data file in step 1.")
    elif session.data.example:
        note(f"{session.data.example.title}. {session.data.example.credit}")
    show_all(
        [*summary(result), *protocol_pointer(record, "on Explore"), *overview.warnings(result)]
    )

    tree = browser.choose_tree(session, result)
    browser.browse(session, result, tree, offer_split_by_hand)
    checks = ["Can I believe this?", "Stability", "Table"]
    names = ["One characteristic at a time", *checks]
    if tree.splits:
        names = ["Forest plot", *checks, "One characteristic at a time"]
    with st.container(horizontal=True):
        go_button("Next: export the report", REPORT)
        if st.button("Explore: your own subgroup, one patient and more"):
            st.switch_page(EXPLORE.script)

    for name, tab in zip(names, st.tabs(names, key="more", on_change="rerun"), strict=True):
        with tab:
            match name if tab.open else None:
                case "Forest plot":
                    show(subgroups.forest_figure(result, tree))
                case "Can I believe this?":
                    show_all(evidence.tests(result))
                case "Stability":
                    if stability := refits.stability(session):
                        show_all(evidence.stability_section(result, stability))
                case "One characteristic at a time":
                    show_all(evidence.one_at_a_time(result))
                case "Table":
                    show_all(subgroups.subgroup_table(result, tree))
                    show_all(subgroups.second_outcome_table(result, tree))
