"""The public face of a basis: its transforms, and the operators that act on it."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from diskslice.core.arguments import MAX_DEGREE, Array, points, reals, whole
from diskslice.core.errors import InputError, warn
from diskslice.core.memory import require_memory
from diskslice.geometry.domain import Domain, chart_of, require_domain
from diskslice.problem.data import Datum
from diskslice.spectral.bases import clenshaw
from diskslice.spectral.bases.factors import ZERO, Factors
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.layout import count, degree_of
from diskslice.spectral.bases.recipes import supply_for
from diskslice.spectral.bases.recurrences import check_exponents
from diskslice.spectral.bases.resolution import shortest_series
from diskslice.spectral.operators.elementary import Elementary
from diskslice.spectral.operators.multiplication import multiplication
from diskslice.spectral.operators.operator import Operator, repeatable
from diskslice.spectral.operators.stencil import Stencil

# The places in (a, b, c, d) of each side's exponent.
_PLACES = {"right": (0,), "left": (1,), "arc": (2, 3), "bottom": (2,), "top": (3,)}
# The rounding in a difference of exponents.
_ROUNDING = 1e-11


class Basis:
    """The polynomials H_{n,k}, n ≤ ``degree``, orthonormal on the reference domain; or W·H if ``weighted``.

    On a slice ``params`` = (a, b, c) and W = (β - x)^a (x - α)^b (ρ² - y²)^c. On a trapezium ``params`` =
    (a, b, c, d) and W = (1 - x)^a x^b y^c (ρ - y)^d. The exponent of an edge that the domain lacks is taken
    as 0. Coefficient (n, k) stands at n(n + 1)/2 + k. Points and functions are in reference coordinates.
    """

    def __init__(
        self, domain: Domain, params: Any, degree: int, weighted: bool = False, *, cache: Any = None
    ):
        exponents = _exponents(require_domain(domain), params)
        if not isinstance(weighted, bool | np.bool_):
            raise InputError(f"weighted must be True or False, not {weighted!r}.")
        degree = whole(degree, "degree", most=MAX_DEGREE)
        self._set(
            domain, Factors(chart_of(domain).shape, exponents, degree, supply_for(cache)), bool(weighted)
        )

    def _set(self, domain: Domain, factors: Factors, weighted: bool) -> None:
        self.domain, self.degree, self.weighted, self._factors = domain, factors.degree, weighted, factors
        self.params = factors.params[: 3 if factors.shape.conic else 4]
        self._weighted = weighted and any(factors.params)
        self._family: tuple[tuple[float, ...], bool] = factors.params, self._weighted

    def _with_degree(self, degree: int) -> Self:
        if degree == self.degree:
            return self
        other = copy.copy(self)
        other._set(self.domain, replace(self._factors, degree=degree), self.weighted)
        return other

    def __len__(self) -> int:
        return count(self.degree)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Basis):
            return NotImplemented
        return (self.domain, self._family, self.degree) == (other.domain, other._family, other.degree)

    def __hash__(self) -> int:
        return hash((self.domain, self._family, self.degree))

    def __repr__(self) -> str:
        params = ", ".join(f"{value:g}" for value in self.params)
        return f"Basis({self.domain!r}, ({params}), {self.degree}{', weighted=True' * self._weighted})"

    def quadrature(self) -> tuple[Array, Array, Array]:
        """Return x, y and weights that include W.

        The rule is exact for polynomials of degree 2 ``degree`` + 1.
        """
        grid = Grid.gauss(self._factors, self.degree + 1)
        x, y = grid.points()
        return x.ravel(), y.ravel(), grid.weights.ravel()

    def expand(self, f: Any) -> Array:
        """Return the coefficients of a number, a function or a formula. A weighted basis expands f / W."""
        datum, grid = (
            Datum(f, "f", size=2 * self._factors.shape.half),
            Grid.gauss(self._factors, self.degree + 8),
        )
        x, y = grid.points()
        return grid.expand(datum(x, y) / self._weight(x, y))

    def evaluate(self, coefficients: Any, x: Any, y: Any) -> Any:
        """Return a series at points, which broadcast."""
        x, y = points(x, y)
        values = clenshaw.evaluate(self._factors, self._coefficients(coefficients), x.ravel(), y.ravel())
        return (values.reshape(x.shape) * self._weight(x, y))[()]

    def polynomials(self, x: Any, y: Any) -> Array:
        """Return every function of the basis at points, over (point, function)."""
        x, y = (part.ravel() for part in points(x, y))
        require_memory(8 * x.size * len(self), f"A table of {len(self):,} polynomials at {x.size:,} points")
        table = clenshaw.polynomials(self._factors, x, y)
        table *= np.reshape(self._weight(x, y), (-1, 1))
        return table

    @repeatable
    def dx(self) -> Operator:
        """Return ∂x. It raises a, b and the last exponent by one, and lowers them on a weighted basis."""
        shape = self._factors.shape
        return self._step(Elementary.dx, (*shape.chords, shape.sides[-1]), order=1)

    @repeatable
    def dy(self) -> Operator:
        """Return ∂y. It raises c (and d) by one, and lowers them on a weighted basis."""
        return self._step(Elementary.dy, ("bottom", "top"), order=1)

    @repeatable
    def convert(self, params: Any) -> Operator:
        """Return the conversion to ``params`` by whole steps: up if plain, down if weighted."""
        goal = _exponents(self.domain, params)
        steps = (np.array(goal) - self._factors.params) * (-1 if self._weighted else 1)
        if steps.min() < -_ROUNDING or np.abs(steps - steps.round()).max() > _ROUNDING:
            way = "lower the exponents of a weighted" if self._weighted else "raise the exponents of a plain"
            raise InputError(
                f"A conversion can only {way} basis, by whole steps: not {self.params} to {params}."
            )
        result = Operator(self, self, lambda n: sparse.eye_array(count(n), format="csr"), lambda n: n)
        basis = self
        for side in self._factors.shape.sides:
            for _ in range(round(steps[_PLACES[side][0]])):
                step = basis._step(
                    lambda operators, s=side: operators.raise_side(s), (side,), 0, self._weighted
                )
                result, basis = step @ result, step.target
        target = basis_of(self.domain, replace(self._factors, params=goal), self._weighted)
        return Operator(self, target, result._build, result._reach)

    @repeatable
    def jacobi_x(self) -> Operator:
        """Return multiplication by x."""
        shape = self._factors.shape
        return self._times(lambda operators: operators.times_z((shape.centre, shape.half)))

    @repeatable
    def jacobi_y(self) -> Operator:
        """Return multiplication by y."""
        return self._times(Elementary.times_y)

    def multiply(self, f: Any) -> Operator:
        """Return multiplication by a number, function or formula, with its series cut at rounding."""
        datum = Datum(f, "f", size=2 * self._factors.shape.half)
        if datum.constant is not None:
            return datum.constant * self.convert(self.params)
        plain = Factors(self._factors.shape, ZERO, 128, self._factors.supply.without_operators())
        grid = Grid.gauss(plain, 256)
        series, error = shortest_series(
            grid, datum(*grid.points()), (8, 24, 48, 96), chart_of(self.domain).blur
        )
        width = degree_of(len(series))
        if error:
            warn(
                f"f is too rough for a series of degree {width}: the one that is used is off by {error:.1e}."
            )
        return self._times_series(series)

    @repeatable
    def _times_series(self, series: Array) -> Operator:
        width = degree_of(len(series))
        return Operator(
            self, self, lambda n: multiplication(self._at(n), series, n + width), lambda n: n + width
        )

    def _at(self, degree: int) -> Factors:
        return self._with_degree(degree)._factors

    def _times(self, make: Callable[[Elementary], Stencil]) -> Operator:
        return Operator(
            self, self, lambda n: make(Elementary(self._at(n + 1))).matrix(n + 1, n), lambda n: n + 1
        )

    def _step(
        self, make: Callable[..., Stencil], sides: tuple[str, ...], order: int, weighted: bool | None = None
    ) -> Operator:
        """Return the operator of differential ``order`` that moves the exponents of ``sides`` by one."""
        weighted = self._weighted if weighted is None else weighted
        places = {place for side in sides for place in _PLACES[side]}
        change = -1 if weighted else 1
        # Rounding keeps 0.1 + 1 - 1 the same exponent as 0.1.
        params = tuple(
            round(value + change, 14) if place in places else value
            for place, value in enumerate(self._factors.params)
        )
        if min(params) <= -1:
            raise InputError(
                f"This derivative of {self!r} would lower an exponent to {min(params):g}. "
                "Every exponent must stay above -1."
            )
        target = basis_of(self.domain, replace(self._factors, params=params), weighted)
        if not weighted:

            def reach(n: int) -> int:
                return max(n - order, 0)

            return Operator(self, target, lambda n: make(Elementary(self._at(n))).matrix(reach(n), n), reach)
        # By parts, the weighted operator is the transpose of the plain one that goes the other way.
        rise = len(places) - order

        def build(n: int) -> sparse.csr_array:
            plain = make(Elementary(target._at(n + rise)))
            return ((-1) ** order * plain).transposed().matrix(n + rise, n)

        return Operator(self, target, build, lambda n: n + rise)

    def _coefficients(self, coefficients: Any, columns: bool = False) -> Array:
        array = np.asarray(coefficients)
        if array.dtype.kind not in "biufc" or array.ndim not in (1, 1 + columns) or len(array) != len(self):
            raise InputError(
                f"coefficients must be {len(self)} numbers for degree {self.degree}, not an array of shape "
                f"{array.shape} and type {array.dtype}."
            )
        return array.astype(complex if array.dtype.kind == "c" else float, copy=False)

    def _weight(self, x: Array, y: Array) -> Any:
        if not self._weighted:
            return 1.0
        shape, (a, b, c, d) = self._factors.shape, self._factors.params
        q = shape.q_at(*shape.distances(x))
        parts = [
            (shape.beta - x, a),
            (x - shape.alpha, b),
            *([(q - y * y, c)] if shape.conic else [(y, c), (q - y, d)]),
        ]
        weight: Any = 1.0
        for base, exponent in parts:
            if exponent:
                weight = weight * (base if exponent == int(exponent) else np.maximum(base, 0)) ** exponent
        return weight


def basis_of(domain: Domain, factors: Factors, weighted: bool) -> Basis:
    """Return the basis whose recurrences are at hand."""
    basis = Basis.__new__(Basis)
    basis._set(domain, factors, weighted)
    return basis


def plain_derivatives(domain: Domain, factors: Factors, series: Array) -> list[tuple[Factors, Array]]:
    """Return ∂x and ∂y of a series in a plain basis, each in the basis that it lands in."""
    basis = basis_of(domain, factors, False)
    return [(part.target._factors, part @ series) for part in (basis.dx(), basis.dy())]


def _exponents(domain: Domain, params: Any) -> tuple[float, ...]:
    """Return (a, b, c, d), with 0 for an edge that the domain lacks."""
    shape = chart_of(domain).shape
    name = "params (a, b, c) of a slice" if shape.conic else "params (a, b, c, d) of a trapezium"
    a, b, *across = reals(params, name, 3 if shape.conic else 4)
    given = (a * ("right" in shape.chords), b * ("left" in shape.chords), across[0], across[-1])
    exponents = tuple(round(value, 14) + 0.0 for value in given)
    check_exponents(exponents[: len(across) + 2])
    return exponents
