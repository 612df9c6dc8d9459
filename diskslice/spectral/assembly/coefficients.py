"""Variable coefficients at one degree: exact through transforms, and cut to a low degree for the matrix."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.chart import Chart, apply
from diskslice.problem.fields import Field, Samples
from diskslice.spectral.bases.factors import Factors
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.layout import degree_of, labels
from diskslice.spectral.bases.resampling import Resampler
from diskslice.spectral.bases.resolution import shortest_series
from diskslice.spectral.operators.multiplication import multiplication
from diskslice.spectral.sampling import sample

# Polynomials up to this degree go into the matrix whole. A coefficient of degree d costs O(d²) entries a row.
DIRECT = 4
# The relative difference that rounding makes between samples at mirrored points.
_ROUNDING = 2e-15


class Coefficient:
    """A field sampled on a Gauss grid. ``samples`` is a number if it is constant."""

    def __init__(self, field: Field, chart: Chart, grid: Grid, samples: Samples, positive: bool) -> None:
        self.field, self.grid, self.samples, self._chart, self.positive = (
            field,
            grid,
            samples,
            chart,
            positive,
        )
        self.varies = field.constant is None
        self.zero = not (samples.any() if isinstance(samples, np.ndarray) else samples)
        self._series: dict[int, tuple[Array, float]] = {}
        self._matrices: dict[int, sparse.csr_array] = {}

    def _cut(self, cut: int) -> tuple[Array, float]:
        if cut not in self._series:
            exact = cut > DIRECT and self.exact_at(DIRECT)
            self._series[cut] = (
                self._cut(DIRECT)
                if exact
                else shortest_series(self.grid, np.asarray(self.samples), [cut], self._chart.blur)
            )
        return self._series[cut]

    def exact_at(self, cut: int) -> bool:
        """Return whether the series of degree ``cut`` is the coefficient to rounding."""
        return not self.varies or not self._cut(cut)[1]

    def has_parity(self, parity: int) -> bool:
        """Return whether the coefficient is even (0) or odd (1) in y."""
        if not self.varies:
            return self.zero or parity == 0
        mirrored = (-1) ** parity * np.asarray(self.samples)[:, ::-1]
        return bool(np.abs(self.samples - mirrored).max() <= _ROUNDING * np.abs(self.samples).max())

    def series(self, cut: int) -> tuple[Array, float]:
        """Return a series of degree ``cut`` at most, and its relative error. A diffusion stays positive."""
        series, error = self._cut(cut)
        if not (self.positive and error):
            return series, error
        # Of all the cuts, take the one that preconditions best: where the ratio to the whole varies least.
        degree, grid = degree_of(len(series)), self.grid
        n, low = labels(degree)[0], Grid(replace(grid.factors, degree=degree), grid.along, grid.across)
        ratios = low.synthesize(series[:, None] * (n[:, None] <= np.arange(degree + 1))) / self.samples
        best = int(np.argmax(ratios.real.min(axis=(1, 2)) / np.abs(ratios).max(axis=(1, 2))))
        return series[n <= best], error

    @lazy
    def _whole(self) -> tuple[Factors, Array, float]:
        factors = replace(self.grid.factors, degree=max(96, self.grid.factors.degree))
        grid = Grid.gauss(factors, max(factors.degree + 8, self.grid.z.size))
        samples = np.asarray(sample(self.field, self._chart, grid))
        series, error = shortest_series(grid, samples, (24, factors.degree), self._chart.blur)
        if error and not (single := shortest_series(grid, samples, (16,), 2e-8))[1]:
            series, error = single  # smooth, but given in single precision
        return replace(factors, degree=degree_of(len(series))), series, error

    @property
    def smooth(self) -> bool:
        """Whether a series reaches rounding, so that `gradient` can be trusted."""
        return self.exact_at(DIRECT) or not self._whole[2]

    def seen_by(self, view: Resampler) -> Samples:
        """Return the values on another grid. A rough coefficient would alias, so give its projection's."""
        if self.smooth:
            return sample(self.field, self._chart, view.target)
        return view.synthesize(self.grid.expand(np.asarray(self.samples))[:, None])[0]

    def gradient(self, grid: Grid) -> tuple[Array, Array]:
        """Return the derivatives in the local frame, on a grid."""
        factors, series = (
            (replace(grid.factors, degree=DIRECT), self._cut(DIRECT)[0])
            if self.exact_at(DIRECT)
            else self._whole[:2]
        )
        dx, dy = Grid(factors, grid.along, grid.across).gradient(series[:, None])
        return apply(self._chart.frame, dx[0], dy[0])

    def times(self, rows: sparse.csr_array, cut: int) -> sparse.csr_array:
        """Return series, one a row, times the coefficient cut to degree ``cut``."""
        if not self.varies:
            return self.samples * rows
        if cut not in self._matrices:
            factors = self.grid.factors
            self._matrices[cut] = multiplication(factors, self.series(cut)[0], factors.degree)
        return rows @ self._matrices[cut]
