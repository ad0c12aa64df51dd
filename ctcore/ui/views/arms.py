"""Choosing the two arms."""

from dataclasses import replace
from typing import Any

import streamlit as st

from ctcore.analysis.cohort import is_code
from ctcore.data.advice.proposals import propose_arms
from ctcore.data.columns.values import choices
from ctcore.data.roles import Roles
from ctcore.ui.session import Data, Session
from ctcore.ui.views.picking import few_valued_columns, pick, pick_column


def choose_arms(session: Session, data: Data, roles: Roles) -> Roles:
    first, second, third = st.columns(3)
    name = pick_column(
        session, data, first, "Treatment column", few_valued_columns(data), roles.treatment
    )
    if name is None:
        return replace(roles, treatment=None, treated=None, control=None)
    arms = choices(data.table, name)
    if name != roles.treatment:
        treated, control = propose_arms(arms)
        roles = replace(roles, treatment=name, treated=treated, control=control)
    called = session.drafts.arm_names

    def choose(place: Any, role: str, before: str | None) -> tuple[str | None, str]:
        label = f"{role.capitalize()} arm"
        arm = pick(session, place, label, f"{role}-{name}", arms, before, placeholder="Choose one")
        if arm is None or not (is_code(arm) or called.get((name, arm))):
            return arm, ""
        key = session.key(f"{role}-name-{name}-{arm}", called.get((name, arm)))
        shown = place.text_input(f"What to call the {role} arm", key=key, placeholder="Optional")
        called[name, arm] = shown.strip()
        return arm, shown.strip()

    treated, treated_name = choose(second, "treated", roles.treated)
    control, control_name = choose(third, "control", roles.control)
    return replace(roles, treated=treated, control=control, arm_names=(treated_name, control_name))
