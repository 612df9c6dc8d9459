"""Bisection of the roots into smaller triangles that still meet side to side."""

from dataclasses import dataclass

import numpy as np

from diskslice.cells.mesh.graphs import following, numbered_sides
from diskslice.cells.mesh.roots import Roots
from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy


@dataclass(frozen=True, eq=False)
class Forest:
    """A binary tree for each root, whose leaves are the triangles. The roots are the first nodes.

    A cut through side i leaves vertex i to the first child and vertex i + 1 to the second. In each, the
    midpoint takes the place of the other.
    """

    roots: Roots
    # Over (node,): the side that was cut or -1, and the first of its two children.
    cut: Array
    child: Array
    # Over (triangle,).
    node: Array
    root: Array
    # Over (triangle, 3): its vertices. Those of the roots come first.
    triangles: Array
    # Over (triangle, vertex, 3): their barycentric coordinates in the root.
    weights: Array

    @classmethod
    def of(cls, roots: Roots) -> "Forest":
        count = len(roots.triangles)
        each, uncut = np.arange(count), np.full(count, -1)
        return cls(roots, uncut, uncut, each, each, roots.triangles, np.tile(np.eye(3), (count, 1, 1)))

    @lazy
    def vertex_count(self) -> int:
        return int(self.triangles.max()) + 1

    @lazy
    def corner(self) -> Array:
        """Whether each vertex is a corner of the region."""
        return np.r_[self.roots.corner, np.zeros(self.vertex_count - len(self.roots.corner), bool)]

    @lazy
    def sides(self) -> tuple[Array, int]:
        """The numbers of the sides, over (triangle, 3), and their count."""
        return numbered_sides(self.triangles, following(self.triangles))

    @lazy
    def chords(self) -> Array:
        """The sides as vectors, as they would be in straight roots, over (triangle, 3)."""
        points = self.roots.flat(self.root, self.weights)
        return following(points) - points

    @lazy
    def lengths(self) -> Array:
        """The lengths of `chords` after the stretch of their roots."""
        return np.abs(self.roots.metric(self.root, self.chords))

    @lazy
    def outlined(self) -> Array:
        """Whether each side lies on the outline, over (triangle, 3)."""
        side = root_side(self.weights, following(self.weights))
        return (side >= 0) & self.roots.outlined[self.root[:, None], side]

    def bisected(self, marked: Array, shapely: bool = True) -> tuple["Forest", Array, Array]:
        """Halve the sides that are ``marked``, over (triangle, 3).

        If ``shapely``, a triangle is first cut through its longest side, which keeps its angles from
        shrinking. Also return the old triangle of each new one, and the new vertex on each old side or -1.
        """
        side, count = self.sides
        lengths = self.lengths
        halved = np.zeros(count, bool)
        halved[side[marked]] = True
        longest = side[np.arange(len(side)), lengths.argmax(axis=1)]
        while shapely and (more := halved[side].any(axis=1) & ~halved[longest]).any():
            halved[longest[more]] = True
        middles = np.where(halved, self.vertex_count + np.cumsum(halved) - 1, -1)[side]

        cut, child, waiting, parent = self.cut, self.child, middles, np.arange(len(side))
        node, root, triangles, weights = self.node, self.root, self.triangles, self.weights
        while (rows := np.flatnonzero((waiting >= 0).any(axis=1))).size:
            i = np.where(waiting[rows] >= 0, lengths[rows], -1).argmax(axis=1)
            j, k = (i + 1) % 3, (i + 2) % 3
            middle, halfway = waiting[rows, i], (weights[rows, i] + weights[rows, j]) / 2
            first = len(cut) + 2 * np.arange(len(rows))
            cut, child = (np.concatenate([array, np.full(2 * len(rows), -1)]) for array in (cut, child))
            cut[node[rows]], child[node[rows]] = i, first
            # The first child takes its parent's row, and the second a new one.
            new = len(node) + np.arange(len(rows))
            node, root, triangles, weights, waiting, lengths, parent = (
                np.concatenate([array, array[rows]])
                for array in (node, root, triangles, weights, waiting, lengths, parent)
            )
            node[rows], node[new] = first, first + 1
            triangles[rows, j] = triangles[new, i] = middle
            weights[rows, j] = weights[new, i] = halfway
            waiting[rows, i] = waiting[rows, j] = waiting[new, i] = waiting[new, k] = -1
        return Forest(self.roots, cut, child, node, root, triangles, weights), parent, middles

    def descend(self, root: Array, weights: Array) -> tuple[Array, Array]:
        """Return the triangle of each point of a root, and its coordinates there, over (point, 3)."""
        node, weights = root.copy(), weights.copy()
        flat = weights.reshape(-1)
        rows = np.flatnonzero(self.cut[node] >= 0)
        while rows.size:
            side = self.cut[node[rows]]
            i, j = 3 * rows + side, 3 * rows + (side + 1) % 3
            second = flat[j] > flat[i]
            kept, moved = np.where(second, j, i), np.where(second, i, j)
            flat[kept] -= flat[moved]
            flat[moved] *= 2
            node[rows] = self.child[node[rows]] + second
            rows = rows[self.cut[node[rows]] >= 0]
        triangle = np.empty(len(self.cut), int)
        triangle[self.node] = np.arange(len(self.node))
        return triangle[node], weights


def root_side(starts: Array, ends: Array) -> Array:
    """Return the side of its root that each segment lies on, or -1, from barycentric ends over (…, 3)."""
    vanishes = (starts == 0) & (ends == 0)
    return np.where(vanishes.any(axis=-1), (vanishes.argmax(axis=-1) + 1) % 3, -1)
