"""Multiplying a family's weight by a polynomial, through a banded Cholesky factor."""

from collections.abc import Sequence

import numpy as np
from numpy import add, divide, multiply, subtract
from scipy.linalg.lapack import dpbtrf

from diskslice.core.arguments import Array
from diskslice.polynomials.family import Family


class _Work:
    """A Jacobi matrix J and P(J), changed in place. A stack of families is one block-diagonal matrix.

    A ladder takes thousands of steps on short arrays, so every view is made once, here.
    """

    def __init__(self, family: Family, factor: Sequence[float]) -> None:
        self.shape, self.width, size = family.diagonal.shape, len(factor), family.diagonal.size
        rows = np.zeros((7, size + 2))
        mu, nu, mu2, nu2, first, second, shift = rows[:, 1:-1]
        mu[:], nu[:] = family.diagonal.reshape(-1), family.offdiagonal.reshape(-1)
        nu[self.shape[-1] - 1 :: self.shape[-1]] = 0
        self.terms = rows[:2, 1:-1]
        bands = np.zeros((size + 1, 3))
        self._bands = bands[:-1].T
        d0, d1, d2 = self._bands
        self.pivots = d0
        self._factor = [np.array(c, float) for c in (*factor, 0, 0)[:3]]
        self._both = rows[:2].reshape(-1), rows[2:4].reshape(-1)
        self._filling = mu, nu, rows[1, 2:], mu2, rows[2, 2:], nu2, first, second, rows[5, :-2], d0, d1, d2
        self._raising = mu, nu, first, shift, rows[6, :-2], d0, bands[1:, 0], d1

    def fill(self) -> None:
        """Set the bands to P(J)."""
        mu, nu, nu_next, mu2, mu2_next, nu2, linear, square, square_before, d0, d1, d2 = self._filling
        (c0, c1, c2), (plain, scaled) = self._factor, self._both
        multiply(plain, c2, scaled)
        add(mu2, c1, linear)
        multiply(add(linear, mu2_next, square), nu, d1)
        multiply(nu2, nu_next, d2)
        add(multiply(linear, mu, linear), c0, linear)
        add(add(linear, multiply(nu2, nu, square), linear), square_before, d0)

    def factorise(self) -> None:
        """Set the bands to the Cholesky factor of P(J)."""
        self.fill()
        if dpbtrf(self._bands, 1, 3, 1)[1]:  # lower, three bands, in place
            raise FloatingPointError("The factor of a weight is not positive to double precision.")

    def step(self) -> None:
        """Move to the family for P times the weight.

        The cut Jacobi matrix is a Gauss rule, for which this step is exact. So each two degrees of P cost one
        exact term at the end, and no more.
        """
        self.factorise()
        mu, nu, scaled, shift, shift_before, pivot, pivot_next, beside = self._raising
        multiply(divide(nu, pivot, scaled), beside, shift)
        subtract(add(mu, shift, mu), shift_before, mu)
        multiply(scaled, pivot_next, nu)

    def diagonals(self) -> Array:
        return np.ascontiguousarray(self._bands[: self.width]).reshape(-1, *self.shape)


def of_jacobi_matrix(family: Family, factor: Sequence[float]) -> Array:
    """Return P(J) for P of degree two at most, lowest coefficient first: entry (m, m + d) at [d, ..., m]."""
    work = _Work(family, factor)
    work.fill()
    return work.diagonals()


def cholesky(family: Family, factor: Sequence[float]) -> Array:
    """Return R with RᵀR = P(J), laid out as `of_jacobi_matrix`. P must be positive inside the interval.

    R converts coefficients into the family for P times the weight.
    """
    work = _Work(family, factor)
    work.factorise()
    return work.diagonals()


def raise_weight(family: Family, factor: Sequence[float]) -> Family:
    """Return the family that is orthonormal for the polynomial ``factor`` times the weight."""
    work = _Work(family, factor)
    work.step()
    diagonal, offdiagonal = work.terms.reshape(2, *work.shape).copy()
    offdiagonal[..., -1] = family.offdiagonal[..., -1]
    return Family(
        diagonal, offdiagonal, family.log_mass + 2 * np.log(work.pivots.reshape(work.shape)[..., 0])
    )


def raise_repeatedly(family: Family, factor: Sequence[float], out: Array) -> Array:
    """Fill ``out``, over (step, μ or ν, m), with one family times ``factor``, its square, and so on.

    Return the change in the logarithm of the mass at each step.
    """
    work, roots = _Work(family, factor), []
    for row in out:
        work.step()
        row[...] = work.terms
        roots.append(work.pivots[0])
    return 2 * np.log(roots)
