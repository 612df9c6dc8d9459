"""A domain as exact curves with labels: all that a mesher needs."""

from dataclasses import dataclass

from diskslice.core.arguments import Array
from diskslice.geometry.curves import Curves


@dataclass(frozen=True, eq=False)
class Outline:
    """The edges of a domain and the lines between its parts, cut into *pieces* that meet only at their ends.

    A piece is a segment, or a conic arc that turns by a right angle at most. Points are complex numbers.
    """

    # What ``vertices`` are relative to: 0 unless the domain lies far from there, and then a number so round
    # that adding it to a vertex restores the given coordinates exactly.
    origin: complex
    # Over (vertex,).
    vertices: Array
    # Over (vertex,): whether it is no corner, but joins two pieces of one curve, edge and pair of parts.
    smooth: Array
    # Over (piece, 2): the vertices where each piece starts and ends.
    ends: Array
    # Over (piece,).
    curves: Curves
    # Over (piece,): the parts on either side. ``left`` is always inside, and ``right`` is -1 on an edge.
    # A part is an index into ``domain.parts``, and area that has no name comes after those.
    left: Array
    right: Array
    # Over (piece,): an index into ``domain.edges``, or -1 between two parts.
    edge: Array
