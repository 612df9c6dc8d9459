"""Points that remember where in the cells they lie."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from diskslice.cells.mesh.cells import ENDS, STARTS, Mesh, slopes_of
from diskslice.core.arguments import Array
from diskslice.problem.points import Points

# One node inside a cell, off its lines of symmetry: data is more likely to be singular on those.
INSIDE = np.array([0.4382])


class Grid(NamedTuple):
    """The same grid of ``nodes`` in s and in t on each of some cells."""

    cells: Array
    nodes: Array

    @property
    def coordinates(self) -> tuple[Array, Array]:
        """s and t over (1, point), with t the faster."""
        count = len(self.nodes)
        return self.nodes.repeat(count)[None], self.nodes[None].repeat(count, axis=0).reshape(1, -1)


class MeshPoints(Points):
    """Points of a mesh, from their positions ``z`` relative to its origin."""

    def __init__(self, mesh: Mesh, z: Array, part: Array, weights: Array | None = None) -> None:
        origin = mesh.roots.origin
        super().__init__(z.real + origin.real, z.imag + origin.imag, part, weights)
        self.mesh = mesh
        # Where they lie in the last other mesh whose function was evaluated here.
        self.elsewhere: tuple[Mesh, tuple[Array, Array, Array]] | None = None

    def places(self) -> tuple[Array, Array, Array]:
        """Return the cell, s and t of each point, flattened."""
        raise NotImplementedError


class GridPoints(MeshPoints):
    """The points of several grids in a row, or those of them that ``keep`` lists.

    Given ``rules``, which are weights in the reference coordinates for each grid, they have `weights` and
    `slopes`: the gradients of a and b on each grid, which broadcast to (cell, point).
    """

    def __init__(self, mesh: Mesh, grids: Sequence[Grid], rules: Sequence[Array] | None = None) -> None:
        self.grids = grids
        self.keep: Array | None = None
        self.bounds = np.cumsum([0, *(len(grid.cells) * len(grid.nodes) ** 2 for grid in grids)])
        self.slopes: list[tuple[Array, Array]] = []
        z = np.empty(self.bounds[-1], complex)
        weights = None if rules is None else np.empty(len(z))
        for i, grid in enumerate(grids):
            span = slice(*self.bounds[i : i + 2])
            place, *tangents = mesh.map(grid.cells, *grid.coordinates, derivatives=int(rules is not None))
            z[span] = place.ravel()
            if rules is not None and weights is not None:
                determinant, slope_a, slope_b = slopes_of(*tangents)
                weights[span] = (determinant * rules[i]).ravel()
                self.slopes.append((slope_a, slope_b))
        part = np.concatenate([mesh.part[grid.cells].repeat(len(grid.nodes) ** 2) for grid in grids])
        super().__init__(mesh, z, part, weights)

    def on_grid(self, values: Array, i: int) -> Array:
        """Return the values of grid i, over (cell, point, …), from those over (all points, …)."""
        cells = len(self.grids[i].cells)
        return values[self.bounds[i] : self.bounds[i + 1]].reshape(cells, -1, *values.shape[1:])

    def select(self, keep: Array) -> "GridPoints":
        """Leave out all points but those listed, and take the shape of that list."""
        self.keep, self.x, self.y = keep, self.x[keep], self.y[keep]
        self.part = None if self.part is None else self.part[keep]
        return self

    def places(self) -> tuple[Array, Array, Array]:
        each = [np.broadcast_arrays(grid.cells[:, None], *grid.coordinates) for grid in self.grids]
        cell, s, t = (
            np.concatenate([array.ravel() for array in arrays]) for arrays in zip(*each, strict=True)
        )
        keep = slice(None) if self.keep is None else self.keep.ravel()
        return cell[keep], s[keep], t[keep]


class ScatteredPoints(MeshPoints):
    """Points in some cells, with s and t over (cell, point)."""

    def __init__(self, mesh: Mesh, cells: Array, s: Array, t: Array, z: Array | None = None) -> None:
        self.cells, self.s, self.t = cells, s, t
        super().__init__(mesh, mesh.map(cells, s, t)[0] if z is None else z, mesh.part[cells, None])

    def places(self) -> tuple[Array, Array, Array]:
        return self.cells.repeat(self.s.shape[1]), self.s.ravel(), self.t.ravel()


class SidePoints(ScatteredPoints):
    """A rule along one side of each of some cells, over (side, node), with the outward normals."""

    def __init__(self, mesh: Mesh, cells: Array, sides: Array, nodes: Array, weights: Array) -> None:
        along_s, at_one = (sides % 2 == 0)[:, None], ((sides == 1) | (sides == 2))[:, None]
        s, t = np.where(along_s, nodes, at_one), np.where(along_s, at_one, nodes)
        z, z_a, z_b = mesh.map(cells, s, t, 1)
        tangent = np.where(along_s, z_a + (at_one & mesh.is_triangle[cells, None]) * z_b, z_b) + 0 * nodes
        # Taken from the side's own ends, a point of a straight edge does not stray from it.
        start, end = (mesh.corners[cells, np.take(corner, sides), None] for corner in (STARTS, ENDS))
        z = start + nodes * (end - start)
        if mesh.roots.curved[mesh.root[cells]].any():
            first, last = (
                mesh.weights[cells, np.take(corner, sides)].T[..., None] for corner in (STARTS, ENDS)
            )
            z += mesh.roots.bend(mesh.root[cells], first * (1 - nodes) + last * nodes)[0]
        super().__init__(mesh, cells, s, t, z)
        self.weights = np.abs(tangent) * weights
        normal = np.where(sides < 2, -1j, 1j)[:, None] * tangent / np.abs(tangent)
        self.normal = normal.real, normal.imag


def weights_of(points: Points) -> Array:
    """Return the weights of a rule."""
    assert points.weights is not None
    return points.weights
