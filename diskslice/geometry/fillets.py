"""Round the corners of a loop of segments and circular arcs."""

import cmath
import math

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.geometry.curves import along_arcs
from diskslice.geometry.layout import extent, place_text

# Sides that meet at less than this angle are tangent but for rounding to six digits, and get no fillet.
_STRAIGHT = 1e-5
# An angle, or a length in units of the radius, that is a rounded zero.
_ZERO = 1e-9
# Fillets use a side up if they leave or lack less than this share of it, as radii given to six digits do.
_USED_UP = 1e-5


def filleted(origin: complex, vertices: Array, turns: Array, radii: Array) -> tuple[Array, Array, Array]:
    """Return the vertices and turns of the rounded loop, and the given side that each new one belongs to."""
    chords = np.roll(vertices, -1) - vertices
    lengths = np.abs(chords) / np.sinc(turns / (2 * np.pi))
    curvatures = turns / lengths
    leaving = chords / np.abs(chords) * np.exp(-0.5j * turns)
    arriving = np.roll(leaving * np.exp(1j * turns), 1)
    # Over (vertex,): how much of the side before it and after it the fillet takes, and the fillet's turn.
    before, after, bends = np.zeros((3, len(vertices)))
    corners = np.abs(np.angle(leaving / arriving))
    for i in np.flatnonzero((corners > _STRAIGHT) & (radii * corners > _ZERO * extent(vertices))):
        before[i], after[i], bends[i] = _fillet(
            leaving[i] / arriving[i], curvatures[i - 1], curvatures[i], radii[i]
        )
    rest = lengths - after - np.roll(before, -1)
    if (rest < -_USED_UP * lengths).any():
        side = int(np.argmin(rest / lengths))
        raise InputError(_too_large(origin, vertices, radii, side, lengths[side], rest[side]), "fillets")
    first = vertices + along_arcs(chords, turns, after / lengths)
    last = np.roll(vertices, -1) + along_arcs(-chords, -turns, np.roll(before, -1) / lengths)
    middle = np.roll(last, 1) + along_arcs(first - np.roll(last, 1), bends, 0.5)
    keep = np.column_stack([bends != 0, rest > _USED_UP * lengths, np.roll(bends, -1) != 0])
    new_turns = np.column_stack([bends / 2, turns * rest / lengths, np.roll(bends, -1) / 2])
    # Where nothing is left of a side, a vertex with no fillet stays where it was given.
    last = np.where(~keep[:, 1] & ~keep[:, 0], vertices, last)
    return np.column_stack([middle, first, last])[keep], new_turns[keep], np.nonzero(keep)[0]


def _fillet(direction: complex, before: float, after: float, radius: float) -> tuple[float, float, float]:
    """Return the lengths that a fillet takes of two sides, and its turn. The lengths are inf if none fits.

    One side arrives at 0 along the x axis, and the other leaves in ``direction``. ``before`` and ``after``
    are their curvatures.
    """
    corner = cmath.phase(direction)
    if math.pi - abs(corner) <= _ZERO:  # A cusp turns toward the side that its curvatures leave open.
        corner = -math.copysign(math.pi, before + after)
    # In units of the radius, the centre c is ``hand`` left of a side with direction d and curvature k
    # if cross(d, c) - k·m = hand, where 2m = |c|² - 1. Two sides leave a line of (c, m), and so a quadratic.
    hand, k1, k2 = math.copysign(1, corner), before * radius, after * radius
    planes = np.array([[0, 1, -k1], [-direction.imag, direction.real, -k2]])
    line = np.cross(*planes)
    fits = [(math.inf, math.inf, corner)]
    if max(hand * k1, hand * k2) >= 1 or np.abs(line).max() <= _ZERO:
        return fits[0]
    line /= np.linalg.norm(line)
    x, y, m = np.linalg.solve(np.vstack([planes, line]), [hand, hand, 0])
    point, way = complex(x, y), complex(*line[:2])
    a, b, c = abs(way) ** 2, (point * way.conjugate()).real - line[2], abs(point) ** 2 - 1 - 2 * m
    if b * b < a * c:
        return fits[0]
    root = -b - math.copysign(math.sqrt(b * b - a * c), b)
    for s in (c / root if root else 0.0, root / a if a else 0.0):
        centre = point + s * way
        back, on = _reach(-centre.conjugate(), k1), _reach(centre / direction, k2)
        if math.isfinite(back + on) and hand * (bend := corner + k1 * back + k2 * on) > 0:
            fits.append((back * radius, on * radius, bend))
    return min(fits, key=lambda fit: fit[0] + fit[1])


def _reach(point: complex, curvature: float) -> float:
    """Return how far a side that leaves 0 along the x axis runs until it is nearest to ``point``."""
    if curvature == 0:
        return point.real if point.real > -_ZERO else math.inf
    k = abs(curvature)
    return math.atan2(k * point.real, 1 - curvature * point.imag) % math.tau / k


def _too_large(origin: complex, vertices: Array, radii: Array, side: int, length: float, rest: float) -> str:
    ends, size = (side, (side + 1) % len(vertices)), extent(vertices)
    places = [place_text(origin + vertices[i], size) for i in ends]
    fillets = [f"radius {radii[i]:g} at {place}" for i, place in zip(ends, places, strict=True) if radii[i]]
    need = (
        f"is {length:.6g} long, and {length - rest:.6g} is needed" if math.isfinite(rest) else "has no room"
    )
    return (
        f"A fillet is too large ({' and '.join(fillets)}): the side from {places[0]} to {places[1]} {need}."
    )
