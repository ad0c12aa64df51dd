"""A subgroup that a person named, against the patients outside it."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ctcore.analysis.cohort import Cohort, role_columns
from ctcore.analysis.endpoints import settled_column
from ctcore.analysis.plan import Plan
from ctcore.analysis.result import Division, Side
from ctcore.analysis.subgroups import compare_second, is_thin
from ctcore.data.columns.values import column
from ctcore.data.phrases import counted, quoted
from ctcore.data.recipe import RowFilter
from ctcore.data.shaping.conditions import judge, rows_meeting
from ctcore.data.table import Table
from ctcore.effects.comparing import compare, measure
from ctcore.effects.contrasts import Measured, contrast
from ctcore.effects.estimates import Estimate, t_estimate
from ctcore.effects.outcome import Outcomes
from ctcore.errors import InputError
from ctcore.tree.rules import Condition

FEWEST_PATIENTS = 5  # in each arm of each side


@dataclass(frozen=True, eq=False)
class Sides:
    """Who is on each side, before any outcome is looked at."""

    inside: np.ndarray  # masks over the trial's patients
    rest: np.ndarray
    rule: str
    rest_rule: str
    n_unknown: int  # on neither side, for a blank
    obstacle: str  # why the sides cannot be compared; empty if they can
    unvetted: tuple[str, ...]
    has_cut: bool

    @property
    def sizes(self) -> tuple[int, int]:
        return int(self.inside.sum()), int(self.rest.sum())

    def digest(self, rows: np.ndarray) -> list[str]:
        """The same for any wording of the same two groups, whichever is named first."""
        sides = (np.sort(rows[side]).astype("<i8") for side in (self.inside, self.rest))
        return sorted(hashlib.sha256(side.tobytes()).hexdigest() for side in sides)


def open_columns(table: Table, plan: Plan) -> list[str]:
    """Those that may define a subgroup: the plan's characteristics, then the others."""
    taken = _taken_columns(plan)
    others = (c.name for c in table.columns.values() if c.kind != "identifier" and not c.question)
    return [name for name in dict.fromkeys((*plan.roles.covariates, *others)) if name not in taken]


def find_sides(
    table: Table,
    cohort: Cohort,
    plan: Plan,
    conditions: Sequence[RowFilter],
    within: Sequence[Condition] = (),
) -> Sides:
    """Among all patients, or those of a tree's node."""
    _check_columns(table, plan, conditions)
    rows, met = cohort.trial.rows, rows_meeting(table, conditions)
    among = rows_admitted(table, within)[rows]
    inside, rest = among & met.yes[rows], among & met.no[rows]
    first, names = conditions[0], dict.fromkeys(c.column for c in conditions)
    opposite = judge(first, table.columns[first.column], table.frame[first.column]).opposite
    vetted = {*plan.roles.covariates, *plan.roles.strata, plan.roles.cluster}
    return Sides(
        inside,
        rest,
        met.words,
        opposite
        if len(conditions) == 1
        else "All other patients" + " of that group" * bool(within),
        int((among & met.unknown[rows]).sum()),
        _obstacle(cohort, inside, rest),
        tuple(table.columns[name].label for name in names if name not in vetted),
        any(bool(c.values) and table.columns[c.column].n_distinct > 2 for c in conditions),
    )


def compare_sides(cohort: Cohort, sides: Sides, level: float) -> Division:
    if sides.obstacle:
        raise InputError(f"{quoted(sides.rule, 200)}: {sides.obstacle}")
    outcomes = cohort.trial.outcomes

    def side(rule: str, members: np.ndarray) -> Side:
        comparison = compare(outcomes.take(members), level)
        second = compare_second(cohort.second, members, level)
        return Side(rule, comparison, is_thin(comparison), second)

    return Division(
        side(sides.rule, sides.inside),
        side(sides.rest_rule, sides.rest),
        gap_of(outcomes.take(sides.inside), outcomes.take(sides.rest), level),
        sides.n_unknown,
        sides.unvetted,
        sides.has_cut,
    )


def gap_of(inside: Outcomes, rest: Outcomes, level: float) -> Estimate:
    return gap_between(measure(inside, level), measure(rest, level), level)


def gap_between(first: Measured, second: Measured, level: float) -> Estimate:
    """The first effect minus the second, allowing for errors that rest on few patients."""
    gap = contrast(first, second, level)
    doubt = sum((side.estimate.se / gap.se) ** 4 / side.freedom for side in (first, second))
    if first.by_cluster is not None or doubt == 0:
        return gap
    return t_estimate(gap.effect, gap.se, 1 / doubt, level)


def rows_admitted(table: Table, conditions: Sequence[Condition]) -> np.ndarray:
    """The table's rows that belong to a tree's node."""
    admitted = np.ones(len(table.frame), bool)
    for condition in conditions:
        described, values = column(table, condition.covariate), table.frame[condition.covariate]
        if (condition.levels is None) != (described.kind == "number"):
            raise InputError(
                f"{quoted(described.name)} is no longer of the type that the tree split it as. "
                "Change its type back."
            )
        if condition.levels is not None:
            passes = values.isin(condition.levels).to_numpy()
        else:
            low = -np.inf if condition.above is None else condition.above
            high = np.inf if condition.up_to is None else condition.up_to
            passes = values.between(low, high, "right").to_numpy() & condition.known
        admitted &= np.where(values.isna().to_numpy(), condition.missing, passes)
    return admitted


def _taken_columns(plan: Plan) -> dict[str, str]:
    return {name: role for name, role in role_columns(plan).items() if name != plan.roles.cluster}


def _check_columns(table: Table, plan: Plan, conditions: Sequence[RowFilter]) -> None:
    if not conditions:
        raise InputError("A subgroup needs at least one condition.")
    taken = _taken_columns(plan)
    for name in (condition.column for condition in conditions):
        is_identifier = settled_column(table, name).kind == "identifier"
        if name in taken or is_identifier:
            what = f"the {taken[name]}" if name in taken else "an ID or free text"
            raise InputError(
                f"{quoted(name)} is {what}, so it cannot define a subgroup. Use a characteristic "
                "that was known before randomisation."
            )


def _obstacle(cohort: Cohort, inside: np.ndarray, rest: np.ndarray) -> str:
    if not inside.any():
        return "No patient is in this subgroup. Widen it, or remove a condition."
    if not rest.any():
        return "No patient is left outside this subgroup to compare it with. Narrow it."
    names = cohort.arms.treated_name, cohort.arms.control_name
    for members, where, way_out in ((inside, "in", "Widen it."), (rest, "outside", "Narrow it.")):
        outcomes = cohort.trial.outcomes.take(members)
        treated, control = int(outcomes.arm.sum()), int((~outcomes.arm).sum())
        if not (treated and control):
            return (
                f"Every patient {where} this subgroup had {names[treated == 0]}, so there is no "
                f"one to compare them with. {way_out}"
            )
        if outcomes.smaller_arm < FEWEST_PATIENTS:
            return (
                f"Too few patients are {where} this subgroup: {counted(treated, 'patient')} on "
                f"{names[0]} and {control:,} on {names[1]}. An effect needs at least "
                f"{FEWEST_PATIENTS} in each arm. {way_out}"
            )
        if not outcomes.comparable:
            return (
                f"In one arm, the patients {where} this subgroup all come from one cluster. An "
                f"effect needs at least 2 clusters in each arm. {way_out}"
            )
    return ""
