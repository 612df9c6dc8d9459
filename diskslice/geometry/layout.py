"""Outlines with the names of their edges and parts: how they are made, moved and named."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.core.graphs import least_linked
from diskslice.geometry.chart import turn
from diskslice.geometry.curves import Curves
from diskslice.geometry.measures import moments
from diskslice.geometry.outline import Outline

# The rounding in a computed coordinate, relative to the largest one.
ROUNDING = 1e-15
# A domain this many times its size from 0 gets an origin of its own, so it loses under two digits.
_FAR = 32
MAX_EDGES = 10_000
# Past this length, or below its inverse, the square of an area leaves the range of a double.
LARGEST = 1e50


class Layout(NamedTuple):
    """An outline and the names that its labels stand for. ``slack`` is how far a vertex was moved to fit."""

    outline: Outline
    edges: tuple[str, ...]
    parts: tuple[str, ...] = ()
    slack: float = 0.0

    def moved(self, dx: float, dy: float) -> "Layout":
        old = self.outline
        return self.placed(old.origin + complex(dx, dy), old.vertices, old.curves)

    def rotated(self, angle: float, about: Sequence[float]) -> "Layout":
        rotation, pivot, old = complex(*turn(angle)), complex(*about), self.outline
        anchor, vertices = pivot + rotation * (old.origin - pivot), rotation * old.vertices
        if pivot or rotation.real * rotation.imag:
            anchor, vertices = centred(anchor, vertices)
            vertices = rounded(vertices, np.abs(old.vertices).max())
        chord, bulge, weight = old.curves
        return self.placed(anchor, vertices, Curves(rotation * chord, rotation * bulge, weight))

    def named(self, name: str) -> "Layout":
        """Make the whole one part, and put its name before those of the edges, in place of its old one."""
        old, edges = self.outline, self.edges
        if len(self.parts) == 1 and all(edge.startswith(f"{self.parts[0]}.") for edge in edges):
            edges = tuple(edge.partition(".")[2] for edge in edges)
        if self.parts:
            keep = old.edge >= 0
            edge = old.edge[keep]
            old = outline_from(old.origin, old.vertices, old.ends[keep], old.curves.take(keep), edge)
        return Layout(old, tuple(f"{name}.{edge}" for edge in edges), (name,), self.slack)

    def placed(self, anchor: complex, vertices: Array, curves: Curves) -> "Layout":
        """Return the image under an affine map, given that of the vertices and the curves."""
        origin, points = centred(anchor, vertices)
        points = aligned(points, np.abs(vertices).max())
        curves = _spanning(curves, points, self.outline.ends)
        return self._replace(outline=replace(self.outline, origin=origin, vertices=points, curves=curves))


def place_text(point: complex, size: float) -> str:
    """Return a point as (x, y) for a message, to a millionth of ``size``."""
    decimals = 6 - math.floor(math.log10(size))
    return f"({round(point.real, decimals) + 0.0:.15g}, {round(point.imag, decimals) + 0.0:.15g})"


def extent(points: Array) -> float:
    """Return the diagonal of the box around some points."""
    return math.hypot(points.real.max() - points.real.min(), points.imag.max() - points.imag.min())


def side_count(outline: Outline) -> int:
    """Return how many edges count toward the limit: one from each corner on, and one for a closed curve."""
    corners = int((~outline.smooth[outline.ends[:, 0]]).sum())
    loop = least_linked(len(outline.vertices), *outline.ends.T)
    return corners + len(set(loop.tolist()) - set(loop[~outline.smooth].tolist()))


def require_few_edges(count: int, what: str, argument: str | None = None) -> None:
    if count > MAX_EDGES:
        raise InputError(f"{what} has {count:,} edges, past the limit of {MAX_EDGES:,}.", argument)


def require_representable(points: Array, argument: str) -> None:
    if not (np.abs(points).max() < LARGEST and extent(points) > 1 / LARGEST):
        raise InputError(
            "The shape is too large or too small for double precision. Use other units.", argument
        )


def origin_near(centre: complex, size: float) -> complex:
    """Return the `Outline.origin` for a domain of this centre and size."""
    step = 2.0 ** math.ceil(math.log2(size))
    x, y = (round(c / step) * step if abs(c) > _FAR * size else 0.0 for c in (centre.real, centre.imag))
    return complex(x, y)


def centred(anchor: complex, points: Array) -> tuple[complex, Array]:
    """Return an origin for the points ``anchor + points``, and those points relative to it."""
    origin = origin_near(anchor + points[0], float(np.abs(points - points[0]).max()))
    return origin, points + (anchor - origin)


def rounded(points: Array, scale: float = 0.0) -> Array:
    """Return computed points, with each coordinate that is a short decimal but for rounding made that."""
    values = np.ascontiguousarray(points, dtype=complex).view(float)
    scale = max(scale, np.abs(values).max())
    short = np.round(values, 10 - math.ceil(math.log10(scale)))
    return (np.where(np.abs(short - values) <= ROUNDING * scale, short, values) + 0.0).view(complex)


def aligned(points: Array, scale: float = 0.0) -> Array:
    """Return the points with coordinates made equal, or +0, where only rounding kept them from it."""
    scale = max(scale, np.abs(points).max())
    values = np.ascontiguousarray(points, dtype=complex).view(float)
    values = np.where(np.abs(values) <= ROUNDING * scale, 0.0, values)
    for column in (values[0::2], values[1::2]):
        order = column.argsort()
        line = column[order]
        gaps = line[1:] - line[:-1]
        blurred = (gaps > 0) & (gaps <= ROUNDING * scale)
        if blurred.any():
            apart = np.append(True, gaps > ROUNDING * scale)
            group = np.cumsum(apart) - 1
            shared = rounded(line[apart], scale).real
            column[order] = np.where(np.isin(group, group[1:][blurred]), shared[group], line)
    return values.view(complex)


def outline_from(
    anchor: complex,
    vertices: Array,
    ends: Array,
    curves: Curves,
    edge: Array,
    sides: tuple[Array, Array] | None = None,
) -> Outline:
    """Return the outline of these pieces, with the vertices that they use.

    ``sides`` are the parts on their left and right. Without it there is one part, on the left of all.
    """
    left, right = sides or (np.zeros_like(edge), np.full_like(edge, -1))
    used, ends = np.unique(ends.ravel(), return_inverse=True)
    ends = ends.reshape(-1, 2)
    origin, vertices = centred(anchor, vertices[used])
    vertices = aligned(vertices)
    curves = _spanning(curves, vertices, ends)
    smooth = _smooth(vertices, ends, curves, np.column_stack([edge, left, right]))
    return Outline(origin, vertices, smooth, ends, curves, left, right, edge)


def loop_layout(
    anchor: complex, starts: Array, curves: Curves, names: Sequence[str], edges: Sequence[str] = ()
) -> Layout:
    """Return the inside of one loop that runs either way round, with a name for each piece.

    The edges come in the order of ``edges``, or else as they first occur.
    """
    index = {name: i for i, name in enumerate(dict.fromkeys(edges or names))}
    first = np.arange(len(starts))
    ends = np.column_stack([first, (first + 1) % len(starts)])
    if moments(starts - starts[0], curves)[0].sum() < 0:
        ends, curves = ends[:, ::-1], curves.reversed()
    edge = np.array([index[name] for name in names])
    return Layout(outline_from(anchor, starts, ends, curves, edge), tuple(index))


def _spanning(curves: Curves, vertices: Array, ends: Array) -> Curves:
    if len(set(vertices.tolist())) < len(vertices):
        raise InputError(
            "The shape is too thin for double precision: two of its corners fall together.", "domain"
        )
    return curves.with_chord(vertices[ends[:, 1]] - vertices[ends[:, 0]])


def _smooth(vertices: Array, ends: Array, curves: Curves, labels: Array) -> Array:
    """Return where one piece runs on into one other, with the same labels, tangent and curvature."""
    count = len(vertices)
    arriving, leaving = np.zeros((2, count), dtype=int)
    leaving[ends[:, 0]] = arriving[ends[:, 1]] = np.arange(len(ends))
    simple = (np.bincount(ends[:, 0], minlength=count) == 1) & (np.bincount(ends[:, 1], minlength=count) == 1)
    back, on = curves.take(arriving).reversed(), curves.take(leaving)
    length = np.minimum(np.abs(back.chord), np.abs(on.chord))
    # The rounding of the vertices turns a chord, the more the shorter it is.
    blur = 1e-12 + 16 * ROUNDING * np.abs(vertices).max() / length
    kink = np.angle(-(on.chord / 2 + on.bulge) / (back.chord / 2 + back.bulge))
    before, after = -back.start_curvature(), on.start_curvature()
    return (
        simple
        & (labels[arriving] == labels[leaving]).all(axis=1)
        & (np.abs(kink) <= blur)
        & (np.abs(after - before) <= 100 * blur * (np.abs(after) + 1 / length))
    )
