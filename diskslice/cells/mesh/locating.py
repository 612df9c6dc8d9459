"""The root that a loose point lies in, and its barycentric coordinates there."""

import numpy as np

from diskslice.cells.mesh.cells import slopes_of
from diskslice.cells.mesh.roots import Roots
from diskslice.core.arguments import Array
from diskslice.geometry.curves import cross

# A point this near to the region, relative to its size, is on its edge.
SLACK = 1e-9
# The boxes in each box of the tree: more of them mean fewer levels, and more tests on each.
_BRANCHES = 4
_NEWTON_STEPS = 30
# No point at a vertex has a coordinate this far below zero.
_ASTRAY = 1e-6
# The barycentric directions along side 0, and against side 2.
_AXES = np.array([[-1.0, 1, 0], [-1, 0, 1]])[..., None, None]


class Locator:
    """A tree of bounding boxes over the roots."""

    def __init__(self, roots: Roots) -> None:
        from scipy.spatial import cKDTree

        self.roots = roots
        self.slack = SLACK * roots.size + 2 * np.spacing(abs(roots.origin) + roots.size)
        middles = roots.points.mean(axis=1)
        self.order = cKDTree(np.c_[middles.real, middles.imag], leafsize=1).indices
        # A side lies within the triangle of its ends and the point where its end tangents meet.
        hull = np.c_[roots.points, roots.points + roots.sides.chord / 2 + roots.bulge][self.order]
        # A box is the largest x, y, -x and -y. Each level is padded with empty ones.
        boxes = np.array([hull.real, hull.imag, -hull.real, -hull.imag]).max(axis=2) + self.slack
        self.levels: list[Array] = []
        while not self.levels or boxes.shape[1] > 1:
            padded = np.c_[boxes, np.full((4, -boxes.shape[1] % _BRANCHES), -np.inf)]
            self.levels.insert(0, padded.reshape(4, -1, _BRANCHES))
            boxes = self.levels[0].max(axis=2)

    def locate(self, z: Array, part: Array | None = None) -> tuple[Array, Array, Array]:
        """Return the indices of the points that lie inside, their roots, and coordinates over (point, 3).

        On the line between two parts a point takes the side of its ``part``.
        """
        point, root = self._candidates(z)
        weights, beyond = self._invert(root, z[point])
        inside = np.flatnonzero(beyond <= self.slack)
        if part is not None:
            beyond = beyond + 2 * self.slack * (self.roots.part[root] != part[point])
        inside = inside[np.lexsort((beyond[inside], point[inside]))]
        best = inside[np.diff(point[inside], prepend=-1) > 0]
        weights = _clipped(weights[:, best])
        return point[best], root[best], (weights / weights.sum(axis=0)).T

    def _candidates(self, z: Array) -> tuple[Array, Array]:
        """Return the pairs of a point and a root whose box holds it."""
        point, box = np.arange(len(z)), np.zeros(len(z), int)
        for right, top, left, bottom in self.levels:
            x, y = z.real[point, None], z.imag[point, None]
            rows, branch = np.nonzero(
                (x <= right[box]) & (y <= top[box]) & (-x <= left[box]) & (-y <= bottom[box])
            )
            point, box = point[rows], _BRANCHES * box[rows] + branch
        return point, self.order[box]

    def _invert(self, root: Array, z: Array) -> tuple[Array, Array]:
        """Return coordinates over (3, point), and how far each point lies outside its root."""
        roots = self.roots
        offsets, chords = z - roots.points[root].T, roots.sides.chord[root].T
        # Measure each coordinate from the nearer end of the side on which it vanishes.
        squares, ends = offsets.real**2 + offsets.imag**2, [1, 2, 0]
        areas = cross(chords, np.where(squares <= squares[ends], offsets, offsets[ends]))
        weights = (areas / cross(chords[0], chords[1]))[ends]
        outside = -areas / np.abs(chords)
        beyond = outside.max(axis=0)
        near = (outside <= np.abs(roots.bulge[root].T) + self.slack).all(axis=0)
        rows = np.flatnonzero(roots.curved[root] & near)
        if rows.size:
            nearest = squares[:, rows].argmin(axis=0)
            offset, straight = offsets[nearest, rows], _clipped(weights[:, rows])
            found, away = self._newton(root[rows], nearest, offset, weights[:, rows])
            # At the tip of a cusp the sides are closer than rounding, and Newton's method loses its way.
            lost = (np.abs(offset) <= self.slack) & ~((away <= self.slack) & (found.min(axis=0) > -_ASTRAY))
            weights[:, rows], beyond[rows] = np.where(lost, straight, found), np.where(lost, self.slack, away)
        return weights, beyond

    def _newton(self, root: Array, nearest: Array, offset: Array, weights: Array) -> tuple[Array, Array]:
        """Invert curved maps, for points at an ``offset`` from the ``nearest`` vertex of their roots."""
        points = self.roots.points[root].T
        points = points - points[nearest, np.arange(len(root))]
        beyond, rows = np.full(len(root), np.inf), np.arange(len(root))
        weights = _within(weights, 0.0)
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_STEPS):
                at, own = weights[:, rows], points[:, rows]
                axes = list(np.broadcast_to(_AXES, (2, 3, len(rows), 1)))
                bend, bend_1, bend_2 = self.roots.bend(root[rows], at[..., None], axes)[..., 0]
                miss = offset[rows] - (at * own).sum(axis=0) - bend
                _, first, second = slopes_of(own[1] - own[0] + bend_1, own[2] - own[0] + bend_2)
                slopes = np.array([-first - second, first, second])
                # The tip of a cusp has no slopes, and needs no step.
                slopes[:, miss == 0] = 1 / self.roots.size
                moved = at + (slopes.conj() * miss).real
                # The step after one this small would be below rounding.
                done = np.abs(moved - at).max(axis=0) <= 1e-8 * (at.sum(axis=0) - at.max(axis=0)) + 1e-300
                done |= np.abs(miss) <= 1e-15 * np.abs(offset[rows])
                beyond[rows[done]] = (-moved / np.abs(slopes)).max(axis=0)[done]
                weights[:, rows] = held = _within(moved, 0.1)
                # A point far outside comes to rest on the margin.
                rows = rows[~done & (np.abs(held - at).max(axis=0) > 1e-3 * np.abs(moved - at).max(axis=0))]
                if not rows.size:
                    break
        return weights, beyond


def _clipped(weights: Array) -> Array:
    """Return coordinates over (3, point) with none below 0, and the same share of the largest."""
    lesser = np.arange(3)[:, None] != weights.argmax(axis=0)
    clipped = np.maximum(weights, 0)
    shrink = np.maximum((weights * lesser).sum(axis=0), 0) / ((clipped * lesser).sum(axis=0) + 1e-300)
    return np.where(lesser, clipped * shrink, clipped)


def _within(weights: Array, margin: float) -> Array:
    """Return coordinates over (3, point), moved to within a ``margin`` of their triangle."""
    weights = np.maximum(weights, -margin)
    return weights / weights.sum(axis=0)
