"""Home."""

import streamlit as st

from ctcore.ui.frame import DATA, HOME, go_button, page
from ctcore.ui.views.opening import example_cards, saved_uploader

with page(HOME) as session:
    st.subheader("In this trial, who benefits more, who less, and can I trust that?", anchor=False)
    st.markdown(
        "Open a trial's data file, and this tool looks for subgroups of patients in whom the "
        "treatment works differently. It allows for the luck in any search, so each effect "
        "comes with a confidence interval that you can trust. "
        "Everything runs on this computer, and no patient data leaves it."
    )
    go_button("Open my data file", DATA)

    st.subheader("Or try an example", anchor=False)
    example_cards(session, straight_to_subgroups=True)

    with st.expander("Reopen a saved analysis"):
        saved_uploader(session)
