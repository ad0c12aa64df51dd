"""Checks that turn a caller's arrays into clean ones, or say what is wrong with them."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ctcore.effects.kinds import Binary, Continuous, Kind, Survival
from ctcore.effects.outcome import Outcomes
from ctcore.errors import InputError


def as_numbers(values: Any, what: str, n_rows: int) -> np.ndarray:
    """A float for each row; NaN where missing."""
    array = np.asarray(values)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.shape != (n_rows,):
        raise InputError(
            f"The {what} must have one value for each of the {n_rows:,} rows of X, "
            f"but its length is {array.size:,}."
        )
    if array.dtype.kind not in "biuf":
        content = pd.api.types.infer_dtype(array, skipna=True)
        if content not in ("integer", "floating", "mixed-integer-float", "boolean", "empty"):
            raise InputError(f"The {what} must hold numbers, but it holds text or dates.")
        array = np.where(pd.isna(array), np.nan, array)
    numbers = array.astype(float)
    if np.isinf(numbers).any():
        raise InputError(
            f"The {what} is infinite in {np.isinf(numbers).sum():,} of {n_rows:,} rows. "
            "Correct those values, or mark them as missing."
        )
    return numbers


def as_flags(values: Any, what: str, n_rows: int) -> np.ndarray:
    """0, 1 or NaN for each row."""
    numbers = as_numbers(values, what, n_rows)
    other = numbers[(numbers != 0) & (numbers != 1) & ~np.isnan(numbers)]
    if len(other):
        raise InputError(f"The {what} must be 0 or 1, but it holds {other[0]:g}. Recode it.")
    return numbers


def make_outcomes(
    y: np.ndarray,
    arm: np.ndarray,
    event: np.ndarray | None,
    horizon: float | None,
    events_optional: bool = False,
) -> Outcomes:
    """Complete patients' outcomes, refused if they cannot give an overall effect."""
    check_arms(arm)
    kind: type[Kind] = Binary if ((y == 0) | (y == 1)).all() else Continuous
    if event is not None:
        kind = Survival
        if not (isinstance(horizon, Real) and 0 < float(horizon) < np.inf):
            raise InputError("A time to event needs a horizon above zero.", "--horizon")
    elif horizon is not None:
        raise InputError("A horizon needs an event status to go with the times.", "--status")
    happened = y == 1 if event is None else event
    outcomes = Outcomes(kind.name, y, arm, np.ones(len(y)), happened, float(horizon or np.nan))
    kind(outcomes).check(events_optional)
    return replace(outcomes, trial_variance=float(y[arm].var() + y[~arm].var()) / 2)


def check_arms(arm: np.ndarray) -> None:
    n_treated, n_control = np.count_nonzero(arm), np.count_nonzero(~arm)
    counts = f"{n_treated:,} treated and {n_control:,} control patients have an outcome"
    if min(n_treated, n_control) == 0:
        raise InputError(f"An effect needs two arms, not one arm or none: {counts}.")
    if min(n_treated, n_control) < 2:
        raise InputError(f"Too few patients: an effect needs at least 2 in each arm, and {counts}.")


def order_by_id(patient_id: Any, rows: np.ndarray, n_rows: int) -> np.ndarray:
    """`rows` in the order of their IDs, which makes every later step blind to row order."""
    ids = pd.Series(np.asarray(patient_id).ravel())
    if len(ids) != n_rows:
        raise InputError(f"patient_id must have one value for each of the {n_rows:,} rows of X.")
    ids = ids.iloc[rows]
    if ids.isna().any():
        raise InputError(
            f"The patient ID is missing in {ids.isna().sum():,} rows. Fill it in, or analyse "
            "without an ID column."
        )
    if ids.duplicated().any():
        raise InputError(
            "Some patients have several rows, and could land in both halves. Keep one row for "
            "each patient."
        )
    return rows[ids.astype(str).argsort().to_numpy()]
