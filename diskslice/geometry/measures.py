"""Areas and lengths of exact curves, by Gauss rules that are exact to rounding."""

import math

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.curves import Curves, cross, ranges
from diskslice.geometry.outline import Outline

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
# A panel of 2⁻⁴⁰ in t is too short to matter. Within a panel, Newton's method needs five steps.
_DEEPEST = 40
_NEWTON_STEPS = 6


def moments(starts: Array, curves: Curves) -> tuple[Array, Array]:
    """Return the signed area of the sector from 0 to each curve, and the integral of x + iy over it."""
    columns = curves.take((slice(None), None))
    points = starts[:, None] + columns.at(_NODES)
    swept = cross(points, columns.tangent(_NODES))
    area = np.where(curves.bulge == 0, cross(starts, curves.chord), swept @ _WEIGHTS) / 2
    return area, (swept * points) @ _WEIGHTS / 3


def area_and_centroid(outline: Outline) -> tuple[float, complex]:
    """Return the area inside an outline's edges, and its centre."""
    edges = outline.edge >= 0
    starts = outline.vertices[outline.ends[edges, 0]]
    area, moment = moments(starts - starts[0], outline.curves.take(edges))
    return math.fsum(area), complex(outline.origin + (starts[0] + moment.sum() / math.fsum(area)))


def total_length(curves: Curves) -> float:
    return math.fsum(_panels(curves)[3])


def evenly(curves: Curves, shares: Array) -> tuple[Array, Array]:
    """Return the curve and the t at these shares of the length of all the curves, one after the other."""
    curve, low, high, lengths = _panels(curves)
    passed = np.append(0, np.cumsum(lengths))
    panel = np.minimum(passed.searchsorted(shares * passed[-1], "right"), len(lengths)) - 1
    wanted = np.where(shares < 1, shares * passed[-1] - passed[panel], lengths[panel])
    curves, low, high = curves.take(curve[panel]), low[panel], high[panel]
    t = low + (high - low) * np.minimum(wanted / lengths[panel], 1)
    inner = np.flatnonzero((curves.bulge != 0) & (shares < 1))
    curves, low, high, wanted = curves.take(inner), low[inner], high[inner], wanted[inner]
    for _ in range(_NEWTON_STEPS):
        excess = _length(curves, low, t[inner]) - wanted
        t[inner] = np.clip(t[inner] - excess / np.abs(curves.tangent(t[inner])), low, high)
    return curve[panel], t


def _length(curves: Curves, low: Array, high: Array) -> Array:
    t = low[:, None] + (high - low)[:, None] * _NODES
    return (high - low) * (np.abs(curves.take((slice(None), None)).tangent(t)) @ _WEIGHTS)


def _panels(curves: Curves) -> tuple[Array, Array, Array, Array]:
    """Halve the curves' ranges of t until the velocity varies little on each, as near a thin ellipse's tip.

    Return each panel's curve, its first and last t, and its length, in order.
    """
    curve = np.arange(len(curves.chord))
    low, high = np.zeros(len(curve)), np.ones(len(curve))
    for _ in range(_DEEPEST):
        own = curves.take(curve)
        first, last = own.tangent(low), own.tangent(high)
        halve = np.abs(last - first) > np.minimum(np.abs(first), np.abs(last))
        if not halve.any():
            break
        old, second = ranges(np.zeros_like(curve), 1 + halve)
        middle = np.where(halve, (low + high) / 2, high)[old]
        curve, low, high = curve[old], np.where(second, middle, low[old]), np.where(second, high[old], middle)
    own = curves.take(curve)
    return curve, low, high, np.where(own.bulge == 0, np.abs(own.chord), _length(own, low, high))
