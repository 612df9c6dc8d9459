"""The curvature of functions on a batch of cells, scaled so that the energy is the sum of its squares.

With Δ = u_xx + u_yy and δ = u_xx - u_yy + 2i·u_xy, the energy is rigidity·((1 + ν)·Δ² + (1 - ν)·|δ|²) / 2.
So a curvature has three components at each Gauss point: Δ and the two parts of δ.
"""

import numpy as np

from diskslice.cells.element import Element, gauss
from diskslice.cells.mesh.cells import Mesh, slopes_of
from diskslice.cells.plates.tables import tables_of
from diskslice.core.arguments import Array
from diskslice.problem.fields import Samples


class Curvature:
    """The map from the factors of the cells' functions to curvatures over (cell, point and component).

    ``rows`` are cells of the mesh, and ``rigidity`` is over (cell, point). The unknown slope of a side is
    multiplied by its entry of ``lengths``, over (cell, side), so that all unknowns have the size of u.
    """

    def __init__(
        self, mesh: Mesh, element: Element, rows: Array, lengths: Array, rigidity: Samples, ratio: float
    ) -> None:
        cells = len(rows)
        self.tables = tables = tables_of(element)
        count, sides = len(element.nodes), element.corners
        grid = slice(count * count)
        mapped = np.broadcast_arrays(*mesh.map(rows, tables.s, tables.t, 2))
        determinant, slope_a, slope_b = slopes_of(*mapped[1:3])
        weights = np.abs(determinant[:, grid]) * element.weights
        scale = np.sqrt(rigidity * weights)

        a, b = slope_a[:, grid], slope_b[:, grid]
        inside = np.zeros((5, 3, cells, count * count))
        inside[2:] = _product(a, a, ratio), 2 * _product(a, b, ratio), _product(b, b, ratio)
        inside[2:] *= scale
        for factors, z in zip(inside[2:], mapped[3:], strict=True):
            if z.any():
                inside[0] -= factors * (a.conj() * z[:, grid]).real
                inside[1] -= factors * (b.conj() * z[:, grid]).real
        # Over (cell, s, t, component, derivative).
        self._inside = np.ascontiguousarray(inside.transpose(2, 3, 1, 0)).reshape(cells, count, count, 3, 5)

        a, b, determinant = (
            values[:, grid.stop :].reshape(cells, sides, count) for values in (slope_a, slope_b, determinant)
        )
        # Each side is a level line of a, of b, or in a triangle of b - a.
        outward = a * np.c_[[0, 1, -element.triangle, -1][:sides]] + b * np.c_[[-1, 0, 1, 0][:sides]]
        normal, arcs = outward / np.abs(outward), np.abs(outward * determinant) * gauss(count)[1]
        # Over (cell, side, node, 1, derivative): the side's slope less the cell's, times the weight there.
        differences = -(normal.conj() * a).real, -(normal.conj() * b).real, 1 / lengths[:, :sides, None]
        self._across = np.stack([arcs * part for part in differences], axis=-1)[:, :, :, None]

        # Over (cell, s, t, component, side): the liftings from the sides along s, and from those along t.
        bends = _product(normal, normal, ratio).transpose(1, 3, 0, 2)
        share = (scale / weights).reshape(cells, count, count, 1, 1)
        self._along_s = share * (bends[:, :, None, :, 0::2] * tables.to_ends.T[:, None])
        self._along_t = share * (
            bends[:, None, :, :, 1::2] * tables.to_ends[::-1][: sides - 2].T[:, None, None]
        )
        self._along_s = np.ascontiguousarray(self._along_s).reshape(cells, count, 3 * count, 2)
        self._along_t = np.ascontiguousarray(self._along_t)

    def _from(self, inside: Array, rim: Array) -> Array:
        """Return the curvatures of columns whose derivatives are laid out as in `Tables`."""
        found = self._inside @ inside
        differences = (self._across @ rim)[:, :, :, 0].transpose(0, 2, 1, 3)
        found += (self._along_s @ differences[:, :, 0::2]).reshape(found.shape)
        found += self._along_t @ differences[:, None, :, 1::2]
        return found.reshape(len(found), -1, found.shape[-1])

    def matrices(self) -> Array:
        """Return the energy of each pair of functions, over (cell, function, function)."""
        curvatures = self._from(self.tables.inside, self.tables.rim)
        return curvatures.transpose(0, 2, 1) @ curvatures

    def of(self, local: Array) -> Array:
        """Return the curvatures of real factors over (cell, function, column)."""
        cells, size, columns = local.shape
        flat = local.transpose(1, 0, 2).reshape(size, -1)
        inside, rim = (
            np.moveaxis((table.reshape(-1, size) @ flat).reshape(*table.shape[:3], cells, columns), 3, 0)
            for table in (self.tables.inside, self.tables.rim)
        )
        return self._from(inside, rim)

    def transposed(self, curvatures: Array) -> Array:
        """Return the transpose of `of`, applied to curvatures."""
        (cells, sides, count, *_), columns = self._across.shape, curvatures.shape[2]
        grid = curvatures.reshape(cells, count, count, 3, columns)
        on_sides = np.empty((cells, count, sides, columns))
        on_sides[:, :, 0::2] = self._along_s.swapaxes(2, 3) @ grid.reshape(cells, count, -1, columns)
        on_sides[:, :, 1::2] = (self._along_t.swapaxes(3, 4) @ grid).sum(axis=1)
        rim = self._across.swapaxes(3, 4) * on_sides.swapaxes(1, 2)[:, :, :, None]
        pairs = (self.tables.inside, self._inside.swapaxes(3, 4) @ grid), (self.tables.rim, rim)
        first, second = (
            table.reshape(-1, self.tables.size).T @ np.moveaxis(own, 0, 3).reshape(-1, cells * columns)
            for table, own in pairs
        )
        return (first + second).reshape(-1, cells, columns).transpose(1, 0, 2)


def _product(first: Array, second: Array, ratio: float) -> Array:
    """Return the three components of the symmetric product of two vectors, which are complex numbers."""
    twist = np.sqrt((1 - ratio) / 2) * (first * second)
    return np.array([np.sqrt((1 + ratio) / 2) * (first * second.conj()).real, twist.real, twist.imag])
