"""Searches among points, by which a whole batch of them can be inserted at once."""

from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from diskslice.cells.triangulation.plane import pairs, scattered
from diskslice.core.arguments import Array

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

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
    distance, index = _tree(points).query(pairs(queries), np.arange(min(count, len(points))) + 1)
    return distance, index


def in_circles(points: Array, centres: Array, radii: Array) -> tuple[Array, Array]:
    """Return the pairs of a circle and a point in it, as two arrays of indices."""
    if len(points) * len(centres) <= TABLE_SIZE:
        circle, point = (abs(centres[:, None] - points) <= radii[:, None]).nonzero()
        return circle, point
    found = _tree(points).query_ball_point(pairs(centres), radii)
    circle = np.arange(len(centres)).repeat(np.fromiter(map(len, found), int))
    return circle, np.fromiter(chain.from_iterable(found), int)


def _tree(points: Array) -> "cKDTree":
    from scipy.spatial import cKDTree

    return cKDTree(pairs(points), balanced_tree=False)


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
