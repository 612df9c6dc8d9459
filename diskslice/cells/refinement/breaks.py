"""The points along edges where the data has a jump or a kink. They become corners of the mesh."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.curves import ranges
from diskslice.geometry.outline import Outline
from diskslice.problem.fields import Field
from diskslice.problem.forms import Elliptic, Load
from diskslice.problem.points import Points
from diskslice.problem.zooming import zoom

# Edges are searched through overlapping windows of this share of the region's size. Each shows one break.
_WINDOW = 1 / 40
# Breaks this near to each other or to a vertex, relative to the region's size, are one.
_APART = 1e-8
# Data with more breaks than this is noise, which corners would not help.
_MOST = 200
# Data jumps if it changes by this share of its size within the last step of the search.
_JUMP = 1e-4
# A step of this share of the coordinates is far above their rounding, and still on the edge.
_ASIDE = 1e-12


class Break(NamedTuple):
    """A point at the parameter ``t`` of a piece, and the names of the Dirichlet terms that jump there."""

    piece: int
    t: float
    jumping: tuple[str, ...]


def varying_edges(form: Elliptic, loads: Sequence[Load]) -> list[tuple[str, Field]]:
    """Return each edge with each of its fields that is not constant."""
    pairs = [*form.robin.items(), *(pair for load in loads for pair in load.edges.items())]
    return [(edge, field) for edge, field in pairs if field.constant is None]


def breaks_of(outline: Outline, form: Elliptic, loads: Sequence[Load]) -> tuple[Break, ...]:
    """Return the breaks inside pieces, in order."""
    found, lengths = [], np.abs(outline.curves.chord)
    size = np.hypot(np.ptp(outline.vertices.real), np.ptp(outline.vertices.imag))
    apart = max(_APART * size, 1e3 * float(np.spacing(abs(outline.origin) + size))) / lengths
    numbers = {edge: i for i, edge in enumerate(form.domain.edges)}
    for edge, field in varying_edges(form, loads):
        pieces = np.flatnonzero(outline.edge == numbers[edge])
        counts = np.ceil(lengths[pieces] / (_WINDOW * size)).astype(int)
        owner, step = ranges(0 * counts, 2 * counts - 1)
        piece, width = pieces[owner], 1 / counts[owner]
        sample = partial(_sample, outline, field, piece, step * width / 2, width)
        rows, along, _ = zoom(sample, len(piece), exactly=True)
        if not rows.size or _is_rounding(sample, len(piece), size + abs(outline.origin)):
            continue
        beside = sample(
            rows, along[:, None] + (apart[piece] / width)[rows, None] * np.array([-0.1, 0.1, -30, 30])
        )
        steps = np.abs(beside[:, 1::2] - beside[:, ::2])
        # Across a jump the change does not grow with the distance.
        jumps = (
            (steps[:, 0] > 0.7 * steps[:, 1])
            & (steps[:, 0] > _JUMP * np.abs(beside).max())
            & (edge not in form.robin)
        )
        names = tuple(term.name for _, term in field.terms if term.constant is None)
        for row, t, jump in zip(rows, (step[rows] / 2 + along) * width[rows], jumps, strict=True):
            if apart[piece[row]] < t < 1 - apart[piece[row]]:
                found.append(Break(int(piece[row]), float(t), names if jump else ()))
    kept: list[Break] = []
    for new in sorted(found):
        if not kept or new.piece != kept[-1].piece or new.t - kept[-1].t > 100 * apart[new.piece]:
            kept.append(new)
        elif new.jumping:
            kept[-1] = new
    return tuple(kept) if len(kept) <= _MOST else ()


def _is_rounding(sample: Callable[..., Array], count: int, size: float) -> bool:
    """Return whether data is zero along an edge but for rounding, as log(r) is on the unit circle."""
    rows, along = np.arange(count), np.tile(np.linspace(0.02, 0.98, 9), (count, 1))
    on, beside = sample(rows, along), sample(rows, along, _ASIDE * size)
    return bool(np.abs(on).max() < 0.01 * np.median(np.abs(beside - on)))


def _sample(
    outline: Outline,
    field: Field,
    piece: Array,
    start: Array,
    width: Array,
    rows: Array,
    along: Array,
    inset: float = 0.0,
) -> Array:
    """Return a field in the windows ``rows``, which each have a piece, and a start and width on it."""
    own = piece[rows, None]
    curves, t = outline.curves.take(own), np.clip(start[rows, None] + width[rows, None] * along, 0, 1)
    z, tangent = outline.origin + (outline.vertices[outline.ends[own, 0]] + curves.at(t)), curves.tangent(t)
    normal = -1j * tangent / np.abs(tangent)
    z = z - inset * normal
    return field.at(Points(z.real + 0.0, z.imag + 0.0, outline.left[own], normal=(normal.real, normal.imag)))


def broken(outline: Outline, breaks: Sequence[Break]) -> Outline:
    """Return the outline with a new vertex at each break. All of its vertices count as corners."""
    if not breaks:
        return replace(outline, smooth=np.zeros(len(outline.vertices), bool))
    cut, t = np.array([own.piece for own in breaks], int), np.array([own.t for own in breaks])
    count, new = len(outline.ends), len(outline.vertices) + np.arange(len(breaks))
    vertices = np.r_[
        outline.vertices, outline.vertices[outline.ends[cut, 0]] + outline.curves.take(cut).at(t)
    ]
    piece, start, first = (
        np.r_[np.arange(count), cut],
        np.r_[np.zeros(count), t],
        np.r_[outline.ends[:, 0], new],
    )
    order = np.lexsort((start, piece))
    piece, start, first = piece[order], start[order], first[order]
    continues = np.r_[piece[1:] == piece[:-1], False]
    end = np.where(continues, np.roll(start, -1), 1.0)
    ends = np.c_[first, np.where(continues, np.roll(first, -1), outline.ends[piece, 1])]
    curves = outline.curves.take(piece).between(start, end)
    labels = (array[piece] for array in (outline.left, outline.right, outline.edge))
    return Outline(outline.origin, vertices, np.zeros(len(vertices), bool), ends, curves, *labels)
