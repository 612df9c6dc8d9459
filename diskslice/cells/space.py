"""Continuous piecewise polynomials on a mesh, and the numbering of their unknowns."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from diskslice.cells.element import Element, element, interior_counts, lobatto
from diskslice.cells.mesh.cells import ENDS, STARTS, Mesh
from diskslice.cells.points import Grid, GridPoints
from diskslice.cells.transforms import against_functions, at_points
from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy

# The entries of cell matrices in one batch: enough to hide Python's overhead, and few enough for the cache.
_BATCH = 2**21
# No error is measured this near to a jump in Dirichlet data, relative to the region's size.
JUMP_MARGIN = 1e-3


class Batch(NamedTuple):
    """Cells with one element.

    ``unknowns`` and ``sign``, over (cell, function), give the unknown of each function. The sign is 0 for a
    function that a neighbour of lower degree rules out.
    """

    element: Element
    cells: Array
    unknowns: Array
    sign: Array


def groups(mesh: Mesh, degrees: Array, lean: bool = False) -> Iterator[tuple[Element, Array]]:
    """Yield an element and the cells that have it, in batches. Affine cells have batches of their own."""
    kinds = 4 * degrees + 2 * mesh.is_triangle + mesh.affine
    order = np.argsort(kinds, kind="stable")
    for alike in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
        first = alike[0]
        found = element(bool(mesh.is_triangle[first]), int(degrees[first]), lean and bool(mesh.affine[first]))
        step = max(1, _BATCH // (found.size * len(found.weights)))
        for start in range(0, len(alike), step):
            yield found, alike[start : start + step]


class Space:
    """Polynomials of ``degrees``, one for each cell. A side has the lower degree of its two cells.

    The unknowns are those of the vertices, then of the sides, then of the interiors batch by batch. The first
    two kinds are *shared*. ``jumps`` are the points, relative to the mesh's origin, where Dirichlet data
    jumps. If it is ``lean``, straight triangles have fewer Gauss points.
    """

    def __init__(self, mesh: Mesh, degrees: Array, jumps: Array, lean: bool = False) -> None:
        self.mesh, self.degrees, self.jumps, self.lean = mesh, degrees, jumps, lean
        side, count = mesh.sides
        self.side_degrees = np.full(count, degrees.max())
        np.minimum.at(self.side_degrees, side.ravel(), degrees.repeat(4))
        self.side_degrees[side[mesh.is_triangle, 3]] = 1
        ends = mesh.vertex_count + np.cumsum(self.side_degrees - 1)
        self.side_starts = ends - (self.side_degrees - 1)
        self.shared = int(ends[-1])
        inner = interior_counts(mesh.is_triangle, degrees)
        self.size = self.shared + int(inner.sum())

    def side_unknowns(self, cells: Array, sides: Array, degree: int) -> tuple[Array, Array]:
        """Return the index and the sign of the functions of degrees 2 to ``degree`` on sides of cells.

        ``cells`` and ``sides`` broadcast, and the results have one more axis.
        """
        mesh, orders = self.mesh, np.arange(2, degree + 1)
        number = mesh.sides[0][cells, sides, None]
        backward = mesh.vertices[cells, np.take(STARTS, sides)] > mesh.vertices[cells, np.take(ENDS, sides)]
        present = orders <= self.side_degrees[number]
        index = (self.side_starts[number] + (orders - 2)) * present
        return index, np.where(backward[..., None] & (orders % 2 == 1), -1.0, 1.0) * present

    @lazy
    def batches(self) -> list[Batch]:
        mesh, start, batches = self.mesh, self.shared, []
        on_sides = self.side_unknowns(np.arange(len(mesh))[:, None], np.arange(4), int(self.degrees.max()))
        for found, cells in groups(mesh, self.degrees, self.lean):
            corners, outer, count = found.corners, found.outer, len(cells)
            index, sign = np.empty((count, found.size), int), np.ones((count, found.size))
            index[:, :corners] = mesh.vertices[cells, :corners]
            for target, source in zip((index, sign), on_sides, strict=True):
                target[:, corners:outer] = source[cells, :corners, : found.degree - 1].reshape(count, -1)
            end = start + count * (found.size - outer)
            index[:, outer:] = np.arange(start, end).reshape(count, -1)
            batches.append(Batch(found, cells, index, sign))
            start = end
        return batches

    @lazy
    def scatter(self) -> sparse.csc_array:
        """The matrix that adds the entries of all cells' functions, batch by batch, into the unknowns."""
        return scatter_matrix([(batch.unknowns, batch.sign) for batch in self.batches], self.size)

    @lazy
    def points(self) -> GridPoints:
        """The rule of integration, with one grid for each batch."""
        grids = [Grid(batch.cells, batch.element.nodes) for batch in self.batches]
        return GridPoints(self.mesh, grids, [batch.element.weights for batch in self.batches])

    @property
    def made_points(self) -> GridPoints | None:
        """`points`, if they have been asked for."""
        return self.__dict__.get("points")

    @lazy
    def probes(self) -> GridPoints:
        """Points that include each cell's sides and corners, but none close to a jump."""
        grids = [Grid(batch.cells, lobatto(batch.element.degree + 3)) for batch in self.batches]
        probes = GridPoints(self.mesh, grids)
        if not len(self.jumps):
            return probes
        roots = self.mesh.roots
        z = (probes.x - roots.origin.real) + 1j * (probes.y - roots.origin.imag)
        far = np.flatnonzero(distance_to(self.jumps, z) >= JUMP_MARGIN * roots.size)
        return GridPoints(self.mesh, grids, keep=far)

    def release(self) -> None:
        """Drop the points until they are next needed."""
        for name in ("points", "probes", "scatter"):
            self.__dict__.pop(name, None)

    def values(self, vectors: Array) -> Array:
        """Return the values at `points` of the functions with unknowns over (unknown, column)."""
        return np.concatenate(
            [
                _by_column(at_points(batch.element, (vectors[batch.unknowns] * batch.sign[..., None]).mT)[0])
                for batch in self.batches
            ]
        )

    def tested(self, values: Array) -> Array:
        """Return the transpose of `values`, applied to an array over (point, column)."""
        return self.scatter @ np.concatenate(
            [
                _by_column(against_functions(batch.element, {0: self.points.on_grid(values, i).mT}))
                for i, batch in enumerate(self.batches)
            ]
        )


def distance_to(targets: Array, z: Array) -> Array:
    """Return the distance from each point to the nearest of ``targets``."""
    from scipy.spatial import cKDTree

    return cKDTree(np.c_[targets.real, targets.imag]).query(np.stack([z.real, z.imag], axis=-1))[0]


def scatter_matrix(pairs: list[tuple[Array, Array]], size: int) -> sparse.csc_array:
    """Return the matrix that adds entries into ``size`` unknowns, from pairs of their indices and signs."""
    index, sign = (np.concatenate([array.ravel() for array in arrays]) for arrays in zip(*pairs, strict=True))
    return sparse.csc_array((sign, index, np.arange(len(index) + 1)), shape=(size, len(index)))


def gathered(scatter: sparse.csc_array, columns: Array) -> Array:
    """Return the transpose of a `scatter_matrix` times an array over (unknown, column)."""
    return np.asarray(columns.take(scatter.indices, axis=0) * scatter.data[:, None])


def _by_column(array: Array) -> Array:
    """Turn an array over (cell, column, row) into one over (cell × row, column)."""
    return array.swapaxes(1, 2).reshape(-1, array.shape[1])
