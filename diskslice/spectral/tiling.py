"""One shape as a `Tiling`: even steps in the angles θ of its two coordinates z = -cos θ.

In those angles a polynomial varies evenly, a pointed end is smooth, and a corner's singularity is milder.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.polynomial import chebyshev

from diskslice.core.arguments import Array
from diskslice.geometry.domain import Domain, chart_of
from diskslice.polynomials.graded import Rule
from diskslice.problem.points import Points
from diskslice.spectral.sampling import GridPoints, snapped

# There is a tile each way for this many degrees of a series, which there looks like a polynomial of the next.
_DEGREES_A_TILE, _DEGREE_IN_A_TILE = 6, 12
_FEWEST_TILES = 4
# A point of a tensor grid costs about this share of a loose one, so a grid may hold more than was asked for.
_GRID_COST = 0.25
# A tile's own series has this many terms each way, and serves if the last are below this share of the whole.
_TERMS, _TAIL = 24, 1e-13


class ChartTiling:
    """Tiles for a series of ``degree``, with t the faster."""

    def __init__(self, domain: Domain, degree: int) -> None:
        self._domain, self._chart = domain, chart_of(domain)
        self._count = count = max(math.ceil(degree / _DEGREES_A_TILE), _FEWEST_TILES)
        self.degrees, self.part = np.full(count**2, _DEGREE_IN_A_TILE), np.zeros(count**2, int)
        index = {self._chart.sides[edge]: i for i, edge in enumerate(domain.edges)}
        bottom, top = ("arc", "arc") if self._chart.shape.conic else ("bottom", "top")
        edge = np.full((count, count, 4), -1)
        edge[:, 0, 0], edge[-1, :, 1], edge[:, -1, 2], edge[0, :, 3] = (
            index.get(side, -1) for side in (bottom, "right", top, "left")
        )
        self.edge = edge.reshape(-1, 4)

    def _shares(self, tiles: Array, s: Array, t: Array) -> tuple[Array, Array]:
        """Return both angles as shares of π."""
        row, column = np.divmod(tiles[:, None, None], self._count)
        return (row + s) / self._count, (column + t) / self._count

    def points(self, tiles: Array, s: Array, t: Array) -> Points:
        first, second = self._shares(tiles, s, t)
        (rows, row), (columns, column) = (np.unique(own, return_inverse=True) for own in (first, second))
        if _GRID_COST * len(rows) * len(columns) <= np.broadcast(first, second).size:
            grid = GridPoints.of(self._chart, _nodes(rows), _nodes(columns))
            keep = row.reshape(first.shape) * len(columns) + column.reshape(second.shape)
            x, y = snapped(self._domain, grid.x.ravel()[keep], grid.y.ravel()[keep])
            return replace(grid, x=x, y=y, keep=keep)
        shape, along = self._chart.shape, _nodes(first)
        y = shape.rho_at(along.u, along.v) * self._across(second)
        x, y = self._chart.from_reference(shape.centre + shape.half * along.z + 0 * y, y)
        return TilePoints(*snapped(self._domain, x, y), np.array(0), tiling=self, tiles=tiles, s=s, t=t)

    def _across(self, shares: Array) -> Array:
        """Return y / ρ."""
        return _nodes(shares).z if self._chart.shape.conic else _nodes(shares).u / 2

    def tangents(self, tiles: Array, s: Array, t: Array) -> tuple[Array, Array]:
        chart, shape, (first, second) = self._chart, self._chart.shape, self._shares(tiles, s, t)
        along = _nodes(first)
        rho = shape.rho_divisor(along.u, along.v)
        slope = shape.q_slope(along.z) / (shape.g * rho ** (shape.g - 1))
        dx, dy = (np.pi / self._count * np.sqrt(own.u * own.v) for own in (along, _nodes(second)))
        unit_x, unit_y = np.array([1, 1j]) @ chart.rotation @ chart.stretch
        z_s = shape.half * dx * (unit_x + unit_y * slope * self._across(second))
        return z_s, unit_y * rho * dy * shape.g / 2


@dataclass(eq=False)
class TilePoints(Points):
    """Points of some tiles that share no grid, with s and t as `ChartTiling.points` took them."""

    tiling: ChartTiling = field(kw_only=True)
    tiles: Array = field(kw_only=True)
    s: Array = field(kw_only=True)
    t: Array = field(kw_only=True)


class TileSeries:
    """What ``exact`` returns at points, as a short Chebyshev series on each tile.

    A point then costs the same at any degree. A tile that the series misses, as at a corner, is left to it.
    """

    def __init__(self, tiling: ChartTiling, exact: Callable[[Points], Sequence[Array]]) -> None:
        self._exact, nodes = exact, chebyshev.chebpts1(_TERMS)
        shares = np.tile((1 + nodes) / 2, (len(tiling.degrees), 1))
        values = np.array(exact(tiling.points(np.arange(len(shares)), shares[..., None], shares[:, None])))
        transform = np.linalg.inv(chebyshev.chebvander(nodes, _TERMS - 1))
        # Over (derivative, tile, degree in s, degree in t).
        self._series = series = transform @ values @ transform.T
        tails = np.abs(np.concatenate([series[:, :, -2:], series[..., -2:].swapaxes(2, 3)], axis=2))
        largest = np.abs(values).max(axis=(1, 2, 3))
        self._resolved = (tails.max(axis=(2, 3)) <= _TAIL * largest[:, None]).all(axis=0)

    def on(self, points: TilePoints) -> list[Array]:
        in_s, in_t = (
            chebyshev.chebvander(2 * own.reshape(len(own), -1) - 1, _TERMS - 1)
            for own in (points.s, points.t)
        )
        along_s = np.ascontiguousarray(in_s) @ self._series[:, points.tiles]
        if points.t.shape[1] == 1:
            found = along_s @ np.ascontiguousarray(in_t.swapaxes(1, 2))
        else:
            found = (along_s * in_t).sum(axis=3, keepdims=True)
        if (missed := ~self._resolved[points.tiles]).any():
            found[:, missed] = self._exact(Points(points.x[missed], points.y[missed]))
        return list(found)


def _nodes(shares: Array) -> Rule:
    u, v = (2 * np.sin(np.pi / 2 * own) ** 2 for own in (shares, 1 - shares))
    return Rule(u, v, np.ones(shares.shape))
