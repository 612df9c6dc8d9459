"""Solves with a sum of cell matrices: interiors are eliminated, and the shared unknowns are factored."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from diskslice.cells.factors.dense import RESONANT, cholesky, inverses, substituted, times
from diskslice.cells.factors.skeleton import Skeleton
from diskslice.cells.space import gathered, joined, scatter_matrix
from diskslice.core.arguments import Array

EPSILON = float(np.finfo(float).eps)
# A part of the region is near a resonance if it answers its rim by more than this. Solves are then refined,
# at twice the cost.
_SENSITIVE = 1e3
_REFINEMENTS = 12
# From this many inner functions on, a call of LAPACK for each cell is faster than inverting all at once.
_LARGE = 28


class Local(NamedTuple):
    """Matrices over (cell, function, function), whose first ``outer`` functions have shared unknowns.

    ``unknowns`` and ``sign`` are as in a `Batch`. The other unknowns are numbered in a row, cell after cell.
    """

    unknowns: Array
    sign: Array
    outer: int
    matrices: Array


class _Inverted(NamedTuple):
    """With the blocks of outer (o) and inner (i) functions: Aᵢᵢ⁻¹, Aᵢᵢ⁻¹·Aᵢₒ and Aₒᵢ·Aᵢᵢ⁻¹."""

    inverse: Array
    response: Array
    reaction: Array

    def forward(self, load: Array) -> tuple[Array, Array]:
        """Return what a load over (cell, inner function, column) passes on, and what `backward` needs."""
        return times(self.reaction, load), load

    def backward(self, load: Array, outer: Array) -> Array:
        return times(self.inverse, load) - times(self.response, outer)


class _Factored(NamedTuple):
    """The same by Cholesky factors: the L of Aᵢᵢ = L·Lᵀ, L⁻¹·Aᵢₒ, and the transpose of that."""

    lower: Array
    response: Array
    reaction: Array

    def forward(self, load: Array) -> tuple[Array, Array]:
        half = substituted(self.lower, load, transposed=False)
        return times(self.reaction, half), half

    def backward(self, half: Array, outer: Array) -> Array:
        rest = half - times(self.response, outer).reshape(half.shape)
        return substituted(self.lower, rest, transposed=True).reshape(-1, half.shape[2])


class Condensation:
    """The factors of a matrix, in which the shared unknowns that are ``fixed`` have given values.

    ``definite`` promises that no interior can resonate, and ``symmetric`` that the matrix is its transpose.
    For ``many`` solves all blocks are inverted, which takes longer but leaves only products to each solve.
    """

    def __init__(
        self, cells: Iterable[Local], fixed: Array, symmetric: bool, definite: bool, many: bool = False
    ) -> None:
        self.fixed, self.shared, self._many = fixed, len(fixed), many
        self._interiors: list[tuple[slice, _Inverted | _Factored]] = []
        self._growth, definite = 1.0, definite and symmetric
        # The cells whose matrices are needed to refine a solve.
        self._whole: list[Local] = []
        reduced, links = [], []
        for local in cells:
            index, sign, outer, matrices = local
            if not definite:
                self._whole.append(local)
            if outer < matrices.shape[1]:
                interior, taken = self._interior(matrices, outer, symmetric, definite)
                self._interiors.append((slice(index[0, outer], index[-1, -1] + 1), interior))
                matrices = np.subtract(matrices[:, :outer, :outer], taken, out=taken)
                links.append((index[:, :outer], sign[:, :outer]))
            else:
                matrices = matrices.copy()
            reduced.append((index[:, :outer], sign[:, :outer], matrices))
        self._scatter = scatter_matrix(links, self.shared) if links else sparse.csc_array((self.shared, 0))
        self.skeleton = Skeleton(reduced, fixed, symmetric, definite, many)
        if max(self._growth, self.skeleton.growth) < _SENSITIVE:
            self._whole.clear()

    def _interior(
        self, matrices: Array, outer: int, symmetric: bool, definite: bool
    ) -> tuple[_Inverted | _Factored, Array]:
        """Return the factors of the interiors, and Aₒᵢ·Aᵢᵢ⁻¹·Aᵢₒ."""
        inner, coupling = matrices[:, outer:, outer:], matrices[:, :outer, outer:]
        triangular = definite and inner.shape[1] >= _LARGE and not self._many
        if triangular and (lower := cholesky(inner)) is not None:
            response = substituted(lower, coupling.swapaxes(1, 2), transposed=False)
            reaction = response.swapaxes(1, 2)
            return _Factored(lower, response, reaction), reaction @ response
        inverse, response = self._eliminate(matrices, outer, symmetric, definite)
        reaction = response.swapaxes(1, 2) if symmetric else coupling @ inverse
        if symmetric and self._many:  # BLAS multiplies a few columns faster by the transpose.
            inverse = inverse.mT
        return _Inverted(inverse, response, reaction), coupling @ response

    def _eliminate(self, matrices: Array, outer: int, symmetric: bool, definite: bool) -> tuple[Array, Array]:
        inner, coupling = matrices[:, outer:, outer:], matrices[:, outer:, :outer]
        try:
            inverse = inverses(inner, symmetric, definite)
            response = inverse @ coupling
            growth = np.zeros(1) if definite else np.abs(response).max(axis=(1, 2))
        except np.linalg.LinAlgError:
            growth = np.full(len(inner), np.inf)
        self._growth = max(self._growth, float(growth.max()))
        if growth.max() > RESONANT:
            shift = (growth > RESONANT) * np.abs(inner).max(axis=(1, 2)) / RESONANT + 1e-300
            inverse = np.linalg.inv(inner + shift[:, None, None] * np.eye(len(inner[0])))
            response = inverse @ coupling
        return inverse, response

    def solve(self, right: Array, values: Array | None = None) -> tuple[Array, Array]:
        """Return the unknowns for right sides over (unknown, column), and the right sides once condensed.

        ``values``, over (shared unknown, column), are those of the fixed unknowns, and zero elsewhere.
        """
        x, condensed = self._solve(right, values)
        before = np.inf
        for _ in range(_REFINEMENTS if self._whole else 0):
            step = self._solve(right - self._apply(x), None)[0]
            x, change = x + step, np.abs(step).max()
            if change <= 1e-13 * np.abs(x).max() or change > before / 2:
                break
            before = change
        return x, condensed

    def _solve(self, right: Array, values: Array | None) -> tuple[Array, Array]:
        columns = right.shape[1]
        steps = [
            part.forward(right[own].reshape(len(part.response), -1, columns)) for own, part in self._interiors
        ]
        passed = self._scatter @ joined([step[0] for step in steps]) if steps else 0
        condensed = right[: self.shared] - passed
        shared = self.skeleton.solve(condensed, values)
        x = np.empty(right.shape, shared.dtype)
        x[: self.shared] = shared
        outer, start = gathered(self._scatter, shared), 0
        for (own, part), (_, kept) in zip(self._interiors, steps, strict=True):
            cells, _, count = part.response.shape
            x[own] = part.backward(kept, outer[start : start + cells * count].reshape(cells, count, columns))
            start += cells * count
        return x, condensed

    def _apply(self, x: Array) -> Array:
        found = [times(local.matrices, x[local.unknowns] * local.sign[..., None]) for local in self._whole]
        return scatter_matrix([local[:2] for local in self._whole], len(x)) @ np.concatenate(found)

    def rounding(self, x: Array) -> float:
        """Return about the largest change in the shared unknowns ``x`` that rounding in the matrix can cause.

        Equal cells round alike, so the errors are given one sign. They also get scattered signs, in case the
        operator is most sensitive to a function that oscillates.
        """
        errors = EPSILON / 2 * self.skeleton.apply(np.abs(x)[:, None], absolute=True)[:, 0]
        signs = np.where(np.cos(np.arange(len(x), dtype=float) ** 2) > 0, 1.0, -1.0)
        return float(np.abs(self.skeleton.solve(np.c_[errors, errors * signs])).max())
