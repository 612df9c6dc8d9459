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
    """Points of a mesh. Their coordinates are found when they are read, which functions on cells never do."""

    def __init__(self, mesh: Mesh, shape: tuple[int, ...]) -> None:
        self.mesh, self.shape = mesh, shape
        # Where they lie in the last other mesh whose function was evaluated here.
        self.elsewhere: tuple[Mesh, tuple[Array, Array, Array]] | None = None

    def __getattr__(self, name: str) -> Array:
        if name not in ("x", "y"):
            raise AttributeError(name)
        z, origin = self._positions().reshape(self.shape), self.mesh.roots.origin
        self.x, self.y = z.real + origin.real, z.imag + origin.imag
        return self.x if name == "x" else self.y

    def _positions(self) -> Array:
        """Return the points relative to the mesh's origin."""
        raise NotImplementedError

    def places(self) -> tuple[Array, Array, Array]:
        """Return the cell, s and t of each point, flattened."""
        raise NotImplementedError


class GridPoints(MeshPoints):
    """The points of several grids in a row, or those of them that ``keep`` lists.

    Given ``rules``, which are weights in the reference coordinates for each grid, they have `weights` and
    `slopes`: the gradients of a and b on each grid, which broadcast to (cell, point).
    """

    def __init__(
        self, mesh: Mesh, grids: Sequence[Grid], rules: Sequence[Array] = (), keep: Array | None = None
    ) -> None:
        self.grids, self.keep = grids, keep
        self.bounds = np.cumsum([0, *(len(grid.cells) * len(grid.nodes) ** 2 for grid in grids)]).tolist()
        super().__init__(mesh, (self.bounds[-1],) if keep is None else keep.shape)
        self.part = self._kept(np.concatenate([mesh.part[g.cells].repeat(len(g.nodes) ** 2) for g in grids]))
        self.slopes: list[tuple[Array, Array]] = []
        self._mapped: list[Array] = []
        weights = []
        for grid, rule in zip(grids, rules, strict=False):
            z, *tangents = mesh.map(grid.cells, *grid.coordinates, derivatives=1)
            determinant, slope_a, slope_b = slopes_of(*tangents)
            weights.append((np.abs(determinant) * rule).ravel())
            self.slopes.append((slope_a, slope_b))
            self._mapped.append(z)
        self.weights = np.concatenate(weights) if weights else None

    def _kept(self, values: Array) -> Array:
        return values if self.keep is None else values[self.keep]

    def _positions(self) -> Array:
        mapped, self._mapped = (
            self._mapped or [self.mesh.map(g.cells, *g.coordinates)[0] for g in self.grids],
            [],
        )
        return self._kept(np.concatenate([z.ravel() for z in mapped]))

    def on_grid(self, values: Array, i: int) -> Array:
        """Return the values of grid i, over (…, cell, point), from those over (…, all points)."""
        own = values[..., self.bounds[i] : self.bounds[i + 1]]
        return own.reshape(*values.shape[:-1], len(self.grids[i].cells), -1)

    def places(self, everywhere: bool = False) -> tuple[Array, Array, Array]:
        """``everywhere`` includes the points that are not kept."""
        each = [np.broadcast_arrays(grid.cells[:, None], *grid.coordinates) for grid in self.grids]
        found = (np.concatenate([array.ravel() for array in arrays]) for arrays in zip(*each, strict=True))
        cell, s, t = (array if everywhere else self._kept(array).ravel() for array in found)
        return cell, s, t


class ScatteredPoints(MeshPoints):
    """Points in some cells, with s and t over (cell, point)."""

    def __init__(self, mesh: Mesh, cells: Array, s: Array, t: Array) -> None:
        super().__init__(mesh, s.shape)
        self.cells, self.s, self.t, self.part = cells, s, t, mesh.part[cells, None]

    def _positions(self) -> Array:
        return self.mesh.map(self.cells, self.s, self.t)[0]

    def places(self) -> tuple[Array, Array, Array]:
        return self.cells.repeat(self.s.shape[1]), self.s.ravel(), self.t.ravel()


class BoxPoints(ScatteredPoints):
    """A grid of its own in each of some cells, or a row of points, with s and t as a `Tiling` takes them."""

    def __init__(self, mesh: Mesh, cells: Array, s: Array, t: Array) -> None:
        whole = np.broadcast_arrays(s, t)
        super().__init__(mesh, cells, whole[0].reshape(len(cells), -1), whole[1].reshape(len(cells), -1))
        self.shape, self.part, self.nodes = whole[0].shape, mesh.part[cells, None, None], (s, t)


class SidePoints(ScatteredPoints):
    """A rule along one side of each of some cells, over (side, node), with the outward normals."""

    def __init__(self, mesh: Mesh, cells: Array, sides: Array, nodes: Array, weights: Array) -> None:
        along_s, at_one = (sides % 2 == 0)[:, None], ((sides == 1) | (sides == 2))[:, None]
        super().__init__(mesh, cells, np.where(along_s, nodes, at_one), np.where(along_s, at_one, nodes))
        self.sides, self._nodes = sides, nodes
        _, z_a, z_b = mesh.map(cells, self.s, self.t, 1)
        tangent = np.where(along_s, z_a + (at_one & mesh.is_triangle[cells, None]) * z_b, z_b) + 0 * nodes
        normal = np.where(sides < 2, -1j, 1j)[:, None] * tangent / np.abs(tangent)
        self.weights, self.normal = np.abs(tangent) * weights, (normal.real, normal.imag)

    def rows(self, span: slice) -> "SidePoints":
        """Return the rule along some of the sides."""
        some = object.__new__(SidePoints)
        for name in ("cells", "sides", "s", "t", "part", "weights", "x", "y"):
            setattr(some, name, getattr(self, name)[span])
        MeshPoints.__init__(some, self.mesh, some.s.shape)
        some.normal = self.normal and (self.normal[0][span], self.normal[1][span])
        return some

    def _positions(self) -> Array:
        """Taken from the side's own ends, a point of a straight edge does not stray from it."""
        mesh, nodes, root = self.mesh, self._nodes, self.mesh.root[self.cells]
        ends = self.cells, np.array([STARTS, ENDS])[:, self.sides]
        (start, end), (first, last) = (
            mesh.corners[ends][..., None],
            mesh.weights[ends].transpose(0, 2, 1)[..., None],
        )
        return start + nodes * (end - start) + mesh.roots.bend(root, first * (1 - nodes) + last * nodes)[0]


def weights_of(points: Points) -> Array:
    """Return the weights of a rule."""
    assert points.weights is not None
    return points.weights
