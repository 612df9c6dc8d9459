"""The first triangles, with their exact curved sides. Every cell is a part of one, and shares its map.

A point of a root has three barycentric coordinates λ, and lies at Σ λᵢ·vᵢ + Σ λᵢ·λⱼ·bend((1 + λⱼ - λᵢ) / 2).
The second sum is over the curved sides, from i to j = i + 1. Near a vertex two coordinates are small, and
they keep all their digits however near it is.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from diskslice.cells.mesh.graphs import components, twins
from diskslice.cells.triangulation import triangulate
from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.curves import Curves
from diskslice.geometry.outline import Outline


@dataclass(frozen=True, eq=False)
class Roots:
    """Anticlockwise triangles. Side i runs from vertex i to the next."""

    # What ``vertices`` are relative to.
    origin: complex
    # Over (vertex,): where it is, and whether the solution may be singular there.
    vertices: Array
    corner: Array
    # Over (root, 3), and over (root,).
    triangles: Array
    part: Array
    # Over (root, side): whether it lies on the outline; its index in ``domain.edges`` or -1; its curve.
    outlined: Array
    edge: Array
    bulge: Array
    weight: Array
    # Over (root,): shapes are judged after the map z + stretch·conj(z), which makes the diffusion isotropic.
    stretch: Array

    @classmethod
    def of(cls, outline: Outline, stretch: complex = 0) -> "Roots":
        """Triangulate an outline, so that the triangles are well shaped after a ``stretch``."""
        chord, bulge, vertices = (z + stretch * z.conj() for z in (*outline.curves[:2], outline.vertices))
        found = triangulate(
            replace(outline, vertices=vertices, curves=Curves(chord, bulge, outline.curves.weight))
        )
        outlined, vertices = found.piece >= 0, found.vertices
        if stretch:
            vertices = (vertices - stretch * vertices.conj()) / (1 - abs(stretch) ** 2)
            piece, t = found.piece[outlined], found.span[outlined][:, 0]
            starts = outline.vertices[outline.ends[piece, 0]]
            vertices[found.triangles[outlined]] = starts + outline.curves.take(piece).at(t)
            vertices[: len(outline.vertices)] = outline.vertices
        arcs = outline.curves.take(found.piece).between(found.span[..., 0], found.span[..., 1])
        triangles, original = _unpinched(found.triangles)
        corner = np.zeros(len(found.vertices), bool)
        corner[: len(outline.smooth)] = ~outline.smooth
        return cls(
            outline.origin,
            vertices[original],
            corner[original],
            triangles,
            found.part,
            outlined,
            np.where(outlined, outline.edge[found.piece], -1),
            np.where(outlined, arcs.bulge, 0j),
            np.where(outlined, arcs.weight, 1.0),
            np.full(len(triangles), complex(stretch)),
        )

    @lazy
    def points(self) -> Array:
        """The vertices, over (root, 3)."""
        return self.vertices[self.triangles]

    @lazy
    def sides(self) -> Curves:
        """The sides, over (root, 3)."""
        return Curves(np.roll(self.points, -1, axis=1) - self.points, self.bulge, self.weight)

    @lazy
    def curved(self) -> Array:
        """Whether each root has a curved side."""
        return (self.bulge != 0).any(axis=1)

    @lazy
    def _curved_sides(self) -> Array:
        """The first, second and third curved side of each root, or -1, over (3, root)."""
        return -np.sort(-np.where(self.bulge != 0, np.arange(3), -1)).T

    @lazy
    def size(self) -> float:
        """About the diameter of the region."""
        return float(np.hypot(np.ptp(self.vertices.real), np.ptp(self.vertices.imag)))

    @lazy
    def piece(self) -> Array:
        """For each root, the number of the separate piece of the region that it lies in."""
        first, others = self.triangles[:, :1].repeat(2), self.triangles[:, 1:].ravel()
        return components(len(self.vertices), first, others)[self.triangles[:, 0]]

    def metric(self, root: Array, z: Array) -> Array:
        """Return vectors over (row, …) after the stretch of each row's root."""
        return z + self.stretch[root][..., None] * z.conj()

    def flat(self, root: Array, weights: Array) -> Array:
        """Return Σ λᵢ·vᵢ for ``weights`` over (row, point, 3), exact along a side that follows an axis."""
        nearest = self.points[root[:, None], weights.argmax(axis=2)]
        return nearest + (weights * (self.points[root][:, None] - nearest[..., None])).sum(axis=2)

    def bend(self, root: Array, at: Array, along: Sequence[Array] = (), second: bool = False) -> Array:
        """Return what the curved sides add to points, and its derivatives, over (derivative, row, point).

        ``at`` and each direction in ``along`` are barycentric, over (3, row, point), where the last axis of a
        direction may be 1. The derivatives are those along each direction. With ``second`` they are followed
        by the second ones along (0, 0), (0, 1) and (1, 1).
        """
        pairs = ((0, 0), (0, 1), (1, 1)) if second else ()
        added = np.zeros((1 + len(along) + len(pairs), *at.shape[1:]), complex)
        for sides in self._curved_sides:
            rows = np.flatnonzero(sides[root] >= 0)
            if not rows.size:
                break
            i = sides[root[rows]]
            chord, bulge, weight = (array[root[rows], i, None] for array in self.sides)
            j = (i + 1) % 3
            start, end = at[i, rows], at[j, rows]
            # The bend is (middle + tilt·τ) / (1 - flatness·(1 - τ²) / 2), with τ from -1 to 1 along the side.
            tau, product, flatness = end - start, start * end, 1 - weight
            inverse = 1 / (1 - flatness / 2 * (1 - tau * tau))
            bend = (2 * weight * bulge + flatness * chord * tau) * inverse
            added[0, rows] += product * bend
            if not along:
                continue
            slope = flatness * inverse * (chord - tau * bend)
            ends = [(d[i, rows], d[j, rows]) for d in along]
            d_tau, d_product = [b - a for a, b in ends], [a * end + b * start for a, b in ends]
            for k in range(len(along)):
                added[1 + k, rows] += d_product[k] * bend + product * d_tau[k] * slope
            for k, (m, n) in enumerate(pairs, start=1 + len(along)):
                added[k, rows] += (
                    (ends[m][0] * ends[n][1] + ends[n][0] * ends[m][1]) * bend
                    + (d_product[m] * d_tau[n] + d_product[n] * d_tau[m]) * slope
                    - product * d_tau[m] * d_tau[n] * flatness * inverse * (bend + 2 * tau * slope)
                )
        return added


def _unpinched(triangles: Array) -> tuple[Array, Array]:
    """Give triangles that only touch at a point a vertex each: nothing passes through a point.

    Return the new triangles, and the old number of each new vertex.
    """
    twin = twins(triangles).ravel()
    start = np.flatnonzero(twin >= 0)
    # A side starts where its twin ends.
    vertex = components(triangles.size, start, twin[start] - twin[start] % 3 + (twin[start] + 1) % 3)
    original = np.empty(vertex.max() + 1, int)
    original[vertex] = triangles.ravel()
    return vertex.reshape(-1, 3), original
