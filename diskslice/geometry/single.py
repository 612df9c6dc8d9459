"""Domains of one shape: those that the paper's method covers with one series."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from diskslice.core.arguments import Array, whole
from diskslice.core.errors import InputError
from diskslice.core.lazy import lazy
from diskslice.geometry.chart import Chart, turn
from diskslice.geometry.curves import Curves, cross
from diskslice.geometry.domain import MAX_POINTS, Step, step_text
from diskslice.geometry.layout import ROUNDING, Layout, loop_layout, rounded
from diskslice.geometry.reference import Shape
from diskslice.geometry.region import Combinable

# A hyperbola's arc of a greater weight runs too unevenly in t for Gauss rules and cells.
_HEAVIEST = 1.2
# The weight of a quarter of an ellipse is 0.707. A lighter piece turns too far.
_LIGHTEST = 0.7


class OneShape(Combinable):
    """The image of a reference shape under an affine map.

    ``_arguments`` are the constructor's, and ``_steps`` what was done to its result.
    """

    _steps: tuple[Step, ...] = ()
    _unplaced: "OneShape"

    def __init__(
        self,
        shape: Shape,
        arguments: dict[str, Any],
        *,
        sides: Mapping[str, str] | None = None,
        origin: tuple[float, ...] = (0.0, 0.0),
        stretch: ArrayLike = ((1.0, 0.0), (0.0, 1.0)),
        angle: float = 0.0,
        slack: float = 0.0,
    ) -> None:
        self._arguments = arguments
        try:
            self._chart = Chart(shape, sides, origin, stretch, angle, slack)
        except OverflowError as error:
            raise InputError(f"{self!r} is {error}. Use other units.") from None
        self._size = self._chart.size

    @property
    def edges(self) -> tuple[str, ...]:
        return tuple(self._chart.sides)

    @property
    def parts(self) -> tuple[str, ...]:
        return tuple(step[1] for step in self._steps if step[0] == "named")

    def contains(self, x: ArrayLike, y: ArrayLike) -> Array:
        return self._chart.locate(x, y)[2]

    def outline(self, n: int = 100) -> tuple[Array, Array]:
        shape, n = self._chart.shape, max(whole(n, "n", 1, MAX_POINTS), 2)
        z = -np.cos(np.linspace(0, np.pi, n)) if shape.conic else np.linspace(-1, 1, n)
        x, rho = shape.centre + shape.half * z, shape.rho_at(1 + z, 1 - z)
        lower, upper = x - 1j * rho * shape.conic, (x + 1j * rho)[::-1]
        right = np.linspace(lower[-1], upper[0], n if "right" in shape.chords else 2)
        left = np.linspace(upper[-1], lower[0], n if "left" in shape.chords else 2)
        loop = np.concatenate([lower, right[1:-1], upper, left[1:]])
        return self.from_reference(loop.real, loop.imag)

    def _after(self, step: Step) -> Self:
        chart, steps = self._chart, self._steps
        origin, angle, sides = complex(*chart.origin), chart.angle, chart.sides
        if step[0] == "moved":
            origin += complex(*step[1:])
        elif step[0] == "rotated":
            pivot = complex(*step[2])
            origin, angle = pivot + complex(*turn(step[1])) * (origin - pivot), angle + step[1]
        else:
            sides = {f"{step[1]}.{edge.rpartition('.')[2]}": side for edge, side in sides.items()}
            steps = tuple(earlier for earlier in steps if earlier[0] != "named")
        result = type(self).__new__(type(self))
        result._steps, result._unplaced = (*steps, step), self._unplaced if self._steps else self
        OneShape.__init__(
            result,
            chart.shape,
            self._arguments,
            sides=sides,
            origin=(origin.real + 0.0, origin.imag + 0.0),
            stretch=chart.stretch,
            angle=angle,
            slack=chart.slack,
        )
        return result

    @lazy
    def _layout(self) -> Layout:
        layout = self._unplaced._layout if self._steps else self._own_layout()
        for method, *arguments in self._steps:
            layout = getattr(layout, method)(*arguments)
        return layout

    def _own_layout(self) -> Layout:
        """Return the image of the reference shape's outline."""
        chart = self._chart
        (a, b), (c, d) = (chart.rotation @ chart.stretch).tolist()
        layout = _reference_layout(chart.shape, tuple(chart.sides.values()), a * d < b * c)
        old = layout.outline
        vertices, chord, bulge = (
            complex(a, c) * each.real + complex(b, d) * each.imag
            for each in (old.origin + old.vertices, *old.curves[:2])
        )
        layout = layout.placed(
            complex(*chart.origin), rounded(vertices), Curves(chord, bulge, old.curves.weight)
        )
        return layout._replace(edges=self.edges, slack=chart.slack)

    def _constructor(self) -> str:
        return type(self).__name__

    def __repr__(self) -> str:
        defaults = {"radius": 1.0, "center": (0.0, 0.0), "angle": 0.0}
        given = (f"{key}={value!r}" for key, value in self._arguments.items() if defaults.get(key) != value)
        return f"{self._constructor()}({', '.join(given)}){''.join(map(step_text, self._steps))}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OneShape) and self._chart == other._chart

    def __hash__(self) -> int:
        return hash(self._chart)

    @classmethod
    def _from_arguments(cls, arguments: Mapping[str, Any]) -> "OneShape":
        return cls(**arguments)

    @classmethod
    def _rebuilt(cls, arguments: Mapping[str, Any], steps: Sequence[Step]) -> "OneShape":
        shape = cls._from_arguments(arguments)
        for method, *given in steps:
            shape = getattr(shape, method)(*given)
        return shape

    def __getstate__(self) -> dict[str, Any]:
        return {"_arguments": self._arguments, "_steps": self._steps}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        """Build the shape again. Pickles of version 0.1.0 have more in their state, and no steps."""
        vars(self).update(vars(self._rebuilt(state["_arguments"], state.get("_steps", ()))))


@functools.lru_cache(maxsize=16)
def _reference_layout(shape: Shape, order: tuple[str, ...], mirrored: bool) -> Layout:
    """Return a reference shape with its sides in this order. For a map that mirrors, it runs backwards."""
    left, right = (_above(shape, x) for x in (shape.alpha, shape.beta))
    if shape.conic:
        upper = _arcs(shape, left, right)
        low_left, low_right = left.conjugate(), right.conjugate()
        below = [(start.conjugate(), bulge.conjugate(), weight, "arc") for start, _, bulge, weight in upper]
        above = [(end, bulge, weight, "arc") for _, end, bulge, weight in reversed(upper)]
    else:
        low_left, low_right = complex(shape.alpha), complex(shape.beta)
        below, above = [(low_left, 0j, 1.0, "bottom")], [(right, 0j, 1.0, "top")]
    pieces = itertools.chain(below, [(low_right, 0j, 1.0, "right")], above, [(left, 0j, 1.0, "left")])
    starts, bulges, weights, sides = zip(*(piece for piece in pieces if piece[3] in shape.sides), strict=True)
    points = np.array(starts)
    curves = Curves(np.roll(points, -1) - points, np.array(bulges), np.array(weights))
    layout = loop_layout(0j, points, curves, sides, order)
    old = layout.outline
    ends, curves = (old.ends[:, ::-1], old.curves.reversed()) if mirrored else (old.ends, old.curves)
    return layout._replace(outline=replace(old, ends=ends, curves=curves))


def _above(shape: Shape, x: float) -> complex:
    return complex(x, float(shape.rho_at(*shape.distances(np.array(x)))))


def _arcs(shape: Shape, start: complex, end: complex) -> list[tuple[complex, complex, complex, float]]:
    """Return the start, end, bulge and weight of each piece of y = ρ(x) between two of its points."""
    chord, middle, c2 = end - start, (start + end) / 2, shape.q[2]
    cut = middle.real
    if middle.imag > 0:
        flatness = (chord.real / (2 * middle.imag)) ** 2
        slope = shape.q_slope((middle.real - shape.centre) / shape.half)
        bulge = -flatness * complex(slope / 2, c2 * middle.imag)
        if abs(cross(bulge, chord)) <= ROUNDING * abs(bulge) * abs(chord):  # ρ² is the square of a line
            return [(start, end, 0j, 1.0)]
        weight = 1 / math.sqrt(max(1 - c2 * flatness, ROUNDING))
        if abs(bulge) <= abs(chord) / 2 * (1 + 1e-12) and _LIGHTEST < weight <= _HEAVIEST:
            return [(start, end, bulge, weight)]
        cut += weight / (1 + weight) * bulge.real
    shoulder = _above(shape, cut)
    return _arcs(shape, start, shoulder) + _arcs(shape, shoulder, end)
