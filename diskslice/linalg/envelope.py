"""A block LU factorisation within the envelope of a matrix whose band varies in width.

The grid of (k, m) is a triangle, so its envelope takes half the work of its band. Symmetry halves that again,
and pivoting that stays within a block makes no fill. The caller must check the result.
"""

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs

from diskslice.core.arguments import Array
from diskslice.linalg.band import Ordered

_PANEL = 32
# A product with an inverse this large loses digits that a step of refinement wins back.
_ILL = 1e3


class Envelope:
    """The factors of ``entries``.

    A panel is a block of p rows from the diagonal to the envelope's end, stored transposed; or of p columns.
    """

    def __init__(self, entries: Ordered, symmetric: bool) -> None:
        self._place, matrix, ends, p = entries.place, entries.matrix, entries.ends, _PANEL
        starts = np.arange(0, entries.size, p)
        lengths = np.maximum(ends[np.minimum(starts + p, entries.size) - 1] - starts, p)
        # Rows differ in size by the fourth power of the degree, which would mislead the pivoting.
        sizes = np.add.reduceat(np.abs(matrix.data), matrix.indptr[:-1].clip(max=matrix.nnz - 1))
        self._scale = np.maximum(sizes, 1e-300) ** -0.5
        data = matrix.data * self._scale.repeat(entries.lengths) * self._scale.take(matrix.indices)
        upper = self._panels(entries.rows, entries.columns, data, lengths)
        lower = upper if symmetric else self._panels(entries.columns, entries.rows, data, lengths)
        self._inverses = np.empty((starts.size, p, p), data.dtype)
        self._eliminate(upper, lower)
        self._steps = [
            (slice(a, a + p), slice(a + p, a + len(across)), across[p:].T, down[p:])
            for a, across, down in zip(starts.tolist(), upper, lower, strict=True)
        ]

    def _panels(self, rows: Array, columns: Array, data: Array, lengths: Array) -> list[Array]:
        p, stops = _PANEL, lengths.cumsum()
        index = np.arange(p * lengths.size)
        first = index - index % p
        origins = ((stops - lengths).repeat(p) - first) * p + index % p
        # Entries before a panel's diagonal block all go to one spare place at the end.
        store = np.zeros(stops[-1] * p + 1, data.dtype)
        store[np.where(columns >= first.take(rows), origins.take(rows) + columns * p, -1)] = data
        padding = index[self._place.size :]
        store[origins[padding] + padding * p] = 1
        whole = store[:-1].reshape(-1, p)
        return [
            whole[stop - length : stop] for stop, length in zip(stops.tolist(), lengths.tolist(), strict=True)
        ]

    def _eliminate(self, upper: list[Array], lower: list[Array]) -> None:
        """Replace the panels, past their diagonal blocks, by the unit triangular factors."""
        p, gemm = _PANEL, get_blas_funcs("gemm", upper[:1])
        factor, invert = get_lapack_funcs(("getrf", "getri"), upper[:1])
        for i, (across, down) in enumerate(zip(upper, lower, strict=True)):
            pivots, column = across[:p], down[p:]
            if lower is upper:
                # Rounding that is not symmetric would grow exponentially from block to block.
                pivots = (pivots + pivots.T) / 2
            inverse, singular = invert(*factor(pivots.T)[:2], overwrite_lu=1)
            if singular:
                raise np.linalg.LinAlgError("A diagonal block is singular.")
            self._inverses[i], coupling = inverse, across[p:] @ inverse.T
            if np.abs(inverse).max() > _ILL:
                coupling += (across[p:] - coupling @ pivots) @ inverse.T
            updates = [(upper, column, coupling), (lower, coupling, column)]
            for panels, short, long in updates[: 1 if lower is upper else 2]:
                for j, start in enumerate(range(0, len(long), p), i + 1):
                    block, rest = short[start : start + p].T, long[start:]
                    if len(rest) >= p:
                        gemm(-1.0, block, rest.T, 1.0, panels[j][: len(rest)].T, 1, 0, 1)  # blockᵀ, in place
                    else:
                        panels[j][: len(rest), : len(rest)] -= rest @ block
            if lower is not upper:
                column[:] = column @ inverse
            across[p:] = coupling

    def solve(self, right: Array) -> Array:
        """Return the solutions for the columns of ``right``."""
        scale, place, inverses = self._scale[:, None], self._place, self._inverses
        x = np.zeros((len(inverses) * _PANEL, right.shape[1]), np.result_type(right, inverses))
        x[place] = right * scale
        for own, beyond, _, down in self._steps:
            part = x[beyond]
            part -= down.dot(x[own])
        x = (inverses @ x.reshape(len(inverses), _PANEL, -1)).reshape(x.shape)
        for own, beyond, across, _ in reversed(self._steps):
            part = x[own]
            part -= across.dot(x[beyond])
        return x[place] * scale
