"""Trial spaces, as sparse matrices into the plain basis with exponents 0."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.chart import Chart, apply
from diskslice.spectral.assembly.border import Border
from diskslice.spectral.bases.factors import Factors
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.layout import labels, position
from diskslice.spectral.bases.resampling import Resampler
from diskslice.spectral.operators.assembled import OperatorRecipe


def metric(chart: Chart) -> tuple[tuple[float, float], float]:
    """Return the Laplacian's matrix M in reference coordinates, as (M₀₀, M₀₁) / M₁₁, and M₁₁."""
    (xx, xy), (_, yy) = chart.frame.T.dot(chart.frame).tolist()
    return (xx / yy, xy / yy + 0.0), yy


class Space:
    """The weighted basis, or its functions with k of one ``parity``, then the border for the ``free`` sides.

    Row i of ``value``, and of each matrix in ``gradient``, is a series for trial function i. The plain basis
    is orthonormal, so every weak form is a sum of products of these matrices.
    """

    def __init__(
        self,
        chart: Chart,
        level: int,
        degree: int,
        free: tuple[str, ...],
        parity: int | None,
        plain: Factors,
        grid: Callable[[], Grid],
    ) -> None:
        """Only a border needs the Gauss ``grid``."""
        self.chart, self.level, self.degree, self.supply = chart, level, degree, plain.supply
        self.free, self.plain = free, plain
        self.parity, (self.n, self.k) = parity, labels(degree, parity)
        self.inner = position(self.n, self.k)
        border = Border(plain, free, parity) if free else None
        self.border = border if border is not None and border.k.size else None
        self._border_series = self.border.series(grid()) if self.border else []
        # Border functions cancel against the others, so solves with them have about this much more rounding.
        self.rounding = 8 if self.border else 1
        self.size = self.inner.size + (self.border.k.size if self.border else 0)

    def _stored(self, name: str, *extra: tuple[float, float]) -> sparse.csr_array:
        recipe = OperatorRecipe.of(name, self.chart.shape, self.level, self.degree, self.supply, *extra)
        return recipe.block(self.supply, self.degree, self.parity)

    def _with_border(self, inner: sparse.csr_array, which: int) -> sparse.csr_array:
        return sparse.vstack([inner, self._border_series[which]], "csr") if self.border else inner

    @lazy
    def value(self) -> sparse.csr_array:
        return self._with_border(self._stored("conversion"), 0)

    @property
    def has_values(self) -> bool:
        """Whether `value` is built already."""
        return "value" in vars(self)

    @lazy
    def gradient(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The derivatives in the local frame."""
        dx, dy = self._with_border(-self._stored("dx"), 1), self._with_border(-self._stored("dy"), 2)
        return apply(self.chart.frame, dx, dy)

    def stiffness(self) -> sparse.csr_array:
        """Return ∫ ∇u·∇v, or ∫ Δu Δv for a plate, in the reference measure."""
        ratios, scale = metric(self.chart)
        inner = self._stored("stiffness", ratios)
        inner = inner if scale == 1 else scale**self.level * inner
        if not self.border:
            return inner
        gx, gy = self.gradient
        first = self.inner.size
        edge = gx @ gx[first:].T + gy @ gy[first:].T
        return sparse.block_array([[inner, edge[:first]], [edge[:first].T, edge[first:]]], format="csr")

    def tested(self, flux_x: Array, flux_y: Array, lower: Array | None, grid: Grid | Resampler) -> Array:
        """Return ∫ flux·∇v - lower·v for each trial function v, from values on a grid.

        ``lower`` may be None.
        """
        (gx, gy), parity = self.gradient, self.parity
        result = gx @ grid.analyze(flux_x, parity) + gy @ grid.analyze(
            flux_y, None if parity is None else 1 - parity
        )
        return result if lower is None else result - self.value @ grid.analyze(lower, parity)

    def lattice(self) -> tuple[Array, Array, int] | None:
        """Return each function's place on the grid that `Dissection` cuts, unless there is a border."""
        step = 1 if self.parity is None else 2
        return None if self.border else (self.k // step, self.degree - self.n, step)

    def band_order(self) -> Array:
        """Return the order, by k and then m, in which the matrices have a narrow band."""
        if not self.border:
            return self.k.argsort(kind="stable")
        # A chord's function meets the whole of its neighbouring columns, so it stands in the
        # middle of its own.
        k, m = self.border.k, self.border.lowest
        middle = np.where(k < 2, m + k - 0.5, (self.degree + k) / 2)
        return np.lexsort((np.concatenate([self.n, middle]), np.concatenate([self.k, k])))
