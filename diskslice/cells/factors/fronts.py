"""The order in which cells are merged into ever larger patches, whose inner unknowns are then eliminated."""

import numpy as np
from scipy import sparse

from diskslice.core.arguments import Array

# A patch becomes a front once it has about this many unknowns to eliminate. Smaller fronts take fewer
# operations, and more of Python's time.
_PIVOTS = 56
# Rims that differ by less than this share count as equal.
_JITTER = 0.4


def fronts_of(unknowns: Array, counts: Array, fixed: Array) -> tuple[Array, Array, Array]:
    """Return each cell's front, each front's parent, and the front that eliminates each unknown.

    Each cell in turn has ``counts`` of the ``unknowns``. Those that are ``fixed`` come after the last front.
    """
    if len(fixed) - np.count_nonzero(fixed) < _PIVOTS:
        return np.zeros(len(counts), int), np.ones(2, int), 2 * fixed
    bounds = np.append(0, counts.cumsum())
    incidence = sparse.csr_array((np.ones(len(unknowns)), unknowns, bounds), (len(counts), len(fixed)))
    front, parent = _merge_tree(incidence)
    return front, parent, np.where(fixed, len(parent), _eliminating_front(incidence, front, parent))


def _merge_tree(incidence: sparse.csr_array) -> tuple[Array, Array]:
    """Return the front of each cell and the parent of each front, from a matrix over (cell, unknown).

    Neighbours merge when each leaves the other the shortest rim. That follows the layers of a graded mesh,
    which a straight cut would cross. Fronts come in postorder, and the last is its own parent.
    """
    count = incidence.shape[0]
    shared = incidence @ incidence.T
    rows = np.arange(count).repeat(np.diff(shared.indptr))
    # Cells that share one unknown only touch.
    joined = (shared.data > 1) & (rows < shared.indices)
    first, second, weight = (array[joined] for array in (rows, shared.indices, shared.data))
    # An item is a cell or a front. Those that wait for a parent are in some patch.
    parent, waiting, patch = np.full(2 * count + 1, -1), np.arange(count), np.arange(count)
    pivots, items = np.zeros(count), count
    while len(first):
        rim = np.bincount(first, weight, len(pivots)) + np.bincount(second, weight, len(pivots))
        # An irregular term makes many pairs each other's best at once.
        score = (
            np.log(rim[first] + rim[second] - 2 * weight + 1)
            + _JITTER * (first * 0.6180339887 + second * 0.7548776662) % _JITTER
        )
        best = np.full(len(pivots), np.inf)
        np.minimum.at(best, first, score)
        np.minimum.at(best, second, score)
        pairs = np.flatnonzero((score == best[first]) & (score == best[second]))
        kept, gone = first[pairs], second[pairs]
        pivots[kept] += pivots[gone] + weight[pairs]
        label = np.arange(len(pivots))
        label[gone] = kept
        patch, full = label[patch], kept[pivots[kept] >= _PIVOTS]
        if full.size:
            front = np.full(len(pivots), -1)
            front[full], pivots[full] = items + np.arange(len(full)), 0
            parent[waiting] = front[patch]
            stays = front[patch] < 0
            waiting, patch = (
                np.concatenate([waiting[stays], front[full]]),
                np.concatenate([patch[stays], full]),
            )
            items += len(full)
        low, high = np.minimum(label[first], label[second]), np.maximum(label[first], label[second])
        keys, link = np.unique((low * count + high)[low != high], return_inverse=True)
        (first, second), weight = np.divmod(keys, count), np.bincount(link, weight[low != high])
    # What is left of each separate piece is a front, under one last that has nothing to eliminate.
    pieces, piece = np.unique(patch, return_inverse=True)
    parent[waiting] = items + piece
    above = np.r_[parent[count:items], np.full(len(pieces) + 1, items + len(pieces))] - count
    place = _postorder(above.tolist())
    ordered = np.empty(len(above), int)
    ordered[place] = place[above]
    return place[parent[:count] - count], ordered


def _postorder(parent: list[int]) -> Array:
    """Return the place of each node of a tree, in which parents have the higher numbers."""
    sizes = [1] * len(parent)
    for node, above in enumerate(parent[:-1]):
        sizes[above] += sizes[node]
    place, free = [len(parent) - 1] * len(parent), [len(parent) - 2] * len(parent)
    for node in reversed(range(len(parent) - 1)):
        place[node] = free[parent[node]]
        free[parent[node]] -= sizes[node]
        free[node] = place[node] - 1
    return np.array(place)


def _eliminating_front(incidence: sparse.csr_array, front: Array, parent: Array) -> Array:
    """Return for each unknown the first front that holds all of its cells."""
    fronts, size = front.repeat(np.diff(incidence.indptr)), incidence.shape[1]
    lowest, highest = np.full(size, len(parent) - 1), np.zeros(size, int)
    np.minimum.at(lowest, incidence.indices, fronts)
    np.maximum.at(highest, incidence.indices, fronts)
    rows = np.flatnonzero(lowest < highest)
    while rows.size:
        lowest[rows] = parent[lowest[rows]]
        rows = rows[lowest[rows] < highest[rows]]
    return lowest
