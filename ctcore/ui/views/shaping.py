"""Which rows and files make the table: sheets, filters and a join."""

from dataclasses import replace

import streamlit as st

from ctcore.data.advice.proposals import propose_filters
from ctcore.data.columns.values import choices
from ctcore.data.load import join_keys, without_join
from ctcore.data.recipe import Join, RowFilter
from ctcore.data.table import Source
from ctcore.errors import InputError
from ctcore.report.blocks import Paragraph
from ctcore.ui.display import literal, note, problem, show
from ctcore.ui.frame import noting_refusals
from ctcore.ui.session import Data, Session
from ctcore.ui.views.columns import change_recipe, column_title
from ctcore.ui.views.opening import FILE_TYPES
from ctcore.ui.views.reading import reading_form

MOST_FILTER_VALUES = 200


def suggested_filters(session: Session, data: Data) -> None:
    for wanted in propose_filters(data.table):
        if st.button(literal(f"Suggested: keep only {_worded(wanted)}")):
            change_recipe(
                session, data, replace(data.recipe, filters=(*data.recipe.filters, wanted))
            )


def filter_controls(session: Session, data: Data) -> None:
    filters = data.recipe.filters
    for number, applied in enumerate(filters):
        with st.container(horizontal=True, vertical_alignment="center"):
            show(Paragraph(f"Keeping only {_worded(applied)}."))
            if st.button("Remove this filter", key=f"remove-filter-{number}"):
                others = filters[:number] + filters[number + 1 :]
                change_recipe(session, data, replace(data.recipe, filters=others))
    # A filter is printed in the report, which must hold no patient's ID.
    names = [
        column.name
        for column in data.table.columns.values()
        if column.kind != "identifier" and 1 < column.n_distinct <= MOST_FILTER_VALUES
    ]
    left, right = st.columns(2)
    name = left.selectbox(
        "Keep only the rows where",
        names,
        None,
        lambda n: column_title(data, n),
        session.key("filter"),
    )
    if name is not None:
        values = right.multiselect(
            "is one of", choices(data.table, name), key=session.key(f"keep-{name}")
        )
        if st.button("Apply the filter", disabled=not values):
            added = (*filters, RowFilter(name, tuple(values)))
            change_recipe(session, data, replace(data.recipe, filters=added))


def join_controls(session: Session, data: Data) -> None:
    if data.second and data.recipe.join:
        show(Paragraph(f"Joined with {data.second.name} on {data.recipe.join.on}."))
        if st.button("Remove the second file"):
            change_recipe(session, data, without_join(data.source, data.recipe))
        return
    note("For outcomes and characteristics that are in separate files, such as ADTTE and ADSL.")
    file = st.file_uploader("The second file", FILE_TYPES, key=session.key("second-file"))
    if file is None:
        return
    second = Source(file.name, file.getvalue())
    try:
        keys = session.remember(
            "join keys", file.file_id, lambda: join_keys(data.source, second, data.recipe)
        )
        if not keys:
            raise InputError("The files share no column. Give the patient ID one name in both.")
        on = st.selectbox("The patient ID that both files have", keys)
        if st.button("Join the files"):
            session.reread(replace(data.recipe, join=Join(on)), second)
            st.rerun()
    except InputError as error:
        problem(str(error))


def reading_controls(session: Session, data: Data) -> None:
    recipe, sheets = data.recipe, data.table.sheets
    if reading := reading_form(session, "first", recipe.reading, sheets[0]):
        if (reading.sheet or data.place[0], reading.header_row) == data.place:
            change_recipe(session, data, replace(recipe, reading=reading))
        with noting_refusals(session, "That change was not made. "):
            session.move_to(reading)
        st.rerun()
    if data.second and recipe.join:
        show(Paragraph(data.second.name, "strong"))
        if reading := reading_form(session, "second", recipe.join.reading, sheets[1]):
            change_recipe(
                session, data, replace(recipe, join=replace(recipe.join, reading=reading))
            )


def _worded(row_filter: RowFilter) -> str:
    return f"rows where {row_filter.column} is {' or '.join(row_filter.values)}"
