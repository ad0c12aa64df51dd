"""Weakest-link pruning, with the penalty per leaf chosen by cross-validation."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from ctcore.engine.candidates import Growth
from ctcore.engine.cells import COUNT, N_SUMS, add_patient, cells_of
from ctcore.engine.compile import kernel
from ctcore.engine.criteria import held_out_scores, leaf_scores
from ctcore.engine.grower import Grown, grow
from ctcore.engine.nodes import NO_NODE, Nodes, Stop, collapse, route, subtree_ends
from ctcore.engine.sample import Sample


class Curve(NamedTuple):
    """One entry for each tree of the pruning sequence, smallest first."""

    n_leaves: np.ndarray
    score: np.ndarray  # held-out gain over no split, per patient, in squared outcome units
    chosen: int


def grow_and_prune(
    sample: Sample, growth: Growth, folds: np.ndarray, n_threads: int
) -> tuple[Nodes, Curve]:
    """`folds` numbers each patient's fold from 0."""
    held_out = [folds == fold for fold in range(folds.max() + 1)]
    score_fold = partial(_score_fold, sample, growth)
    if n_threads > 1:
        with ThreadPoolExecutor(n_threads) as pool:
            growing = pool.submit(grow, sample, growth)
            scored = list(pool.map(score_fold, held_out))
            whole = growing.result()
    else:
        whole, scored = grow(sample, growth), list(map(score_fold, held_out))

    strength = link_strengths(whole, growth, len(sample.weight) > 0)
    steps = np.unique(strength[strength > 0])[::-1]
    # Each tree is best over a range of penalties; its geometric middle stands for the range.
    penalties = np.concatenate(([np.inf], np.sqrt(steps * np.append(steps[1:], 0.0))))
    score = np.zeros(len(penalties))
    for fold_strength, gain in scored:
        score += _total_above(fold_strength, gain, penalties)
    chosen = int(np.argmax(score >= score.max() - 1e-9))  # a tie goes to the smaller tree
    n_leaves = 1 + _total_above(strength, np.ones(len(strength), np.int64), penalties)
    nodes = collapse(whole.nodes, strength <= penalties[chosen], Stop.PRUNED)
    return nodes, Curve(n_leaves, score * sample.y_unit**2 / len(folds), chosen)


def link_strengths(grown: Grown, growth: Growth, weighted: bool) -> np.ndarray:
    """The penalty per leaf and training patient at which each split goes; 0 for a leaf."""
    scores = leaf_scores(growth.criterion, grown.n_training, cells_of(grown.sums, weighted))
    strength = np.zeros(len(scores))
    _weakest_links(grown.nodes, subtree_ends(grown.nodes), scores, strength)
    return strength / grown.n_training


def _total_above(strength: np.ndarray, amounts: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """For each penalty, the total amount over the splits that survive it."""
    order = np.argsort(-strength, kind="stable")
    running = np.concatenate(([0], amounts[order].cumsum()))
    return running[np.searchsorted(-strength[order], -penalties)]


def _score_fold(sample: Sample, growth: Growth, held: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Grow without one fold. Returns each node's link strength and its split's held-out gain."""
    grown, rows, weighted = grow(sample, growth, ~held), held.nonzero()[0], len(sample.weight) > 0
    nodes = grown.nodes
    sums = np.zeros((2, N_SUMS, len(nodes.right)))
    source = np.arange(len(nodes.right))
    leaves = route(nodes, sample.x, sample.n_levels, rows)
    _sum_held_out(sample, nodes, rows, leaves, sums)
    _borrow_where_thin(nodes, sums, 2 if growth.min_treated else 0, source)
    scores = held_out_scores(
        growth.criterion,
        len(rows),
        cells_of(grown.sums, weighted),
        cells_of(sums, weighted),
        source,
    )
    gain = np.zeros(len(scores))
    splits = (nodes.right != NO_NODE).nonzero()[0]
    gain[splits] = scores[splits + 1] + scores[nodes.right[splits]] - scores[splits]
    return link_strengths(grown, growth, weighted), gain


@kernel
def _sum_held_out(
    sample: Sample, nodes: Nodes, rows: np.ndarray, leaves: np.ndarray, sums: np.ndarray
) -> None:
    for i in range(len(rows)):
        add_patient(sample, rows[i], sums, leaves[i])
    for node in range(len(nodes.parent) - 1, 0, -1):
        for arm in range(2):
            for kind in range(N_SUMS):
                sums[arm, kind, nodes.parent[node]] += sums[arm, kind, node]


@kernel
def _borrow_where_thin(
    nodes: Nodes, sums: np.ndarray, least_treated: int, source: np.ndarray
) -> None:
    for node in range(1, len(source)):
        if sums[0, COUNT, node] < 2 or sums[1, COUNT, node] < least_treated:
            source[node] = source[nodes.parent[node]]


@kernel
def _weakest_links(
    nodes: Nodes, ends: np.ndarray, scores: np.ndarray, strength: np.ndarray
) -> None:
    for top in range(len(scores) - 1, -1, -1):
        if nodes.right[top] == NO_NODE:
            continue
        # The split survives while its best subtree gains more than the penalty on its extra
        # leaves. Each round drops the links below that are weaker than the current estimate.
        penalty = 0.0
        while True:
            total, n_leaves, node = 0.0, 0, top + 1
            while node < ends[top]:
                if strength[node] > penalty:
                    node += 1
                else:
                    total += scores[node]
                    n_leaves += 1
                    node = ends[node]
            gain_per_leaf = (total - scores[top]) / (n_leaves - 1)
            if not gain_per_leaf > penalty:
                break
            penalty = gain_per_leaf
        strength[top] = penalty
    for node in range(1, len(scores)):
        strength[node] = min(strength[node], strength[nodes.parent[node]])
