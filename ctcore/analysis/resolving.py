"""A plan as it was typed or saved, to one that names exactly the table's columns and values."""

from dataclasses import replace

from ctcore.analysis.plan import Plan
from ctcore.data.shaping.resolving import before_treatment, resolve_conditions, resolve_roles
from ctcore.data.table import Table


def resolve_plan(table: Table, plan: Plan) -> Plan:
    """The analysis then matches them letter for letter, and interprets nothing."""
    return replace(
        plan,
        roles=resolve_roles(table, plan.roles),
        propensity=plan.propensity and before_treatment(table, plan.propensity),
        protocol=tuple(
            replace(declared, conditions=resolve_conditions(table, declared.conditions))
            for declared in plan.protocol
        ),
    )
