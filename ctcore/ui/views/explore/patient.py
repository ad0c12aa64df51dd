"""One patient's way through a tree. What is entered stays in its controls, and goes with them."""

from typing import Any

import streamlit as st

from ctcore.analysis.record import Record
from ctcore.analysis.result import Characteristic, Patient, Result
from ctcore.report.blocks import Paragraph
from ctcore.report.sections.patient import patient_card, patient_path, without_a_tree
from ctcore.ui.display import literal, note, problem, show, show_all
from ctcore.ui.session import Session
from ctcore.ui.views.browser import CARD_WIDTH, COLUMNS, TREE_WIDTH

_ACROSS = 4


def ask(session: Session, record: Record) -> None:
    result = record.result
    if not result.finding.tree.splits:
        with st.container(border=True, key="overall-card"):
            show_all(without_a_tree(result))
        return
    note("Only these characteristics decide the subgroup. Nothing that you enter here is kept.")
    patient = _enter_patient(session, result)
    left, right = st.columns(COLUMNS)
    with left:
        show_all(patient_path(result, patient, TREE_WIDTH))
    with right, st.container(border=True, key="card"):
        show_all(patient_card(result, patient, CARD_WIDTH))


def _enter_patient(session: Session, result: Result) -> Patient:
    described = {c.name: c for c in result.characteristics}
    used = [described[name] for name in result.finding.columns_of(result.finding.tree)]
    patient: dict[str, float | str | None] = {}
    for start in range(0, len(used), _ACROSS):
        for column, characteristic in zip(st.columns(_ACROSS), used[start:], strict=False):
            with column:
                patient |= _enter(session, characteristic)
    return patient


def _enter(session: Session, characteristic: Characteristic) -> Patient:
    name = characteristic.name
    label = ", ".join(filter(None, (characteristic.label, characteristic.unit)))
    # Even escaped, a widget's own label would turn >= into ≥ and an address into a link.
    show(Paragraph(label, "strong"))
    blank_key = session.key(f"patient-blank-{name}")
    common: dict[str, Any] = {
        "key": session.key(f"patient-{name}"),
        "label_visibility": "collapsed",
        "disabled": bool(st.session_state.get(blank_key)),
    }
    value: float | str | None
    if characteristic.levels:
        value = st.selectbox(literal(label), characteristic.levels, None, **common)
    else:
        value = st.number_input(literal(label), value=None, step=1.0, format="%g", **common)
    if characteristic.has_missing and st.checkbox("Not recorded", key=blank_key):
        return {name: None}
    if isinstance(value, float) and session.data:
        seen = session.data.table.frame[name]
        if not seen.min() <= value <= seen.max():
            side = "low" if value < seen.min() else "high"
            problem(f"No patient in this trial had so {side} a value, so it may not apply to them.")
    return {} if value is None else {name: value}
