"""Transforms between coefficients and values on a tensor grid in (x, t)."""

import math
from collections.abc import Iterable

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.reference import Shape
from diskslice.polynomials.family import Family, derivatives, values
from diskslice.polynomials.gauss import gauss
from diskslice.polynomials.graded import Rule
from diskslice.spectral.bases.factors import Factors, Tile
from diskslice.spectral.bases.layout import by_column, by_degree, resize
from diskslice.spectral.bases.recurrences import SPARE, BaseRecipe, stored_family

# The most table entries that a grid keeps between transforms.
_KEPT = 8e7
# The most that it keeps unasked: few enough to cost no memory to speak of.
_ALWAYS_KEPT = 1e5
# Only a rule with a node this close to the arc can have one rounded across it.
_NEAR_THE_ARC = 1e-6
# The rounding in samples, relative to the largest.
_ROUNDING = 1e-15


class Grid:
    """A tensor rule, whose weights include the basis's weight and ρ.

    Coefficients are arrays over (coefficient, function), and values over (function, x, t). A transform costs
    O(N³) and never forms a points × unknowns matrix. With ``keep``, its tables serve the next one too.
    """

    def __init__(self, factors: Factors, along: Rule, across: Rule, keep: bool = False) -> None:
        shape = factors.shape
        self.factors, self.along, self.across = factors, along, across
        self.z = along.z
        self.rho = shape.rho_divisor(along.u, along.v)
        self.t = across.z if shape.conic else across.u / 2
        self.keep = keep
        self._tiles: dict[int, list[Tile]] = {}

    @classmethod
    def gauss(cls, factors: Factors, points: int, keep: bool = False) -> "Grid":
        """Return the Gauss rule with ``points`` nodes each way. It is exact for degree 2 ``points`` - 1."""
        if points <= factors.degree + 8:
            family = factors.ladder.rows(0)
        else:
            a, b, c, d = factors.params
            recipe = BaseRecipe.of(factors.shape, (a, b, c + d + 1), factors.supply.size(points - SPARE))
            family = stored_family(factors.supply.without_operators().get(recipe))
        return cls(factors, _gauss(family, points), _gauss(factors.across(points), points), keep)

    def points(self) -> tuple[Array, Array]:
        """Return the reference coordinates of the nodes, over (x, t)."""
        return reference_points(self.factors.shape, self.along, self.across)

    @lazy
    def weights(self) -> Array:
        return self.along.weights[:, None] * self.across.weights

    @lazy
    def growth(self) -> Array:
        """ρ'/ρ at the nodes in x."""
        shape = self.factors.shape
        return shape.q_slope(self.z) / (shape.g * self.rho**shape.g)

    @lazy
    def p(self) -> Array:
        """p_k over (k, t)."""
        family = self.factors.across(self.factors.degree + 1)
        return values(family, self.across.z, self.factors.degree + 1) * math.exp(-family.log_mass / 2)

    @lazy
    def p_derivatives(self) -> Array:
        """p_k, dp_k/dt and d²p_k/dt² over (order, k, t)."""
        family, stride = self.factors.across(self.factors.degree + 1), self.factors.shape.stride
        scales = np.array([1, stride, 2 * stride**2]) * math.exp(-family.log_mass / 2)
        return derivatives(family, self.across.z, self.factors.degree + 1) * scales[:, None, None]

    @lazy
    def fit(self) -> Array:
        """The matrix that takes values at the Gauss nodes in x to coefficients in r / r_0 for k = 0."""
        family = self.factors.columns.rows(0)
        return (values(family, self.z, self.factors.degree + 1) * self.along.weights).T * math.exp(
            -family.log_mass
        )

    def tiles(self, ks: slice, with_slopes: bool = False) -> Iterable[Tile]:
        fits = (self.factors.degree + 1) ** 2 / 2 * self.z.size < (_KEPT if self.keep else _ALWAYS_KEPT)
        if not fits:
            return self.factors.tiles(ks, self.z, np.log(self.rho), 12, with_slopes)
        if ks.start not in self._tiles or (with_slopes and self._tiles[ks.start][0].slope is None):
            self._tiles[ks.start] = list(
                self.factors.tiles(ks, self.z, np.log(self.rho), 28, with_slopes, keep=True)
            )
        return self._tiles[ks.start]

    def synthesize(self, coefficients: Array) -> Array:
        """Return the values of series of no more than the grid's degree."""
        if np.iscomplexobj(coefficients):
            return self.synthesize(coefficients.real) + 1j * self.synthesize(coefficients.imag)
        ks, radial, _ = self.radial(coefficients, False)
        return combine(radial, self.p[ks])

    def gradient(self, coefficients: Array) -> tuple[Array, Array]:
        """Return the values of the derivatives in the reference x and y."""
        if np.iscomplexobj(coefficients):
            real, imaginary = self.gradient(coefficients.real), self.gradient(coefficients.imag)
            return real[0] + 1j * imaginary[0], real[1] + 1j * imaginary[1]
        shape = self.factors.shape
        ks, radial, slope = self.radial(coefficients, True)
        # ρ^k p_k(y/ρ) changes with ρ by ρ^(k-1) (k p_k - t p_k'), which vanishes for k < g.
        spread = np.arange(len(self.p))[:, None] * self.p - self.t * self.p_derivatives[1]
        spread[: shape.g] = 0
        return (
            combine(slope / shape.half, self.p[ks]) + combine(radial * self.growth, spread[ks]),
            combine(radial / self.rho, self.p_derivatives[1][ks]),
        )

    def analyze(self, fields: Array, parity: int | None = None) -> Array:
        """Return the integrals of values against every polynomial, or only those with k of one ``parity``."""
        if np.iscomplexobj(fields):
            return self.analyze(fields.real, parity) + 1j * self.analyze(fields.imag, parity)
        return self.project(self.moments(fields, parity))

    def moments(self, fields: Array, parity: int | None) -> dict[int, Array]:
        """Return the weighted integrals against p_k, over (k, function, x), for each class of k."""
        flat, found = fields.reshape(-1, self.t.size).T, {}
        for ks in self.factors.parities():
            if parity in (None, ks.start):
                found[ks.start] = ((self.p[ks] * self.across.weights) @ flat).reshape(
                    -1, len(fields), self.z.size
                )
                found[ks.start] *= self.along.weights
        return found

    def project(self, moments: dict[int, Array]) -> Array:
        """Finish `analyze` from its `moments`."""
        factors, functions = self.factors, next(iter(moments.values())).shape[1]
        columns = np.zeros((factors.degree + 1, factors.degree + 1, functions))
        for start, part in moments.items():
            ks = factors.parities()[start]
            for tile in self.tiles(ks):
                first = tile.k.start // ks.step
                columns[tile.k, tile.m] = tile.table @ part[first : first + len(tile.table)].transpose(
                    0, 2, 1
                )
        columns *= factors.steps[1][..., None] * math.exp(-factors.boost)
        return by_degree(columns)

    def expand(self, samples: Array) -> Array:
        """Return the coefficients of one function on a Gauss grid. Symmetry in y is kept exactly."""
        return self.analyze(samples[None], self.parity_of(samples))[:, 0]

    def spectrum(self, samples: Array) -> Array:
        """Return the total size of the terms of each degree in x or in t, for samples on a Gauss grid.

        These fall about as fast as the terms of the series do, and need no tiles.
        """
        factors, moments = self.factors, (self.p * self.across.weights).dot(samples.T)
        moments[factors.odd(slice(0, None, 1))] *= factors.shape.height / self.rho
        sizes = np.abs(moments.dot(self.fit))
        return (sizes + sizes.T).sum(axis=0)

    def parity_of(self, samples: Array) -> int | None:
        """Return 0 if samples on a conic are even in y to rounding, 1 if they are odd, and else None."""
        if self.factors.shape.conic:
            rounding, mirrored = _ROUNDING * np.abs(samples).max(), samples[:, ::-1]
            if np.abs(samples - mirrored).max() <= rounding:
                return 0
            if np.abs(samples + mirrored).max() <= rounding:
                return 1
        return None

    def radial(self, coefficients: Array, with_slopes: bool) -> tuple[slice, Array, Array]:
        """Return the columns in use, Σ_m c ρ^k r_m over (k, function, x), and that with dr_m/dz."""
        factors = self.factors
        columns = by_column(resize(coefficients, factors.degree))
        classes = [ks for ks in factors.parities() if columns[:, ks].any()]
        used = classes[0] if len(classes) == 1 else slice(0, None, 1)
        columns = (columns[:, used] * factors.steps[1][used]).swapaxes(0, 1)
        sums = np.zeros((1 + with_slopes, *columns.shape[:2], self.z.size))
        for ks in classes:
            for tile in self.tiles(ks, with_slopes):
                first = tile.k.start // used.step
                own = slice(first, first + len(tile.table)) if used.step == ks.step else tile.k
                for total, table in zip(sums[:, own], tile[2:], strict=False):
                    total += columns[own, :, tile.m] @ table
        if factors.boost:
            sums *= math.exp(-factors.boost)
        return used, sums[0], sums[-1]


def reference_points(shape: Shape, along: Rule, across: Rule) -> tuple[Array, Array]:
    """Return the reference coordinates of a tensor grid's nodes, over (x, t)."""
    u, v = along.u, along.v
    x = np.where(u < v, shape.alpha + shape.half * u, shape.beta - shape.half * v)
    rho = shape.rho_divisor(u, v)
    y = rho[:, None] * (across.z if shape.conic else across.u / 2)
    if shape.conic and 0 < np.minimum(across.u, across.v).min() < _NEAR_THE_ARC:
        # Rounding must not carry inner points over the arc, where data such as sqrt(1 - x² - y²) is NaN.
        limit = np.sqrt(np.maximum(rho**2 - 2e-15 * shape.height**2, 0))[:, None]
        y = np.where((u * v > 0)[:, None], np.clip(y, -limit, limit), y)
    return np.repeat(x[:, None], y.shape[1], axis=1), y


def combine(radial: Array, across: Array) -> Array:
    """Return the sum over k of products of values over (k, function, x) and over (k, t)."""
    return (radial.reshape(len(radial), -1).T @ across).reshape(*radial.shape[1:], -1)


def _gauss(family: Family, points: int) -> Rule:
    nodes, weights = gauss(family, points)
    return Rule.at(nodes, weights * math.exp(family.log_mass))
