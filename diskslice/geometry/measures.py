"""Areas and lengths of exact curves, by Gauss rules that are exact to rounding."""

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.curves import Curves, cross

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2


def moments(starts: Array, curves: Curves) -> tuple[Array, Array]:
    """Return the signed area of the sector from 0 to each curve, and the integral of x + iy over it."""
    columns = curves.take((slice(None), None))
    points = starts[:, None] + columns.at(_NODES)
    swept = cross(points, columns.tangent(_NODES))
    area = np.where(curves.bulge == 0, cross(starts, curves.chord), swept @ _WEIGHTS) / 2
    return area, (swept * points) @ _WEIGHTS / 3
