"""Searches among points, by which a whole batch of them can be inserted at once."""

import numpy as np

from diskslice.cells.triangulation.plane import pairs, scattered
from diskslice.core.arguments import Array

# Up to this many distances, a table of them all is quicker than a tree.
TABLE_SIZE = 2000
# How many neighbours one search returns.
NEIGHBOURS = 6


def nearest(points: Array, queries: Array, count: int = NEIGHBOURS) -> tuple[Array, Array]:
    """Return the distances and indices of the nearest points in order, over (query, at most count)."""
    if len(points) * len(queries) <= TABLE_SIZE:
        table = abs(queries[:, None] - points)
        index = table.argsort(axis=1, kind="stable")[:, :count]
        return table[np.arange(len(queries))[:, None], index], index
    from scipy.spatial import cKDTree

    tree = cKDTree(pairs(points), balanced_tree=False)
    distance, index = tree.query(pairs(queries), np.arange(min(count, len(points))) + 1)
    return distance, index


def spread(points: Array, room: Array) -> Array:
    """Return the indices of some points, at least one, of which none has an earlier one within its ``room``.

    Points that need much room come first. Equals are shuffled, or a row of them would yield only its first.
    """
    kept = np.lexsort((scattered(len(points)), -np.frexp(room)[1]))
    while len(kept) > 1:
        distance, index = nearest(points[kept], points[kept])
        crowded = ((distance < room[kept, None]) & (index < np.arange(len(kept))[:, None])).any(axis=1)
        if not crowded.any():
            break
        kept = kept[~crowded]
    return kept
