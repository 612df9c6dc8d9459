"""Continuous piecewise polynomials on a mesh, and the numbering of their unknowns."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from diskslice.cells.element import Element, element, interior_counts, lobatto
from diskslice.cells.mesh.cells import ENDS, STARTS, Mesh
from diskslice.cells.points import Grid, GridPoints
from diskslice.cells.transforms import against_functions, at_points, in_rows, rows_of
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
    def _gather(self) -> sparse.csr_array:
        """The matrix from the unknowns to the factors of all cells, over (batch × row × cell)."""
        index = np.concatenate([in_rows(own.element, own.unknowns.T) for own in self.batches], axis=None)
        sign = np.concatenate([in_rows(own.element, own.sign.T) for own in self.batches], axis=None)
        used = sign != 0
        starts = np.append(0, used.cumsum())
        return sparse.csr_array((sign[used], index[used], starts), (len(sign), self.size))

    @lazy
    def _scatter(self) -> sparse.csc_array:
        return self._gather.T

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
        for name in ("points", "probes", "_gather", "_scatter"):
            self.__dict__.pop(name, None)

    @lazy
    def _rows(self) -> list[slice]:
        """Each batch's rows of `_gather`."""
        counts = [rows_of(batch.element)[1] * len(batch.cells) for batch in self.batches]
        return [slice(*ends) for ends in pairwise(accumulate(counts, initial=0))]

    def on_rule(self, vectors: Array, slopes: bool = False) -> list[Array]:
        """Return u, and with ``slopes`` u_x and u_y, over (column, point), from (unknown, column)."""
        columns, local = vectors.shape[1], self._gather @ vectors
        found = np.empty((1 + 2 * slopes, columns, *self.points.shape), local.dtype)
        for i, (own, cells, _, _) in enumerate(self.batches):
            factors, shape = local[self._rows[i]].reshape(-1, len(cells) * columns), (len(cells), columns, -1)
            into = self.points.on_grid(found, i).swapaxes(1, 2)
            into[0] = at_points(own, factors)[0].reshape(shape)
            if slopes:  # A constant has none, and would only leave its rounding.
                corners = rows_of(own)[0][: own.corners]
                factors[corners] -= factors[corners[0]]
                (u_a, u_b), (of_a, of_b) = at_points(own, factors, range(1, 3)), self.points.slopes[i]
                into[1], into[2] = gradient(
                    u_a.reshape(shape), u_b.reshape(shape), of_a[:, None], of_b[:, None]
                )
        return list(found)

    def summed(self, terms: Mapping[int, Array]) -> Array:
        """Return the sums over `points` of ``terms`` times a derivative of each unknown's function.

        If some are over (column, point), the result is over (unknown, column).
        """
        if len(terms) > 1:
            terms = dict(zip(terms, np.broadcast_arrays(*terms.values()), strict=True))
        columns, local = next(iter(terms.values())).shape[:-1], []
        for i, (own, _, _, _) in enumerate(self.batches):
            by_cell = {
                n: self.points.on_grid(values, i).swapaxes(0, -2).reshape(-1, len(own.weights))
                for n, values in terms.items()
            }
            local.append(against_functions(own, by_cell).reshape(-1, *columns))
        return np.asarray(self._scatter @ joined(local))

    def values(self, vectors: Array) -> Array:
        """Return u over (point, column)."""
        return self.on_rule(vectors)[0].T

    def tested(self, values: Array) -> Array:
        """Return the transpose of `values`, applied to an array over (point, column)."""
        return self.summed({0: values.T})


def gradient(u_a: Array, u_b: Array, slope_a: Array, slope_b: Array) -> tuple[Array, Array]:
    """Return u_x and u_y, given the gradients of a and b as complex numbers."""
    return u_a * slope_a.real + u_b * slope_b.real, u_a * slope_a.imag + u_b * slope_b.imag


def joined(arrays: Sequence[Array]) -> Array:
    """Return `np.concatenate`, with no copy of a single array."""
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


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
