"""A sparse matrix in an order that makes it banded, and LAPACK's factorisations of a band."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import get_lapack_funcs
from scipy.linalg.lapack import dpbtrf, dpbtrs

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.core.lazy import lazy


class Ordered:
    """The entries of ``matrix``, with its unknowns taken in ``order``."""

    def __init__(self, matrix: sparse.csr_array, order: Array) -> None:
        self.matrix, self.order, self.size = matrix, order, order.size
        self.place = np.empty(self.size, dtype=np.intp)
        self.place[order] = np.arange(self.size)
        self.lengths = matrix.indptr[1:] - matrix.indptr[:-1]
        self.rows, self.columns = self.place.repeat(self.lengths), self.place.take(matrix.indices)

    @lazy
    def below(self) -> Array:
        """How far each entry lies below the diagonal."""
        return self.rows - self.columns

    @lazy
    def width(self) -> int:
        return int(np.abs(self.below).max(initial=0))

    @lazy
    def ends(self) -> Array:
        """For each unknown, the end of the range that its elimination touches."""
        ends = np.arange(self.size)
        used = self.lengths > 0
        starts, own = self.matrix.indptr[:-1][used], self.place[used]
        ends[own] = np.maximum(own, np.maximum.reduceat(self.columns, starts))
        np.maximum.at(ends, np.minimum.reduceat(self.columns, starts), own)
        return np.maximum.accumulate(ends) + 1

    @lazy
    def widths(self) -> Array:
        return (self.ends - np.arange(self.size)).astype(float)


def singular() -> InputError:
    return InputError("The equation is at a resonance: its matrix is singular, so no unique solution exists.")


def band_cholesky(entries: Ordered) -> Callable[[Array], Array]:
    """Return a solve for a real, symmetric and positive definite matrix."""
    order, place, height = entries.order, entries.place, entries.width + 1
    band = np.zeros((entries.size, height))
    # An entry above the diagonal goes where its mirror image does.
    band.put(np.minimum(entries.rows, entries.columns) * height + np.abs(entries.below), entries.matrix.data)
    factors, failed = dpbtrf(band.T, lower=1, overwrite_ab=1)
    if failed:
        raise np.linalg.LinAlgError("The matrix is not positive definite.")
    return lambda right: dpbtrs(factors, right[order], lower=1)[0][place]


def band_lu(entries: Ordered) -> Callable[[Array], Array]:
    """Return a solve with partial pivoting."""
    order, place, width = entries.order, entries.place, entries.width
    band = np.zeros((entries.size, 3 * width + 1), entries.matrix.dtype)
    band[entries.columns, 2 * width + entries.below] = entries.matrix.data
    factor, solve = get_lapack_funcs(("gbtrf", "gbtrs"), (band,))
    factors, swaps, failed = factor(band.T, width, width, overwrite_ab=1)
    if failed:
        raise singular()
    return lambda right: solve(factors, width, width, right[order], swaps)[0][place]
