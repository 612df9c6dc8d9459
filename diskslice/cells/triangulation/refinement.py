"""Delaunay refinement: add points in rounds, until the triangles follow the outline and are well shaped."""

from dataclasses import dataclass

import numpy as np

from diskslice.cells.triangulation.chords import Chords
from diskslice.cells.triangulation.delaunay import Delaunay
from diskslice.cells.triangulation.plane import pairs
from diskslice.cells.triangulation.rules import Triangles, conform, improve, shorten
from diskslice.cells.triangulation.spacing import nearest
from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.geometry.curves import Curves
from diskslice.geometry.outline import Outline

# Four points far around the outline, in its diameters, so that no piece lies on the convex hull.
FRAME = 2 * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
# Refinement gives up at points this close against their coordinates, which leaves hardly any digits,
CLOSEST = 1e-13
# or at more points than any solve has memory for,
MOST_POINTS = 200_000
# or when the points of all rounds add up to this, which takes about half a minute.
MOST_WORK = 5_000_000


@dataclass(frozen=True, eq=False)
class Triangulation:
    """Triangles that fill an outline, and meet side to side. Side i runs from vertex i to i + 1."""

    # Over (vertex,): complex, and relative to the outline's origin. The outline's own come first.
    vertices: Array
    # Over (triangle, 3): anticlockwise.
    triangles: Array
    # Over (triangle,).
    part: Array
    # Over (triangle, 3): the outline's piece on each side, or -1.
    piece: Array
    # Over (triangle, 3, 2): that piece's parameter at the side's start and end, or 0 and 1 off the pieces.
    span: Array


def triangulate(outline: Outline, size: float = np.inf) -> Triangulation:
    """Return few well-shaped triangles over an outline, with no side's chord longer than ``size``."""
    # A power of two changes no digit, and keeps products of lengths in range.
    unit = 2.0 ** np.frexp(abs(outline.curves.chord).max())[1]
    points, chords = _framed(outline, unit)
    parts = np.array([outline.left, outline.right]).T
    closest = CLOSEST * abs(points[len(FRAME) :]).max()
    delaunay, curves, work = None, chords.whole, 0

    while work < MOST_WORK and len(points) <= MOST_POINTS:
        new = shorten(chords, curves, size / unit)
        if not new.which.size:
            delaunay = delaunay or Delaunay(points)
            delaunay.extend(points)
            if delaunay.shortest_side() < closest:
                break
            side = delaunay.sides_between(chords.ends, chords.ends[:, ::-1])
            apex = np.where(side < 0, -1, delaunay.opposite(side))
            new = conform(points, chords, curves, apex, parts[chords.piece] >= 0)
            if not new.which.size:
                part, mesh = _inside(delaunay, side, parts[chords.piece])
                corner = np.zeros(len(points), bool)
                corner[len(FRAME) :][: len(outline.smooth)] = ~outline.smooth
                new = improve(points, corner, chords, curves, mesh, size / unit)
                if not new.which.size and not new.points.size:
                    return _result(points * unit, chords, part, mesh)
        added = new.points
        if new.which.size:
            added = np.concatenate([chords.take(new.which).at(new.fraction), added])
            chords = chords.cut(new.which, new.fraction, len(points) + np.arange(len(new.which)))
            curves = chords.curves()
        points = np.concatenate([points, added])
        work += len(points)

    gaps = nearest(points, points, 2)[0][:, 1]
    place = outline.origin + unit * points[gaps.argmin()]
    reason = (
        "its edges cross, or come too close to tell apart,"
        if gaps.min() < closest
        else f"it is too intricate. The search stopped at {len(points):,} points, which lie closest"
    )
    raise InputError(
        f"The domain cannot be cut into cells: {reason} near ({place.real:.9g}, {place.imag:.9g}).", "domain"
    )


def _framed(outline: Outline, unit: float) -> tuple[Array, Chords]:
    """Return the frame's points followed by the outline's, and one chord for each piece, in a new unit."""
    chord, bulge, weight = outline.curves
    whole = Curves(chord / unit + 0j, bulge / unit + 0j, weight)
    points = outline.vertices / unit + 0j
    start = points[outline.ends[:, 0]]
    hull = pairs(np.concatenate([points, start + 2 * whole.at(0.5) - whole.chord / 2]))
    low, high = complex(*hull.min(axis=0)), complex(*hull.max(axis=0))
    frame = (low + high) / 2 + abs(high - low) * FRAME
    ends, span = outline.ends.astype(np.intp) + len(FRAME), np.tile([0.0, 1.0], (len(start), 1))
    return np.concatenate([frame, points]), Chords(ends, span, np.arange(len(start)), start, whole)


def _inside(delaunay: Delaunay, side: Array, parts: Array) -> tuple[Array, Triangles]:
    """Return the parts and the triangles inside the outline, by flooding from the chords.

    ``side`` and ``parts`` are over (chord, 2): on its left and on its right.
    """
    # For each side, its place in ``side`` laid flat, or -1.
    label = np.full(delaunay.triangles.shape, -1)
    label.put(side, np.arange(side.size))
    part = np.full(len(label), -1)
    front = side[parts >= 0] // 3
    part[front] = parts[parts >= 0]
    while front.size:
        reached = delaunay.twin.reshape(-1, 3)[front] // 3
        row, column = ((label[front] < 0) & (part[reached] < 0)).nonzero()
        part[reached[row, column]] = part[front[row]]
        front = np.unique(reached[row, column])
    inside = part >= 0
    return part[inside], Triangles(delaunay.triangles[inside], label[inside] // 2, label[inside] % 2 == 1)


def _result(points: Array, chords: Chords, part: Array, mesh: Triangles) -> Triangulation:
    on_piece, span = mesh.chord >= 0, chords.span[mesh.chord]
    span = np.where(
        on_piece[..., None], np.where(mesh.backward[..., None], span[..., ::-1], span), [0.0, 1.0]
    )
    piece = np.where(on_piece, chords.piece[mesh.chord], -1)
    return Triangulation(points[len(FRAME) :], mesh.vertices - len(FRAME), part, piece, span)
