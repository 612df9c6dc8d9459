"""Products and inverses of many small matrices at once, over (cell, row, column)."""

import numpy as np
from scipy.linalg import blas, lapack

from diskslice.core.arguments import Array

# A part of the region resonates if it answers its rim by more than this. Its matrix is then shifted by the
# inverse share, which the refinement of each solve undoes.
RESONANT = 1e6
# LAPACK inverts matrices up to this size. For larger ones, products of their halves are several times faster.
_SMALL = 14
# An inverse by halves is kept if it undoes its matrix to this.
_GOOD = 1e-12


def times(matrices: Array, columns: Array) -> Array:
    """Multiply cell by cell, and return (cell × row, column). Real matrices are not copied to complex."""
    if columns.dtype.kind == "c" and matrices.dtype.kind != "c":
        return times(matrices, np.ascontiguousarray(columns).view(float)).view(complex)
    return (matrices @ columns).reshape(-1, columns.shape[2])


def cholesky(matrices: Array) -> Array | None:
    """Return the Cholesky factors of real matrices in their lower triangles, or None if one has none."""
    lower = matrices.copy()
    # LAPACK works in place on each transpose.
    failed = any(lapack.dpotrf(own, False, False, True)[1] for own in lower.swapaxes(1, 2))
    return None if failed else lower


def substituted(lower: Array, columns: Array, transposed: bool) -> Array:
    """Solve with lower triangles, or with their transposes."""
    if columns.dtype.kind == "c":
        return substituted(lower, columns.real, transposed) + 1j * substituted(
            lower, columns.imag, transposed
        )
    solved = columns.swapaxes(1, 2).copy().swapaxes(1, 2)
    for upper, own in zip(lower.swapaxes(1, 2), solved, strict=True):
        blas.dtrsm(1.0, upper, own, False, False, not transposed, False, True)
    return solved


def inverses(matrices: Array, symmetric: bool, definite: bool) -> Array:
    """Return the inverses. Unless the matrices are ``definite``, they are checked, and pivoted if need be."""
    if definite:
        return _by_halves(matrices, symmetric)
    try:
        found = _by_halves(matrices, symmetric)
    except np.linalg.LinAlgError:
        return np.linalg.inv(matrices)
    trial = np.cos(np.arange(matrices.shape[1]) ** 2.0)[:, None]
    poor = ~(np.abs(found @ (matrices @ trial) - trial).max(axis=(1, 2)) < _GOOD)
    found[poor] = np.linalg.inv(matrices[poor])
    return found


def _by_halves(matrices: Array, symmetric: bool) -> Array:
    if matrices.shape[1] <= _SMALL:
        return np.linalg.inv(matrices)
    top, bottom = slice(None, matrices.shape[1] // 2), slice(matrices.shape[1] // 2, None)
    first = _by_halves(matrices[:, top, top], symmetric)
    right = first @ matrices[:, top, bottom]
    left = right.transpose(0, 2, 1) if symmetric else matrices[:, bottom, top] @ first
    found = np.empty(matrices.shape, matrices.dtype)
    second = _by_halves(matrices[:, bottom, bottom] - matrices[:, bottom, top] @ right, symmetric)
    above = right @ -second
    found[:, top, top], found[:, top, bottom], found[:, bottom, bottom] = first - above @ left, above, second
    found[:, bottom, top] = above.transpose(0, 2, 1) if symmetric else -second @ left
    return found
