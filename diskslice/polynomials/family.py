"""A family of orthonormal polynomials, given by its three-term recurrence."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.blas import daxpy

from diskslice.core.arguments import Array


class Family(NamedTuple):
    """z r_m = ν_{m-1} r_{m-1} + μ_m r_m + ν_m r_{m+1}, with r_0 = mass^(-1/2).

    A leading axis on all three fields stacks several families.
    """

    diagonal: Array
    offdiagonal: Array
    log_mass: Any

    def cut(self, terms: int) -> "Family":
        """Return the first ``terms`` terms."""
        return Family(self.diagonal[..., :terms], self.offdiagonal[..., :terms], self.log_mass)

    def rows(self, index: Any) -> "Family":
        """Return some families of a stack."""
        return Family(self.diagonal[index], self.offdiagonal[index], self.log_mass[index])


def jacobi(a: float, b: float, terms: int) -> Family:
    """Return the family for the weight (1 - z)^a (1 + z)^b."""
    n = np.arange(1.0, terms + 1)
    u = 2 * n + (a + b)
    diagonal = np.zeros(terms)
    if a == b >= 0:
        squares = n * (u - n) / (u * u - 1)
    else:
        diagonal[0] = (b - a) / (a + b + 2)
        diagonal[1:] = ((b - a) * (b + a) / (u * (u + 2)))[:-1]
        squares = 4 * n * (n + a) * (n + b) / (u * u * (u + 1))
        # At n = 1 this last factor is 1, also where it reads 0/0.
        squares[1:] *= (n[1:] + a + b) / (u[1:] - 1)
    log_beta = math.lgamma(a + 1) + math.lgamma(b + 1) - math.lgamma(a + b + 2)
    return Family(diagonal, np.sqrt(squares), (a + b + 1) * math.log(2) + log_beta)


def values(family: Family, z: Array, count: int, scale: Any = 1.0, square: Any = None) -> Array:
    """Return r_m(z) / r_0 for m < count, along a new first axis.

    Given a ``scale`` s and its ``square``, the result is s^m r_m(z / s) / r_0, with no division by s.
    A symmetric family needs only the square.
    """
    nu = family.offdiagonal[: count - 1]
    table = np.empty((count, z.size))
    table[0] = 1
    np.divide(z - family.diagonal[: count - 1, None] * scale, nu[:, None], out=table[1:])
    rows, size = list(table), z.size
    for before, row, after, ratio in zip(
        rows, rows[1:], rows[2:], (nu[:-1] / -nu[1:]).tolist(), strict=False
    ):
        after *= row
        daxpy(before if square is None else square * before, after, size, ratio)
    return table


def derivatives(family: Family, z: Array, count: int) -> Array:
    """Return `values`, their derivatives, and half their second derivatives, over (order, m, point)."""
    nu, size = family.offdiagonal[: count - 1], z.size
    table = np.zeros((count + 1, 3, size))
    table[1, 0] = 1
    table[2:] = ((z - family.diagonal[: count - 1, None]) / nu[:, None])[:, None]
    rows, before = list(table.reshape(count + 1, -1)), 0.0
    for m, step in enumerate(nu.tolist(), start=1):
        rows[m + 1] *= rows[m]
        daxpy(rows[m], rows[m + 1], 2 * size, 1 / step, 0, 1, size)  # each order feeds the next
        daxpy(rows[m - 1], rows[m + 1], 3 * size, -before / step)
        before = step
    return table[1:].swapaxes(0, 1)


def unit_steps(family: Family) -> tuple[Array, Array, Array]:
    """Return (a, b, σ) such that r_m = σ_m ψ_m and ψ_{m+1} = (a_m z + b_m) ψ_m - ψ_{m-1}, for a stack.

    In this form a step of the recurrence is one product and one difference.
    """
    nu = family.offdiagonal
    ratio = nu[:, :-1] / nu[:, 1:]
    sigma = np.ones((len(nu), nu.shape[1] + 1))
    np.multiply.accumulate(ratio[:, 0::2], axis=1, out=sigma[:, 2::2])
    np.multiply.accumulate(ratio[:, 1::2], axis=1, out=sigma[:, 3::2])
    a = sigma[:, :-1] / (sigma[:, 1:] * nu)
    return a, -a * family.diagonal, sigma[:, :-1]
