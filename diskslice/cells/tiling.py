"""The cells of a space as a `Tiling`."""

import numpy as np

from diskslice.cells.points import BoxPoints
from diskslice.cells.space import Space
from diskslice.core.arguments import Array
from diskslice.problem.points import Points


class CellTiling:
    """Each cell is a tile."""

    def __init__(self, space: Space) -> None:
        self._mesh, self.degrees = space.mesh, space.degrees
        self.part, self.edge = space.mesh.part, space.mesh.edge

    def points(self, tiles: Array, s: Array, t: Array) -> Points:
        return BoxPoints(self._mesh, tiles, s, t)

    def tangents(self, tiles: Array, s: Array, t: Array) -> tuple[Array, Array]:
        s, t = np.broadcast_arrays(s, t)
        shape, s, t = s.shape, s.reshape(len(tiles), -1), t.reshape(len(tiles), -1)
        _, z_a, z_b = self._mesh.map(tiles, s, t, 1)
        triangle = self._mesh.is_triangle[tiles, None]
        return (z_a + triangle * t * z_b).reshape(shape), (np.where(triangle, s, 1.0) * z_b).reshape(shape)
