"""Where pieces cross or touch, away from their ends."""

from collections.abc import Iterator

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.curves import Curves, cross
from diskslice.geometry.overlay.net import Net, nearest, overlapping

# A quartic in 2t - 1 is fitted through its values at these points.
_NODES = np.cos(np.linspace(np.pi, 0, 5))
_FIT = np.linalg.inv(np.vander(_NODES, increasing=True)).T
# Rounding can split a double root into a complex pair with this imaginary part.
_NEARLY_REAL = 1e-6


def meetings(net: Net, tolerance: float, groups: Array) -> Iterator[tuple[Array, Array]]:
    """Yield batches of points where pieces of different groups meet, and whether they only touch there.

    No vertex may lie within ``tolerance`` of a piece that does not end in it.
    """
    hulls, curves = net.hulls(), net.curves
    straight = curves.bulge == 0
    for i, j in overlapping(net.boxes(tolerance)):
        keep = groups[i] != groups[j]
        if not keep.any():
            continue
        i, j = i[keep], j[keep]
        keep = _within_reach(hulls, i, j, tolerance) & _within_reach(hulls, j, i, tolerance)
        # The point is found on the first of a pair, so let that be a segment, which it then lies on exactly.
        i, j = np.divmod(
            np.unique(np.minimum(i, j)[keep] * len(groups) + np.maximum(i, j)[keep]), len(groups)
        )
        i, j = np.where(straight[j], j, i), np.where(straight[j], i, j)
        both = straight[j]
        if both.any():
            points = _segments(net, i[both], j[both])
            yield points, np.zeros(len(points), dtype=bool)
        if not both.all():
            i, j = i[~both], j[~both]
            yield _arcs(hulls[0, i], curves.take(i), hulls[:, j], curves.take(j), tolerance)


def _within_reach(hulls: Array, i: Array, j: Array, tolerance: float) -> Array:
    """Return whether each piece j enters the strip along the chord of piece i that holds that piece."""
    chord = hulls[2, i] - hulls[0, i]
    own, other = (cross(chord / np.abs(chord), hulls[:, k] - hulls[0, i]) for k in (i, j))
    return (other.min(0) <= own.max(0) + tolerance) & (other.max(0) >= own.min(0) - tolerance)


def _segments(net: Net, i: Array, j: Array) -> Array:
    (a, b), (c, d) = net.vertices[net.ends[i].T], net.vertices[net.ends[j].T]
    at_a, at_b, at_c, at_d = (
        cross(d - c, a - c),
        cross(d - c, b - c),
        cross(b - a, c - a),
        cross(b - a, d - a),
    )
    keep = (at_a * at_b < 0) & (at_c * at_d < 0) & (a != c) & (a != d) & (b != c) & (b != d)
    a, b, c, d, at_a, at_b = (values[keep] for values in (a, b, c, d, at_a, at_b))
    points = a + (b - a) * (at_a / (at_a - at_b))
    return np.where(c.real == d.real, c.real, points.real) + 1j * np.where(
        c.imag == d.imag, c.imag, points.imag
    )


def _arcs(start: Array, curves: Curves, hulls: Array, arcs: Curves, tolerance: float) -> tuple[Array, Array]:
    """Return where curves meet conic arcs, and whether they only touch.

    Along a curve, the conic's equation is a quartic. Its roots, its extremes and the curve's ends are the
    *stations*. Successive stations within the tolerance of the arc are one meeting: at a shared end if they
    include one, else at an extreme, where the two touch, else at a root.
    """
    # Keep only the stretch of each curve that lies beside the arc, so that a small arc keeps its digits.
    along = ((hulls - start) / curves.chord).real
    margin = (np.abs(arcs.chord) / 4 + 2 * tolerance) / np.abs(curves.chord)
    low, high = (
        curves.parameter(curves.chord, share) for share in (along.min(0) - margin, along.max(0) + margin)
    )
    beside = np.flatnonzero(low < high)
    start, low, high = start[beside], low[beside], high[beside]
    start = (start + curves.take(beside).at(low))[:, None]
    column = (slice(None), None)
    curves, arcs = curves.take(beside).between(low, high).take(column), arcs.take(beside).take(column)
    offset = start - hulls[0, beside, None]

    def equation(u: Array) -> Array:
        t = (u + 1) / 2
        point, bulge = (offset + curves.at(t)) / arcs.chord, arcs.bulge / arcs.chord
        tangents = cross(point, 0.5 + bulge) * cross(point - 1, bulge - 0.5)
        denominator = 1 + 2 * t * (1 - t) * (curves.weight - 1)
        return (point.imag**2 + 4 * arcs.weight**2 * tangents) * denominator**2

    quartic = equation(_NODES) @ _FIT
    cubic = quartic[:, 1:] * np.arange(1, 5)
    roots, extremes = np.clip(_roots(quartic).real, -1, 1), _roots(cubic)
    for _ in range(2):
        slope = (cubic[:, None] * roots[..., None] ** np.arange(4)).sum(axis=2)
        roots = np.clip(roots - equation(roots) / np.where(slope == 0, np.inf, slope), -1, 1)
    extremes = np.where(np.abs(extremes.imag) < _NEARLY_REAL, np.clip(extremes.real, -1, 1), -1)
    stations = np.hstack([np.broadcast_to([-1.0, 1.0], (len(roots), 2)), extremes, roots])
    order = np.argsort(stations, axis=1, kind="stable")
    kind = np.array([0, 0, 1, 1, 1, 2, 2, 2, 2])[order]
    points = curves.at((np.take_along_axis(stations, order, axis=1) + 1) / 2)
    distance = np.abs(nearest(arcs, offset + points)[1])
    close = distance <= tolerance
    meeting = (np.cumsum(~close, axis=1) + 10 * np.arange(len(close))[:, None])[close]
    kind, points = kind[close], (start + points)[close]
    order = np.lexsort((distance[close], kind, meeting))
    best = order[np.unique(meeting[order], return_index=True)[1]]
    best = best[kind[best] > 0]
    return points[best], kind[best] == 1


def _roots(polynomials: Array) -> Array:
    """Return the roots of each row, from its constant up. A missing degree gives a root far away."""
    degree = polynomials.shape[1] - 1
    least = 1e-14 * np.abs(polynomials).max(axis=1, keepdims=True) + 1e-300
    leading = np.where(np.abs(polynomials[:, -1:]) < least, least, polynomials[:, -1:])
    companion = np.zeros((len(polynomials), degree, degree))
    companion[:, 1:, :-1] = np.eye(degree - 1)
    companion[:, 0] = -polynomials[:, -2::-1] / leading
    return np.linalg.eigvals(companion)
