"""Choosing the two arms."""

from dataclasses import replace
from typing import Any

import streamlit as st

from ctcore.analysis.cohort import is_code
from ctcore.data.advice.proposals import propose_arms
from ctcore.data.roles import Roles
from ctcore.data.shaping.resolving import arm_column
from ctcore.data.values import choices, known_choices
from ctcore.ui.session import Data, Session
from ctcore.ui.views.picking import few_valued_columns, pick_column, pick_values


def choose_arms(session: Session, data: Data, roles: Roles) -> Roles:
    first, second, third = st.columns(3)
    options = [n for n in few_valued_columns(data) if arm_column(data.table, n) == n]
    name = pick_column(session, data, first, "Treatment column", options, roles.treatment)
    if name is None:
        return replace(roles, treatment=None).with_arms((), ())
    arms = choices(data.table, name)
    if name != roles.treatment:
        treated, control = (
            [arm] if arm else [] for arm in propose_arms(known_choices(data.table, name))
        )
        roles = replace(roles, treatment=name).with_arms(treated, control)
    pooling = len(arms) > 2 and first.checkbox(
        "Pool several arms, such as two doses",
        key=session.key(f"pool-{name}", bool(roles.more_treated or roles.more_control)),
    )
    called = session.drafts.arm_names

    def choose(place: Any, role: str, before: tuple[str, ...]) -> tuple[tuple[str, ...], str]:
        label, hint = f"{role.capitalize()} arm", "Choose one" + " or more" * pooling
        arm = pick_values(session, place, label, f"{role}-{name}", arms, before, pooling, hint)
        if not (len(arm) > 1 or any(map(is_code, arm)) or called.get((name, arm))):
            return arm, ""
        key = session.key(f"{role}-name-{name}-{arm}", called.get((name, arm)))
        shown = place.text_input(f"What to call the {role} arm", key=key, placeholder="Optional")
        called[name, arm] = shown.strip()
        return arm, shown.strip()

    treated_arm, treated_name = choose(second, "treated", roles.arms[0])
    control_arm, control_name = choose(third, "control", roles.arms[1])
    named = replace(roles, arm_names=(treated_name, control_name))
    return named.with_arms(treated_arm, control_arm)
