"""Factorisation: by band at low degree, by nested dissection at high degree, and else by SuperLU."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import get_lapack_funcs

from diskslice.arguments import Array
from diskslice.errors import InputError
from diskslice.lazy import lazy
from diskslice.solvers.blocks import BlockTridiagonal
from diskslice.solvers.dissection import Dissection
from diskslice.solvers.space import Space

Solve = Callable[[Array], Array]

# Past this many multiplications a band costs more than the alternatives.
_BAND_WORK = 1.2e9
_BAND_WORK_WITH_SUPERLU = 8e9


class Factor:
    """Solves with ``matrix`` on ``space``. ``definite`` promises real, symmetric and positive definite."""

    def __init__(self, matrix: sparse.csr_array, space: Space, symmetric: bool, definite: bool) -> None:
        self.matrix, self._space = matrix, space
        self._checked = False
        regular = symmetric and space.border is None
        limit = (_BAND_WORK if regular else _BAND_WORK_WITH_SUPERLU) / (1 if definite else 4)
        # A stencil that is wide beside the grid leaves dissection nothing to cut.
        limit = max(limit, 2e11 * (matrix.nnz > 150 * space.size))
        band = (
            _band(matrix, space.band_order(), limit, definite)
            if space.size * space.degree**2 < limit
            else None
        )
        if band is not None:
            self._solve = band
            return
        self._checked = True
        self._magnitude = sparse.csr_array((np.abs(matrix.data), matrix.indices, matrix.indptr), matrix.shape)
        try:
            if regular:
                step = 1 if space.parity is None else 2
                with np.errstate(over="raise", invalid="raise"):
                    self._solve = Dissection(
                        matrix, space.k // step, space.degree - space.n, step, definite
                    ).solve
            else:
                self._solve = _superlu(matrix, 0.0)
        except (np.linalg.LinAlgError, FloatingPointError, InputError):
            self._pivot()

    def precondition(self, right: Array) -> Array:
        """Return `solve` to about eight digits, which is much faster for many columns."""
        return (
            self._blocked(right) if right.shape[1] >= 8 and self._blocked is not None else self.solve(right)
        )

    @lazy
    def _blocked(self) -> Solve | None:
        """A solve by `BlockTridiagonal`, if the band is narrow enough and a trial shows it to be stable."""
        order = self._space.band_order()
        matrix = self.matrix[order][:, order]
        rows, columns = matrix.nonzero()
        width = int(np.abs(rows - columns).max())
        if order.size * width > 3e7 or isinstance(getattr(self._solve, "__self__", None), Dissection):
            return None
        try:
            blocks = BlockTridiagonal(matrix, width)
        except np.linalg.LinAlgError:
            return None
        right = matrix @ np.cos(np.arange(order.size) ** 2)[:, None]
        trial = blocks.solve(right)
        if not (np.abs(right - matrix @ trial) <= 1e-8 * (abs(matrix) @ np.abs(trial))).all():
            return None
        place = np.argsort(order)
        return lambda right: blocks.solve(right[order])[place]

    def _pivot(self) -> None:
        self._solve, self._checked = _superlu(self.matrix, 0.1), False

    def solve(self, right: Array) -> Array:
        """Return the solutions for the columns of ``right``.

        Where pivoting was limited, check and refine them.
        """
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


def _superlu(matrix: sparse.csr_array, threshold: float) -> Solve:
    """Factor in minimum-degree order.

    A diagonal pivot is passed over if it is below ``threshold`` times its column.
    """
    from scipy.sparse.linalg import splu

    size = abs(matrix).max(axis=1).toarray().reshape(-1, 1)
    scale = np.where(size > 0, size, 1) ** -0.5
    try:
        factors = splu(
            (matrix * scale * scale.T).tocsc(), "MMD_AT_PLUS_A", threshold, options={"SymmetricMode": True}
        )
    except RuntimeError:
        raise _singular() from None
    return lambda right: scale * factors.solve((scale * right).astype(matrix.dtype, copy=False))
