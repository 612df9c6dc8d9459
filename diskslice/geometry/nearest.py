"""The point of an outline that is nearest to a given one."""

from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.curves import cross
from diskslice.geometry.outline import Outline

# The search starts from the best of these on each piece, and reaches rounding if the point is close.
_STARTS, _STEPS = np.linspace(0, 1, 9)[:, None], 6


class Foot(NamedTuple):
    """The ``point`` at the parameter ``t`` of a ``piece``, at some ``distance`` from the given one."""

    piece: int
    t: float
    point: complex
    distance: float
    # Whether the given point lies to the right of the piece: outside, if that is on an edge.
    on_right: bool


def feet(outline: Outline, z: complex) -> tuple[Array, Array]:
    """Return the t at which each piece is nearest to a point, and the way from there to the point."""
    curves, offset = outline.curves, z - outline.vertices[outline.ends[:, 0]]
    t = _STARTS[np.abs(offset - curves.at(_STARTS)).argmin(axis=0), 0]
    for _ in range(_STEPS):
        t = np.clip(t + ((offset - curves.at(t)) / curves.tangent(t)).real, 0, 1)
    return t, offset - curves.at(t)


def foot_of(outline: Outline, z: complex, among: Array | bool = True) -> Foot:
    """Return the nearest point on the pieces that ``among`` marks. Points are relative to the origin."""
    t, miss = feet(outline, z)
    distance = np.where(among, np.abs(miss), np.inf)
    i = int(distance.argmin())
    on_right = bool(cross(outline.curves.tangent(t), miss)[i] < 0)
    return Foot(i, float(t[i]), complex(z - miss[i]), float(distance[i]), on_right)
