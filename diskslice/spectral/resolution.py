"""What all solves at one degree share, whatever their form: the grid, its rules and the trial spaces."""

from weakref import WeakKeyDictionary

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.domain import Domain, chart_of
from diskslice.problem.fields import Field, Samples
from diskslice.spectral import roughness
from diskslice.spectral.assembly.space import Space
from diskslice.spectral.bases.factors import ZERO, Factors
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.layout import block_norms, count, degree_of
from diskslice.spectral.bases.recipes import Supply
from diskslice.spectral.operators.assembled import full_degree, level_params
from diskslice.spectral.rules import THOROUGH, EdgeRule
from diskslice.spectral.sampling import GridPoints

# Points beyond the degree, which integrate the products with a coefficient of low degree exactly.
_SPARE_POINTS = 8
# Data may be rough if the last terms of its series exceed this share of the largest: on the least grid, and
# on an oversampled one. They must also have fallen by less than the last factor over the upper half.
_SUSPECT, _SUSPECT_IF_OVERSAMPLED, _SLOW_FALL = 1e-6, 1e-9, 0.01


class Expanded:
    """A field on a Gauss grid: its ``samples`` over (x, t), or its one value."""

    def __init__(self, samples: Samples, grid: Grid) -> None:
        self.samples, self._grid = samples, grid
        self.rough: list[str] | None = None

    @lazy
    def series(self) -> Array:
        """The coefficients in the plain basis."""
        factors = self._grid.factors
        if isinstance(self.samples, np.ndarray):
            return self._grid.expand(self.samples)
        series = np.zeros(count(factors.degree), np.result_type(self.samples))
        series[0] = self.samples * factors.root_area
        return series

    def sizes_by_degree(self) -> Array:
        """Return the size of the terms of each degree. It needs no series, if there is none yet."""
        return (
            block_norms(self.series)
            if "series" in vars(self)
            else self._grid.spectrum(np.asarray(self.samples))
        )

    def left_out(self, extra_degrees: int) -> float:
        """Return the share of the norm that the series leaves out, with ``extra_degrees`` ≤ 0 more."""
        size = np.abs(self.samples).max() or 1.0
        whole = (self._grid.weights * np.abs(self.samples / size) ** 2).sum()
        kept = self.series[: count(degree_of(len(self.series)) + extra_degrees)] / size
        return float(np.sqrt(max(0.0, 1 - np.vdot(kept, kept).real / whole))) if whole else 0.0


class Resolution:
    """The polynomials of ``degree`` that vanish to the power ``level`` on fixed sides.

    The grid has the least points that serve, or `THOROUGH` more each way for each unit of ``oversampling``.
    Data that is known to be smooth has a ``data_degree``, and the grid integrates that exactly.
    Everything is built when it is first needed.
    """

    def __init__(
        self,
        domain: Domain,
        level: int,
        degree: int,
        corners: bool,
        oversampling: int,
        data_degree: int | None,
        supply: Supply,
    ) -> None:
        self.domain, self.chart, self.level, self.degree = domain, chart_of(domain), level, degree
        self.corners, self.oversampling, self.supply = corners, oversampling, supply
        shape = self.chart.shape
        full = full_degree(shape, level, degree)
        # The plain basis that holds every trial function, and the weighted one.
        self.plain = Factors(shape, ZERO, full, supply)
        self.weighted = Factors(shape, level_params(shape, level), degree, supply)
        self.smooth = data_degree is not None
        self.nodes = max(
            max(full, (full + (data_degree or 0)) // 2) + _SPARE_POINTS, oversampling * (THOROUGH + full // 2)
        )
        self._spaces: dict[tuple[tuple[str, ...], int | None], Space] = {}
        self._rules: dict[tuple[str, int | None], EdgeRule] = {}
        self._expanded: WeakKeyDictionary[Field, Expanded] = WeakKeyDictionary()

    @lazy
    def grid(self) -> Grid:
        return Grid.gauss(self.plain, self.nodes)

    @lazy
    def points(self) -> GridPoints:
        return GridPoints.weighted(self.chart, self.grid)

    def space(self, free: tuple[str, ...], parity: int | None) -> Space:
        if (free, parity) not in self._spaces:
            space = Space(self.chart, self.level, self.degree, free, parity, self.plain, lambda: self.grid)
            self._spaces[free, parity] = space
        return self._spaces[free, parity]

    def edge_rule(self, side: str, parity: int | None = None) -> EdgeRule:
        if (side, parity) not in self._rules:
            rule = EdgeRule(self.domain, self.plain, side, 2 * self.nodes, parity, self.grid)
            self._rules[side, parity] = rule
        return self._rules[side, parity]

    def expanded(self, data: Field) -> Expanded:
        """Return a field on the grid. It is sampled once for as long as it lives."""
        if data.constant is not None:
            return Expanded(data.constant, self.grid)
        if data not in self._expanded:
            self._expanded[data] = Expanded(data.at(self.points), self.grid)
        return self._expanded[data]

    def rough_terms(self, data: Field) -> list[str]:
        """Return the names of a field's terms that have a jump or a kink. Resolved data costs no search."""
        if data.constant is not None or self.smooth:
            return []
        found = self.expanded(data)
        if found.rough is None:
            sizes, least = found.sizes_by_degree(), _SUSPECT_IF_OVERSAMPLED if self.oversampling else _SUSPECT
            suspect = sizes[-4:].max() > max(least * sizes.max(), _SLOW_FALL * sizes[sizes.size // 2 :].max())
            samples = np.asarray(found.samples)
            found.rough = roughness.inside(data, self.chart, self.grid, samples) if suspect else []
        return found.rough

    def restrict(self, series: Array, parity: int | None) -> Array:
        """Return the part of a series with k of one parity."""
        return series if parity is None else series * (self.plain.k & 1 == parity)
