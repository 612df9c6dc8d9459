"""Integrals of data that jumps or kinks along curves inside cells.

A cell's square of s and t is quartered until each curve is a graph within it. Gauss rules on either side of
the curve then converge as they do for smooth data, after Saye (SIAM J. Sci. Comput. 37, 2015).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from diskslice.cells.element import gauss, legendre_values, lobatto, to_legendre
from diskslice.cells.mesh.cells import slopes_of
from diskslice.cells.points import ScatteredPoints, weights_of
from diskslice.cells.space import Space
from diskslice.core.arguments import Array
from diskslice.problem.fields import Field

# Squares start no wider than this share of the region, and are scanned on so many points each way.
_WIDEST, _SCAN = 1 / 12, 17
# The tip of a patch may reach into a square between those points. So many on each side see it enter.
_SIDE_SCAN = 400
# Samples keep this far inside a square, so that a jump along its side does not count.
_INSET = 1e-11
# A zoom takes so many points and narrows to 3 of their gaps, so often: to 1e-11 of its line.
_ZOOM_POINTS, _ZOOMS = 13, 18
# Gauss points on each side of a curve, at least.
_NODES = 12
# A square is settled when quartering changes its integrals by this share of those over its whole cell.
_SETTLED = 1e-11
# Limits for data that never settles, such as noise.
_DEEPEST, _MOST_SQUARES = 22, 6000
_CHUNK = 128


class _Squares(NamedTuple):
    """Over (square,): its cell, its least s and t, and its width."""

    cell: Array
    s: Array
    t: Array
    width: Array

    def take(self, rows: Array | slice) -> "_Squares":
        return _Squares(*(array[rows] for array in self))

    def quartered(self) -> "_Squares":
        cell, s, t, width = (array.repeat(4) for array in self)
        i = np.arange(len(cell))
        return _Squares(cell, s + i % 2 * width / 2, t + i // 2 % 2 * width / 2, width / 2)

    def at(self, s: Array, t: Array) -> tuple[Array, Array]:
        """Return the cell's s and t for the square's own, over (square, point)."""
        width = self.width[:, None]
        own = np.broadcast_arrays(self.s[:, None] + width * s, self.t[:, None] + width * t)
        return own[0], own[1]


def matched_samples(space: Space, data: Field) -> Array:
    """Return values at the space's points, whose sums against its functions are the integrals of ``data``."""
    mesh, points, integrals = space.mesh, space.points, _Integrals(space, data)
    samples = np.array(data.at(points))
    squares = _Squares(np.arange(len(mesh)), np.zeros(len(mesh)), np.zeros(len(mesh)), np.ones(len(mesh)))
    while (wide := squares.width * mesh.extents[0, squares.cell] > _WIDEST * mesh.roots.size).any():
        halves = squares.take(~wide), squares.take(wide).quartered()
        squares = _Squares(*map(np.concatenate, zip(*halves, strict=True)))
    moments = np.zeros((len(mesh), integrals.count, integrals.count), samples.dtype)
    coarse, cut, tangled = integrals.over(squares)
    whole = np.bincount(squares.cell, cut, len(mesh)) > 0
    np.add.at(moments, squares.cell, coarse)
    squares, coarse, tangled = squares.take(cut), coarse[cut], tangled[cut]
    for _ in range(_DEEPEST):
        if not 0 < 4 * len(coarse) <= _MOST_SQUARES:
            break
        quarters = squares.quartered()
        fine, cut, still_tangled = integrals.over(quarters)
        change = fine.reshape(-1, 4, *fine.shape[1:]).sum(axis=1) - coarse
        np.add.at(moments, squares.cell, change)
        allowed = _SETTLED * integrals.largest * mesh.extents[:, squares.cell].prod(axis=0)
        cut &= still_tangled | (tangled | (np.abs(change).max(axis=(1, 2)) > allowed)).repeat(4)
        squares, coarse, tangled = quarters.take(cut), fine[cut], still_tangled[cut]
    for i, batch in enumerate(space.batches):
        count, own = len(batch.element.nodes), whole[batch.cells]
        lagrange = to_legendre(count)
        matched = lagrange.T @ moments[batch.cells[own], :count, :count] @ lagrange
        weights = points.on_grid(weights_of(points), i)[own]
        points.on_grid(samples, i)[own] = matched.reshape(weights.shape) / weights
    return samples


class _Integrals:
    """The integrals of ``data`` times products of Legendre polynomials in a cell's s and t."""

    def __init__(self, space: Space, data: Field) -> None:
        self._mesh, self._data, self.largest = space.mesh, data, 0.0
        self.count = max(len(batch.element.nodes) for batch in space.batches)
        self._nodes, self._weights = gauss(max(_NODES, self.count // 2 + 4))

    def over(self, squares: _Squares) -> tuple[Array, Array, Array]:
        """Return them over (square, degree in s, degree in t); whether each is rough; and `_tangled`."""
        (cut, in_s), tangled = self._scan(squares), self._tangled(squares)
        cut, found = cut | tangled, []
        for start in range(0, len(cut), _CHUNK):
            span = slice(start, start + _CHUNK)
            some, rough = squares.take(span), cut[span]
            nodes, weights = self._nodes, self._weights
            plain = nodes.repeat(len(nodes)), np.tile(nodes, len(nodes)), np.outer(weights, weights).ravel()
            found.append(self._sums(some, *plain))
            if rough.any():
                some = some.take(rough)
                found[-1][rough] = self._sums(some, *self._divided_rule(some, in_s[span][rough, None]))
        return np.concatenate(found), cut, tangled

    def _sample(self, squares: _Squares, s: Array, t: Array) -> Array:
        return self._data.at(ScatteredPoints(self._mesh, squares.cell, *squares.at(s, t)))

    def _scan(self, squares: _Squares) -> tuple[Array, Array]:
        """Return whether the data is rough in each square, and whether it is more so along s than t."""
        nodes = np.clip(lobatto(_SCAN), _INSET, 1 - _INSET)
        values = self._sample(squares, nodes.repeat(_SCAN), np.tile(nodes, _SCAN)).reshape(-1, _SCAN, _SCAN)
        self.largest = max(self.largest, float(np.abs(values).max()))
        top = np.linalg.inv(legendre_values(nodes, _SCAN - 1))[-3:]
        in_s, in_t = np.abs(top @ values).sum(axis=(1, 2)), np.abs(values @ top.T).sum(axis=(1, 2))
        return in_s + in_t > 10 * _SETTLED * self.largest, in_s > in_t

    def _tangled(self, squares: _Squares) -> Array:
        """Return whether the data jumps twice along a side of each square that is large enough to matter."""
        along = np.linspace(_INSET, 1 - _INSET, _SIDE_SCAN)
        low, high = 0 * along + _INSET, 0 * along + 1 - _INSET
        values = self._sample(squares, np.r_[along, along, low, high], np.r_[low, high, along, along])
        bumps = np.abs(np.diff(values.reshape(-1, 4, _SIDE_SCAN), 3))
        # One jump shows in three differences, and what is smooth in nearly all.
        counts = (bumps > bumps.max(axis=2, keepdims=True) / 5 + 1e-6 * self.largest).sum(axis=2)
        return ((counts > 3) & (counts <= 2 * 3)).any(axis=1) & (squares.width**2 > _SETTLED)

    def _divided_rule(self, squares: _Squares, in_s: Array) -> tuple[Array, Array, Array]:
        """Return s, t and weights over (square, point), on lines that cross the curve and are cut there."""
        count = len(in_s)

        def turned(lines: Array, along: Array) -> tuple[Array, Array]:
            lines, along = (array.reshape(count, -1) for array in np.broadcast_arrays(lines, along))
            return np.where(in_s, along, lines), np.where(in_s, lines, along)

        sides = np.array([[_INSET], [1 - _INSET]])
        exits = _least_smooth(lambda at: self._sample(squares, *turned(at, sides)), (count, 2))
        lines, spacing = self._between(np.sort(exits))
        lines = lines[..., None]
        crossings = _least_smooth(lambda at: self._sample(squares, *turned(lines, at)), spacing.shape)
        along, weights = self._between(crossings[..., None])
        return *turned(lines, along), (spacing[..., None] * weights).reshape(count, -1)

    def _between(self, breaks: Array) -> tuple[Array, Array]:
        """Return Gauss rules on the parts of (0, 1) between ``breaks``, which lie along the last axis."""
        starts = np.concatenate([0 * breaks[..., :1], breaks], axis=-1)[..., None]
        widths, shape = np.diff(breaks, prepend=0, append=1)[..., None], (*breaks.shape[:-1], -1)
        return (starts + widths * self._nodes).reshape(shape), (widths * self._weights).reshape(shape)

    def _sums(self, squares: _Squares, s: Array, t: Array, weights: Array) -> Array:
        values, (s, t) = self._sample(squares, s, t), squares.at(s, t)
        determinant = np.abs(slopes_of(*self._mesh.map(squares.cell, s, t, 1)[1:])[0])
        measure = determinant * np.where(self._mesh.is_triangle[squares.cell, None], s, 1)
        weighted = values * measure * weights * squares.width[:, None] ** 2
        in_s, in_t = (legendre_values(own, self.count - 1) for own in (s, t))
        return (in_s * weighted[..., None]).transpose(0, 2, 1) @ in_t


def _least_smooth(sample: Callable[[Array], Array], shape: tuple[int, ...]) -> Array:
    """Return where each of an array of functions on (0, 1) has its worst jump or kink."""
    start, width = np.full((*shape, 1), _INSET), 1 - 2 * _INSET
    for _ in range(_ZOOMS):
        values = sample(start + width * np.linspace(0, 1, _ZOOM_POINTS)).reshape(*shape, -1)
        gap = width / (_ZOOM_POINTS - 1)
        start, width = start + gap * np.abs(np.diff(values, 3)).argmax(axis=-1, keepdims=True), 3 * gap
    return start[..., 0] + width / 2
