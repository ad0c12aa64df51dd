"""The chance check: does any candidate group's effect stand out from its node's beyond luck?

Each patient has a score s, the residual within their arm, signed and scaled by the arm. A group
g has z = sum(s (g - mean g)) / sqrt(sum(s² (g - mean g)²)). The largest |z| is compared with its
distribution when every s gets a random sign.
"""

import math
from typing import NamedTuple

import numpy as np

from ctcore.engine.candidates import Growth
from ctcore.engine.compile import kernel, step
from ctcore.engine.cuts import count_known
from ctcore.engine.sample import Patients, Sample, arms_by

BLOCK = 64  # draws made together, one for each bit of a random word
QUANTILES = 10
NODE_DRAWS = 16 * BLOCK
# Bentkus and Dzindzalieta (2015): a sum of randomly signed terms has a tail at most this many
# times the normal one.
TAIL_FACTOR = 3.18
_TIE = 1 - 1e-5  # draws are single precision; one that equals the observed value must count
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


@step
def check_node(
    sample: Sample,
    growth: Growth,
    patients: Patients,
    ledger: Ledger,
    seed: int,
    passed: np.ndarray,
) -> tuple[float, bool, int]:
    """Mark the covariates that pass. Returns p, whether it is a bound, and the top covariate."""
    n_candidates = observe(sample, growth.min_treated, patients, ledger)
    top = 0
    for covariate in range(len(passed)):
        passed[covariate] = (
            n_candidates > 0
            and tail_bound(ledger.z[covariate], n_candidates) <= growth.chance_level
        )
        if ledger.z[covariate] > ledger.z[top]:
            top = covariate
    if n_candidates == 0:
        return np.nan, False, -1
    if passed[top]:
        return tail_bound(ledger.z[top], n_candidates), True, top

    # Once this many draws reach the observed value, the remaining ones cannot save the node.
    fatal = int(growth.chance_level * (NODE_DRAWS + 1))
    n_draws = draw_maxima(sample, patients, ledger, seed, ledger.z[top], fatal)
    for covariate in range(len(passed)):
        passed[covariate] = count_reaching(ledger.maxima[:n_draws], ledger.z[covariate]) < fatal
    reached = count_reaching(ledger.maxima[:n_draws], ledger.z[top])
    return (1 + reached) / (1 + n_draws), False, top


@kernel
def tail_bound(z: float, n_candidates: int) -> float:
    return n_candidates * TAIL_FACTOR * math.erfc(z / math.sqrt(2.0))


@kernel
def count_reaching(maxima: np.ndarray, z: float) -> int:
    count = 0
    for value in maxima:
        count += value >= z * _TIE
    return count


@kernel
def observe(sample: Sample, min_leaf: int, patients: Patients, ledger: Ledger) -> int:
    """Fill the ledger for one node, up to `ledger.z`, and count the candidate groups."""
    arms = arms_by(patients, 0)
    squares = _score_arm(sample, arms[0], -1.0, ledger.score)
    squares += _score_arm(sample, arms[1], 1.0, ledger.score)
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
            variance = inside * (1 - share) ** 2 + (squares - inside) * share**2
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


@kernel
def draw_maxima(
    sample: Sample,
    patients: Patients,
    ledger: Ledger,
    seed: int,
    observed: float,
    enough: int,
) -> int:
    """Fill `ledger.maxima`, or stop once `enough` draws reach `observed`. Returns their count."""
    reached = 0
    for first in range(0, len(ledger.maxima), BLOCK):
        maxima = ledger.maxima[first : first + BLOCK]
        _sum_with_random_signs(patients, ledger, _mix(np.uint64(seed) + _mix(np.uint64(first + 1))))
        _largest_z(sample, ledger, maxima)
        reached += count_reaching(maxima, observed)
        if reached >= enough:
            return first + BLOCK
    return len(ledger.maxima)


@step
def _mix(word: np.uint64) -> np.uint64:
    """SplitMix64's output function: a patient's signs depend on the seed and the row alone."""
    word *= np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@step
def _sum_with_random_signs(patients: Patients, ledger: Ledger, key: np.uint64) -> None:
    sums, total = ledger.signed_sums, ledger.lanes[0]
    width = len(total)
    for b in range(len(sums)):
        for d in range(width):
            sums[b, d] = 0.0
    for d in range(width):
        total[d] = 0.0
    for arm_rows in arms_by(patients, 0):
        # A few patients at a time, so that their scores and one covariate's bins stay in cache.
        for start in range(0, len(arm_rows), len(ledger.signed)):
            rows = arm_rows[start : start + len(ledger.signed)]
            for i in range(len(rows)):
                bits, score = _mix(key + np.uint64(rows[i])), np.float32(ledger.score[rows[i]])
                signed = ledger.signed[i]
                for d in range(width):
                    signed[d] = score if (bits >> np.uint64(d)) & np.uint64(1) else -score
                    total[d] += signed[d]
            for covariate in range(len(ledger.bins)):
                bins, own_sums = ledger.bins[covariate], sums[ledger.first_bin[covariate] :]
                for i in range(len(rows)):
                    target, signed = own_sums[bins[rows[i]]], ledger.signed[i]
                    for d in range(BLOCK):
                        target[d] += signed[d]


@step
def _largest_z(sample: Sample, ledger: Ledger, maxima: np.ndarray) -> None:
    total, inside = ledger.lanes[0], ledger.lanes[1]
    for d in range(len(maxima)):
        maxima[d] = 0.0
    for covariate in range(len(sample.x)):
        first, end = ledger.first_bin[covariate], ledger.first_bin[covariate + 1]
        for b in range(first, end):
            alone = sample.n_levels[covariate] > 0 or b == first or b == end - 1
            carried = np.float32(0.0 if alone else 1.0)
            sums = ledger.signed_sums[b]
            share, scale = np.float32(ledger.share[b]), np.float32(ledger.scale[b])
            for d in range(len(maxima)):
                inside[d] = carried * inside[d] + sums[d]
                maxima[d] = max(maxima[d], abs(inside[d] - share * total[d]) * scale)
