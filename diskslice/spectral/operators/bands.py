"""The leading diagonals of banded matrices in m, one matrix for each k."""

from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.polynomials.family import Family


class Bands(NamedTuple):
    """``diagonals[d, i]`` is entry (i, i + low + d) of one long matrix. No entries lie below these.

    Its index runs over k and then m, so a step in either is a shift. Entries that would lead out of the range
    of m are zero.
    """

    low: int
    diagonals: Array

    @classmethod
    def upper(cls, bands: Array) -> "Bands":
        """Wrap a Cholesky factor, given over (d, k, m)."""
        return cls(0, bands.reshape(len(bands), -1))

    @classmethod
    def symmetric(cls, bands: Array) -> "Bands":
        """Wrap a polynomial in J, given by its upper half."""
        upper = cls.upper(bands)
        lower = upper.transposed()
        return cls(lower.low, np.concatenate([lower.diagonals, upper.diagonals[1:]]))

    def transposed(self, jump: int = 0) -> "Bands":
        """Return the transpose. Here and in `add_product`, this matrix's columns lie ``jump`` further on."""
        result = np.zeros(self.diagonals.shape)
        for d, diagonal in enumerate(self.diagonals):
            here, there = _overlap(jump + self.low + d)
            result[-1 - d, there] = diagonal[here]
        return Bands(1 - self.low - len(result), result)

    def add_product(self, other: "Bands", total: "Bands", jump: int = 0) -> None:
        """Add this matrix times ``other`` to the diagonals that ``total`` has."""
        (low, left), right, out = self, other.diagonals, total.diagonals
        first = low + other.low - total.low
        for d in range(min(len(left), len(out) - first)):
            here, there = _overlap(jump + low + d)
            part = out[first + d : first + d + len(right), here]
            part += left[d, here] * right[: len(part), there]

    def times(self, other: "Bands", count: int) -> "Bands":
        """Return the ``count`` lowest diagonals of the product."""
        result = Bands(self.low + other.low, np.zeros((count, self.diagonals.shape[1])))
        self.add_product(other, result)
        return result

    def solve(self, other: "Bands", count: int) -> "Bands":
        """Return the ``count`` lowest diagonals of this upper triangular matrix's inverse times ``other``."""
        own, result = self.diagonals, np.zeros((count, self.diagonals.shape[1]))
        result[: len(other.diagonals)] = other.diagonals[:count]
        for d, diagonal in enumerate(result):
            for i in range(1, min(d + 1, len(own))):
                diagonal[:-i] -= own[i, :-i] * result[d - i, i:]
            diagonal /= own[0]
        return Bands(other.low, result)


def _overlap(shift: int) -> tuple[slice, slice]:
    """Return the indices that stay in range after a ``shift``, and where they land."""
    if shift > 0:
        return slice(-shift), slice(shift, None)
    return slice(-shift, None), slice(shift or None)


def derivative(family: Family, count: int) -> Array:
    """Return the first ``count`` (at most three) superdiagonals of d/dz within each family, over (d, k, m).

    They follow from the three leading coefficients of r_n, which are sums over the recurrence.
    """
    mu, nu = family.diagonal - family.diagonal[:, :1], np.ascontiguousarray(family.offdiagonal)
    n = np.arange(1.0, mu.shape[1] + 1)  # each array below is over n, from 1
    result = np.zeros((count, *mu.shape))
    flat, below = result.reshape(count, -1), nu.reshape(-1)
    np.divide(n, nu, out=result[0])
    if count > 1:
        first, two = mu.cumsum(axis=1), below[:-1] * below[1:]
        second = (first - n * mu).reshape(-1)
        np.divide(second[1:], two, out=flat[1, :-1])
    if count > 2:
        squares = nu * nu
        lowest = (mu * mu + 2 * squares).cumsum(axis=1) - 2 * squares - mu * first
        top = (
            lowest.reshape(-1)[2:] - mu.reshape(-1)[1:-1] * second[2:] - ((n + 1) * squares).reshape(-1)[1:-1]
        )
        np.divide(top, two[:-1] * below[2:], out=flat[2, :-2])
    for d in range(count):
        result[d, :, -1 - d :] = 0
    return result
