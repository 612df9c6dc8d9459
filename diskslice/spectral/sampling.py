"""Tensor grids on the reference shape as physical points, at which fields are sampled."""

from dataclasses import dataclass, field

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.chart import Chart
from diskslice.geometry.domain import Domain, outline_of
from diskslice.polynomials.graded import Rule
from diskslice.problem.fields import Field, Samples
from diskslice.problem.points import Points
from diskslice.spectral.bases.grid import Grid, reference_points

# A part of some values that is this small beside the whole is rounding.
_ROUNDING = 1e-15
# A mapped coordinate is off by at most this many units in the last place of the largest.
_SNAPPED_ULPS = 4
_ONLY_PART = np.array(0)


@dataclass(eq=False)
class GridPoints(Points):
    """The points of a tensor grid on the shape of ``chart``, over (along, across) or any reshaping of it."""

    chart: Chart = field(kw_only=True)
    along: Rule = field(kw_only=True)
    across: Rule = field(kw_only=True)
    # If they are only some of the grid's points: the index of each, with the grid flattened.
    keep: Array | None = field(default=None, kw_only=True)

    @classmethod
    def of(cls, chart: Chart, along: Rule, across: Rule, weights: Array | None = None) -> "GridPoints":
        x, y = chart.from_reference(*reference_points(chart.shape, along, across))
        return cls(x, y, _ONLY_PART, weights, chart=chart, along=along, across=across)

    @classmethod
    def weighted(cls, chart: Chart, grid: Grid) -> "GridPoints":
        """Return a grid's points with its weights, in the physical measure."""
        return cls.of(chart, grid.along, grid.across, chart.jacobian * grid.weights)


def sample(data: Field, chart: Chart, grid: Grid) -> Samples:
    """Return a field over (x, t) on a grid, or just the number if it is constant."""
    return data.at(GridPoints.of(chart, grid.along, grid.across)) if data.constant is None else data.constant


def sample_parity(data: Field, chart: Chart, grid: Grid, parity: int | None) -> Array:
    """Return a field's part that is even (0) or odd (1) in y, or the whole (None), over (x, t) on a grid."""
    if data.constant is not None:
        return np.full(grid.weights.shape, 0 * data.constant if parity else data.constant)
    values = data.at(GridPoints.of(chart, grid.along, grid.across))
    if parity is None:
        return values
    return parity_part(values, data.at(GridPoints.of(chart, grid.along, mirrored(grid.across))), parity)


def mirrored(rule: Rule) -> Rule:
    """Return the rule with the sign of each node changed."""
    return Rule(rule.v, rule.u, rule.weights)


def parity_part(values: Array, mirror_values: Array, parity: int) -> Array:
    """Return the even (0) or odd (1) part of a function, as exact zeros if it is only rounding."""
    part = (values + (-1) ** parity * mirror_values) / 2
    return part if np.abs(part).max() > _ROUNDING * np.abs(values).max() else 0 * part


def snapped(domain: Domain, x: Array, y: Array) -> tuple[Array, Array]:
    """Return points of an edge, with each coordinate that is a vertex's but for rounding made exactly that.

    Data such as y > 0 or atan2(y, x) then sees an edge along an axis from one side.
    """
    outline = outline_of(domain)
    vertices = outline.origin + outline.vertices
    rounding = _SNAPPED_ULPS * np.spacing(np.abs(vertices).max())
    moved = []
    for values, exact in ((x, vertices.real), (y, vertices.imag)):
        for level in set(exact.tolist()):
            values = np.where(np.abs(values - level) <= rounding, level + 0.0, values)
        moved.append(values)
    return moved[0], moved[1]
