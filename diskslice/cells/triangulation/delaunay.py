"""A Delaunay triangulation that takes new points in batches.

Qhull makes the first one. It compares squared lengths with the square of the whole, so it drops or
tangles points within 1e-7 of each other. Later points, and those, go in by flips, which see only
differences between neighbours and so work at any scale.
"""

import numpy as np

from diskslice.cells.triangulation.plane import NEXT, PREVIOUS, angle_between, pairs, scattered
from diskslice.cells.triangulation.spacing import nearest
from diskslice.core.arguments import Array
from diskslice.geometry.curves import cross

# Qhull's time is quadratic in the points on one circle, unless they are shaken by more than its rounding.
SHAKE = 1e-10
# A side is flipped if the angles opposite exceed π by more than their rounding, so no flip is ever undone.
FLIP_ABOVE = np.pi + 1e-14
# From side 3 * triangle + i to the next and to the previous side of that triangle.
ONWARD, BACK = NEXT - np.arange(3), PREVIOUS - np.arange(3)


class Delaunay:
    """Anticlockwise triangles over ``points``, of which the first four are a square about the rest.

    Side 3 * t + i runs from vertex i to vertex i + 1 of triangle t. Over (side,), ``start`` is its first
    vertex, and ``twin`` is the same side of the neighbour, or itself on the square.
    """

    def __init__(self, points: Array) -> None:
        from scipy import spatial

        self.points = points
        scaled = (points - points[:4].mean()) / abs(points[2] - points[0])
        shaken = pairs(scaled) + SHAKE * scattered(2 * len(points)).reshape(-1, 2)
        triangles = spatial.Delaunay(shaken).simplices.astype(np.intp)
        a, b, c = points[triangles.T]
        if (cross(b - a, c - a) <= 0).any():
            triangles = np.array([[0, 1, 2], [0, 2, 3]])
        self.start = triangles.ravel()
        every = np.arange(triangles.size)
        twin = self.sides_between(triangles[:, NEXT].ravel(), self.start)
        self.twin = np.where(twin < 0, every, twin)
        self._flip(every)
        self._insert((np.bincount(self.start, minlength=len(points)) == 0).nonzero()[0])

    @property
    def triangles(self) -> Array:
        """The vertices, over (triangle, 3)."""
        return self.start.reshape(-1, 3)

    def sides_between(self, first: Array, last: Array) -> Array:
        """Return the sides that run from the vertices ``first`` to ``last``, or -1 where there is none."""
        keys, wanted = self.start << 32 | self.triangles[:, NEXT].ravel(), first << 32 | last
        order = keys.argsort()
        side = order.take(keys[order].searchsorted(wanted), mode="clip")
        return np.where(keys[side] == wanted, side, -1)

    def opposite(self, sides: Array) -> Array:
        """Return the vertex opposite each side."""
        return self.start[sides + BACK[sides % 3]]

    def shortest_side(self) -> float:
        """Return the least distance between two points."""
        at = self.points[self.triangles]
        return float(abs(at - at[:, NEXT]).min())

    def extend(self, points: Array) -> None:
        """Take ``points`` in place of the present ones, with which they must begin."""
        new = np.arange(len(self.points), len(points))
        self.points = points
        self._insert(new)

    def _insert(self, vertices: Array) -> None:
        if not vertices.size:
            return
        # One point enters a triangle at a time, and in a random order that takes log(count) turns.
        vertices = vertices[scattered(len(vertices)).argsort()]
        side_from = np.full(len(self.points), -1)
        side_from[self.start] = np.arange(len(self.start))
        side_from = side_from[side_from >= 0]
        close = nearest(self.points[self.start[side_from]], self.points[vertices], 1)[1]
        home = side_from[close[:, 0]] // 3
        while vertices.size:
            home = self._walk(self.points[vertices], home)
            chosen = self._claim(home[:, None])
            self._flip(self._split(home[chosen], vertices[chosen]))
            vertices, home = vertices[~chosen], home[~chosen]

    def _claim(self, wanted: Array) -> Array:
        """Return which rows get all the triangles that they want, when the last to want one gets it."""
        rank = np.arange(len(wanted))[:, None]
        owner = np.empty(len(self.start) // 3, np.intp)
        owner[wanted] = rank
        return (owner[wanted] == rank).all(axis=1)

    def _walk(self, points: Array, home: Array) -> Array:
        """Return the triangles that hold the points, by walking from ``home`` across sides that face them."""
        moving = np.arange(len(points))
        for _ in self.triangles:
            to = self.points[self.triangles[home[moving]]] - points[moving, None]
            area = cross(to, to[:, NEXT])
            outside = area.min(axis=1) < 0
            moving = moving[outside]
            if not moving.size:
                break
            home[moving] = self.twin[3 * home[moving] + area[outside].argmin(axis=1)] // 3
        return home

    def _move(self, old: Array, new: Array) -> None:
        """Give sides new numbers, and tell their twins, which may be moving too."""
        moved = np.arange(len(self.twin))
        moved[old] = new
        twins = moved[self.twin[old]]
        self.twin[new], self.twin[twins] = twins, new

    def _split(self, triangles: Array, vertices: Array) -> Array:
        """Cut each triangle in three at a vertex, and return the old sides."""
        old = 3 * triangles[:, None] + np.arange(3)
        added = len(self.start) + 3 * np.arange(2 * len(triangles))
        outer = np.concatenate([old[:, :1], added.reshape(-1, 2)], axis=1)
        around, room = self.start[old], np.empty(3 * len(added), np.intp)
        self.start, self.twin = np.concatenate([self.start, room]), np.concatenate([self.twin, room])
        self._move(old, outer)
        inward, outward = outer + 1, outer[:, NEXT] + 2
        self.start[outer], self.start[inward] = around, around[:, NEXT]
        self.start[outward] = vertices[:, None]
        self.twin[inward], self.twin[outward] = outward, inward
        return outer.ravel()

    def _flip(self, sides: Array) -> None:
        """Flip those of ``sides`` that are not Delaunay, and then any that this spoils."""
        while True:
            listed = np.zeros(len(self.twin), bool)
            listed[np.minimum(sides, self.twin[sides])] = True
            both = listed.nonzero()[0].repeat(2).reshape(-1, 2)
            both[:, 1] = self.twin[both[:, 0]]
            ends, apex = self.points[self.start[both]], self.points[self.opposite(both)]
            angles = angle_between(ends - apex, ends[:, ::-1] - apex)
            bad = both[(angles[:, 0] + angles[:, 1] > FLIP_ABOVE) & (both[:, 0] != both[:, 1])]
            if not bad.size:
                return
            both = bad[self._claim(bad // 3)]
            # Each side takes the place of the one before its twin, and those two become the new diagonal.
            before = both + BACK[both % 3]
            self.start[both] = self.start[before[:, ::-1]]
            self._move(before[:, ::-1], both)
            self.twin[before] = before[:, ::-1]
            sides = np.concatenate([bad, both + ONWARD[both % 3]]).ravel()
