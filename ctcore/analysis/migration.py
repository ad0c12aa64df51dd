"""Bring what an earlier version saved up to what the analysis now expects."""

from dataclasses import replace
from typing import Any

from ctcore.analysis.result import Measure, Result
from ctcore.data.recipe import ColumnSettings, Recipe
from ctcore.data.roles import Endpoint
from ctcore.tree.settings import HONEST, RECOMMENDED, REFINEMENTS


def in_todays_shape(saved: dict[str, Any], version: int) -> None:
    """Rearrange the JSON of version 1 or 2, so that it goes on being searched as it was then."""
    settings = saved["result"]["plan"]["settings"]
    settings["summed_test"] = False
    if version == 1 or settings.get("edition") == 1:
        settings |= dict.fromkeys(REFINEMENTS, False)
        if settings["method"] == RECOMMENDED:
            settings["method"] = HONEST


def from_version_1(recipe: Recipe, result: Result) -> tuple[Recipe, Result]:
    """It goes on being read as it was then."""
    return recipe.under_first_rules(), _with_events_named(result, recipe)


def _with_events_named(result: Result, recipe: Recipe) -> Result:
    """Version 1 could leave the event to a guess. Its measure says which value that was."""

    def named(endpoint: Endpoint | None, measure: Measure | None) -> Endpoint | None:
        if endpoint is None or endpoint.event is not None or not endpoint.reads.marks_event:
            return endpoint
        if measure is None or measure.event is None:
            return endpoint
        if endpoint.status is None:
            return replace(endpoint, event=measure.event)
        label = recipe.columns.get(endpoint.status, ColumnSettings()).label or endpoint.status
        # "Label = value". A label from the file is not saved, and may itself say "1 = dead".
        lead = label if measure.event.startswith(f"{label} = ") else None
        lead = lead or measure.event.rpartition(" = ")[0]
        return replace(endpoint, event=measure.event.removeprefix(f"{lead} = "))

    roles = result.plan.roles
    roles = replace(
        roles,
        outcome=named(roles.outcome, result.measure),
        second_outcome=named(roles.second_outcome, result.second_measure),
    )
    return replace(result, plan=replace(result.plan, roles=roles))
