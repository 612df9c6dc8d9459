"""The matrix of the shared unknowns, as a sum of dense blocks, and its multifrontal factors.

SuperLU takes several times as long for these matrices, since it does not know their blocks.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, get_lapack_funcs, lapack

from diskslice.cells.factors.dense import RESONANT, times
from diskslice.cells.factors.fronts import fronts_of
from diskslice.cells.space import gathered, scatter_matrix
from diskslice.core.arguments import Array


class _Cholesky(NamedTuple):
    """With the blocks of its pivots (p) and of the ``rest`` (r): the U of Aₚₚ = UᵀU, and U⁻ᵀ·Aₚᵣ."""

    pivots: slice
    rest: Array
    upper: Array
    response: Array

    def forward(self, y: Array) -> None:
        y[self.pivots] = solved = lapack.dtrtrs(self.upper, y[self.pivots], trans=1)[0]
        y[self.rest] -= self.response.T @ solved

    def backward(self, y: Array) -> None:
        y[self.pivots] = lapack.dtrtrs(self.upper, y[self.pivots] - self.response @ y[self.rest])[0]


class _Pivoted(NamedTuple):
    """The same by LU factors: what applies Aₚₚ⁻¹; Aₚₚ⁻¹·Aₚᵣ; and Aᵣₚ, unless the matrix is symmetric."""

    pivots: slice
    rest: Array
    substitute: Callable[[Array], Array]
    response: Array
    coupling: Array | None

    def forward(self, y: Array) -> None:
        own = y[self.pivots]
        solved = self.substitute(own)
        if len(self.rest):
            y[self.rest] -= self.response.T @ own if self.coupling is None else self.coupling @ solved
        y[self.pivots] = solved

    def backward(self, y: Array) -> None:
        if len(self.rest):
            y[self.pivots] -= self.response @ y.take(self.rest, axis=0)


def _substituted(getrs: Callable[..., tuple[Array, int]], factors: Sequence[Array], right: Array) -> Array:
    return getrs(*factors, right)[0]


class Skeleton:
    """The sum of dense ``blocks``: each an index and a sign over (cell, function), and the matrices.

    The matrices are scaled in place. Unless the sum is ``definite``, ``growth`` is the largest answer of a
    patch to its rim. Solves lose that factor. For ``many`` solves the pivots are inverted.
    """

    def __init__(
        self,
        blocks: Sequence[tuple[Array, Array, Array]],
        fixed: Array,
        symmetric: bool,
        definite: bool,
        many: bool,
    ) -> None:
        self._many = many
        # The latest fixed values, and the matrix times them.
        self._lifted: tuple[Array, Array] | None = None
        self._blocks, self._symmetric, self._definite, self.growth = blocks, symmetric, definite, 1.0
        self._scatter = scatter_matrix([block[:2] for block in blocks], len(fixed))
        self.dtype = np.result_type(*(block[2].dtype for block in blocks))
        self._factor, self._substitute = get_lapack_funcs(("getrf", "getrs"), dtype=self.dtype)
        used, index = self._scatter.data != 0, self._scatter.indices
        counts = np.concatenate([(sign != 0).sum(axis=1) for _, sign, _ in blocks])
        front, parent, last = fronts_of(index[used], counts, fixed)
        # The free unknowns, in the order of their elimination.
        self._order = np.argsort(last, kind="stable")[: len(fixed) - fixed.sum()]
        # Cell sizes, materials and Robin terms span many orders, which would mislead the pivoting.
        largest = [own.diagonal(0, 1, 2) if definite else np.abs(own).max(axis=2) for *_, own in blocks]
        scale = np.bincount(index, np.concatenate(largest, axis=None) * used, len(fixed))
        scale = np.exp2(-np.round(np.log2(np.where(scale > 0, scale, 1)) / 2))
        # Its type makes a real right side complex if the factors are.
        self._scale = scale[self._order, None].astype(self.dtype)
        self._scatter.data = used / scale[index]

        place = np.full(len(fixed), len(self._order))
        place[self._order] = np.arange(len(self._order))
        items: list[list[tuple[Array, Array]]] = [[] for _ in parent]
        fronts = iter(front.tolist())
        for index, sign, matrices in blocks:
            factor = sign * scale[index]
            matrices *= factor[:, :, None] * factor[:, None]
            for item in zip(np.where(sign != 0, place[index], len(self._order)), matrices, strict=True):
                items[next(fronts)].append(item)
        self._fronts: list[_Cholesky | _Pivoted] = []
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
        if self._definite and not self._many:
            upper, failed = lapack.dpotrf(matrix[:count, :count].T, clean=False)
            if not failed:
                response = blas.dtrsm(1.0, upper, coupling.T, trans_a=True)
                self._fronts.append(_Cholesky(pivots, rest, upper, response))
                return rest, remainder - response.T @ response
        for shift in (0, 1 / RESONANT if rest.size else 1e-15):
            own = matrix[:count, :count]
            *factors, singular = self._factor(own + shift * np.eye(count) if shift else own)
            response = self._substitute(*factors, matrix[:count, count:-1])[0] if rest.size else coupling.T
            growth = 1.0 if self._definite or not rest.size else float(np.abs(response).max())
            self.growth = max(self.growth, RESONANT if shift and rest.size else growth)
            if not singular and growth <= RESONANT:
                break
        kept = None if self._symmetric else coupling.copy()
        substitute = partial(_substituted, self._substitute, factors)
        if self._many:
            substitute = partial(np.matmul, substitute(np.eye(count)))
        self._fronts.append(_Pivoted(pivots, rest, substitute, response, kept))
        return rest, remainder - coupling @ response

    def solve(self, right: Array, values: Array | None = None) -> Array:
        """Return the unknowns, over (unknown, column). The fixed ones have ``values``, or zero."""
        if values is not None:
            if self._lifted is None or self._lifted[0] is not values:
                self._lifted = values, self.apply(values)
            right = right - self._lifted[1]
        whole = np.multiply(right.take(self._order, axis=0), self._scale, order="C")
        x = np.empty(right.shape, whole.dtype)
        x[:] = 0 if values is None else values
        # With real factors, the real and imaginary parts are columns of their own.
        y = whole.view(self.dtype)
        y = y[:, 0] if y.shape[1] == 1 else y
        for front in self._fronts:
            front.forward(y)
        for front in reversed(self._fronts):
            front.backward(y)
        x[self._order] = self._scale * whole
        return x

    def apply(self, x: Array, absolute: bool = False) -> Array:
        """Return the matrix times columns; or the sum of the blocks' ``absolute`` values times them."""
        local, start, found = gathered(self._scatter, x), 0, []
        for index, _, matrices in self._blocks:
            own, start = local[start : start + index.size].reshape(*index.shape, -1), start + index.size
            found.append(times(np.abs(matrices) if absolute else matrices, own))
        return self._scatter @ np.concatenate(found)
