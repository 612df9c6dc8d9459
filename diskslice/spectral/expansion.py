"""A function on a domain: a series of polynomials, and perhaps singular terms."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import norm

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.chart import apply
from diskslice.polynomials.graded import Rule
from diskslice.spectral.bases import clenshaw, interpolation
from diskslice.spectral.bases.factors import ZERO, Factors
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.corners.coordinates import Place, corners_of
from diskslice.spectral.corners.singular import SingularPart
from diskslice.spectral.operators.assembled import OperatorRecipe, full_degree
from diskslice.spectral.operators.basis import Basis
from diskslice.spectral.rules import graded_grid, grading_step

# Singular terms are evaluated this many points at a time, since each holds many arrays.
_POINTS = 50_000
# On a reference shape this large or this small, a plate's weight would leave the range of a double.
_EXTREME = 1e25


@dataclass(frozen=True, eq=False)
class Expansion:
    """``coefficients`` in ``basis``, plus ``singular``.

    Points are in reference coordinates, on the domain. ``known`` is `factors` and `series`, if they are at
    hand.
    """

    basis: Basis
    coefficients: Array
    singular: SingularPart | None
    known: tuple[Factors, Array] | None = None

    def scaled(self, factor: Any) -> "Expansion":
        singular = self.singular and replace(self.singular, coefficients=factor * self.singular.coefficients)
        return Expansion(self.basis, factor * self.coefficients, singular)

    @lazy
    def factors(self) -> Factors:
        """The plain basis with exponents 0 that holds the polynomial part."""
        if self.known:
            return self.known[0]
        own = self.basis._factors
        if not self.basis.weighted:
            return own
        return replace(own, params=ZERO, degree=full_degree(own.shape, int(own.params[2]), own.degree))

    def _lowered(self, name: str) -> Array:
        own, supply = self.basis._factors, self.basis._factors.supply.without_operators()
        size = supply.size(self.factors.degree)
        recipe = OperatorRecipe(name, own.shape, own.params, own.degree, size, (1.0, 0.0))
        return recipe.block(supply, own.degree).T @ self.coefficients

    @lazy
    def series(self) -> Array:
        """The polynomial part in the basis of `factors`."""
        if self.known:
            return self.known[1]
        return self._lowered("conversion") if self.basis.weighted else self.coefficients

    @lazy
    def _derivatives(self) -> list[tuple[Factors, Array]]:
        if self.basis.weighted:
            return [(self.factors, -self._lowered(name)) for name in ("dx", "dy")]
        return [
            (part.target._factors, part @ self.coefficients) for part in (self.basis.dx(), self.basis.dy())
        ]

    def values(self, x: Array, y: Array) -> Array:
        shape, many = self.basis.domain._chart.shape, interpolation.worthwhile(self.basis.degree, x.size)
        method = interpolation.interpolate if many else clenshaw.evaluate
        if not 1 / _EXTREME < min(shape.half, shape.height) <= max(shape.half, shape.height) < _EXTREME:
            polynomial = method(self.factors, self.series, x, y)
        elif many:
            # A weighted series is exactly zero on the edges, however many points are asked for.
            polynomial = method(self.factors, self.series, x, y) * (self.basis._weight(x, y) != 0)
        else:
            polynomial = self.basis.evaluate(self.coefficients, x, y)
        return polynomial + self._singular_at(x, y, False)[0]

    def gradient(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return the derivatives in the local frame."""
        many = interpolation.worthwhile(self.basis.degree, x.size)
        method = interpolation.interpolate if many else clenshaw.evaluate
        dx, dy = apply(
            self.basis.domain._chart.frame, *(method(own, c, x, y) for own, c in self._derivatives)
        )
        _, more_x, more_y = self._singular_at(x, y, True)
        return dx + more_x, dy + more_y

    def _singular_at(self, x: Array, y: Array, slopes: bool) -> Any:
        if self.singular is None or not x.size:
            return (0.0, 0.0, 0.0)
        parts = (slice(first, first + _POINTS) for first in range(0, x.size, _POINTS))
        return np.hstack(
            [self.singular.at(Place.at(self.basis.domain, x[p], y[p], int(slopes))) for p in parts]
        )

    def on(self, along: Rule, across: Rule, slopes: bool = False) -> list[Array]:
        """Return the values on a tensor grid, and with ``slopes`` the derivatives in the local frame."""
        domain, grid = self.basis.domain, Grid(self.factors, along, across)
        series = self.series[:, None]
        parts = [grid.synthesize(series)[0]]
        if slopes:
            parts += apply(domain._chart.frame, *(part[0] for part in grid.gradient(series)))
        if self.singular is not None:
            whole, rows = Place.on(domain, grid, int(slopes)), max(1, _POINTS // grid.t.size)
            for first in range(0, grid.z.size, rows):
                some = slice(first, first + rows)
                place = replace(whole, u=whole.u[some], v=whole.v[some], rho=whole.rho[some])
                for part, addend in zip(parts, self.singular.at(place), strict=True):
                    part[some] += addend
        return parts

    @lazy
    def moments(self) -> tuple[Any, float]:
        """The integral and the L² norm over the physical domain."""
        domain = self.basis.domain
        if self.singular is None:
            integral, weighted = self.series[0] * self.factors.root_area, self.series
        else:
            step = grading_step(corners_of(domain, ()))
            grid = graded_grid(replace(self.factors, degree=self.factors.degree + 8), 0.7 * step, 1e-8)
            (values,) = self.on(grid.along, grid.across)
            integral, weighted = (grid.weights * values).sum(), (np.sqrt(grid.weights) * values).ravel()
        return (domain._chart.jacobian * integral).item(), float(domain._chart.jacobian**0.5 * norm(weighted))


def lobatto(points: int, closer: int = 0) -> Rule:
    """Return Chebyshev points that include both ends, and ``closer`` more in the first and last gaps."""
    u = 2 * np.sin(np.linspace(0, np.pi / 2, points)) ** 2
    near = u[1] * 0.3 ** np.arange(closer, 0, -1)
    u = np.concatenate([[0.0], near, u[1:-1], 2 - near[::-1], [2.0]])
    return Rule(u, u[::-1], np.ones(u.size))
