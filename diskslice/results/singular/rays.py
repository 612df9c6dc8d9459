"""Paths that lead from a point into the domain, and along its edges."""

from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.curves import Curves
from diskslice.geometry.outline import Outline
from diskslice.geometry.sectors import sectors_between
from diskslice.geometry.tracing import feet

# A point this near to a line, relative to the region, lies on it.
_ON = 1e-9
# Rays cross a sector at these shares of its angle.
_SHARES = np.array([0.2, 0.4, 0.6, 0.8])


class Rays(NamedTuple):
    """Paths that leave ``point`` along each line and across each sector. They are clear for ``reach``."""

    point: complex
    reach: float
    # Over (ray,). The parameter of a path is about the distance over the length of its chord.
    paths: Curves
    part: Array
    edge: Array

    def at(self, distances: Array) -> Array:
        """Return the points over (ray, distance), as x + iy."""
        paths = self.paths.take((slice(None), None))
        return self.point + paths.at(distances / np.abs(paths.chord))


def rays_from(outline: Outline, point: complex, size: float) -> Rays:
    """Return the rays from a vertex, from a point of a piece, or from a point inside the domain."""
    z = point - outline.origin
    near = _ON * size + 4 * np.spacing(abs(point))
    t, miss = feet(outline, z)
    distance = np.abs(miss)
    touching = distance <= near
    # At a vertex, pieces that are shorter than ``near`` must not be taken for the point itself.
    apart = np.abs(outline.vertices[outline.ends] - z)
    if apart.min() <= near:
        ends = apart == apart.min()
        touching, t = ends.any(axis=1), ends[:, 1].astype(float)
    reach = min(distance[~touching].min(initial=size), size) / 2
    forward, back = np.flatnonzero(touching & (t < 1)), np.flatnonzero(touching & (t > 0))
    if not touching.any():
        ways = reach * np.exp(2j * np.pi * np.arange(8) / 8)
        return Rays(point, reach, Curves(ways, 0 * ways, np.ones(8)), np.full(8, -1), np.full(8, -1))
    pieces, stops = np.r_[forward, back], np.r_[np.ones(len(forward)), np.zeros(len(back))]
    lines = outline.curves.take(pieces).between(t[pieces], stops)
    sides = np.r_[outline.left[forward], outline.right[back]]
    sectors = sectors_between(0 * pieces, lines, sides, outline.edge[pieces])
    # A straight ray stays in its sector for as long as the lines bend by less than the angle to it.
    bend = np.abs(lines.start_curvature()).max()
    reach = min(reach, np.abs(lines.chord).min() / 2, max(sectors.angle.min(), 0.1) / (4 * bend + 1e-300))
    heading = sectors.first.tangent(0.0)
    ways = (reach * heading / np.abs(heading) * np.exp(1j * np.outer(_SHARES, sectors.angle))).ravel()
    across = Curves(ways, 0 * ways, np.ones(len(ways)))
    paths = Curves(*map(np.concatenate, zip(sectors.first, sectors.last, across, strict=True)))
    edge = np.r_[sectors.edges.T.ravel(), np.full(len(ways), -1)]
    return Rays(point, float(reach), paths, np.tile(sectors.part, 2 + len(_SHARES)), edge)
