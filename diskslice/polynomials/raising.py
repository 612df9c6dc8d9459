"""Multiplying a family's weight by a polynomial, through a banded Cholesky factor."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dpbtrf

from diskslice.arguments import Array
from diskslice.polynomials.family import Family


def of_jacobi_matrix(family: Family, factor: Sequence[float]) -> Array:
    """Return P(J) for P of degree two at most, lowest coefficient first: entry (m, m + d) at [..., m, d]."""
    mu, nu = family.diagonal, family.offdiagonal[..., :-1]
    bands = np.zeros((*mu.shape, len(factor)))
    if len(factor) == 3:
        linear = factor[2] * mu + factor[1]
        diagonal = linear * mu + factor[0]
        scaled = factor[2] * nu
        squares = scaled * nu
        diagonal[..., 1:] += squares
        diagonal[..., :-1] += squares
        bands[..., 0] = diagonal
        bands[..., :-1, 1] = nu * linear[..., :-1] + scaled * mu[..., 1:]
        bands[..., :-2, 2] = scaled[..., :-1] * nu[..., 1:]
    elif len(factor) == 2:
        bands[..., 0] = factor[1] * mu + factor[0]
        bands[..., :-1, 1] = factor[1] * nu
    else:
        bands[..., 0] = factor[0]
    return bands


def cholesky(family: Family, factor: Sequence[float]) -> Array:
    """Return R with RᵀR = P(J), laid out as `of_jacobi_matrix`. P must be positive inside the interval.

    R converts coefficients into the family for P times the weight. A stack is one block-diagonal matrix.
    """
    bands = of_jacobi_matrix(family, factor)
    root, failed = dpbtrf(bands.reshape(-1, len(factor)).T, lower=1, overwrite_ab=1)
    if failed:
        raise FloatingPointError("The factor of a weight is not positive to double precision.")
    return root.T.reshape(bands.shape)


def raised(family: Family, root: Array) -> Family:
    """Return the family into which the Cholesky factor ``root`` converts.

    The cut Jacobi matrix is a Gauss rule, for which this step is exact. So each two degrees of P cost one
    exact term at the end, and no more.
    """
    pivots = root[..., 0]
    diagonal, offdiagonal = family.diagonal.copy(), family.offdiagonal.copy()
    if root.shape[-1] > 1:
        scaled = offdiagonal[..., :-1] / pivots[..., :-1]
        shift = scaled * root[..., :-1, 1]
        diagonal[..., :-1] += shift
        diagonal[..., 1:] -= shift
        offdiagonal[..., :-1] = scaled * pivots[..., 1:]
    return Family(diagonal, offdiagonal, family.log_mass + 2 * np.log(pivots[..., 0]))


def raise_weight(family: Family, factor: Sequence[float]) -> Family:
    """Return the family that is orthonormal for the polynomial ``factor`` times the weight."""
    return raised(family, cholesky(family, factor))
