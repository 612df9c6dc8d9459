"""The lines that leave a point of an outline, and the sectors of the domain between them."""

from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.curves import Curves
from diskslice.geometry.outline import Outline

# Tangent lines are put in order by where they are after this share of the shortest of them.
_PARTED = 0.05


class Sectors(NamedTuple):
    """Sectors at vertices. Each turns anticlockwise by ``angle`` from its ``first`` line to its ``last``."""

    vertex: Array
    part: Array
    angle: Array
    first: Curves
    last: Curves
    # Over (sector, first or last): the index in ``domain.edges``, or -1 between two parts.
    edges: Array
    # The next sector beyond the last line, or -1.
    after: Array


def sectors_of(outline: Outline) -> Sectors:
    """Return the sectors at all vertices."""
    curves = Curves(*map(np.concatenate, zip(outline.curves, outline.curves.reversed(), strict=True)))
    return sectors_between(
        outline.ends.T.ravel(), curves, np.r_[outline.left, outline.right], np.tile(outline.edge, 2)
    )


def sectors_between(vertex: Array, lines: Curves, left: Array, edge: Array) -> Sectors:
    """Return the sectors between lines that each leave a ``vertex``, with a part or -1 on their ``left``."""
    length, shortest = np.abs(lines.chord), np.full(vertex.max() + 1, np.inf)
    np.minimum.at(shortest, vertex, length)
    heading = np.angle(lines.at(_PARTED * shortest[vertex] / length))
    order = np.lexsort((heading, vertex))
    closes = np.r_[np.diff(vertex[order]) != 0, True]
    following = np.empty_like(order)
    following[order] = order[
        np.where(closes, np.searchsorted(vertex[order], vertex[order]), 1 + np.arange(len(order)))
    ]
    first = np.flatnonzero(left >= 0)
    last, lean = following[first], np.angle(lines.tangent(0.0) * np.exp(-1j * heading))
    angle = (heading[last] - heading[first]) % (2 * np.pi) + lean[last] - lean[first]
    after = np.where(left[last] >= 0, np.searchsorted(first, last), -1)
    after[edge[last] >= 0] = -1
    edges = np.c_[edge[first], edge[last]]
    return Sectors(
        vertex[first], left[first], np.maximum(angle, 0), lines.take(first), lines.take(last), edges, after
    )
