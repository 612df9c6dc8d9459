"""Trial spaces, as sparse matrices into the plain basis with exponents 0."""

from typing import Any

import numpy as np
from scipy import sparse

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.chart import apply
from diskslice.geometry.domain import Domain
from diskslice.spectral.assembly.border import Border
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.layout import labels, position
from diskslice.spectral.bases.recipes import Supply
from diskslice.spectral.operators.assembled import OperatorRecipe


def metric(domain: Domain) -> tuple[tuple[float, float], float]:
    """Return the Laplacian's matrix M in reference coordinates, as (M₀₀, M₀₁) / M₁₁, and M₁₁."""
    (xx, xy), (_, yy) = domain._chart.frame.T.dot(domain._chart.frame).tolist()
    return (xx / yy, xy / yy + 0.0), yy


class Space:
    """The weighted basis, or its functions with k of one ``parity``, then the border for the ``free`` sides.

    Row i of ``value``, and of each matrix in ``gradient``, is a series for trial function i. The plain basis
    is orthonormal, so every weak form is a sum of products of these matrices.
    """

    def __init__(
        self,
        domain: Domain,
        level: int,
        degree: int,
        free: tuple[str, ...],
        parity: int | None,
        grid: Grid,
        supply: Supply,
    ) -> None:
        self.domain, self.level, self.degree, self.supply = domain, level, degree, supply
        self.parity, (self.n, self.k) = parity, labels(degree, parity)
        self.inner = position(self.n, self.k)
        border = Border(grid.factors, free, parity) if free else None
        self.border = border if border is not None and border.k.size else None
        self._border_series = self.border.series(grid) if self.border else []
        # Border functions cancel against the others, so solves with them have about this much more rounding.
        self.rounding = 8 if self.border else 1
        self.size = self.inner.size + (self.border.k.size if self.border else 0)

    def _stored(self, name: str, *extra: tuple[float, float]) -> sparse.csr_array:
        recipe = OperatorRecipe.of(
            name, self.domain._chart.shape, self.level, self.degree, self.supply, *extra
        )
        return recipe.block(self.supply, self.degree, self.parity)

    def _with_border(self, inner: sparse.csr_array, which: int) -> sparse.csr_array:
        return sparse.vstack([inner, self._border_series[which]], "csr") if self.border else inner

    @lazy
    def value(self) -> sparse.csr_array:
        return self._with_border(self._stored("conversion"), 0)

    @lazy
    def gradient(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The derivatives in the local frame."""
        dx, dy = self._with_border(-self._stored("dx"), 1), self._with_border(-self._stored("dy"), 2)
        return apply(self.domain._chart.frame, dx, dy)

    def stiffness(self) -> sparse.csr_array:
        """Return ∫ ∇u·∇v, or ∫ Δu Δv for a plate, in the reference measure."""
        ratios, scale = metric(self.domain)
        inner = self._stored("stiffness", ratios)
        inner = inner if scale == 1 else scale**self.level * inner
        if not self.border:
            return inner
        gx, gy = self.gradient
        first = self.inner.size
        edge = gx @ gx[first:].T + gy @ gy[first:].T
        return sparse.block_array([[inner, edge[:first]], [edge[:first].T, edge[first:]]], format="csr")

    def tested(self, flux_x: Any, flux_y: Any, lower: Any, grid: Any) -> Array:
        """Return ∫ flux·∇v - lower·v for each trial function v, from values on a grid.

        ``lower`` may be None.
        """
        (gx, gy), parity = self.gradient, self.parity
        result = gx @ grid.analyze(flux_x, parity) + gy @ grid.analyze(
            flux_y, None if parity is None else 1 - parity
        )
        return result if lower is None else result - self.value @ grid.analyze(lower, parity)

    def band_order(self) -> Array:
        """Return the order, by k and then m, in which the matrices have a narrow band."""
        if not self.border:
            return self.k.argsort(kind="stable")
        # A chord's function meets the whole of its neighbouring columns, so it stands in the
        # middle of its own.
        k, m = self.border.k, self.border.lowest
        middle = np.where(k < 2, m + k - 0.5, (self.degree + k) / 2)
        return np.lexsort((np.concatenate([self.n, middle]), np.concatenate([self.k, k])))
