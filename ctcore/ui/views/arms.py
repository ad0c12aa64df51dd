"""Choosing the arms."""

from dataclasses import replace
from typing import Any

import streamlit as st

from ctcore.analysis.cohort import is_code
from ctcore.data.advice.proposals import propose_arms
from ctcore.data.roles import Roles
from ctcore.data.shaping.resolving import arm_column
from ctcore.data.values import choices, known_choices
from ctcore.ui.display import literal
from ctcore.ui.session import Data, Session
from ctcore.ui.views.picking import few_valued_columns, pick_column, pick_values

_ONE, _EACH, _POOLED = "One pair of arms", "Each arm with control", "Pooled arms, such as two doses"


def choose_arms(session: Session, data: Data, roles: Roles) -> Roles:
    first, second, third = st.columns(3)
    options = [n for n in few_valued_columns(data) if arm_column(data.table, n) == n]
    name = pick_column(session, data, first, "Treatment column", options, roles.treatment)
    if name is None:
        return replace(roles, treatment=None).with_arms((), ())
    arms = choices(data.table, name)
    if name != roles.treatment:
        proposed = ([arm] if arm else [] for arm in propose_arms(known_choices(data.table, name)))
        roles = replace(roles, treatment=name, each_arm=False).with_arms(*proposed)
    way = _ONE if len(arms) < 3 else _choose_way(session, first, roles)
    called = session.drafts.arm_names

    def choose(place: Any, role: str, before: tuple[str, ...], several: bool) -> tuple[str, ...]:
        label, hint = f"{role.capitalize()} arm", "Choose one" + " or more" * several
        return pick_values(session, place, label, f"{role}-{name}", arms, before, several, hint)

    def name_of(place: Any, which: str, arm: tuple[str, ...]) -> str:
        if not (len(arm) > 1 or any(map(is_code, arm)) or called.get((name, arm))):
            return ""
        key = session.key(f"{which}-name-{name}-{arm}", called.get((name, arm)))
        shown = place.text_input(literal(f"What to call {which}"), key=key, placeholder="Optional")
        called[name, arm] = shown.strip()
        return shown.strip()

    is_pooled = way == _POOLED or (way == _EACH and roles.each_arm and bool(roles.more_control))
    control = choose(third, "control", roles.arms[1], is_pooled)
    before = roles.arms[0]
    if way == _EACH and not roles.each_arm and control:  # it starts with every other arm
        before = tuple(arm for arm in known_choices(data.table, name) if arm not in control)
        st.session_state.pop(session.key(f"treated-{name}-several"), None)
    treated = choose(second, "treated", before, way != _ONE)
    each = tuple(name_of(second, f"arm {arm}", (arm,)) for arm in treated if way == _EACH)
    treated_name = name_of(second, "the treated arm", treated) if way != _EACH else ""
    if len(each) == 1:
        treated_name, each = each[0], ()
    names = (treated_name, name_of(third, "the control arm", control))
    each_arm = way == _EACH and bool(control)
    named = replace(roles, arm_names=names, each_arm=each_arm, each_name=each * any(each))
    return named.with_arms(treated, control)


def _choose_way(session: Session, place: Any, roles: Roles) -> str:
    pooled = roles.more_treated or roles.more_control
    before = _EACH if roles.each_arm else _POOLED if pooled else _ONE
    key = session.key(f"compare-{roles.treatment}", before)
    return place.radio("Compare", (_ONE, _EACH, _POOLED), key=key)
