"""Bisection of a forest that has layers, which are a count for each vertex."""

import numpy as np

from diskslice.cells.mesh.forest import Forest
from diskslice.cells.mesh.graphs import following
from diskslice.core.arguments import Array

# Bisection stops at this share of a root's size, where barycentric coordinates run out of digits.
SMALLEST = 2.0**-44
# The two sides at a fan's centre are together at least this many times the third. It is 1.41 at a right angle
# and 2 at 60°. Narrower fans have more cells, of lower degree.
_NARROW = 1.6
# Each round halves a side, so this many suffice for any triangle that has digits.
_ROUNDS = 40


def shrunk(forest: Forest, layers: Array, sizes: Array) -> tuple[Forest, Array]:
    """Bisect until no side is longer than the size that is given for its triangle."""
    while True:
        lengths = forest.lengths
        large = (lengths.max(axis=1) > sizes) & divisible(forest)
        if not large.any():
            return forest, layers
        marked = large[:, None] & (np.arange(3) == lengths.argmax(axis=1)[:, None])
        forest, layers, parent = _bisected(forest, layers, marked, shapely=True)
        sizes = sizes[parent]


def divisible(forest: Forest) -> Array:
    """Return whether each triangle is large enough to be cut."""
    return np.abs(forest.weights - following(forest.weights)).max(axis=(1, 2)) > SMALLEST


def separated(forest: Forest, layers: Array) -> tuple[Forest, Array]:
    """Halve every side between two vertices with layers, unless it is a wall. A `Mesh` needs that."""
    layered = layers[forest.triangles] > 0
    marked = layered & following(layered) & ~_walls(forest, layers)
    return _bisected(forest, layers, marked, shapely=False)[:2] if marked.any() else (forest, layers)


def fanned(forest: Forest, layers: Array, around: Array, narrow: float = _NARROW) -> tuple[Forest, Array]:
    """Split the wide triangles at the vertices that ``around`` lists."""
    for _ in range(_ROUNDS if around.size else 0):
        centres = np.isin(forest.triangles, around, kind="table")
        lengths = forest.lengths
        wide = centres[:, [2, 0, 1]] & (lengths.sum(axis=1, keepdims=True) < (1 + narrow) * lengths)
        if not wide.any():
            break
        forest, layers, _ = _bisected(forest, layers, wide, shapely=False)
    return forest, layers


def _bisected(forest: Forest, layers: Array, marked: Array, shapely: bool) -> tuple[Forest, Array, Array]:
    """Return what `Forest.bisected` does, but with the layers. The halves of a wall are walls."""
    finer, parent, middles = forest.bisected(marked, shapely)
    layers = np.concatenate([layers, np.zeros(finer.vertex_count - len(layers), int)])
    inherits = _walls(forest, layers) & (middles >= 0)
    layers[middles[inherits]] = layers[forest.triangles[inherits]]
    return finer, layers, parent


def _walls(forest: Forest, layers: Array) -> Array:
    """Return which sides, over (triangle, 3), lie on the outline between two plain vertices with layers."""
    plain = (layers[forest.triangles] > 0) & ~forest.corner[forest.triangles]
    both = plain & following(plain)
    return both & forest.outlined if both.any() else both
