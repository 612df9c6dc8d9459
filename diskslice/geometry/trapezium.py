"""Trapeziums, triangles and rectangles."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from diskslice.core.arguments import Array, real, reals
from diskslice.core.errors import InputError
from diskslice.core.lazy import lazy
from diskslice.geometry.curves import segments
from diskslice.geometry.layout import Layout, loop_layout, place_text
from diskslice.geometry.reference import LARGEST_COORDINATE, Shape
from diskslice.geometry.single import OneShape

_NAMES = ("bottom", "right", "top", "left")
_FACING = {"bottom": -1j, "right": 1, "top": 1j, "left": -1}
# An edge that faces within this angle of where its name says is fairly named, as is the nearest to that.
_ASKEW = math.pi / 4 + 1e-9
# Sides that miss being parallel by this share of the size are parallel as given.
_PARALLEL = 1e-14
# Two sides are in line if the sine of the turn between them is below this.
_STRAIGHT = 1e-12


class Trapezium(OneShape):
    """The points with 0 < x < 1 and 0 < y < 1 - xi·x. At xi = 0 it is the square, and at 1 the triangle.

    The edges are ``bottom``, ``right``, ``top`` and ``left``.
    """

    def __init__(self, xi: float) -> None:
        xi = real(xi, "xi")
        if not 0 <= xi <= 1:
            raise InputError(
                f"xi must be from 0 (the square) to 1 (the triangle), not {xi:g}. "
                "Trapezium.from_vertices gives every other trapezium."
            )
        shape = _shape(xi)
        super().__init__(shape, {"xi": xi}, sides={name: name for name in _NAMES if name in shape.sides})

    @classmethod
    def from_vertices(cls, vertices: Any) -> "Trapezium":
        """Return the trapezium or triangle with these vertices, in order either way round.

        The edges from the first vertex on are ``bottom``, ``right``, ``top``, ``left``. A triangle has no
        ``right``. Sides that are parallel but for rounding to six digits are made so.
        """
        if (
            isinstance(vertices, str)
            or not np.iterable(vertices)
            or len(given := tuple(vertices)) not in (3, 4)
        ):
            raise InputError(
                f"vertices must be four points (x, y), or three for a triangle, not {vertices!r}."
            )
        given = tuple(reals(vertex, "a point in vertices", 2) for vertex in given)
        p = np.array(given)
        _require_convex(p)
        if len(p) == 3:
            order, xi, slack = [0, 1, 2], 1.0, 0.0
            sides = {name: name for name in _NAMES if name != "right"}
        else:
            order, xi, slack = _parallel_sides(p)
            role = {frozenset((order[i], order[(i + 1) % 4])): _NAMES[i] for i in range(4)}
            sides = {name: role[frozenset((i, (i + 1) % 4))] for i, name in enumerate(_NAMES)}
        domain = cls.__new__(cls)
        OneShape.__init__(
            domain,
            _shape(xi),
            {"vertices": given},
            sides=sides,
            origin=given[order[0]],
            stretch=(p[[order[1], order[-1]]] - p[order[0]]).T,
            slack=slack,
        )
        return domain

    def _constructor(self) -> str:
        return "Trapezium.from_vertices" if "vertices" in self._arguments else "Trapezium"

    @classmethod
    def _from_arguments(cls, arguments: Mapping[str, Any]) -> OneShape:
        return cls.from_vertices(**arguments) if "vertices" in arguments else cls(**arguments)

    def _own_layout(self) -> Layout:
        if "vertices" in self._arguments and self._chart.slack <= 2 * _PARALLEL * self._size:
            return _through(self._arguments["vertices"], self.edges)
        return super()._own_layout()

    @lazy
    def _misnamed(self) -> Mapping[str, str]:
        """A name is fair if it fits the shape as it was given, or as it has been turned since."""
        if "vertices" not in self._arguments:
            return {}
        outline, names = self._layout.outline, [edge.rpartition(".")[2] for edge in self.edges]
        outward = -1j * outline.curves.chord[outline.edge.argsort()]
        given = [place_text(complex(*vertex), self._size) for vertex in self._arguments["vertices"]]
        found = {}
        for i, name in enumerate(names):
            angles = np.abs(
                np.angle(outward / _FACING[name] / np.exp(1j * np.array([[self._chart.angle], [0]])))
            )
            if (angles[:, i] > np.maximum(_ASKEW, angles.min(axis=1) + _ASKEW / 3)).all():
                found[self.edges[i]] = (
                    f"is the side from {given[i]} to {given[(i + 1) % len(given)]}, which is not at the "
                    f"{name}: the edge there is {self.edges[angles[0].argmin()]!r}"
                )
        return found


class Rectangle(OneShape):
    """The points between two x and two y. The edges are ``bottom``, ``right``, ``top``, ``left``."""

    def __init__(self, x: Any, y: Any) -> None:
        (x0, x1), (y0, y1) = x, y = _interval(x, "x"), _interval(y, "y")
        super().__init__(
            _shape(0.0),
            {"x": x, "y": y},
            sides={name: name for name in _NAMES},
            origin=(x0, y0),
            stretch=((x1 - x0, 0), (0, y1 - y0)),
        )

    def _own_layout(self) -> Layout:
        (x0, x1), (y0, y1) = self._arguments["x"], self._arguments["y"]
        return _through([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], _NAMES)


def _interval(ends: Any, name: str) -> tuple[float, float]:
    low, high = sorted(reals(ends, name, 2))
    if low == high:
        raise InputError(f"The domain is empty: {name} runs from {low:g} to {high:g}.", name)
    return low, high


def _through(vertices: Sequence[tuple[float, ...]], names: Sequence[str]) -> Layout:
    """Return the layout with exactly the given vertices, which the chart would round."""
    starts = np.array([complex(*vertex) for vertex in vertices])
    return loop_layout(0j, starts, segments(np.roll(starts, -1) - starts), names)


def _shape(xi: float) -> Shape:
    return Shape(0.0, 1.0, (1.0, 0.0 - xi))


def _require_convex(p: Array) -> None:
    if np.abs(p).max() > LARGEST_COORDINATE:
        raise InputError("vertices are too large for double precision. Use other units.")
    before, after = p - np.roll(p, 1, axis=0), np.roll(p, -1, axis=0) - p
    lengths = np.hypot(*after.T)
    if lengths.min() <= 1e-13 * lengths.max():
        raise InputError("vertices repeat a point. Give four different ones, or three for a triangle.")
    turns = (before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]) / (lengths * np.roll(lengths, 1))
    if np.abs(turns).max() < _STRAIGHT or (len(p) == 3 and np.abs(turns).min() < _STRAIGHT):
        raise InputError("The domain is empty: the vertices lie on one line (they are collinear).")
    if np.abs(turns).min() < _STRAIGHT:
        raise InputError(
            "The vertices are not a trapezium: three lie on one line. For a triangle give three."
        )
    if len(p) == 4 and (turns > 0).sum() == 2:
        raise InputError("The vertices are not a trapezium: two edges cross. List them in order around it.")
    if len(p) == 4 and (turns > 0).sum() % 4:
        raise InputError(
            "The vertices are not a trapezium: the shape is not convex, so no sides are parallel."
        )


def _parallel_sides(p: Array) -> tuple[list[int], float, float]:
    """Return the order that puts the longer parallel side at x = 0, ξ, and how far a vertex moves."""
    size = max(np.hypot(*(a - b)) for a, b in itertools.combinations(p, 2))
    found = []
    for start in range(4):
        order = [(start + i) % 4 for i in range(4)]
        long, short = p[order[3]] - p[order[0]], p[order[2]] - p[order[1]]
        ratio = float(short @ long / (long @ long))
        if 0 < ratio <= 1 + 1e-14:
            miss = float(np.hypot(*(short - ratio * long)))
            found.append((max(miss, _PARALLEL * size), start, order, 1 - ratio if ratio < 1 - 1e-14 else 0.0))
    allowed = min(1.5e-5 * max(np.abs(p).max(), 0.2), 2e-4 * size)
    if not found or min(found)[0] > allowed:
        raise InputError("The vertices are not a trapezium: no two sides are parallel.")
    miss, _, order, xi = min(found)
    return order, xi, miss
