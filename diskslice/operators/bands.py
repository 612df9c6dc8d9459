"""The leading diagonals of banded matrices in m, one matrix for each k."""

from typing import NamedTuple

import numpy as np

from diskslice.arguments import Array
from diskslice.polynomials.family import Family


class Bands(NamedTuple):
    """``diagonals[d][k, m]`` is entry (m, m + low + d) of matrix k. No entries lie below these."""

    low: int
    diagonals: list[Array]

    @classmethod
    def upper(cls, bands: Array) -> "Bands":
        """Wrap a Cholesky factor."""
        return cls(0, list(np.ascontiguousarray(bands.transpose(2, 0, 1))))

    @classmethod
    def symmetric(cls, bands: Array) -> "Bands":
        """Wrap a polynomial in J, given by its upper half."""
        upper = cls.upper(bands)
        lower = upper.transposed()
        return cls(lower.low, lower.diagonals + upper.diagonals[1:])

    def transposed(self) -> "Bands":
        moved = [shifted(diagonal, -self.low - d) for d, diagonal in enumerate(self.diagonals)]
        return Bands(1 - self.low - len(moved), moved[::-1])

    def rows(self, index: slice) -> "Bands":
        return Bands(self.low, [diagonal[index] for diagonal in self.diagonals])

    def times(self, other: "Bands", count: int) -> "Bands":
        """Return the ``count`` lowest diagonals of the product."""
        result = []
        for d in range(count):
            pairs = [(i, d - i) for i in range(len(self.diagonals)) if 0 <= d - i < len(other.diagonals)]
            first, *rest = (self.diagonals[i] * shifted(other.diagonals[j], self.low + i) for i, j in pairs)
            for term in rest:
                first += term
            result.append(first)
        return Bands(self.low + other.low, result)

    def solve(self, other: "Bands") -> "Bands":
        """Return as many diagonals of this upper triangular matrix's inverse times ``other`` as that has."""
        result: list[Array] = []
        for d, diagonal in enumerate(other.diagonals):
            for i in range(1, min(d + 1, len(self.diagonals))):
                diagonal = diagonal - self.diagonals[i] * shifted(result[d - i], i)
            result.append(diagonal / self.diagonals[0])
        return Bands(other.low, result)


def shifted(array: Array, by: int) -> Array:
    """Return ``array[:, m + by]``, with zeros where that is out of range."""
    if not by:
        return array
    result = np.zeros(array.shape)
    if by > 0:
        result[:, :-by] = array[:, by:]
    else:
        result[:, -by:] = array[:, :by]
    return result


def derivative(family: Family, count: int) -> Bands:
    """Return the first ``count`` (at most three) superdiagonals of d/dz within each family.

    They follow from the three leading coefficients of r_n, which are sums over the recurrence.
    """
    mu, nu = family.diagonal - family.diagonal[:, :1], family.offdiagonal
    n = np.arange(1.0, mu.shape[1] + 1)  # each array below is over n, from 1
    diagonals = [n / nu]
    if count > 1:
        first, nu_before = np.cumsum(mu, axis=1), shifted(nu, -1)
        two = nu * shifted(nu, 1)
        diagonals.append(shifted(first - n * mu, 1) / np.maximum(two, 1e-30))
    if count > 2:
        mu_before, squares = shifted(mu, -1), nu_before * nu_before
        top = (
            np.cumsum(mu * mu + 2 * squares, axis=1)
            - (mu + mu_before) * first
            + n * (mu * mu_before - squares)
        )
        diagonals.append(shifted(top, 2) / np.maximum(two * shifted(nu, 2), 1e-45))
    return Bands(1, diagonals)
