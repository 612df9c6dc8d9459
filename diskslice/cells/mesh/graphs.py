"""Which sides are the same, and which vertices hang together."""

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.graphs import least_linked


def numbered_sides(starts: Array, ends: Array) -> tuple[Array, int]:
    """Number pairs of vertices, whichever way they run. Return the numbers in their shape, and the count."""
    keys = (np.minimum(starts, ends).astype(np.int64) << 32) + np.maximum(starts, ends)
    distinct, numbers = np.unique(keys.ravel(), return_inverse=True)
    return numbers.reshape(starts.shape), len(distinct)


def following(array: Array) -> Array:
    """Return, for an array over (triangle, vertex, …), the entries of each next vertex."""
    return array[:, [1, 2, 0]]


def twins(triangles: Array) -> Array:
    """Return for each side the same one in the neighbour, as 3·triangle + side, or -1 on the boundary."""
    side, count = numbered_sides(triangles, following(triangles))
    own = np.arange(side.size).reshape(side.shape)
    total = np.bincount(side.ravel(), own.ravel(), count).astype(int)
    return np.where(np.bincount(side.ravel())[side] == 2, total[side] - own, -1)


def components(count: int, starts: Array, ends: Array) -> Array:
    """Return the number of the connected component of each of ``count`` nodes."""
    return np.unique(least_linked(count, starts, ends), return_inverse=True)[1]


def largest_by(group: Array, values: Array, count: int, initial: float = 0.0) -> Array:
    """Return the largest of ``values`` in each of ``count`` groups, or ``initial`` if that is larger."""
    largest = np.full(count, initial, np.result_type(values, initial))
    np.maximum.at(largest, group, values)
    return largest
