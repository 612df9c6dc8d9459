"""A function on one shape: a series of polynomials, and perhaps singular terms."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy.linalg import norm

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.chart import Chart, apply
from diskslice.geometry.domain import Domain, chart_of
from diskslice.interface import Function, MethodName, Record
from diskslice.polynomials.graded import Rule, lobatto
from diskslice.problem.forms import Form, Load
from diskslice.problem.points import Points
from diskslice.spectral.bases import clenshaw, interpolation
from diskslice.spectral.bases.factors import ZERO, Factors
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.layout import count, resize
from diskslice.spectral.bases.recipes import Supply
from diskslice.spectral.corners.coordinates import Place, corners_of
from diskslice.spectral.corners.grading import grading_step
from diskslice.spectral.corners.singular import SingularPart, Term, add_on_grid
from diskslice.spectral.flux import fluxes
from diskslice.spectral.operators.assembled import OperatorRecipe, full_degree
from diskslice.spectral.operators.basis import Basis, basis_of, plain_derivatives
from diskslice.spectral.rules import THOROUGH, EdgeRule, graded_grid
from diskslice.spectral.sampling import GridPoints
from diskslice.spectral.tiling import ChartTiling, TilePoints, TileSeries

# On a reference shape this large or this small, a plate's weight would leave the range of a double.
_EXTREME = 1e25
# So many points of tiles, as an integral takes when it refines, repay a series on each tile.
_MANY = 4000
# The least and most points each way in a picture, which takes three for each degree.
_SHOWN = (80, 300)
# One row of probes in this many shows the size of a function: too small if anything, which errs safely.
_SIZE_STRIDE = 12
# A corner reaches this far along its sides, in the reference variables.
_AT_A_CORNER = 0.03
# The step and the depth of a rule that integrates products of values to rounding.
_STEP_SHARE, _DEPTH = 0.7, 1e-8


@dataclass(frozen=True, eq=False)
class Expansion:
    """``coefficients`` in the basis of ``factors``, times its weight if ``weighted``, plus ``singular``.

    ``known`` is `plain` and `series`, if they are at hand.
    """

    method: ClassVar[MethodName] = "spectral"

    domain: Domain
    factors: Factors
    weighted: bool
    coefficients: Array
    singular: SingularPart | None = None
    known: tuple[Factors, Array] | None = None

    def __post_init__(self) -> None:
        self.coefficients.flags.writeable = False

    @property
    def chart(self) -> Chart:
        return chart_of(self.domain)

    @lazy
    def basis(self) -> Basis:
        return basis_of(self.domain, self.factors, self.weighted)

    @lazy
    def plain(self) -> Factors:
        """The plain basis with exponents 0 that holds the polynomial part."""
        own = self.factors
        if self.known or not self.weighted:
            return self.known[0] if self.known else own
        return replace(own, params=ZERO, degree=full_degree(own.shape, int(own.params[2]), own.degree))

    @lazy
    def series(self) -> Array:
        """The polynomial part in the basis of `plain`."""
        if self.known:
            return self.known[1]
        return self._lowered("conversion") if self.weighted else self.coefficients

    def _lowered(self, name: str) -> Array:
        own, supply = self.factors, self.factors.supply.without_operators()
        size = supply.size(self.plain.degree)
        recipe = OperatorRecipe(name, own.shape, own.params, own.degree, size, (1.0, 0.0))
        return recipe.block(supply, own.degree).T @ self.coefficients

    @lazy
    def _slopes(self) -> list[tuple[Factors, Array]]:
        """The series of ∂x and ∂y in reference coordinates."""
        if self.weighted:
            return [(self.plain, -self._lowered(name)) for name in ("dx", "dy")]
        return plain_derivatives(self.domain, self.factors, self.coefficients)

    @lazy
    def _curvatures(self) -> list[tuple[Factors, Array]]:
        """The series of ∂x∂x, ∂x∂y and ∂y∂y in reference coordinates."""
        first, second = (plain_derivatives(self.domain, *slope) for slope in self._slopes)
        return [*first, second[1]]

    @lazy
    def tiling(self) -> ChartTiling:
        return ChartTiling(self.domain, self.plain.degree)

    @lazy
    def _by_tile(self) -> dict[int, TileSeries]:
        return {}

    def on(self, points: Points, derivatives: int = 0) -> Sequence[Array]:
        chart = self.chart
        if isinstance(points, GridPoints) and points.chart == chart:
            rules = points.along, points.across
            parts = self.on_grid(*rules, min(derivatives, 1))
            parts[1:] = apply(chart.rotation, *parts[1:]) if derivatives else ()
            if derivatives == 2:
                parts += self._hessian(lambda own, c: Grid(own, *rules).synthesize(c[:, None])[0])
            if points.keep is not None:
                return [part.ravel()[points.keep] for part in parts]
            return [part.reshape(points.x.shape) for part in parts]
        if isinstance(points, TilePoints) and points.tiling is self.tiling and points.x.size > _MANY:
            if derivatives not in self._by_tile:
                exact = partial(replace(self).on, derivatives=derivatives)
                self._by_tile[derivatives] = TileSeries(self.tiling, exact)
            return self._by_tile[derivatives].on(points)
        x, y, inside = chart.locate(points.x, points.y)
        found = self._at(np.asarray(x)[inside], np.asarray(y)[inside], derivatives)
        outside = complex(np.nan, np.nan) if np.iscomplexobj(self.coefficients) else np.nan
        whole = np.full((len(found), *np.shape(inside)), outside)
        whole[:, inside] = found
        return list(whole)

    def _at(self, x: Array, y: Array, derivatives: int) -> list[Array]:
        """Return u and its physical derivatives at the reference points of two flat arrays."""
        chart, many = self.chart, interpolation.worthwhile(self.factors.degree, x.size)
        evaluate = interpolation.interpolate if many else clenshaw.evaluate
        sizes = chart.shape.half, chart.shape.height
        if not 1 / _EXTREME < min(sizes) <= max(sizes) < _EXTREME:
            parts = [evaluate(self.plain, self.series, x, y)]
        elif many:
            # A weighted series is exactly zero on the edges, however many points are asked for.
            parts = [evaluate(self.plain, self.series, x, y) * (self.basis._weight(x, y) != 0)]
        else:
            parts = [self.basis.evaluate(self.coefficients, x, y)]
        if derivatives:
            parts += apply(chart.frame, *(evaluate(own, c, x, y) for own, c in self._slopes))
        if self.singular is not None and x.size:
            parts = [
                a + b for a, b in zip(parts, self.singular.at_points(x, y, min(derivatives, 1)), strict=True)
            ]
        if derivatives:
            parts[1:] = apply(chart.rotation, *parts[1:])
        return parts + self._hessian(partial(evaluate, x=x, y=y)) if derivatives == 2 else parts

    def _hessian(self, evaluate: Callable[[Factors, Array], Array]) -> list[Array]:
        """Return the physical u_xx, u_xy and u_yy, wherever ``evaluate`` sums a series."""
        if self.singular is not None:
            raise NotImplementedError("Corner functions have no second derivatives.")
        xx, xy, yy = (evaluate(own, c) for own, c in self._curvatures)
        turn = self.chart.rotation @ self.chart.frame
        left, right = apply(turn, xx, xy), apply(turn, xy, yy)
        return [*apply(turn, left[0], right[0]), apply(turn, left[1], right[1])[1]]

    def on_grid(self, along: Rule, across: Rule, derivatives: int = 0) -> list[Array]:
        """Return the values over (x, t) on a tensor grid, and any first derivatives in the local frame."""
        grid, series = Grid(self.plain, along, across), self.series[:, None]
        parts = [grid.synthesize(series)[0]]
        if derivatives:
            parts += apply(self.chart.frame, *(part[0] for part in grid.gradient(series)))
        add_on_grid([self.singular], [parts], Place.on(self.chart, grid, derivatives))
        return parts

    def quadrature(self, edge: str | None = None) -> GridPoints:
        if edge is not None:
            chart, factors = self.chart, replace(self.plain, degree=self.plain.degree + 8)
            return EdgeRule(self.domain, factors, chart.sides[edge], 2 * factors.degree + THOROUGH).points
        return self._rule(half=False)

    def _rule(self, half: bool) -> GridPoints:
        """Return the rule over the domain. With ``half`` it serves only what is even in y."""
        factors, step = (
            replace(self.plain, degree=self.plain.degree + 8),
            grading_step(corners_of(self.chart, ())),
        )
        return GridPoints.weighted(self.chart, graded_grid(factors, _STEP_SHARE * step, _DEPTH, half))

    @property
    def _is_even(self) -> bool:
        """Whether the shape and the function are both symmetric about the shape's axis."""
        if not self.plain.shape.conic or self.series[self.plain.k & 1 == 1].any():
            return False
        return self.singular is None or not any(term.odd for term in self.singular.terms)

    def patches(self, n: int | None = None) -> Points:
        rule = lobatto(n or int(np.clip(3 * self.factors.degree, *_SHOWN)) | 1)
        points = GridPoints.of(self.chart, rule, rule)
        return replace(points, x=points.x[None], y=points.y[None])

    @lazy
    def _probe_rule(self) -> Rule:
        return lobatto(math.ceil(1.5 * self.plain.degree) + 16, closer=4)

    def probes(self) -> Points:
        return GridPoints.of(self.chart, self._probe_rule, self._probe_rule)

    def distance(self, coarser: Function) -> tuple[float, float]:
        _, gaps, size = self._beside(coarser)
        return float(gaps.max()), size

    def differs_most_at_a_corner(self, coarser: Function) -> bool:
        grid, gaps, _ = self._beside(coarser)
        i, j = np.unravel_index(gaps.argmax(), gaps.shape)
        return bool(min(abs(grid.along.z[i]), abs(grid.across.z[j])) > 1 - _AT_A_CORNER)

    def _beside(self, coarser: Function) -> tuple[Grid, Array, float]:
        """Return the probes, |coarser - u| over (x, t) on them, and the largest |u|.

        Both functions share one pass over the tables, and over half the probes if they are symmetric.
        """
        assert isinstance(coarser, Expansion)
        plain, rule = max(self.plain, coarser.plain, key=lambda own: own.degree), self._probe_rule
        series = np.transpose([resize(own.series, plain.degree) for own in (self, coarser)])
        parities = set((plain.k[series.any(axis=1)] & 1).tolist())
        parities |= {term.odd for own in (self, coarser) if own.singular for term in own.singular.terms}
        grid = Grid(plain, rule, rule.upper_half() if plain.shape.conic and len(parities) < 2 else rule)
        (own, other), place = (values := grid.synthesize(series)), Place.on(self.chart, grid, 0)
        if self.singular is not None and self.singular.equals(coarser.singular):
            # It cancels in the difference. It also varies slowly, so a few rows show the size.
            rows = slice(np.abs(own).max(axis=1).argmax() % _SIZE_STRIDE, None, _SIZE_STRIDE)
            whole = own[rows] + self.singular.at(place.rows(rows))[0]
        else:
            add_on_grid([self.singular, coarser.singular], values[:, None], place)
            whole = own
        return grid, np.abs(other - own), float(np.abs(whole).max())

    @lazy
    def moments(self) -> tuple[complex, float]:
        if self.singular is None:
            jacobian = self.chart.jacobian
            integral, weighted = jacobian * self.series[0] * self.plain.root_area, jacobian**0.5 * self.series
        else:
            rule = self._rule(half=self._is_even)
            assert rule.weights is not None
            (values,) = self.on(rule)
            integral, weighted = (rule.weights * values).sum(), (np.sqrt(rule.weights) * values).ravel()
        return integral.item(), float(norm(weighted))

    def combined(self, factors: Sequence[complex], others: Sequence[Function] = ()) -> "Expansion":
        functions = [self, *(other for other in others if isinstance(other, Expansion))]
        pairs = list(zip(factors, functions, strict=True))
        parts = [(c, own.singular) for c, own in pairs if own.singular is not None]
        singular = SingularPart.sum(parts) if parts else None
        kind = np.result_type(*factors, *(own.coefficients for own in functions))
        known = None
        if not all(own.weighted and not own.known for own in functions):
            series = np.zeros(count(self.plain.degree), kind)
            known = self.plain, sum((c * resize(own.series, self.plain.degree) for c, own in pairs), series)
            if not all(own.weighted for own in functions):
                return Expansion(self.domain, self.plain, False, known[1], singular)
        coefficients = sum((c * own.coefficients for c, own in pairs), np.zeros(self.coefficients.size, kind))
        return Expansion(self.domain, self.factors, True, coefficients, singular, known)

    def real(self) -> "Expansion":
        singular = self.singular and replace(self.singular, coefficients=self.singular.coefficients.real)
        known = self.known and (self.known[0], self.known[1].real.copy())
        return replace(self, coefficients=self.coefficients.real.copy(), singular=singular, known=known)

    def fluxes(self, form: Form, load: Load) -> Mapping[str, complex]:
        return fluxes(form, load, self.plain, self.on_grid, self._is_even)

    def record(self) -> Record:
        basis, arrays = self.basis, {"coefficients": self.coefficients}
        attrs: dict[str, object] = {
            "basis": {"params": list(basis.params), "degree": basis.degree, "weighted": basis.weighted}
        }
        if self.singular is not None:
            attrs["dirichlet_sides"] = list(self.singular.dirichlet)
            arrays["corner_terms"] = np.array(self.singular.terms, dtype=float)
            arrays["corner_coefficients"] = self.singular.coefficients
        return attrs, arrays


def function_from_record(domain: Domain, attrs: Mapping[str, Any], arrays: Mapping[str, Array]) -> Expansion:
    """Undo `Expansion.record`."""
    chart, stored, singular = chart_of(domain), attrs["basis"], None
    params = (*stored["params"], stored["params"][-1])[:4]
    if "corner_terms" in arrays:
        rows = arrays["corner_terms"].tolist()
        terms = tuple(Term(int(row[0]), row[1], *map(int, row[2:])) for row in rows)
        singular = SingularPart(chart, tuple(attrs["dirichlet_sides"]), terms, arrays["corner_coefficients"])
    factors = Factors(chart.shape, params, stored["degree"], Supply())
    return Expansion(domain, factors, stored["weighted"], np.array(arrays["coefficients"]), singular)
