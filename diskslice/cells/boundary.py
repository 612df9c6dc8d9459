"""The sides of cells that lie on edges: their rule of integration, their unknowns, and edge values."""

from collections.abc import Collection, Mapping, Sequence
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from diskslice.cells.element import gauss, legendre_values, line_functions, to_legendre
from diskslice.cells.mesh.cells import ENDS, STARTS, Mesh
from diskslice.cells.points import SidePoints, weights_of
from diskslice.cells.space import Space, scatter_matrix
from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.problem.fields import Field

# Gauss points beyond the highest degree. Sides are few, so they can have many.
_EXTRA_POINTS = 8

_BOUNDARIES: "WeakKeyDictionary[Space, Boundary]" = WeakKeyDictionary()


class Rim:
    """The sides on edges, sorted by edge, with ``count`` Gauss points on each; of all cells, or some."""

    def __init__(self, mesh: Mesh, edges: Sequence[str], count: int, cells: Array | None = None) -> None:
        self.mesh, self.edges = mesh, edges
        cells = np.arange(len(mesh)) if cells is None else cells
        rows, sides = np.nonzero(mesh.edge[cells] >= 0)
        order = np.argsort(mesh.edge[cells[rows], sides], kind="stable")
        # Over (side,): its cell, its number in that cell, and its edge; and its vertices, over (side, 2).
        self.cells, self.sides = cells[rows[order]], sides[order]
        self.edge = mesh.edge[self.cells, self.sides]
        self.ends = mesh.vertices[self.cells[:, None], np.array([STARTS, ENDS]).T[self.sides]]
        self.nodes, self.rule = gauss(count)
        bounds = np.searchsorted(self.edge, np.arange(len(edges) + 1)).tolist()
        self._spans = {name: slice(*bounds[i : i + 2]) for i, name in enumerate(edges)}
        self._points: dict[str, SidePoints] = {}

    @lazy
    def points(self) -> SidePoints:
        """The rule over all of the sides."""
        return SidePoints(self.mesh, self.cells, self.sides, self.nodes, self.rule)

    def along(self, edge: str) -> SidePoints:
        """Return the rule over one edge, which is the same object each time."""
        if edge not in self._points:
            self._points[edge] = self.points.rows(self._spans[edge])
        return self._points[edge]

    def among(self, edges: Collection[str]) -> Array:
        """Return whether each side is on one of ``edges``."""
        return np.array([name in edges for name in self.edges], bool)[self.edge]

    def sample(self, fields: Mapping[str, Field]) -> Array:
        """Return each edge's field over (…, side, node), with zero on edges that have none."""
        found = [
            (self._spans[edge], field.on(self.along(edge)) if field.constant is None else field.constant)
            for edge, field in fields.items()
            if field.constant != 0 and self._spans[edge].stop > self._spans[edge].start
        ]
        kind = complex if any(np.iscomplexobj(values) for _, values in found) else float
        loads = max((np.shape(values)[:-2] for _, values in found), default=())
        samples = np.zeros((*loads, len(self.cells), len(self.nodes)), kind)
        for span, values in found:
            samples[..., span, :] = values
        return samples

    def at_ends(self, samples: Array) -> Array:
        """Return the limits of samples at both ends of each side, over (…, side, 2).

        Data is never asked for its value at a corner, where it may have none, or two.
        """
        middle = samples[..., len(self.nodes) // 2, None]
        return middle + (samples - middle) @ _to_ends(len(self.nodes))


@cache
def _to_ends(count: int) -> Array:
    return (legendre_values(np.array([0.0, 1]), count - 1) @ to_legendre(count)).T


class Boundary(Rim):
    """The rim of a space, with the functions that do not vanish on each side."""

    def __init__(self, space: Space, edges: Sequence[str]) -> None:
        self.degree, self.shared = int(space.degrees.max()), space.shared
        super().__init__(space.mesh, edges, self.degree + _EXTRA_POINTS)
        index, sign = space.side_unknowns(self.cells, self.sides, self.degree)
        # Over (side, function), as in a `Batch`; and over (function, node).
        self.index, self.sign = np.hstack([self.ends, index]), np.hstack([np.ones(self.ends.shape), sign])
        self.table = line_functions(self.nodes, self.degree)

    @staticmethod
    def of(space: Space, edges: Sequence[str]) -> "Boundary":
        """Return the boundary of a space, which is the same object each time."""
        if space not in _BOUNDARIES:
            _BOUNDARIES[space] = Boundary(space, edges)
        return _BOUNDARIES[space]

    def unknowns(self, sides: Array) -> Array:
        """Return whether each shared unknown is on one of ``sides``, which is a mask."""
        found = np.zeros(self.shared, bool)
        found[self.index[sides][self.sign[sides] != 0]] = True
        return found

    def tested(self, samples: Array) -> Array:
        """Return the integrals of samples times the function of each shared unknown, over (unknown, …)."""
        integrals = (samples * weights_of(self.points)) @ self.table.T
        return self._scatter @ integrals.reshape(*samples.shape[:-2], -1).T

    @lazy
    def _scatter(self) -> sparse.csc_array:
        return scatter_matrix([(self.index, self.sign)], self.shared)

    def masses(self, samples: Array, sides: Array) -> Array:
        """Return the integrals of samples times two functions, over (side, function, function)."""
        return (self.table * (samples * weights_of(self.points))[sides, None]) @ self.table.T


class Fit:
    """The shared unknowns for Dirichlet data on the ``sides`` of a boundary that a mask picks.

    The misfit on a side has no low moments, so its effect fades quickly away from the edge.
    """

    def __init__(self, boundary: Boundary, sides: Array) -> None:
        self._boundary, self._sides, self._ends = boundary, np.flatnonzero(sides), boundary.ends[sides]
        # A vertex takes the mean of its limits, in which the shorter side has more say.
        lengths = weights_of(boundary.points)[sides].sum(axis=1, keepdims=True)
        say = (lengths.min() / lengths).repeat(2, axis=1)
        self._say = say / np.bincount(self._ends.ravel(), say.ravel())[self._ends]
        # The second derivatives of the side's functions are multiples of slopes of Legendre polynomials.
        nodes, orders = boundary.nodes, np.arange(2, boundary.degree + 1)[:, None]
        self._duals = (boundary.table[2:] / (nodes * (1 - nodes)) * boundary.rule * (orders * (orders - 1))).T
        self._sign = boundary.sign[sides, 2:]
        self._present = self._sign != 0
        self._index = boundary.index[sides, 2:][self._present]

    def __call__(self, samples: Array) -> Array:
        """Return them over (unknown, …), and zero for the others, from samples over (…, side, node)."""
        boundary, samples = self._boundary, samples[..., self._sides, :]
        values = np.zeros((*samples.shape[:-2], boundary.shared), samples.dtype)
        np.add.at(values.T, self._ends.T, (boundary.at_ends(samples) * self._say).T)
        ends = values[..., self._ends]
        rest = samples - ends[..., :1] - (ends[..., 1:] - ends[..., :1]) * boundary.nodes
        values[..., self._index] = (self._sign * (rest @ self._duals))[..., self._present]
        return values.T
