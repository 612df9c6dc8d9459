"""The cells: triangles, and the layers that some are cut into toward a corner or a wall.

A cell is the image of the unit square of (s, t). Its corners 0 to 3 are at (0, 0), (1, 0), (1, 1) and (0, 1),
and its sides 0 to 3 at t = 0, s = 1, t = 1 and s = 0. In a triangle side 3 is collapsed. Derivatives are
taken in the *reference coordinates* (a, b), in which the map is smooth: (s, t) in a quadrilateral, (s, s·t)
in a triangle.
"""

import numpy as np

from diskslice.cells.mesh.forest import Forest, root_side
from diskslice.cells.mesh.graphs import following, numbered_sides
from diskslice.cells.mesh.roots import Roots
from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy

# Each layer is this share of the one outside it. Thinner ones would be fewer, but need higher degrees.
RATIO = 0.25
# The corners at which each side starts and ends.
STARTS, ENDS = [0, 1, 3, 0], [1, 2, 2, 3]


class Mesh:
    """The triangles of a forest, cut by ``layers``, which is a count for each vertex.

    Each side from a vertex with layers to one without is cut that often, ever closer to the first. A triangle
    with one such vertex becomes a fan of quadrilaterals around a *tip*. One with two, which have the same
    count, becomes strips along the side between them, its *wall*. None has three.
    """

    def __init__(self, forest: Forest, layers: Array) -> None:
        self.forest, self.roots, self.layers = forest, forest.roots, layers
        counts = layers[forest.triangles]
        # Over (triangle,): whether it has a wall, its vertex at s = 0, its number of cuts, and its first
        # cell.
        self.walled = (counts > 0).sum(axis=1) == 2
        self.apex = np.where(self.walled, counts.argmin(axis=1), counts.argmax(axis=1))
        self.cuts = counts.max(axis=1)
        self.first = np.cumsum(self.cuts + 1) - self.cuts - 1
        # Over (cell,): the triangle that it is cut from, its layer from the outside, and its root.
        self.parent = np.repeat(np.arange(len(counts)), self.cuts + 1)
        self.layer = np.arange(len(self.parent)) - self.first[self.parent]
        self.root = forest.root[self.parent]
        innermost, walled = self.layer == self.cuts[self.parent], self.walled[self.parent]
        self.is_triangle = np.where(walled, self.layer == 0, innermost)

        # The apex's barycentric weight and the rest, at s = 0 and s = 1. The small one of them is exact.
        outer = RATIO**self.layer
        inner = np.where(innermost, 0.0, RATIO * outer)
        near = np.where(walled, [outer, inner], [1 - inner, 1 - outer]).T[:, [0, 1, 1, 0], None]
        rest = np.where(walled, [1 - outer, 1 - inner], [inner, outer]).T[:, [0, 1, 1, 0], None]
        turned = self._turned(forest.weights)[self.parent]
        # Over (cell, corner, 3): barycentric coordinates in the root.
        self.weights = near * turned[:, :1] + rest * turned[:, [1, 1, 2, 2]]

    @classmethod
    def of(cls, roots: Roots) -> "Mesh":
        """Return the mesh whose cells are the roots."""
        return cls(Forest.of(roots), np.zeros(len(roots.vertices), int))

    @lazy
    def of_roots(self) -> "Mesh":
        """The mesh whose cells are this one's roots."""
        return Mesh.of(self.roots)

    def __len__(self) -> int:
        return len(self.parent)

    def _turned(self, array: Array) -> Array:
        """Return an array over (triangle, vertex or side, …) with each apex first."""
        return array[np.arange(len(array))[:, None], (self.apex[:, None] + np.arange(3)) % 3]

    @lazy
    def vertices(self) -> Array:
        """The numbers of the corners, over (cell, 4). The forest's vertices come first."""
        forest, (side, count) = self.forest, self.forest.sides
        at_ends = self.layers[forest.triangles]
        cuts = np.zeros(count, int)
        cuts[side] = np.abs(at_ends - following(at_ends))
        before = forest.vertex_count + np.cumsum(cuts) - cuts - 1
        own = self._turned(forest.triangles)[self.parent]
        walled = self.walled[self.parent, None]
        # Count along the two cut sides, from 0 at the end without layers.
        step = self.layer[:, None] + np.where(walled, [0, 1, 1, 0], [1, 0, 0, 1])
        on_side = before[self._turned(side)[self.parent][:, [0, 0, 2, 2]]] + step
        at_apex = (step == 0) == walled
        at_end = (step == 0) | (step > self.cuts[self.parent, None])
        return np.where(at_end, np.where(at_apex, own[:, :1], own[:, [1, 1, 2, 2]]), on_side)

    @lazy
    def vertex_count(self) -> int:
        return int(self.vertices.max()) + 1

    @lazy
    def sides(self) -> tuple[Array, int]:
        """The numbers of the sides, over (cell, 4), and their count. Collapsed ones have numbers too."""
        return numbered_sides(self.vertices[:, STARTS], self.vertices[:, ENDS])

    @lazy
    def edge(self) -> Array:
        """For each side, over (cell, 4), its index in ``domain.edges``, or -1."""
        side = root_side(self.weights[:, STARTS], self.weights[:, ENDS])
        side[self.is_triangle, 3] = -1
        return np.where(side >= 0, self.roots.edge[self.root[:, None], side], -1)

    @lazy
    def part(self) -> Array:
        return self.roots.part[self.root]

    @lazy
    def centre(self) -> Array:
        """For each cell of a fan, the vertex that it is around; and -1 for the others."""
        centres = self._turned(self.forest.triangles)[:, 0]
        return np.where((self.cuts > 0) & ~self.walled, centres, -1)[self.parent]

    @lazy
    def affine(self) -> Array:
        """Whether each cell is a triangle in a straight root."""
        return self.is_triangle & ~self.roots.curved[self.root]

    @lazy
    def corners(self) -> Array:
        """The corners as they would be in straight roots, over (cell, 4)."""
        return self.roots.flat(self.root, self.weights)

    @lazy
    def steps(self) -> Array:
        """The factors of a, b and a·b in the barycentric coordinates, over (cell, factor, 3)."""
        c0, c1, c2, c3 = self.weights.transpose(1, 0, 2)
        triangle = self.is_triangle[:, None]
        steps = np.stack(
            [c1 - c0, np.where(triangle, c2 - c1, c3 - c0), np.where(triangle, 0, (c2 - c1) - (c3 - c0))], 1
        )
        # Differences of the largest coordinate have lost their digits, but all three sum to zero.
        cells, largest = np.arange(len(self)), c0.argmax(axis=1)
        steps[cells, :, largest] = 0
        steps[cells, :, largest] = -steps.sum(axis=2)
        return steps

    @lazy
    def vectors(self) -> Array:
        """The factors of a, b and a·b in the points of straight roots, over (cell, 3)."""
        points = self.roots.points[self.root]
        nearest = points[np.arange(len(self)), self.weights[:, 0].argmax(axis=1)]
        return (self.steps * (points - nearest[:, None])[:, None]).sum(axis=2)

    @lazy
    def extents(self) -> Array:
        """About the longest side and the least width of each cell, over (2, cell)."""
        along, across, twist = self.vectors.T
        last = np.where(self.is_triangle, along + across, across + twist)
        longest = np.abs([along, across, last, along + twist]).max(axis=0)
        return np.array([longest, np.abs((np.conj(along / longest) * (across + twist / 2)).imag)])

    @lazy
    def areas(self) -> Array:
        """About the area of each cell."""
        return self.extents.prod(axis=0) / np.where(self.is_triangle, 2, 1)

    def barycentric(self, cells: Array, s: Array, t: Array) -> Array:
        """Return coordinates in the roots over (3, cell, point), for s and t over (cell or 1, point)."""
        c0, c1, c2, c3 = self.weights[cells].transpose(1, 2, 0)[..., None]
        return (1 - s) * (1 - t) * c0 + s * (1 - t) * c1 + s * t * c2 + (1 - s) * t * c3

    def map(self, cells: Array, s: Array, t: Array, derivatives: int = 0) -> list[Array]:
        """Return z; from 1 ``derivatives`` also z_a and z_b; and with 2 also z_aa, z_ab and z_bb.

        s and t are over (cell or 1, point). The results broadcast to (cell, point), and z is relative to the
        origin of the roots.
        """
        triangle = self.is_triangle[cells, None]
        a, b = s, s * t if triangle.all() else np.where(triangle, s * t, t) if triangle.any() else t
        along, across, twist = self.vectors[cells].T[..., None]
        twisted = not triangle.all()
        z_b = across + a * twist if twisted else across
        found = [self.corners[cells, :1] + a * along + b * z_b]
        if derivatives:
            found += [along + b * twist if twisted else along, z_b]
        if derivatives > 1:
            found += [0 * twist, twist, 0 * twist]
        root = self.root[cells]
        if not self.roots.curved[root].any():
            return found
        d_a, d_b, d_ab = self.steps[cells].transpose(1, 2, 0)[..., None]
        d_b = d_b + a * d_ab if twisted else d_b
        at = self.weights[cells, 0].T[..., None] + a * d_a + b * d_b
        directions = (d_a + b * d_ab if twisted else d_a, d_b) if derivatives else ()
        bend = self.roots.bend(root, at, directions, derivatives > 1)
        if derivatives > 1 and twisted:
            bend[4] += self.roots.bend(root, at, [d_ab])[1]
        return [flat + added for flat, added in zip(found, bend, strict=True)]

    def find(self, root: Array, weights: Array) -> tuple[Array, Array, Array]:
        """Return the cell, s and t of points in roots, which have ``weights`` over (point, 3)."""
        parent, weights = self.forest.descend(root, weights)
        rows, apex = np.arange(len(parent)), self.apex[parent]
        near, first, second = (weights[rows, (apex + i) % 3] for i in range(3))
        rest, walled, cuts = first + second, self.walled[parent], self.cuts[parent]
        level = np.where(walled, near, rest)
        layer = np.clip(np.log(np.maximum(level, 1e-300)) / np.log(RATIO), 0, cuts).astype(int)
        outer = RATIO**layer
        inner = np.where(layer == cuts, 0.0, RATIO * outer)
        s = np.where(walled, outer - level, level - inner) / (outer - inner)
        return self.first[parent] + layer, s, second / np.where(rest > 0, rest, 1.0)

    def holding(self, other: "Mesh") -> tuple[Array, Array]:
        """Return the cell that holds the middle of each cell of a mesh with the same roots.

        Also return whether it is that very cell.
        """
        if other is self:
            return np.arange(len(self)), np.ones(len(self), bool)
        if other.forest is self.forest and (other.apex == self.apex).all():
            cells = self.first[other.parent] + np.minimum(other.layer, self.cuts[other.parent])
            if (other.walled == self.walled).all():
                return cells, (self.weights[cells] == other.weights).all(axis=(1, 2))
        cells = self.find(other.root, other.weights.mean(axis=1))[0]
        return cells, (self.weights[cells] == other.weights).all(axis=(1, 2))


def slopes_of(z_a: Array, z_b: Array) -> tuple[Array, Array, Array]:
    """Return the Jacobian determinant of a map, and the gradients of a and b as complex numbers."""
    determinant = z_a.real * z_b.imag - z_a.imag * z_b.real
    inverse = 1 / determinant
    return determinant, -1j * (z_b * inverse), 1j * (z_a * inverse)
