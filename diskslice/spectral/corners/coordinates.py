"""The corners of a domain, in coordinates that the singular functions are written in."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.chart import Chart, apply
from diskslice.geometry.reference import Shape
from diskslice.spectral.bases.grid import Grid

# A function at points: its values; from order 1 its derivatives in the local frame; at order 2 its Laplacian.
Jet = tuple[Any, ...]


def times(a: Jet | None, b: Jet) -> Jet:
    """Return the product of two jets. None stands for 1."""
    if a is None:
        return b
    jet = [a[0] * b[0], *(da * b[0] + a[0] * db for da, db in zip(a[1:], b[1:], strict=True))]
    if len(jet) == 4:
        jet[3] = jet[3] + 2 * (a[1] * b[1] + a[2] * b[2])
    return tuple(jet)


def composed(inner: Jet, value: Array, slope: Any, bend: Any) -> Jet:
    """Return the jet of F(inner), from F and its two derivatives there."""
    jet = [value, *(slope * part for part in inner[1:])]
    if len(jet) == 4:
        jet[3] = jet[3] + bend * (inner[1] ** 2 + inner[2] ** 2)
    return tuple(jet)


class Corner(NamedTuple):
    """Where the sides ``first`` and ``second`` meet at ``angle``.

    On a conic slice it stands for a mirrored pair. With ξ and η the polynomials that vanish on those sides,
    times ``scales``, G = η + ξ exp(i angle) is real on the first side and has argument ``angle`` on the
    second. Near the corner it is the complex distance from it.
    """

    first: str
    second: str
    angle: float
    scales: tuple[float, float]
    point: tuple[float, float]


@lru_cache(64)
def corners_of(chart: Chart, dirichlet: tuple[str, ...]) -> list[Corner]:
    """Return the corners. Where only one of the two sides is in ``dirichlet``, it is the first."""
    shape = chart.shape
    pairs = [(chord, side) for chord in shape.chords for side in shape.sides[len(shape.chords) :]]
    if not shape.conic and "right" not in shape.chords:
        pairs.append(("bottom", "top"))
    size = float(np.abs(chart.stretch @ np.diag([2 * shape.half, shape.g * shape.height])).max())
    found = []
    for pair in pairs:
        u = np.array([0.0 if "left" in pair else 2.0])
        across = np.array([0.0 if "bottom" in pair else 2.0])
        place = Place(chart, u, 2 - u, across, 2 - across, shape.rho_at(u, 2 - u), order=1)
        first, second = sorted(pair, key=lambda side: side not in dirichlet)
        (ax, ay), (bx, by) = (
            [np.ravel(part)[0] for part in place.side(side)[1:]] for side in (first, second)
        )
        angle = math.atan2(abs(ax * by - ay * bx), -(ax * bx + ay * by))
        scales = [1 / (math.hypot(*normal) * math.sin(angle) * size) for normal in ((ax, ay), (bx, by))]
        point = shape.alpha if "left" in pair else shape.beta, float(place.y[0])
        found.append(Corner(first, second, angle, (scales[0], scales[1]), point))
    return found


@dataclass(eq=False)
class Place:
    """Points, by their distances from the sides: ``u``, ``v``, ``below`` and ``above``, each 0 to 2.

    Distances keep their digits near a corner, where coordinates do not. The arrays broadcast.
    """

    chart: Chart
    u: Array
    v: Array
    below: Array
    above: Array
    rho: Array
    order: int

    @classmethod
    def on(cls, chart: Chart, grid: Grid, order: int) -> "Place":
        along, across = grid.along, grid.across
        return cls(chart, along.u[:, None], along.v[:, None], across.u, across.v, grid.rho[:, None], order)

    @classmethod
    def at(cls, chart: Chart, x: Array, y: Array, order: int) -> "Place":
        shape = chart.shape
        u, v = shape.distances(x)
        rho = shape.rho_divisor(u, v)
        below, above = (rho + y, rho - y) if shape.conic else (2 * y, 2 * (rho - y))
        return cls(chart, u, v, np.maximum(below, 0) / rho, np.maximum(above, 0) / rho, rho, order)

    def rows(self, some: slice) -> "Place":
        """Return some of the rows of a tensor grid."""
        return replace(self, u=self.u[some], v=self.v[some], rho=self.rho[some])

    @property
    def shape(self) -> Shape:
        return self.chart.shape

    @property
    def parts(self) -> int:
        """The length of a jet."""
        return (1, 3, 4)[self.order]

    @lazy
    def y(self) -> Array:
        return self.rho * ((self.below - self.above) if self.shape.conic else self.below) / 2

    def jet(self, value: Array, dx: Array | float, dy: Array | float, laplacian: float = 0.0) -> Jet:
        """Return a jet from a value and its derivatives in reference coordinates."""
        return (value, *apply(self.chart.frame, dx, dy), laplacian)[: self.parts] if self.order else (value,)

    def side(self, side: str) -> Jet:
        """Return the polynomial that vanishes on a side and is positive, and about one, inside."""
        shape, height = self.shape, self.shape.height
        if side in ("left", "right"):
            return self.jet(
                (self.u if side == "left" else self.v) / 2,
                (1 if side == "left" else -1) / (2 * shape.half),
                0.0,
            )
        if side == "bottom":
            return self.jet(self.y, 0.0, 1.0)
        slope = shape.q_slope((self.u - self.v) / 2)
        if side == "top":
            return self.jet(self.rho * self.above / 2, slope, -1.0)
        xx, yy = np.diagonal(self.chart.frame) ** 2
        value, bend = self.rho**2 * (self.below * self.above), 2 * (xx * shape.q[2] - yy)
        return self.jet(value / height**2, slope / height**2, -2 / height**2 * self.y, bend / height**2)

    def y_power(self, odd: int) -> Jet:
        """Return y over its largest value, to the power 0 or 1."""
        height = self.shape.height
        return self.jet(self.y / height, 0.0, 1 / height) if odd else self.jet(np.ones(1), 0.0, 0.0)

    def cutoff(self, corner: Corner, dirichlet: tuple[str, ...]) -> Jet | None:
        """Return the product of the polynomials of the Dirichlet sides that do not meet at ``corner``."""
        result = None
        for side in dirichlet:
            if side not in corner[:2]:
                result = times(result, self.side(side))
        return result

    def oblique(self, corner: Corner) -> tuple[Jet, Jet, Jet]:
        """Return ξ, η and G."""
        xi, eta = (
            tuple(scale * part for part in self.side(side))
            for side, scale in zip(corner[:2], corner.scales, strict=True)
        )
        turn = complex(math.cos(corner.angle), math.sin(corner.angle))
        # The smallest ξ keeps G off zero, and lies far below the rounding of any coordinate.
        g = (
            eta[0] + turn * np.maximum(xi[0], 1e-40),
            *(b + turn * a for a, b in zip(xi[1:], eta[1:], strict=True)),
        )
        return xi, eta, g
