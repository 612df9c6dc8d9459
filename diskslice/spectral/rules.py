"""Rules that are graded toward the corners: along an edge, and over the domain."""

from dataclasses import replace

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.chart import apply
from diskslice.geometry.domain import Domain, chart_of
from diskslice.polynomials.graded import Rule, graded_rule
from diskslice.problem.fields import Field, Samples
from diskslice.spectral.bases.factors import Factors
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.recurrences import weighted_rule
from diskslice.spectral.bases.resampling import Resampler
from diskslice.spectral.sampling import GridPoints, mirrored, parity_part, snapped

# A thorough grid has this many more points each way, so that it sees a feature a hundredth of the domain
# wide.
THOROUGH = 256
# The step and the depth of an edge's rule, which integrate the normal slope at any corner to rounding.
_STEP, _DEPTH = 0.2, 1e-13
# At a pointed end the arc is vertical, and dx shrinks as the square of its length.
_TIP_DEPTH = 1e-30


def graded_grid(
    factors: Factors, step: float, depth: float, half: bool = False, degree: int | None = None
) -> Grid:
    """Return a rule for two polynomials, or one of ``degree``, times corner singularities.

    If ``half``, the product must be even in y.
    """
    shape, degree = factors.shape, degree or 2 * factors.degree + 2
    along = weighted_rule(shape, (0, 0, 1), degree, step, depth)
    across = graded_rule(degree, step, depth)
    across = across._replace(weights=across.weights / shape.stride)
    return Grid(factors, along, across.upper_half() if half else across, keep=True)


class EdgeRule:
    """Points on one side, with outward normals in the local frame, and weights ds / Jacobian.

    With a ``parity`` it covers the upper half of a conic slice, and integrates even functions over the whole.
    """

    def __init__(
        self,
        domain: Domain,
        factors: Factors,
        side: str,
        degree: int,
        parity: int | None = None,
        gauss: Grid | None = None,
    ) -> None:
        """Transforms along an arc borrow the tables of the grid ``gauss``, if it is given."""
        shape = factors.shape
        self.parity, self._domain, self._chart = parity, domain, chart_of(domain)
        if side in ("left", "right"):
            sign = 1.0 if side == "right" else -1.0
            along, across = Rule.at(np.array([sign])), graded_rule(degree, _STEP, _DEPTH)
        else:
            along = weighted_rule(
                shape, (0, 0, 0), degree, _STEP, _DEPTH if len(shape.chords) == 2 else _TIP_DEPTH
            )
            across = Rule.at(np.array({"arc": [-1.0, 1.0], "bottom": [-1.0], "top": [1.0]}[side]))
        self.grid = grid = Grid(factors, along, across if parity is None else across.upper_half(), keep=True)
        self.view = grid if gauss is None or side in shape.chords else Resampler(gauss, grid)
        ones = np.ones(grid.weights.shape)
        if side in ("left", "right"):
            outward = sign * grid.rho[0] / shape.stride * ones, 0 * ones
        else:
            slope = shape.q_slope(grid.z) / (shape.g * grid.rho ** (shape.g - 1))
            outward = -slope[:, None] * np.abs(grid.t), grid.across.z * ones
        nx, ny = apply(self._chart.frame, outward[0].ravel(), outward[1].ravel())
        self._length = length = np.hypot(nx, ny)
        self.normal = nx / length, ny / length
        self.weights = grid.weights.ravel() * length

    @lazy
    def points(self) -> GridPoints:
        """The physical points, weights and normals, as flat arrays."""
        return self._points(self.grid.across)

    @lazy
    def _mirror_points(self) -> GridPoints:
        return self._points(mirrored(self.grid.across), -1)

    def _points(self, across: Rule, sign: int = 1) -> GridPoints:
        chart = self._chart
        points = GridPoints.of(chart, self.grid.along, across, chart.jacobian * self.weights)
        x, y = snapped(self._domain, points.x.ravel(), points.y.ravel())
        return replace(points, x=x, y=y, normal=apply(chart.rotation, self.normal[0], sign * self.normal[1]))

    def on(self, field: Field) -> Samples:
        """Return the values of a field, or just the number if it is constant."""
        return field.at(self.points) if field.constant is None else field.constant

    def sample(self, field: Field) -> Array:
        """Return the values of a field, or of its part of this parity."""
        if field.constant is not None:
            return np.full(self.weights.size, 0 * field.constant if self.parity else field.constant)
        values = field.at(self.points)
        return (
            values if self.parity is None else parity_part(values, field.at(self._mirror_points), self.parity)
        )

    def values(self, series: Array) -> Array:
        """Return the values of series over (function, point)."""
        return self.view.synthesize(series).reshape(series.shape[1], -1)

    def along_normal(self, values: Array) -> tuple[Array, Array]:
        """Return values times the normal, in the shape and measure of `grid`."""
        shape = (-1, *self.grid.weights.shape)
        x, y = ((values * (part * self._length)).reshape(shape) for part in self.normal)
        return x, y

    def normal_part(self, x_series: Array, y_series: Array) -> Array:
        """Return the outward component of vector fields given as series."""
        return self.normal[0] * self.values(x_series) + self.normal[1] * self.values(y_series)
