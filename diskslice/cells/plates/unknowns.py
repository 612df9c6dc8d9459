"""A plate's unknowns: those of a continuous space, and a polynomial for the slope across each side."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from diskslice.cells.boundary import Boundary, Fit
from diskslice.cells.element import to_legendre
from diskslice.cells.mesh.cells import ENDS, STARTS, Mesh
from diskslice.cells.plates.tables import tables_of
from diskslice.cells.space import Space, scatter_matrix
from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.problem.fields import Field

# Edge values that differ by less than this share are the same.
_ROUNDING = 1e-15


class Links(NamedTuple):
    """The unknowns of a batch's functions, in the order of `Tables` and otherwise as in a `Batch`."""

    unknowns: Array
    sign: Array
    # Over (cell, corner): the plateau's values, and those less its value on the cell if that is constant.
    plateau: Array
    step: Array


class Unknowns:
    """They are the space's shared unknowns, then the slopes, which are shared too, then the interiors.

    The matrix of a layer grows like 1 / size², and its rounding would hold a deep corner fast. So the
    unknown at the centre of a fan stands for a *plateau*: the function that is 1 on all but the outermost
    layer. The vertices on it count from that height, and it has no energy there, exactly.
    """

    def __init__(self, space: Space) -> None:
        self.space, mesh = space, space.mesh
        side, count = mesh.sides
        counts = space.side_degrees + 1
        counts[side[mesh.is_triangle, 3]] = 0
        self._starts = space.shared + np.cumsum(counts) - counts
        self.shared = space.shared + int(counts.sum())
        self.size = space.size + self.shared - space.shared
        along, across, twist = mesh.vectors.T
        last = np.where(mesh.is_triangle, across, twist)
        lengths = np.ones(count)
        lengths[side] = np.abs([along, across + twist, along + last, across]).T
        # Over (cell, side): the same from both cells.
        self.lengths = lengths[side]
        self._raised, self._centres = raised_vertices(mesh)

    def on_sides(self, cells: Array, sides: Array, degree: int) -> tuple[Array, Array]:
        """Return the index and the sign of the outward slopes of degrees 0 to ``degree`` on sides of cells.

        A side's own normal points to its right, from its lower vertex to its higher.
        """
        mesh, orders = self.space.mesh, np.arange(degree + 1)
        number = mesh.sides[0][cells, sides, None]
        backward = mesh.vertices[cells, np.take(STARTS, sides)] > mesh.vertices[cells, np.take(ENDS, sides)]
        present = orders <= self.space.side_degrees[number]
        flipped = (backward[..., None] & (orders % 2 == 0)) != (sides >= 2)[..., None]
        return (self._starts[number] + orders) * present, np.where(flipped, -1.0, 1.0) * present

    @lazy
    def links(self) -> list[Links]:
        space, mesh, links = self.space, self.space.mesh, []
        slopes = self.on_sides(np.arange(len(mesh))[:, None], np.arange(4), int(space.degrees.max()))
        for element, cells, own, own_sign in space.batches:
            tables, count, centre = tables_of(element), len(cells), mesh.centre[cells]
            index, sign = np.empty((count, tables.size), int), np.empty((count, tables.size))
            index[:, tables.own], sign[:, tables.own] = own, own_sign
            index[:, tables.outer :] += self.shared - space.shared
            for target, source in zip((index, sign), slopes, strict=True):
                target[:, tables.slopes] = source[cells, : element.corners, : element.degree + 1].reshape(
                    count, -1
                )
            index[:, 0], sign[:, 0] = np.maximum(centre, 0), centre >= 0
            sign[:, 1] *= own[:, 0] != centre
            inner = ((centre >= 0) & (mesh.layer[cells] > 0))[:, None]
            step = (sign[:, :1] * ~inner) * np.array([1, 0, 0, 1])[: element.corners]
            links.append(Links(index, sign, step + inner, step))
        return links

    @lazy
    def scatter(self) -> sparse.csc_array:
        """The matrix that adds the entries of all cells' functions, batch by batch, into the unknowns."""
        return scatter_matrix([own[:2] for own in self.links], self.size)

    def heights(self, x: Array) -> Array:
        """Return the space's unknowns, with those of a plateau's vertices still counted from it."""
        return np.concatenate([x[: self.space.shared], x[self.shared :]])

    def to_space(self, x: Array) -> Array:
        """Return the space's unknowns of the same function."""
        vectors = self.heights(x)
        vectors[self._raised] += vectors[self._centres]
        return vectors

    def from_tested(self, tested: Array) -> Array:
        """Return the transpose of `to_space`, applied to an array over (the space's unknown, column)."""
        right = np.zeros((self.size, tested.shape[1]), tested.dtype)
        right[: self.space.shared], right[self.shared :] = np.split(tested, [self.space.shared])
        np.add.at(right, self._centres, tested[self._raised])
        return right

    def fixed(self, boundary: Boundary, supported: Array, clamped: Array) -> Array:
        """Return whether the edges fix each shared unknown, given masks over the sides of the boundary."""
        fixed = np.zeros(self.shared, bool)
        fixed[: self.space.shared] = boundary.unknowns(supported)
        index, sign = self.on_sides(boundary.cells[clamped], boundary.sides[clamped], boundary.degree)
        fixed[index[sign != 0]] = True
        return fixed

    def fitted(
        self, boundary: Boundary, supported: Array, values: Mapping[str, Field], slopes: Mapping[str, Field]
    ) -> Array | None:
        """Return the shared unknowns that fit ``values`` and ``slopes`` on edges, or None if all are zero."""
        g, slope = boundary.sample(values), boundary.sample(slopes)
        if not g.any() and not slope.any():
            return None
        x = np.zeros(self.shared, np.result_type(g, slope))
        x[: self.space.shared] = Fit(boundary, supported)(g)
        # What rounding leaves of a constant would be a steep slope in a deep layer.
        level = supported & (g == g[:, :1]).all(axis=1)
        x[boundary.index[level, 2:][boundary.sign[level, 2:] != 0]] = 0
        held = boundary.unknowns(supported)[self._raised]
        centres = x[self._centres[held]]
        rises = x[self._raised[held]] - centres
        x[self._raised[held]] = np.where(np.abs(rises) > _ROUNDING * np.abs(centres), rises, 0)

        index, sign = self.on_sides(boundary.cells, boundary.sides, boundary.degree)
        series = slope @ to_legendre(len(boundary.nodes))[: boundary.degree + 1].T
        x[index[sign != 0]] = (sign * series * self.lengths[boundary.cells, boundary.sides, None])[sign != 0]
        return x


def raised_vertices(mesh: Mesh) -> tuple[Array, Array]:
    """Return the vertices on plateaus other than their centres, and the centre of each."""
    inner = (mesh.centre >= 0) & (mesh.layer > 0)
    centres = np.full(mesh.vertex_count, -1)
    centres[mesh.vertices[inner][:, 1:3]] = mesh.centre[inner, None]
    raised = np.flatnonzero(centres >= 0)
    return raised, centres[raised]
