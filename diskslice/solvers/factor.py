"""Factorisation: by band at low degree, by nested dissection at high degree, and by SuperLU where neither fits."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import get_lapack_funcs

from diskslice.arguments import Array
from diskslice.errors import InputError
from diskslice.solvers.dissection import Dissection
from diskslice.solvers.space import Space

Solve = Callable[[Array], Array]

# Past this many multiplications a band costs more than the alternatives.
_BAND_WORK = 1.2e9
_BAND_WORK_WITH_SUPERLU = 8e9


class Factor:
    """Solves with ``matrix`` on ``space``. ``definite`` promises real, symmetric and positive definite."""

    def __init__(self, matrix: sparse.csr_array, space: Space, symmetric: bool, definite: bool) -> None:
        self.matrix = matrix
        self._checked = False
        regular = symmetric and space.border is None
        limit = (_BAND_WORK if regular else _BAND_WORK_WITH_SUPERLU) / (1 if definite else 4)
        band = _band(matrix, space.band_order(), limit, definite) if space.size * space.degree**2 < limit else None
        if band is not None:
            self._solve = band
            return
        self._checked = True
        self._magnitude = sparse.csr_array((np.abs(matrix.data), matrix.indices, matrix.indptr), matrix.shape)
        try:
            if regular:
                step = 1 if space.parity is None else 2
                self._solve = Dissection(matrix, space.k // step, space.degree - space.n, step, definite).solve
            else:
                self._solve = _superlu(matrix, pivoting=False)
        except (np.linalg.LinAlgError, InputError):
            self._pivot()

    def _pivot(self) -> None:
        self._solve, self._checked = _superlu(self.matrix, pivoting=True), False

    def solve(self, right: Array) -> Array:
        """Return the solutions for the columns of ``right``. Where pivoting was limited, check and refine them."""
        if np.iscomplexobj(right) and not np.iscomplexobj(self.matrix):
            both = self.solve(np.hstack([right.real, right.imag]))
            return both[:, : right.shape[1]] + 1j * both[:, right.shape[1] :]
        x = self._solve(right)
        if not self._checked:
            return x
        scale = np.maximum((self._magnitude @ np.abs(x)).max(axis=0), 1e-300)
        before = np.inf
        for _ in range(8):
            residual = right - self.matrix @ x
            error = (np.abs(residual).max(axis=0) / scale).max()
            if error < 2e-15 or not error < before / 2:
                break
            x += self._solve(residual)
            before = error
        if not error < 1e-13:
            self._pivot()
            return self._solve(right)
        return x


def _singular() -> InputError:
    return InputError("The equation is at a resonance: its matrix is singular, so no unique solution exists.")


def _band(matrix: sparse.csr_array, order: Array, limit: float, definite: bool) -> Solve | None:
    """Factor by LAPACK's band routines, unless that takes more than ``limit`` multiplications."""
    size = order.size
    place = np.empty(size, dtype=np.intp)
    place[order] = np.arange(size)
    columns = place[matrix.indices]
    below = np.repeat(place, matrix.indptr[1:] - matrix.indptr[:-1]) - columns
    width = int(np.abs(below).max(initial=0))
    if size * width**2 > limit:
        return None
    if definite:
        lower = below >= 0
        band = np.zeros((size, width + 1))
        band[columns[lower], below[lower]] = matrix.data[lower]
        factor, solve = get_lapack_funcs(("pbtrf", "pbtrs"), (band,))
        root, failed = factor(band.T, lower=1, overwrite_ab=1)
        if not failed:
            return lambda right: solve(root, right[order], lower=1)[0][place]
    band = np.zeros((size, 3 * width + 1), matrix.dtype)
    band[columns, 2 * width + below] = matrix.data
    factor, solve = get_lapack_funcs(("gbtrf", "gbtrs"), (band,))
    factors, swaps, failed = factor(band.T, width, width, overwrite_ab=1)
    if failed:
        raise _singular()
    return lambda right: solve(factors, width, width, right[order], swaps)[0][place]


def _superlu(matrix: sparse.csr_array, pivoting: bool) -> Solve:
    from scipy.sparse.linalg import splu

    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
    try:
        factors = splu(matrix.tocsc(), **({} if pivoting else options))
    except RuntimeError:
        raise _singular() from None
    return lambda right: factors.solve(right.astype(matrix.dtype, copy=False))
