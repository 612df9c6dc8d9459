"""Derivatives, conversions and Jacobi matrices on a plain basis, from their diagonals, with no quadrature."""

from functools import cached_property

import numpy as np

from diskslice.arguments import Array
from diskslice.bases.factors import Factors
from diskslice.operators.bands import Bands, derivative
from diskslice.operators.stencil import Stencil
from diskslice.polynomials.family import Family
from diskslice.polynomials.raising import cholesky, of_jacobi_matrix


class Elementary:
    """The operators that act on one basis. docs/method.md derives them."""

    def __init__(self, factors: Factors) -> None:
        self.factors, self.shape, self.degree = factors, factors.shape, factors.degree
        self.ladder = factors.ladder
        self._k = np.arange(self.degree + 1.0)
        self._ones = np.ones(self.degree + 1)

    def _rows(self, step: int, first: int = 0) -> slice:
        """Return the ladder's rows that lie ``step`` above those of the columns from ``first`` on."""
        stride = self.shape.stride
        return slice(stride * first + step, stride * self.degree + step + 1, stride)

    @cached_property
    def _up(self) -> Bands:
        """U, from each row of the ladder to the next."""
        return Bands.upper(cholesky(self.ladder, self.shape.q_centred))

    @cached_property
    def _across(self) -> Bands:
        """E, from each row to the family with a and b raised."""
        return Bands.upper(cholesky(self.ladder, self.shape.chord_factor(self.shape.chords)))

    def _connection(self, side: str) -> tuple[Array, Array]:
        """Return A, and B for k >= g: p_k = A p'_k + B p'_{k-g}, where p' has ``side`` raised."""
        _, _, c, d = self.factors.params
        k = self._k[1:]
        if self.shape.conic:
            u = 2 * k + 2 * c
            first = (2 * c + 2) / (2 * c + 3)
            a = (k + 2 * c + 1) * (k + 2 * c + 2) / ((u + 1) * (u + 3))
            k, u = k[1:], u[1:]
            return np.sqrt(np.append(first, a)), -np.sqrt(k * (k - 1) / ((u - 1) * (u + 1)))
        c, d, sign = (c, d, -1) if side == "top" else (d, c, 1)
        u = 2 * k + c + d
        a = (k + c + d + 1) * (k + d + 1) / ((u + 1) * (u + 2))
        return np.sqrt(np.append((d + 1) / (c + d + 2), a)), sign * np.sqrt(k * (k + c) / (u * (u + 1)))

    def raise_side(self, side: str) -> Stencil:
        """Return the conversion that raises the exponent of one side."""
        if side in ("left", "right"):
            root = cholesky(self.ladder.rows(self._rows(0)), self.shape.chord_factor((side,)))
            return Stencil.of(Bands.upper(root), 0, self._ones, self.degree)
        g, (a, b) = self.shape.g, self._connection(side)
        same = Stencil.of(self._up.rows(self._rows(0)), 0, a, self.degree)
        return same + Stencil.of(self._up.rows(self._rows(-1, g)).transposed(), g, b, self.degree)

    def raise_chords(self, step: int) -> Stencil:
        """Return the conversion that raises a and b, on the basis ``step`` rows up the ladder."""
        return Stencil.of(self._across.rows(self._rows(step)), 0, self._ones, self.degree)

    def dx(self) -> Stencil:
        """Return ∂x, which raises a, b and d (and so c on a conic)."""
        shape, g = self.shape, self.shape.g
        count = len(shape.chords) + g - 1
        a, b = self._connection("top")
        family = self.ladder.rows(self._rows(0))
        slope = derivative(family, count)
        same = self._across.rows(self._rows(1)).times(self._up.rows(self._rows(0)).times(slope, count), count)

        family, below = family.rows(slice(g, None)), self._rows(-1, g)
        inner = _polynomial(family, shape.q_centred).times(slope.rows(slice(g, None)), count)
        power = (sum(self.factors.params[2:]) + 2 * self._k[g:, None] + 1) / g
        q_slope = _polynomial(family, (shape.q_centred[1], 2 * shape.curvature)[:g])
        for diagonal, term in zip(inner.diagonals, q_slope.diagonals, strict=False):
            diagonal += power * term
        lower = self._across.rows(below).times(self._up.rows(below).solve(inner), count)
        return Stencil.of(same, 0, a / shape.half, self.degree) + Stencil.of(
            lower, g, b / shape.half, self.degree
        )

    def dy(self) -> Stencil:
        """Return ∂y, which raises c and d."""
        k = self._k[1:]
        identity = Bands(0, [np.broadcast_to(1.0, (k.size, k.size + 1))])
        return Stencil.of(identity, 1, np.sqrt(k * (k + sum(self.factors.params[2:]) + 1)), self.degree)

    def times_z(self, polynomial: tuple[float, ...]) -> Stencil:
        """Return multiplication by a polynomial in z of degree two at most."""
        return Stencil.of(
            _polynomial(self.ladder.rows(self._rows(0)), polynomial), 0, self._ones, self.degree
        )

    def times_y(self) -> Stencil:
        """Return multiplication by y."""
        across, root = self.factors.across(self.degree + 1), self._up.rows(self._rows(0))
        if not self.shape.conic:
            root = self._up.rows(self._rows(1)).times(root, 3)
        rising = Stencil.of(root, -1, across.offdiagonal / self.shape.stride, self.degree)
        result = rising + rising.transposed()
        if not self.shape.conic:
            rho = _polynomial(self.ladder.rows(self._rows(0)), self.shape.q_centred)
            result += Stencil.of(rho, 0, (1 + across.diagonal) / 2, self.degree)
        return result


def _polynomial(family: Family, coefficients: tuple[float, ...]) -> Bands:
    return Bands.symmetric(of_jacobi_matrix(family, coefficients))
