"""The choice of a factorisation, and the check of its solutions."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import sparse

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError, TooLarge
from diskslice.core.lazy import lazy
from diskslice.core.memory import require_memory
from diskslice.linalg.band import Ordered, band_cholesky, band_lu, singular
from diskslice.linalg.dissection import Dissection
from diskslice.linalg.envelope import Envelope

Solve = Callable[[Array], Array]

# The multiplications up to which each method is the fastest. A band takes size × width² of them.
_BAND_LU, _BAND_CHOLESKY = 2e7, 8e8
_ENVELOPE, _ENVELOPE_BEFORE_SUPERLU = 1.5e9, 4e9
# A stencil that is wide beside the grid leaves dissection nothing to cut.
_WIDE_STENCIL, _ENVELOPE_IF_WIDE = 150, 1e11
# SuperLU starts with room for 30 times a matrix's entries, and counts that in 32 bits.
_SUPERLU_ENTRIES = 2**31 // 30
# Unrefined solves can precondition if a trial has this backward error.
_ROUGH_ERROR = 1e-8
# Refinement ends at the first backward error, and pivoting takes over above the second.
_REFINED, _UNSTABLE = 2e-15, 1e-13
# SuperLU keeps a diagonal pivot down to this share of its column, which trades stability for fill.
_PIVOT_THRESHOLD = 0.1


class Unknowns(Protocol):
    """How the ``size`` unknowns of a matrix lie on a triangular grid, whose side is ``degree``."""

    @property
    def size(self) -> int: ...

    @property
    def degree(self) -> int: ...

    def band_order(self) -> Array:
        """Return an order in which the band is narrow."""

    def lattice(self) -> tuple[Array, Array, int] | None:
        """Return the j, i and step that `Dissection` takes, if every unknown has a place on the grid."""


class Factor:
    """Solves with ``matrix`` on ``space``. ``definite`` promises real, symmetric and positive definite."""

    def __init__(self, matrix: sparse.csr_array, space: Unknowns, symmetric: bool, definite: bool) -> None:
        self.matrix, self._space, self._symmetric = matrix, space, symmetric
        self._checked = False
        self._factors: Envelope | Dissection | None = None
        try:
            self._solve = self._factorise(definite)
        except TooLarge:
            raise
        except (np.linalg.LinAlgError, FloatingPointError, InputError):
            self._pivot()

    def _factorise(self, definite: bool) -> Solve:
        matrix, space = self.matrix, self._space
        lattice = space.lattice() if self._symmetric else None
        regular = lattice is not None
        limit = _ENVELOPE / (1 + definite) if regular else _ENVELOPE_BEFORE_SUPERLU
        limit = _ENVELOPE_IF_WIDE if matrix.nnz > _WIDE_STENCIL * space.size else limit
        entries = self._ordered() if space.size * space.degree**2 < 2 * limit else None
        if entries is not None:
            work = entries.size * entries.width**2
            if definite and work <= (_BAND_CHOLESKY if regular else 4 * _BAND_LU):
                return band_cholesky(entries)
            if work <= _BAND_LU:
                return band_lu(entries)
        self._checked = True
        with np.errstate(over="raise", invalid="raise"):
            if entries is not None and entries.widths @ entries.widths <= limit:
                self._factors = Envelope(entries, self._symmetric)
            elif lattice is not None:
                entries = None  # They are as large as the matrix.
                self._factors = Dissection(matrix, *lattice, definite)
            elif matrix.nnz > _SUPERLU_ENTRIES:
                entries = entries or self._ordered()
                panels = matrix.dtype.itemsize * entries.widths.sum() * (1 if self._symmetric else 2)
                require_memory(panels, f"A matrix past SuperLU's limit of {_SUPERLU_ENTRIES:,} entries")
                self._factors = Envelope(entries, self._symmetric)
        return _superlu(matrix, 0.0) if self._factors is None else self._factors.solve

    def _ordered(self) -> Ordered:
        return Ordered(self.matrix, self._space.band_order())

    def _pivot(self) -> None:
        entries = self._ordered()
        affordable = entries.size * entries.width**2 <= _ENVELOPE_BEFORE_SUPERLU
        self._solve = band_lu(entries) if affordable else _superlu(self.matrix, _PIVOT_THRESHOLD)
        self._checked, self._factors = False, None

    def precondition(self, right: Array) -> Array:
        """Return `solve` to about eight digits, which may spare its refinement."""
        return self._solve(right) if self._factors and self._stable else self.solve(right)

    @lazy
    def _stable(self) -> bool:
        """Whether the factors are an `Envelope`, and a trial shows that they need little refinement."""
        if not isinstance(self._factors, Envelope):
            return False
        right = self.matrix @ np.cos(np.arange(self.matrix.shape[0]) ** 2)[:, None]
        trial = self._solve(right)
        residual = np.abs(right - self.matrix @ trial)
        return bool((residual <= _ROUGH_ERROR * (self._magnitude @ np.abs(trial))).all())

    @lazy
    def _magnitude(self) -> sparse.csr_array:
        matrix = self.matrix
        return sparse.csr_array((np.abs(matrix.data), matrix.indices, matrix.indptr), matrix.shape)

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
            if error < _REFINED or not error < before / 2:
                break
            x += self._solve(residual)
            before = error
        if not error < _UNSTABLE:
            self._pivot()
            return self._solve(right)
        return x


def _superlu(matrix: sparse.csr_array, threshold: float) -> Solve:
    """Factor in minimum-degree order.

    A diagonal pivot is passed over if it is below ``threshold`` times its column.
    """
    from scipy.sparse.linalg import splu

    if matrix.nnz > _SUPERLU_ENTRIES:
        raise TooLarge(
            f"This matrix needs pivoting, and its {matrix.nnz:,} entries pass SuperLU's limit of "
            f"{_SUPERLU_ENTRIES:,}. Lower the degree."
        )
    size = abs(matrix).max(axis=1).toarray().reshape(-1, 1)
    scale = np.where(size > 0, size, 1) ** -0.5
    try:
        factors = splu(
            (matrix * scale * scale.T).tocsc(), "MMD_AT_PLUS_A", threshold, options={"SymmetricMode": True}
        )
    except RuntimeError:
        raise singular() from None
    return lambda right: scale * factors.solve((scale * right).astype(matrix.dtype, copy=False))
