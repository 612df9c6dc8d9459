"""Small systems with u = 0 on the edges, assembled by quadrature.

The Gauss grid gives the same weak form as the sparse operators do. With few unknowns its dense products cost
less than building those, and take variable coefficients whole, with no iteration.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import get_lapack_funcs

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.linalg.band import singular
from diskslice.problem.fields import Samples
from diskslice.spectral.assembly.coefficients import Coefficient
from diskslice.spectral.assembly.space import Space
from diskslice.spectral.assembly.system import System
from diskslice.spectral.bases.factors import Factors
from diskslice.spectral.equation import Equation

# At z + iε a polynomial's imaginary part is ε times its slope, to rounding and with no cancellation.
_EPSILON = 2.0**-70


class _Product(NamedTuple):
    """For each trial function, a factor at the nodes in x times one at the nodes in t."""

    along: Array
    across: Array


class DenseSystem(System):
    """A second-order equation on the weighted basis of ``factors``."""

    def __init__(
        self, equation: Equation, space: Space, coefficients: Sequence[Coefficient], factors: Factors
    ) -> None:
        super().__init__(equation, space, coefficients, {})
        self._factors = factors

    def _along(self) -> tuple[Array, Array]:
        """Return R = (β - x)^a (x - α)^b ρ^(k+2) r_m and dR/dx, over (function, x)."""
        grid, space, shape = self.grid, self.space, self._factors.shape
        ks = slice(0, None, 1) if space.parity is None else self._factors.parities()[space.parity]
        (tile,) = self._factors.tiles(ks, grid.z + _EPSILON * 1j, np.log(grid.rho), space.degree + 1)
        k, m = space.k, space.n - space.k
        weight, rate = grid.rho**2, (k[:, None] + 2) * grid.growth
        for side in shape.chords:
            distance = shape.half * (grid.along.u if side == "left" else grid.along.v)
            weight *= distance
            rate += (1 if side == "left" else -1) / distance
        both = tile.table[k // ks.step, m] * (self._factors.steps[1][k, m][:, None] * weight)
        return both.real, both.imag / (_EPSILON * shape.half) + rate * both.real

    def _across(self) -> tuple[Array, Array]:
        """Return P, which is p_k times the weight in t, and dP/dt, over (function, t).

        The slope is one Legendre polynomial, and so P is two.
        """
        p, j = self.grid.p, np.arange(1.0, self.space.degree + 2)[:, None]
        size, odd = np.sqrt(j * (j + 1)), 2 * j + 1
        value = p[: j.size] / np.sqrt(odd * (odd - 2)) - p[2 : j.size + 2] / np.sqrt(odd * (odd + 2))
        value *= size / self._factors.shape.stride
        return value[self.space.k], (-size * p[1 : j.size + 1])[self.space.k]

    @lazy
    def _tables(self) -> tuple[_Product, list[list[_Product]]]:
        """The trial functions, and their two derivatives in the local frame as sums."""
        grid, (r, r_slope), (p, p_slope) = self.grid, self._along(), self._across()
        # With t = y/ρ, ∂x is ∂x at fixed t less (ρ'/ρ) t ∂t, and ∂y is ∂t/ρ.
        parts = [(r_slope, p), (r * -grid.growth, p_slope * grid.t)], [(r / grid.rho, p_slope)]
        return _Product(r, p), [
            [_Product(c * a, b) for c, part in zip(row, parts, strict=True) if c for a, b in part]
            for row in self.equation.chart.frame.tolist()
        ]

    def solve_sampled(self, samples: Samples) -> Array:
        """Return u, as a column, for a source given by its samples on the grid or by its one value."""
        along, across = self._tables[0]
        load = (along.dot(samples * self.grid.weights) * across).sum(axis=1, keepdims=True)
        return self.solve(-load, {}, {})

    def solve(
        self, load: Array, natural: Mapping[str, Array], values: Mapping[str, Array], roughly: bool = False
    ) -> Array:
        return self._inverse(load)

    def _inverse(self, right: Array) -> Array:
        factors, swaps = self._lu
        return get_lapack_funcs("getrs", (factors, right))(factors, swaps, right)[0]

    def _magnitudes(self) -> Array:
        return np.abs(self._matrix)

    @lazy
    def _matrix(self) -> Array:
        value, gradient = self._tables
        first, second = (self._integral(self.diffusion, slope, slope) for slope in gradient)
        matrix = first + second
        for part, trial in zip(self.coefficients[1:], (*gradient, [value]), strict=True):
            if not part.zero:
                matrix = matrix - self._integral(part, [value], trial)
        return matrix

    @lazy
    def _lu(self) -> tuple[Array, Array]:
        factors, swaps, failed = get_lapack_funcs("getrf", (self._matrix,))(self._matrix)
        if failed:
            raise singular()
        return factors, swaps

    def _integral(self, part: Coefficient, tests: list[_Product], trials: list[_Product]) -> Array:
        """Return ∫ part·u·v, with a row for each test function v and a column for each trial function u."""
        along, across = self.grid.along.weights, self.grid.across.weights
        if not part.varies:
            weighted = [(a * (part.samples * along), b * across) for a, b in tests]
            first, *rest = (a.dot(c.T) * b.dot(d.T) for a, b in weighted for c, d in trials)
            return sum(rest, first)
        # With a parity the integrand is even in y.
        across = across if self.space.parity is None else self.grid.across.upper_half().weights
        upper = slice(-across.size, None)

        def table(products: list[_Product]) -> Array:
            a, b = (
                np.stack([p.along for p in products], 2),
                np.stack([p.across[:, upper] for p in products], 1),
            )
            return (a @ b).reshape(len(a), -1)

        v = table(tests)
        u = v if trials is tests else table(trials)
        return (v * (np.asarray(part.samples)[:, upper] * np.outer(along, across)).ravel()) @ u.T
