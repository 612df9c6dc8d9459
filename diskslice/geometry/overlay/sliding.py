"""Keep the vertices that only divide a curve into pieces from being snapped."""

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.curves import quartered
from diskslice.geometry.overlay.net import Net, nearest, points_on

# A vertex slides on by this share of the shorter of its pieces.
_SLIDE = 0.15


def slid(net: Net, smooth: Array, owner: Array, reach: float, rounding: float) -> tuple[Net, Array]:
    """Slide smooth vertices along their conics, away from other owners' pieces that they nearly lie on.

    Snapping one would bend its curve to no purpose. Return the net, and the old piece of each new one.
    """
    vertices, ends, curves = net
    every = np.arange(len(ends))
    arriving, leaving = np.zeros((2, len(vertices)), dtype=int)
    leaving[ends[:, 0]] = arriving[ends[:, 1]] = every
    free = np.flatnonzero(smooth & (curves.bulge[leaving] != 0))
    point, piece, _, way = points_on(net, vertices[free], reach, own=free)
    vertex = np.unique(free[point][(owner[piece] != owner[leaving[free[point]]]) & (np.abs(way) > rounding)])
    if not len(vertex):
        return net, every
    before, after = curves.take(arriving[vertex]), curves.take(leaving[vertex])
    beyond = 1 + _SLIDE * np.minimum(1, np.abs(after.chord / before.chord))
    move = before.at(beyond) - before.chord
    t, miss = nearest(after, move)
    same = (np.abs(miss) <= rounding) & (2 * t < 1)  # The two pieces are parts of one conic.
    vertex, vertices, low, high = vertex[same], vertices.copy(), np.zeros(len(ends)), np.ones(len(ends))
    vertices[vertex] += move[same]
    low[leaving[vertex]], high[arriving[vertex]] = t[same], beyond[same]
    starts, curves, old = quartered(vertices[ends[:, 0]], curves.between(low, high))
    second = np.flatnonzero(old[1:] == old[:-1]) + 1
    ends = ends[old]
    ends[second, 0] = ends[second - 1, 1] = len(vertices) + np.arange(len(second))
    return Net(np.append(vertices, starts[second]), ends, curves), old
