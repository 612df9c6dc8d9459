"""Values and derivatives on any tensor grid, through the tables of a Gauss grid."""

from typing import Any

import numpy as np

from diskslice.arguments import Array
from diskslice.bases.grid import Grid, combine
from diskslice.lazy import lazy
from diskslice.polynomials.family import slopes, values


class Resampler:
    """Series in the plain basis with exponents 0, seen on ``target``.

    Σ_m c ρ^k r_m is a polynomial in x, or ρ times one for odd k on a conic. So its values at the nodes of
    ``gauss`` fix it, and two matrix products move it to other nodes: the target needs no O(N³) tables of its
    own.
    """

    def __init__(self, gauss: Grid, target: Grid) -> None:
        self.gauss, self.target = gauss, target
        factors = gauss.factors
        self.shape, count = factors.shape, factors.degree + 1
        family = factors.columns.rows(0)
        table = values(family, np.concatenate([gauss.z, target.z]), count)
        # Values at the Gauss nodes to coefficients in r / r_0 for k = 0, and those to the target's nodes.
        self._fit = (table[:, : gauss.z.size] * (gauss.along.weights * np.exp(-family.log_mass))).T
        self._family, self._table = family, np.ascontiguousarray(table[:, gauss.z.size :])

    @lazy
    def _derivatives(self) -> tuple[Array, Array, Array]:
        """The first two x-derivatives of the table, and d²p_k/dt²."""
        target, half = self.target, self.shape.half
        first = slopes(self._family, target.z, self._table)
        across = target.factors.across(len(first))
        bend = slopes(across, target.across.z, target.p_slope) * (2 * self.shape.stride)
        return first / half, slopes(self._family, target.z, first) * (2 / half**2), bend

    @lazy
    def _growth(self) -> tuple[Array, Array]:
        """ρ'/ρ and its derivative."""
        shape, q = self.shape, self.target.rho**self.shape.g
        growth = shape.q_slope(self.target.z) / (shape.g * q)
        return growth, shape.curvature / shape.half**2 / q - shape.g * growth**2

    def _fitted(self, series: Array) -> tuple[slice, slice, Array]:
        """Return the columns in use, the odd ones, and their series in x over (k·function, m)."""
        ks, radial, _ = self.gauss.radial(series, False)
        odd = self._odd(ks)
        radial[odd] /= self.gauss.rho
        return ks, odd, radial.reshape(-1, radial.shape[2]) @ self._fit

    def synthesize(self, series: Array) -> Array:
        """Return what `Grid.synthesize` on the target would."""
        if np.iscomplexobj(series):
            return self.synthesize(series.real) + 1j * self.synthesize(series.imag)
        ks, odd, fitted = self._fitted(series)
        radial = (fitted @ self._table).reshape(-1, series.shape[1], self.target.z.size)
        radial[odd] *= self.target.rho
        return combine(radial, self.target.p[ks])

    def fields(self, series: Array, metric: Array, with_gradient: bool) -> tuple[Any, Any, Any, Any]:
        """Return the values, ∂x and ∂y if wanted, and Σ ``metric``_ij ∂_i ∂_j, over (function, x, t)."""
        if np.iscomplexobj(series):
            real, imaginary = (
                self.fields(part, metric, with_gradient) for part in (series.real, series.imag)
            )
            value, dx, dy, second = (
                a if a is None else a + 1j * b for a, b in zip(real, imaginary, strict=True)
            )
            return value, dx, dy, second
        target, (g, g_slope), rho, t = self.target, self._growth, self.target.rho, self.target.t
        ks, odd, fitted = self._fitted(series)
        first, second, bend = self._derivatives
        r, r1, r2 = (
            (fitted @ table).reshape(-1, series.shape[1], rho.size) for table in (self._table, first, second)
        )
        r2[odd] = rho * (r2[odd] + 2 * g * r1[odd] + (g_slope + g * g) * r[odd])
        r1[odd] = rho * (r1[odd] + g * r[odd])
        r[odd] *= rho

        # With t = y/ρ, ∂x is ∂x at fixed t less (ρ'/ρ) t ∂t, and ∂y is ∂t/ρ.
        p, p1, p2 = target.p[ks], target.p_slope[ks], bend[ks]
        (xx, xy), (_, yy) = metric.tolist()
        terms = [
            (xx * r2, p),
            (xx * (g * g - g_slope) * r - 2 * xx * g * r1, t * p1),
            (xx * g * g * r, t * t * p2),
        ]
        terms.append((yy / rho**2 * r, p2))
        if xy:
            terms += [(2 * xy / rho * (r1 - g * r), p1), (-2 * xy * g / rho * r, t * p2)]
        dx, dy = (_sum([(r1, p), (-g * r, t * p1)]), combine(r / rho, p1)) if with_gradient else (None, None)
        return combine(r, p), dx, dy, _sum(terms)

    def analyze(self, fields: Array, parity: int | None) -> Array:
        """Return what `Grid.analyze` on the target would."""
        if np.iscomplexobj(fields):
            return self.analyze(fields.real, parity) + 1j * self.analyze(fields.imag, parity)
        moments = {}
        for ks, part in self.target.moments(fields, parity).items():
            scale = (self.target.rho, self.gauss.rho) if self.shape.conic and ks else (1.0, 1.0)
            moved = (part * scale[0]).reshape(-1, part.shape[2]) @ self._table.T @ self._fit.T
            moments[ks] = moved.reshape(*part.shape[:2], -1) / scale[1]
        return self.gauss.project(moments)

    def _odd(self, ks: slice) -> slice:
        """Return which of the columns ``ks`` carry a factor ρ that is no polynomial."""
        if not self.shape.conic:
            return slice(0)
        return slice(1, None, 2) if ks.step == 1 else slice(None if ks.start else 0)


def _sum(terms: list[tuple[Array, Array]]) -> Array:
    return combine(*(np.concatenate(parts) for parts in zip(*terms, strict=True)))
