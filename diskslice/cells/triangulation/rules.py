"""Where a triangulation needs more points: first to follow the outline, and then to be well shaped."""

from typing import NamedTuple

import numpy as np

from diskslice.cells.triangulation.chords import Chords, headings_along
from diskslice.cells.triangulation.folds import folded
from diskslice.cells.triangulation.plane import NEXT, PREVIOUS, angle_between, dot
from diskslice.cells.triangulation.spacing import in_circles, nearest, spread
from diskslice.core.arguments import Array
from diskslice.geometry.curves import Curves, cross

# The most that a side turns, and the largest weight of a hyperbolic one. Both keep its poles far off.
MOST_TURN, MOST_WEIGHT = np.radians(61), 1.15
# The widest angle opposite a chord. Any vertex between an arc and its tangents sees a wider one.
# Under 135°, a circumcentre beyond a chord lies in the circle on that chord, so none is put outside.
WIDEST_ANGLE = np.radians(119)
# The least angle away from thin parts. Delaunay refinement is sure to end below 20.7°.
LEAST_ANGLE = np.radians(18)
# How far from a short side a new point goes, in its lengths: nearly as far as the least angle allows.
REACH = 0.45 / np.tan(LEAST_ANGLE / 2)
# A cut for shape is at a chord's middle, or this far off it: cells along a thin part then grow fourfold.
OFF_MIDDLE = 0.25
# Points of one batch keep apart by this share of their distance from the old ones.
ROOM = 0.8
# A chord at a cusp is short once it is less than this share of its piece.
CUSP_SHARE = 1 / 16
# Two cuts face each other if the line between them is this near to the right direction, in radians.
FACING_SLACK = 1e-6

NONE = np.zeros(0, int)


class Additions(NamedTuple):
    """Chords to cut, the fraction at which to cut each, and new points off the outline."""

    which: Array = NONE
    fraction: Array = NONE
    points: Array = NONE


class Triangles(NamedTuple):
    """The triangles inside the outline, over (triangle, 3). Side i runs from vertex i to i + 1."""

    vertices: Array
    # The chord on each side or -1, and whether the side runs against it.
    chord: Array
    backward: Array


def shorten(chords: Chords, curves: Curves, size: float) -> Additions:
    """Halve the chords that are too long or too curved, and arcs that share both ends with another chord."""
    turn = angle_between(curves.chord / 2 + curves.bulge, curves.chord / 2 - curves.bulge)
    halve = (turn > MOST_TURN) | (curves.weight > MOST_WEIGHT) | (abs(curves.chord) > size)
    halve |= (chords.count_between(*chords.ends.T) > 1) & (curves.bulge != 0)
    which = halve.nonzero()[0]
    return Additions(which, np.full(len(which), 0.5))


def conform(points: Array, chords: Chords, curves: Curves, apex: Array, inside: Array) -> Additions:
    """Cut each chord that has a vertex too close, or is no side for that reason, facing that vertex.

    ``apex`` and ``inside`` are over (chord, 2): the vertex opposite, or -1, and whether the domain lies
    there, on the left and on the right.
    """
    first, last = points[chords.ends.T]
    angle = angle_between(first[:, None] - points[apex], last[:, None] - points[apex])
    # Outside, a vertex matters only if it may lie between the chord and its arc.
    angle *= inside | (cross(curves.chord, curves.bulge)[:, None] * [1, -1] > 0)
    missing = apex[:, 0] < 0
    which = (missing | (angle.max(axis=1) > WIDEST_ANGLE)).nonzero()[0]
    if not which.size:
        return Additions()
    vertex = apex[which, angle[which].argmax(axis=1)]
    cut, first, last, missing = chords.take(which), first[which], last[which], missing[which]
    if missing.any():
        close = nearest(points, (first + last)[missing] / 2, 3)[1]
        other = (close[:, :, None] != cut.ends[missing, None]).all(axis=2)
        vertex[missing] = close[np.arange(len(close)), other.argmax(axis=1)]
    target = points[vertex]
    guess = ((target - first) / (last - first)).real.clip(0, 1)
    headings = headings_along(chords, curves, vertex, last - first)
    joined = (chords.count_between(cut.ends.T, vertex) > 0) & (headings != 0)
    tips = np.where(joined[0] == joined[1], np.nan, np.where(joined[0], first, last))
    fraction = cut.facing(target, headings, tips, guess)
    foot = cut.at(fraction)
    faces_an_end = 2 * np.minimum(abs(foot - first), abs(foot - last)) <= abs(foot - target)
    return _spread_cuts(chords, curves, which, np.where(faces_an_end, 0.5, fraction))


def improve(
    points: Array, corner: Array, chords: Chords, curves: Curves, mesh: Triangles, size: float
) -> Additions:
    """Break up the triangles that are too sharp, too large or nearly folded. ``corner`` is over (point,)."""
    at = points[mesh.vertices]
    sides = at[:, NEXT] - at
    # Each triangle's sides, starting from its shortest.
    order = np.arange(len(at))[:, None], (abs(sides).argmin(axis=1)[:, None] + np.arange(3)) % 3
    mesh, at, sides = Triangles(*(array[order] for array in mesh)), at[order], sides[order]
    # The circumcentre lies over the middle of the shortest side, at this many of its lengths.
    height = -dot(sides[:, 1], sides[:, 2]) / (2 * cross(sides[:, 0], sides[:, 1]))
    sharp = height > 0.5 / np.tan(LEAST_ANGLE)
    large = abs(sides).max(axis=1) > size
    offset = sides[:, 0] * (0.5 + 1j * np.where(large, height, np.minimum(height, REACH)))
    centres = at[:, 0] + offset
    middles, radii = points[chords.ends[:, 0]] + curves.chord / 2, abs(curves.chord) / 2
    if sharp.any():
        cusps = _cusps(chords, curves, mesh.chord[sharp])
        sharp &= ~_spans_thin_part(corner, chords, curves, mesh, sides)
        sharp[in_circles(centres, middles[cusps], radii[cusps])[1]] = False
    arcs, ear = _folding(curves, mesh, sides, ~(sharp | large))
    bad = (sharp | large | ear).nonzero()[0]
    if not bad.size and not arcs.size:
        return Additions()
    centres = centres[bad[spread(centres[bad], ROOM * abs(offset[bad]))]]
    # Centres in the circle on a chord give way to a cut in that chord, toward them.
    chord, centre = in_circles(centres, middles, radii)
    count = np.bincount(chord, minlength=len(radii))
    along = np.bincount(chord, ((centres[centre] - middles[chord]) / curves.chord[chord]).real, len(radii))
    fraction = (count > 0) * (0.5 + OFF_MIDDLE * np.sign(along) * (abs(along) > OFF_MIDDLE * count))
    fraction[arcs] = 0.5
    which = fraction.nonzero()[0]
    return _spread_cuts(chords, curves, which, fraction[which])._replace(points=np.delete(centres, centre))


def _spread_cuts(chords: Chords, curves: Curves, which: Array, fraction: Array) -> Additions:
    """Put off cuts that are close to others, unless they face them: across a thin part, all must."""
    if len(which) < 2:
        return Additions(which, fraction)
    room = np.minimum(fraction, 1 - fraction) * abs(curves.chord[which]) / 2
    cut = chords.take(which)
    points, tangents = cut.at(fraction), np.sign(cut.tangent(fraction))
    first = spread(points, room)
    distance, index = nearest(points[first], points, 1)
    other = first[index[:, 0]]
    mean = tangents + tangents[other] * np.sign(dot(tangents, tangents[other]))
    kept = abs(dot(points - points[other], mean)) <= FACING_SLACK * distance[:, 0]
    return Additions(which[kept], fraction[kept])


def _spans_thin_part(corner: Array, chords: Chords, curves: Curves, mesh: Triangles, sides: Array) -> Array:
    """Return which triangles lie on a piece, with side 0 crossing to one alongside, away from corners."""
    on_piece = mesh.chord >= 0
    crosses = ~on_piece[:, 0] & ~corner[mesh.vertices[:, :2]].any(axis=1)
    # Vertices 0 and 1 lie opposite sides 1 and 2.
    alongside = headings_along(chords, curves, mesh.vertices[:, :2].ravel(), sides[:, 1:].ravel()) != 0
    return crosses & ((on_piece[:, 1:] & alongside.reshape(-1, 2)).any(axis=1) | on_piece[:, 1:].all(axis=1))


def _cusps(chords: Chords, curves: Curves, chord: Array) -> Array:
    """Return the short chords that meet in a curved tip, from those on sharp triangles' sides.

    They are not cut for the sake of angles. Where two curves of like radius touch, the next chords must be
    much shorter, so the triangles on their other side would call for the same cuts at every scale.
    """
    tips = chord[(chord[:, 1:] >= 0).all(axis=1), 1:]
    tips = tips[curves.bulge[tips].any(axis=1)].ravel()
    return tips[chords.span[tips, 1] - chords.span[tips, 0] < CUSP_SHARE]


def _folding(curves: Curves, mesh: Triangles, sides: Array, among: Array) -> tuple[Array, Array]:
    """Return the arcs to halve since their triangles nearly fold, and a mask of the folded ears.

    Two sides of an ear lie on pieces and meet at a wide angle, which only a point inside can divide.
    """
    on_piece = mesh.chord >= 0
    bulge = curves.bulge[mesh.chord] * on_piece
    curved = (among & bulge.any(axis=1)).nonzero()[0]
    ear = np.zeros(len(sides), bool)
    if not curved.size:
        return NONE, ear
    chord, on_piece, bulge, sides = mesh.chord[curved], on_piece[curved], bulge[curved], sides[curved]
    between = on_piece & on_piece[:, PREVIOUS]
    bad = folded(Curves(sides, bulge, np.where(on_piece, curves.weight[chord], 1)), between)
    ear[curved] = bad & (between & (dot(sides, sides[:, PREVIOUS]) > 0)).any(axis=1)
    bad &= ~ear[curved]
    return chord[bad, abs(bulge[bad]).argmax(axis=1)], ear
