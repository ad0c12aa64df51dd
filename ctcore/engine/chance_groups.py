"""The chance check's candidate groups in one node, and the z that each of them shows."""

import math
from typing import NamedTuple

import numpy as np

from ctcore.engine.compile import kernel, step
from ctcore.engine.cuts import count_known
from ctcore.engine.sample import Patients, Sample, arms_by

BLOCK = 64  # draws made together, one for each bit of a random word
QUANTILES = 10
N_CONTROL, N_TREATED, SUM, SQUARES = range(4)


class Ledger(NamedTuple):
    """Working arrays. Patients fall into bins; a candidate is a bin or a covariate's first bins."""

    score: np.ndarray  # (patients,)
    bins: np.ndarray  # (covariates, patients) uint16, counted from the covariate's first
    first_bin: np.ndarray  # (covariates + 1,) the last bin of each holds its missing values
    tallies: np.ndarray  # (bins, 4)
    share: np.ndarray  # (bins,) the mean of g
    scale: np.ndarray  # (bins,) one over z's denominator, or 0 if the bin is no candidate
    z: np.ndarray  # (covariates,) each one's largest |z|
    signed_sums: np.ndarray  # (bins, BLOCK) float32
    signed: np.ndarray  # (a few patients, BLOCK) float32
    lanes: np.ndarray  # (2, BLOCK) float32 running sums
    maxima: np.ndarray  # (draws,) float32


def make_ledger(sample: Sample, n_draws: int) -> Ledger:
    n_covariates, n_patients = sample.x.shape
    widths = np.where(sample.n_levels > 0, sample.n_levels, QUANTILES + 1) + 1
    first_bin = np.concatenate(([0], widths.cumsum()))
    n_bins = first_bin[-1]
    return Ledger(
        score=np.empty(n_patients),
        bins=np.empty((n_covariates, n_patients), np.uint16),
        first_bin=first_bin,
        tallies=np.empty((n_bins, 4)),
        share=np.empty(n_bins),
        scale=np.empty(n_bins),
        z=np.empty(n_covariates),
        signed_sums=np.empty((n_bins, BLOCK), np.float32),
        signed=np.empty((128, BLOCK), np.float32),
        lanes=np.zeros((2, BLOCK), np.float32),
        maxima=np.empty(n_draws, np.float32),
    )


@kernel
def observe(sample: Sample, min_leaf: int, patients: Patients, ledger: Ledger) -> int:
    """Fill the ledger for one node, up to `ledger.z`, and count the candidate groups."""
    arms = arms_by(patients, 0)
    control_squares = _score_arm(sample, arms[0], -1.0, ledger.score)
    treated_squares = _score_arm(sample, arms[1], 1.0, ledger.score)
    squares = control_squares + treated_squares
    n_control, n_treated = len(arms[0]), len(arms[1])
    n_candidates = 0
    for covariate in range(len(sample.x)):
        first, end = ledger.first_bin[covariate], ledger.first_bin[covariate + 1]
        tallies = ledger.tallies[first:end]
        _fill_bins(sample, covariate, arms_by(patients, covariate), ledger, tallies)
        ledger.z[covariate] = controls = treated = total = inside = 0.0
        for b in range(len(tallies)):
            if sample.n_levels[covariate] > 0 or b == len(tallies) - 1:
                controls = treated = total = inside = 0.0
            controls += tallies[b, N_CONTROL]
            treated += tallies[b, N_TREATED]
            total += tallies[b, SUM]
            inside += tallies[b, SQUARES]
            share = (controls + treated) / (n_control + n_treated)
            typical = control_squares * controls / n_control + treated_squares * treated / n_treated
            variance = max(
                inside * (1 - share) ** 2 + (squares - inside) * share**2,
                typical * (1 - share) ** 2 + (squares - typical) * share**2,
            )
            is_candidate = (
                tallies[b, N_CONTROL] + tallies[b, N_TREATED] > 0
                and min(controls, treated, n_control - controls, n_treated - treated) >= min_leaf
                and variance > 1e-24
            )
            ledger.share[first + b] = share
            ledger.scale[first + b] = 1 / math.sqrt(variance) if is_candidate else 0.0
            n_candidates += is_candidate
            # The scores sum to zero, so the term in the mean of g vanishes here.
            ledger.z[covariate] = max(ledger.z[covariate], abs(total) * ledger.scale[first + b])
    return n_candidates


@step
def _score_arm(sample: Sample, rows: np.ndarray, sign: float, score: np.ndarray) -> float:
    """Residual times (W - p), up to a constant, with weights renormalised within the arm."""
    weighted = len(sample.weight) > 0
    mass = total = squares = 0.0
    for row in rows:
        w = sample.weight[row] if weighted else 1.0
        mass += w
        total += w * sample.y[row]
    mean, factor = total / mass, sign / mass
    for row in rows:
        w = sample.weight[row] if weighted else 1.0
        score[row] = factor * w * (sample.y[row] - mean)
        squares += score[row] * score[row]
    return squares


@step
def _fill_bins(
    sample: Sample,
    covariate: int,
    arms: tuple[np.ndarray, np.ndarray],
    ledger: Ledger,
    tallies: np.ndarray,
) -> None:
    values, bins, score = sample.x[covariate], ledger.bins[covariate], ledger.score
    known = (arms[0][: count_known(values, arms[0])], arms[1][: count_known(values, arms[1])])
    n_known = len(known[0]) + len(known[1])
    every_value = sample.n_distinct[covariate] <= QUANTILES
    starts = (0, 0)
    for b in range(len(tallies)):
        if b == len(tallies) - 1:
            ends = (len(arms[0]), len(arms[1]))
        else:
            done = starts[0] + starts[1]
            if sample.n_levels[covariate] > 0:
                edge = float(b)
            elif done == n_known:
                edge = np.inf
            elif every_value:
                edge = _ranked_value(values, known, done + 1)
            else:
                edge = _next_decile(values, known, done)
            ends = (_count_up_to(values, known[0], edge), _count_up_to(values, known[1], edge))
        total = squares = 0.0
        for arm in range(2):
            for row in arms[arm][starts[arm] : ends[arm]]:
                bins[row] = b
                total += score[row]
                squares += score[row] * score[row]
        tallies[b, N_CONTROL], tallies[b, N_TREATED] = ends[0] - starts[0], ends[1] - starts[1]
        tallies[b, SUM], tallies[b, SQUARES] = total, squares
        starts = ends


@step
def _next_decile(values: np.ndarray, known: tuple[np.ndarray, np.ndarray], done: int) -> float:
    n_known = len(known[0]) + len(known[1])
    decile = done * QUANTILES // n_known + 1
    edge = _ranked_value(values, known, (decile * n_known + QUANTILES - 1) // QUANTILES)
    if decile < QUANTILES and edge == _ranked_value(values, known, n_known):
        # A decile at the maximum divides nobody: cut just under it, as a ceiling score needs.
        under = np.nextafter(edge, -np.inf)
        if _count_up_to(values, known[0], under) + _count_up_to(values, known[1], under) > done:
            return under
    return edge


@step
def _count_up_to(values: np.ndarray, rows: np.ndarray, edge: float) -> int:
    low, high = 0, len(rows)
    while low < high:
        middle = (low + high) // 2
        if values[rows[middle]] <= edge:
            low = middle + 1
        else:
            high = middle
    return low


@step
def _ranked_value(values: np.ndarray, known: tuple[np.ndarray, np.ndarray], rank: int) -> float:
    """The `rank`-th smallest value of two sorted arms, counted from 1."""
    controls, treated = known
    low, high = max(0, rank - len(treated)), min(rank, len(controls))
    while low < high:
        taken = (low + high) // 2
        if values[controls[taken]] < values[treated[rank - taken - 1]]:
            low = taken + 1
        else:
            high = taken
    return max(
        values[controls[low - 1]] if low else -np.inf,
        values[treated[rank - low - 1]] if rank > low else -np.inf,
    )
