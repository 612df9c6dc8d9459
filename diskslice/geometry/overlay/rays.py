"""What lies around a point, from the pieces that a ray from it to the right crosses.

A ray passes just above any vertex at its own height.
"""

from collections.abc import Iterator

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.curves import Curves
from diskslice.geometry.overlay.net import Net, batched_ranges, points_on


class Rays:
    """The pieces of a net as *spans*, each of which only rises or only falls."""

    def __init__(self, net: Net) -> None:
        vertices, ends, curves = net
        first, last = (curves.chord / 2 + curves.bulge).imag, (curves.chord / 2 - curves.bulge).imag
        bent = np.flatnonzero(first * last < -1e-12 * np.abs(curves.bulge) * (np.abs(first) + np.abs(last)))
        self.piece = np.append(np.arange(len(ends)), bent)
        arcs = curves.take(bent)
        level = arcs.heading(1)
        summits = len(vertices) + np.arange(len(bent))
        spans = np.vstack([ends, np.column_stack([summits, ends[bent, 1]])])
        spans[bent, 1] = summits
        low, high = np.append(np.zeros(len(ends)), level), np.ones(len(spans))
        high[bent] = level
        vertices = np.append(vertices, net.starts[bent] + arcs.at(level))
        self.net = Net(vertices, spans, curves.take(self.piece).between(low, high))
        heights = vertices.imag[spans]
        self.bottom, self.top = heights.min(axis=1), heights.max(axis=1)
        self.rise = np.sign(heights[:, 1] - heights[:, 0]).astype(int)

    def crossed(self, points: Array) -> Iterator[tuple[Array, Array]]:
        """Yield batches of pairs: a point, and a span that its ray crosses."""
        order = np.argsort(points.imag, kind="stable")
        heights, boxes, starts = points.imag[order], self.net.boxes(), self.net.starts
        for span, place in batched_ranges(heights.searchsorted(self.bottom), heights.searchsorted(self.top)):
            point = order[place]
            x = points.real[point]
            hit = x < boxes.low.real[span]
            near = np.flatnonzero(~hit & (x < boxes.high.real[span]))
            beside = span[near]
            offset, rise = points[point[near]] - starts[beside], self.rise[beside]
            chord, bulge, weight = self.net.curves.take(beside)
            curves = Curves(chord.real + 1j * rise * (self.top - self.bottom)[beside], bulge, weight)
            hit[near] = offset.real < curves.at(curves.parameter(1j, offset.imag / curves.chord.imag)).real
            yield point[hit], span[hit]

    def probes(self) -> tuple[Array, Array, Array]:
        """Return a point on each piece, its span, and whether its ray starts on the piece's left."""
        order = np.lexsort((-np.abs(self.net.curves.chord), self.piece))
        span = order[np.unique(self.piece[order], return_index=True)[1]]
        curves = self.net.curves.take(span)
        points = self.net.starts[span] + curves.at(0.5)
        heights = np.clip(points.imag, self.bottom[span], self.top[span])
        on_left = np.where(heights < self.top[span], self.rise[span] < 0, curves.chord.real > 0)
        return points.real + 1j * heights, span, on_left


def encloses(net: Net, points: Array, margin: float) -> Array:
    """Return whether points lie inside an odd number of the net's loops, or within ``margin`` of one."""
    count = np.zeros(len(points), dtype=int)
    for point, _ in Rays(net).crossed(points):
        count += np.bincount(point, minlength=len(points))
    inside = count % 2 == 1
    outside = np.flatnonzero(~inside)
    inside[outside[points_on(net, points[outside], margin)[0]]] = True
    return inside


def odd_on_left(net: Net) -> Array:
    """Return whether an odd number of the net's loops go round the left side of each piece."""
    rays = Rays(net)
    points, own, on_left = rays.probes()
    count = np.zeros(len(points), dtype=int)
    for point, span in rays.crossed(points):
        count += np.bincount(point[span != own[point]], minlength=len(points))
    return (count % 2 == 1) == on_left
