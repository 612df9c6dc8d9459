"""A band matrix as dense blocks, which solve for many right-hand sides at the speed of matrix products."""

import numpy as np
from scipy import sparse

from diskslice.arguments import Array


class BlockTridiagonal:
    """The block LU factors of ``matrix``, whose entries lie within ``width`` of the diagonal.

    Pivoting stays within a block, so the caller must check the result.
    """

    def __init__(self, matrix: sparse.csr_array, width: int) -> None:
        size, width = matrix.shape[0], max(width, 32)
        self._scale = np.maximum(abs(matrix).max(axis=1).toarray().ravel(), 1e-300) ** -0.5
        matrix = (matrix * self._scale[:, None] * self._scale).tocsr()
        self._blocks: list[tuple[slice, Array, Array, Array]] = []
        upper = np.zeros((0, min(width, size)))
        for start in range(0, size, width):
            first, stop = max(0, start - width), min(start + width, size)
            lower, diagonal, above = np.split(
                matrix[start:stop, first : stop + width].toarray(), [start - first, stop - first], 1
            )
            inverse = np.linalg.inv(diagonal - lower @ upper)
            upper = inverse @ above
            self._blocks.append((slice(start, stop), np.ascontiguousarray(lower), inverse, upper))

    def solve(self, right: Array) -> Array:
        x = (right * self._scale[:, None]).astype(np.result_type(right, self._blocks[0][2]), copy=False)
        for rows, lower, inverse, _ in self._blocks:
            x[rows] = inverse @ (x[rows] - lower @ x[rows.start - lower.shape[1] : rows.start])
        for rows, _, _, upper in reversed(self._blocks):
            x[rows] -= upper @ x[rows.stop : rows.stop + upper.shape[1]]
        return x * self._scale[:, None]
