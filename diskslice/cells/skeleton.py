"""The sparse matrix of the shared unknowns, and its factors."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from diskslice.cells.space import scatter_matrix
from diskslice.core.arguments import Array

# A diagonal pivot of an indefinite matrix is passed over below this share of its column. More costs fill.
_PIVOT = 0.01


class Skeleton:
    """The sum of dense ``blocks``: each an index and a sign over (cell, function), and the matrices."""

    def __init__(
        self, blocks: Sequence[tuple[Array, Array, Array]], fixed: Array, symmetric: bool, definite: bool
    ) -> None:
        from scipy.sparse.linalg import splu

        size = len(fixed)
        entries = np.concatenate([(matrices * sign[:, None]).ravel() for _, sign, matrices in blocks])
        columns = np.concatenate(
            [index.astype(np.int32).repeat(index.shape[1], 0).ravel() for index, *_ in blocks]
        )
        lengths = np.concatenate([[0], *(np.full(index.size, index.shape[1]) for index, *_ in blocks)])
        rows = sparse.csr_array(
            (entries, columns, np.cumsum(lengths, dtype=np.int32)), (len(lengths) - 1, size)
        )
        self.matrix = scatter_matrix([block[:2] for block in blocks], size).tocsr() @ rows
        del entries, columns, rows
        self._free = np.flatnonzero(~fixed)
        free = self.matrix[self._free].tocsc()[:, self._free]
        # Cell sizes, materials and Robin terms span many orders.
        largest = (
            np.maximum.reduceat(np.abs(free.data), free.indptr[:-1]) if free.nnz else np.ones(free.shape[0])
        )
        self._scale = (np.abs(free.diagonal()) if definite else largest)[:, None] ** -0.5
        free.data *= self._scale[free.indices, 0] * self._scale[:, 0].repeat(np.diff(free.indptr))
        options = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
        try:
            self._factors = splu(free, diag_pivot_thresh=0.0 if definite and symmetric else _PIVOT, **options)
        except RuntimeError:  # singular to the last digit: the estimate of rounding will say so
            self._factors = splu(free + 1e-15 * sparse.eye_array(free.shape[0], format="csc"), **options)

    def solve(self, right: Array, values: Array | None = None) -> Array:
        """Return the unknowns, over (unknown, column). The fixed ones have ``values``, or zero."""
        if values is not None:
            right = right - self.matrix @ values
        x = np.zeros(right.shape, np.result_type(right, self.matrix.dtype))
        scaled = self._scale * right[self._free]
        if x.dtype == self.matrix.dtype:
            x[self._free] = self._scale * self._factors.solve(scaled.astype(x.dtype, copy=False))
        else:
            x[self._free] = self._scale * np.ascontiguousarray(self._factors.solve(scaled.view(float))).view(
                complex
            )
        return x if values is None else x + values

    def apply(self, x: Array) -> Array:
        """Return the matrix times columns."""
        return self.matrix @ x

    def magnitudes(self, x: Array) -> Array:
        """Return the absolute values of the matrix times a vector."""
        matrix = self.matrix
        return sparse.csr_array((np.abs(matrix.data), matrix.indices, matrix.indptr), matrix.shape) @ x
