"""Delaunay refinement: add points in rounds, until the triangles follow the outline and are well shaped."""

from dataclasses import dataclass

import numpy as np

from diskslice.cells.triangulation.chords import Chords
from diskslice.cells.triangulation.delaunay import FRAME, NEXT, PREVIOUS, delaunay
from diskslice.cells.triangulation.rules import Triangles, conform, improve, shorten
from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.geometry.curves import Curves
from diskslice.geometry.outline import Outline

# Refinement gives up at a side this short against the coordinates, which has hardly any digits left,
SHORTEST_SIDE = 1e-13
# or at more points than any solve has memory for, or after more rounds than grading can need.
MOST_POINTS, MOST_ROUNDS = 300_000, 500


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
    points = outline.vertices / unit
    whole = Curves(outline.curves.chord / unit + 0j, outline.curves.bulge / unit + 0j, outline.curves.weight)
    count, ends = len(outline.ends), outline.ends.astype(np.intp)
    chords = Chords(ends, np.tile([0.0, 1.0], (count, 1)), np.arange(count), points[ends[:, 0]], whole)
    parts = np.stack([outline.left, outline.right], axis=1)
    frame = _frame(np.concatenate([points, chords.start + whole.chord / 2 + whole.bulge]))
    shortest = SHORTEST_SIDE * abs(points).max()

    for _ in range(MOST_ROUNDS):
        curves = chords.curves()
        if len(points) > MOST_POINTS or abs(curves.chord).min() < shortest:
            break
        new = shorten(chords, curves, size / unit)
        if not new.which.size:
            framed = np.concatenate([points, frame])
            triangles, neighbours = delaunay(framed)
            side = _sides_on(chords, triangles)
            apex = np.where(side < 0, -1, triangles[:, PREVIOUS].ravel()[side])
            new = conform(framed, chords, curves, apex, parts[chords.piece] >= 0)
        if not new.which.size:
            part, mesh = _inside(triangles, neighbours, side, parts[chords.piece])
            corner = np.zeros(len(points), bool)
            corner[: len(outline.smooth)] = ~outline.smooth
            new = improve(points, corner, chords, curves, mesh, size / unit)
        if not new.which.size and not new.points.size:
            return _result(points * unit, chords, part, mesh)
        cuts = chords.take(new.which).at(new.fraction)
        chords = chords.cut(new.which, new.fraction, len(points) + np.arange(len(cuts)))
        points = np.concatenate([points, cuts, new.points])

    place = outline.origin + unit * points[chords.ends[abs(chords.curves().chord).argmin(), 0]]
    raise InputError(
        f"The domain cannot be cut into cells near ({place.real:.9g}, {place.imag:.9g}): "
        f"its edges cross there, or come so close that it would take more than {MOST_POINTS:,} points.",
        "domain",
    )


def _frame(points: Array) -> Array:
    """Return four points far around the given ones, so that no piece lies on the convex hull."""
    low, high = complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
    return (low + high) / 2 + abs(high - low) / 2 * FRAME


def _sides_on(chords: Chords, triangles: Array) -> Array:
    """Return the side on the left and right of each chord, over (chord, 2), as 3 * triangle + side, or -1."""
    keys = (triangles << 32 | triangles[:, NEXT]).ravel()
    order = keys.argsort()
    wanted = chords.ends << 32 | chords.ends[:, ::-1]
    # The frame's vertices come last, so no chord's key is beyond all others.
    side = order[keys[order].searchsorted(wanted)]
    return np.where(keys[side] == wanted, side, -1)


def _inside(triangles: Array, neighbours: Array, side: Array, parts: Array) -> tuple[Array, Triangles]:
    """Return the parts and the triangles inside the outline, by flooding from the chords."""
    label = np.full(triangles.size, -1)
    label[side.ravel()] = np.arange(side.size)
    label = label.reshape(-1, 3)
    part = np.full(len(triangles), -1)
    front = side[parts >= 0] // 3
    part[front] = parts[parts >= 0]
    while front.size:
        reached = neighbours[front]
        row, column = ((label[front] < 0) & (part[reached] < 0)).nonzero()
        part[reached[row, column]] = part[front[row]]
        front = np.unique(reached[row, column])
    inside = part >= 0
    return part[inside], Triangles(triangles[inside], label[inside] // 2, label[inside] % 2 == 1)


def _result(points: Array, chords: Chords, part: Array, mesh: Triangles) -> Triangulation:
    on_piece, span = mesh.chord >= 0, chords.span[mesh.chord]
    span = np.where(
        on_piece[..., None], np.where(mesh.backward[..., None], span[..., ::-1], span), [0.0, 1.0]
    )
    return Triangulation(points, mesh.vertices, part, np.where(on_piece, chords.piece[mesh.chord], -1), span)
