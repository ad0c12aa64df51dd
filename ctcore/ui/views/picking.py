"""Lists that choose one column or one value, and remember it across page switches."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from ctcore.analysis.endpoints import MOST_CHOICES
from ctcore.data.advice.screening import usable_covariates
from ctcore.ui.session import Data, Session
from ctcore.ui.views.columns import column_title


def pick(
    session: Session,
    place: Any,
    label: str,
    name: str,
    options: Sequence[str],
    initial: str | None,
    **more: Any,
) -> str | None:
    key = session.key(name, initial if initial in options else None)
    return place.selectbox(label, options, index=None, key=key, **more)


def pick_values(
    session: Session,
    place: Any,
    label: str,
    name: str,
    options: Sequence[str],
    initial: Sequence[str],
    several: bool,
    placeholder: str,
) -> tuple[str, ...]:
    """One value from a plain list, or with `several`, any number."""
    initial = [value for value in initial if value in options]
    # The list that is not on show starts again from `initial` when it comes back.
    st.session_state.pop(session.key(name if several else f"{name}-several"), None)
    if not several:
        first = next(iter(initial), None)
        value = pick(session, place, label, name, options, first, placeholder=placeholder)
        return () if value is None else (value,)
    key = session.key(f"{name}-several", initial)
    is_long = len(options) > 5  # typing "dead" then offers every cause of death at once
    chosen = place.multiselect(
        label, options, key=key, placeholder=placeholder, select_all=is_long, wrap=True
    )
    return tuple(chosen)


def pick_column(
    session: Session,
    data: Data,
    place: Any,
    label: str,
    options: Sequence[str],
    initial: str | None,
    **more: Any,
) -> str | None:
    titles = {name: column_title(data, name) for name in options}
    more.setdefault("placeholder", "Choose a column")
    name = more.pop("name", label)
    return pick(session, place, label, name, options, initial, format_func=titles.get, **more)


def few_valued_columns(data: Data) -> list[str]:
    table = data.table
    return [n for n in usable_covariates(table) if table.columns[n].n_distinct <= MOST_CHOICES]
