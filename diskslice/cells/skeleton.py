"""The matrix of the shared unknowns, as a sum of dense blocks, and its multifrontal factors.

SuperLU takes several times as long for these matrices, since it does not know their blocks.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import get_lapack_funcs

from diskslice.cells.dense import RESONANT, times
from diskslice.cells.fronts import eliminating_front, merge_tree
from diskslice.cells.space import scatter_matrix
from diskslice.core.arguments import Array


class _Front(NamedTuple):
    """With the blocks of its pivots (p) and of the ``rest`` (r): the factors of Aₚₚ, Aₚₚ⁻¹·Aₚᵣ, and Aᵣₚ."""

    pivots: slice
    rest: Array
    factors: tuple[Array, Array]
    response: Array
    # None if the matrix is symmetric.
    coupling: Array | None


class Skeleton:
    """The sum of dense ``blocks``: each an index and a sign over (cell, function), and the matrices.

    Unless it is ``definite``, ``growth`` is the largest answer of a patch to its rim. Solves lose that
    factor.
    """

    def __init__(
        self, blocks: Sequence[tuple[Array, Array, Array]], fixed: Array, symmetric: bool, definite: bool
    ) -> None:
        self._blocks, self._symmetric, self._definite, self.growth = blocks, symmetric, definite, 1.0
        self._scatter = scatter_matrix([block[:2] for block in blocks], len(fixed))
        self.dtype = np.result_type(*(block[2].dtype for block in blocks))
        self._factor, self._substitute = get_lapack_funcs(("getrf", "getrs"), dtype=self.dtype)
        used, index = self._scatter.data != 0, self._scatter.indices
        bounds = np.cumsum(np.concatenate([[0], *((sign != 0).sum(axis=1) for _, sign, _ in blocks)]))
        incidence = sparse.csr_array(
            (np.ones(bounds[-1]), index[used], bounds), (len(bounds) - 1, len(fixed))
        )
        front, parent = merge_tree(incidence)
        last = np.where(fixed, len(parent), eliminating_front(incidence, front, parent))
        # The free unknowns, in the order of their elimination.
        self._order = np.argsort(last, kind="stable")[: len(fixed) - fixed.sum()]
        # Cell sizes, materials and Robin terms span many orders, which would mislead the pivoting.
        largest = np.concatenate([np.abs(matrices).max(axis=2).ravel() for *_, matrices in blocks])
        scale = np.bincount(index, largest * used, len(fixed))
        scale = np.exp2(-np.round(np.log2(np.where(scale > 0, scale, 1)) / 2))
        self._scale = scale[self._order, None]

        place = np.full(len(fixed), len(self._order))
        place[self._order] = np.arange(len(self._order))
        items: list[list[tuple[Array, Array]]] = [[] for _ in parent]
        fronts = iter(front.tolist())
        for index, sign, matrices in blocks:
            factor = sign * scale[index]
            scaled = matrices * (factor[:, :, None] * factor[:, None])
            for item in zip(np.where(sign != 0, place[index], len(self._order)), scaled, strict=True):
                items[next(fronts)].append(item)
        self._fronts: list[_Front] = []
        ends = np.cumsum(np.bincount(last, minlength=len(parent))).tolist()
        for i, above in enumerate(parent[:-1].tolist()):
            items[above].append(self._eliminate(items[i], slice(ends[i - 1] if i else 0, ends[i])))
            items[i] = []

    def _eliminate(self, items: list[tuple[Array, Array]], pivots: slice) -> tuple[Array, Array]:
        """Sum the matrices of a front, and return the unknowns and the matrix left for its parent."""
        # One last row and column collect the entries of fixed unknowns.
        unknowns = np.sort(np.concatenate([[-1, len(self._order)], *(index for index, _ in items)]))
        unknowns = unknowns[1:][unknowns[1:] != unknowns[:-1]]
        size, count = len(unknowns), pivots.stop - pivots.start
        matrix = np.zeros((size, size), self.dtype)
        for index, block in items:
            rows = unknowns.searchsorted(index)
            np.add.at(
                matrix.reshape(-1),
                (size * rows[:, None] + rows).ravel(),
                block.astype(self.dtype, copy=False).ravel(),
            )
        rest, remainder = unknowns[count:-1], matrix[count:-1, count:-1]
        if not count:
            return rest, remainder
        coupling = matrix[count:-1, :count]
        for shift in (0, 1 / RESONANT if rest.size else 1e-15):
            *factors, singular = self._factor(matrix[:count, :count] + (shift and shift * np.eye(count)))
            response = self._substitute(*factors, matrix[:count, count:-1])[0] if rest.size else coupling.T
            growth = 1.0 if self._definite or not rest.size else float(np.abs(response).max())
            self.growth = max(self.growth, RESONANT if shift and rest.size else growth)
            if not singular and growth <= RESONANT:
                break
        kept = None if self._symmetric else coupling.copy()
        self._fronts.append(_Front(pivots, rest, (factors[0], factors[1]), response, kept))
        return rest, remainder - coupling @ response

    def solve(self, right: Array, values: Array | None = None) -> Array:
        """Return the unknowns, over (unknown, column). The fixed ones have ``values``, or zero."""
        if values is not None:
            right = right - self.apply(values)
        x = np.zeros(right.shape, np.result_type(right, self.dtype))
        whole = np.ascontiguousarray(self._scale * right[self._order], x.dtype)
        # With real factors, the real and imaginary parts are columns of their own.
        y = whole.view(self.dtype)
        y = y[:, 0] if y.shape[1] == 1 else y
        for pivots, rest, factors, response, coupling in self._fronts:
            own = y[pivots]
            solved = self._substitute(*factors, own)[0]
            y[rest] -= response.T @ own if coupling is None else coupling @ solved
            y[pivots] = solved
        for pivots, rest, _, response, _ in reversed(self._fronts):
            y[pivots] -= response @ y[rest]
        x[self._order] = self._scale * whole
        return x if values is None else x + values

    def apply(self, x: Array) -> Array:
        """Return the matrix times columns."""
        found = [times(matrices, x[index] * sign[..., None]) for index, sign, matrices in self._blocks]
        return self._scatter @ np.concatenate(found)

    def magnitudes(self, x: Array) -> Array:
        """Return the sum of the blocks' absolute values, times a vector."""
        found = [
            times(np.abs(matrices), (x[index] * sign**2)[..., None]) for index, sign, matrices in self._blocks
        ]
        return np.bincount(self._scatter.indices, np.concatenate(found)[:, 0] * self._scatter.data**2, len(x))
