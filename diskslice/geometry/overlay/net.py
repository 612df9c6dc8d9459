"""Curves between shared vertices, and the searches among them."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.curves import Curves, ranges

# Pairs are made this many at a time, which bounds the memory where nearly all things overlap.
_BATCH = 200_000


class Boxes(NamedTuple):
    """Upright rectangles, by their lower left and upper right corners."""

    low: Array
    high: Array


class Net(NamedTuple):
    """Pieces as in an `Outline`, but with no labels, and free to cross."""

    vertices: Array
    ends: Array
    curves: Curves

    @property
    def starts(self) -> Array:
        return self.vertices[self.ends[:, 0]]

    def take(self, index: Array) -> "Net":
        """Return some of the pieces, with all the vertices."""
        return Net(self.vertices, self.ends[index], self.curves.take(index))

    def turned(self, where: Array) -> "Net":
        """Return the net with some pieces run from their ends to their starts."""
        ends = np.where(where[:, None], self.ends[:, ::-1], self.ends)
        return Net(
            self.vertices, ends, self.curves._replace(chord=np.where(where, -1, 1) * self.curves.chord)
        )

    def hulls(self) -> Array:
        """Return the corners of a triangle around each piece, over (3, piece)."""
        start, end = self.vertices[self.ends.T]
        return np.array([start, (start + end) / 2 + self.curves.bulge, end])

    def boxes(self, margin: float = 0.0) -> Boxes:
        hulls, margins = self.hulls(), complex(margin, margin)
        x, y = hulls.real, hulls.imag
        return Boxes(x.min(0) + 1j * y.min(0) - margins, x.max(0) + 1j * y.max(0) + margins)


def joined(nets: list[Net]) -> Net:
    """Return all the pieces of several nets as one."""
    offsets = np.cumsum([0, *(len(net.vertices) for net in nets[:-1])])
    return Net(
        np.concatenate([net.vertices for net in nets]),
        np.concatenate([net.ends + offset for net, offset in zip(nets, offsets, strict=True)]),
        Curves(*map(np.concatenate, zip(*(net.curves for net in nets), strict=True))),
    )


def batched_ranges(low: Array, high: Array) -> Iterator[tuple[Array, Array]]:
    """Yield what `ranges` returns, in batches."""
    batch = np.cumsum(high - low) // _BATCH
    if not batch[-1:].any():
        yield ranges(low, high)
        return
    cuts = [0, *(np.flatnonzero(batch[1:] != batch[:-1]) + 1).tolist(), len(low)]
    for first, last in itertools.pairwise(cuts):
        owner, place = ranges(low[first:last], high[first:last])
        yield owner + first, place


def _sweep(boxes: Boxes, points: Array) -> Iterator[tuple[Array, Array]]:
    """Yield the pairs of a box and a point that lies in its range of x, or of y if those are fewer."""
    sweeps = []
    for axis in (np.real, np.imag):
        order = np.argsort(axis(points), kind="stable")
        line = axis(points)[order]
        sweeps.append(
            (order, line.searchsorted(axis(boxes.low)), line.searchsorted(axis(boxes.high), "right"))
        )
    order, low, high = min(sweeps, key=lambda sweep: (sweep[2] - sweep[1]).sum())
    for box, place in batched_ranges(low, high):
        yield box, order[place]


def ordered(low: Array | complex, high: Array | complex) -> Array:
    """Return where ``low`` is neither right of ``high`` nor above it."""
    return np.logical_and(low.real <= high.real, low.imag <= high.imag)


def points_in(boxes: Boxes, points: Array) -> Iterator[tuple[Array, Array]]:
    """Yield the pairs of a box and a point in it, in batches."""
    for box, point in _sweep(boxes, points):
        inside = ordered(boxes.low[box], points[point]) & ordered(points[point], boxes.high[box])
        yield box[inside], point[inside]


def overlapping(boxes: Boxes) -> Iterator[tuple[Array, Array]]:
    """Yield each pair of boxes that overlap, once or twice, in batches."""
    for i, j in _sweep(boxes, boxes.low):
        keep = (i != j) & ordered(boxes.low[i], boxes.high[j]) & ordered(boxes.low[j], boxes.high[i])
        yield i[keep], j[keep]


def nearest(curves: Curves, points: Array) -> tuple[Array, Array]:
    """Return the t nearest to points, given from their curves' starts, and the way from there to them.

    It is exact for a point close to its curve. For any other, the way is no shorter than the true one.
    """
    t = curves.parameter(curves.chord, (points / curves.chord).real)
    way = points - curves.at(t)
    for _ in range(4 if curves.bulge.any() else 0):
        t = np.minimum(np.maximum(t + (way / curves.tangent(t)).real, 0), 1)
        way, last = points - curves.at(t), way
        if (np.abs(way) >= 0.9 * np.abs(last)).all():
            break
    return t, way


def points_on(
    net: Net, points: Array, tolerance: float, own: Array | None = None
) -> tuple[Array, Array, Array, Array]:
    """Return each point that lies on a piece, the piece, the t there, and the way from there to the point.

    Points that are vertices of the net have their numbers in ``own``, and a piece's own ends do not count.
    """
    found, starts = [], net.starts
    for piece, point in points_in(net.boxes(tolerance), points):
        chord, offset = net.curves.chord[piece], points[point] - starts[piece]
        keep = np.abs((offset / chord).imag * chord) <= np.abs(net.curves.bulge[piece]) + tolerance
        if own is not None:
            keep &= (net.ends[piece] != own[point, None]).all(axis=1)
        piece, point = piece[keep], point[keep]
        t, way = nearest(net.curves.take(piece), offset[keep])
        on = np.abs(way) <= tolerance
        found.append((point[on], piece[on], t[on], way[on]))
    point, piece, t, way = map(np.concatenate, zip(*found, strict=True))
    return point, piece, t, way
