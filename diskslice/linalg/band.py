"""A sparse matrix in an order that makes it banded, and LAPACK's factorisations of a band."""

import ctypes
import re
import threading
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import LowLevelCallable, sparse
from scipy.linalg import cython_lapack, get_lapack_funcs
from scipy.linalg.lapack import dpbtrf, dpbtrs

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.core.lazy import lazy
from diskslice.core.threads import two_threads

# From this many multiplications a second thread repays its start.
_BACKGROUND = 2e7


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


class BandCholesky:
    """The factor of a real, symmetric and positive definite matrix.

    A large one is computed on a second thread, while this one goes on to the source.
    """

    def __init__(self, entries: Ordered) -> None:
        self._order, self._place, height = entries.order, entries.place, entries.width + 1
        self._band = np.zeros((entries.size, height))
        # An entry above the diagonal goes where its mirror image does.
        spots = np.minimum(entries.rows, entries.columns) * height + np.abs(entries.below)
        self._band.put(spots, entries.matrix.data)
        self._thread: threading.Thread | None = None
        self._failed = True
        if entries.size * height**2 > _BACKGROUND and two_threads() and (routine := _unlocked_dpbtrf()):
            self._thread = threading.Thread(target=self._factorise, args=(routine,))
            self._thread.start()
        else:
            self._failed = bool(dpbtrf(self._band.T, lower=1, overwrite_ab=1)[1])

    def _factorise(self, routine: Callable[..., None]) -> None:
        size, height = self._band.shape
        size, width, height, info = map(ctypes.c_int, (size, height - 1, height, 0))
        routine(b"L", size, width, self._band.ctypes.data, height, info)
        self._failed = bool(info.value)

    @property
    def pending(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def solve(self, right: Array) -> Array:
        if self._thread is not None:
            self._thread.join()
        if self._failed:
            raise np.linalg.LinAlgError("The matrix is not positive definite.")
        return dpbtrs(self._band.T, right[self._order], lower=1)[0][self._place]


@cache
def _unlocked_dpbtrf() -> Callable[..., None] | None:
    """Return SciPy's ``dpbtrf`` for Cython, which unlike the one for Python lets other threads run."""
    exported = LowLevelCallable.from_cython(cython_lapack, "dpbtrf")
    if not re.fullmatch(r"void \(char \*, int \*, int \*, \w+ \*, int \*, int \*\)", exported.signature):
        return None  # a build with other integers
    unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(
        exported.function, exported.signature.encode()
    )
    integer = ctypes.POINTER(ctypes.c_int)
    return ctypes.CFUNCTYPE(None, ctypes.c_char_p, integer, integer, ctypes.c_void_p, integer, integer)(
        address
    )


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
