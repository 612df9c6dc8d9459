"""Pieces of an outline put in order, points along them, and the nearest of those to a given one."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.curves import cross, ranges
from diskslice.geometry.measures import evenly
from diskslice.geometry.outline import Outline

# The search for a foot starts from the best of these on each piece. It reaches rounding for a close point.
_STARTS, _STEPS = np.linspace(0, 1, 9)[:, None], 6


def chains(ends: Array) -> list[list[int]]:
    """Return pieces in runs where each starts at the end of the last. Open runs come first."""
    starts, finishes = ends.T.tolist()
    leaving = defaultdict(list)
    for piece in reversed(range(len(starts))):
        leaving[starts[piece]].append(piece)
    count = ends.max(initial=0) + 1
    surplus = np.bincount(ends[:, 0], minlength=count) - np.bincount(ends[:, 1], minlength=count)
    runs = []
    for first in [*np.repeat(np.arange(count), np.maximum(surplus, 0)).tolist(), *starts]:
        run: list[int] = []
        vertex = first
        while leaving[vertex] and (not run or vertex != first or surplus[first] > 0):
            run.append(leaving[vertex].pop())
            vertex = finishes[run[-1]]
        if run:
            runs.append(run)
    return runs


def _at(outline: Outline, piece: Array, t: Array) -> Array:
    start, end = outline.vertices[outline.ends[piece].T]
    return outline.origin + np.where(t == 1, end, start + outline.curves.take(piece).at(t))


def along(outline: Outline, pieces: Array, shares: Array) -> tuple[Array, Array]:
    """Return the points at these shares of the length of some pieces, and the unit tangents there."""
    pieces = pieces[np.concatenate(chains(outline.ends[pieces]))]
    place, t = evenly(outline.curves.take(pieces), shares)
    tangent = outline.curves.take(pieces[place]).tangent(t)
    return _at(outline, pieces[place], t), tangent / np.abs(tangent)


def polylines(outline: Outline, pieces: Array, n: int, straight: bool = True) -> list[Array]:
    """Return the runs of some pieces as points: at least ``n`` on each edge of a run, and on each full turn.

    Without ``straight``, segments get only their ends.
    """
    runs = chains(outline.ends[pieces])
    if not runs:
        return []
    pieces, run = pieces[np.concatenate(runs)], np.repeat(np.arange(len(runs)), list(map(len, runs)))
    curves = outline.curves.take(pieces)
    stretch = np.unique(run * (len(outline.edge) + 1) + outline.edge[pieces], return_inverse=True)[1]
    share = np.abs(curves.chord) / np.bincount(stretch, np.abs(curves.chord))[stretch]
    share = np.maximum(share * (straight | (curves.bulge != 0)), np.abs(curves.turn()) / (2 * np.pi))
    steps = np.maximum(np.ceil((n - 1) * share - 1e-9), 1).astype(int)
    last = np.append(run[1:] != run[:-1], True)
    place, step = ranges(np.zeros_like(steps), steps + last)
    return np.split(_at(outline, pieces[place], step / steps[place]), np.cumsum(steps + last)[last][:-1])


def separated(lines: list[Array]) -> tuple[Array, Array]:
    """Return x and y along several lines, with NaN between them."""
    gap = [complex(np.nan, np.nan)]
    points = np.concatenate([[], *(item for line in lines for item in (gap, line))])[1:]
    return points.real.copy(), points.imag.copy()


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
