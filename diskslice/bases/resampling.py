"""Values and derivatives on any tensor grid, through the tables of a Gauss grid."""

from typing import Any

import numpy as np

from diskslice.arguments import Array
from diskslice.bases.grid import Grid, combine
from diskslice.lazy import lazy
from diskslice.polynomials.family import derivatives


class Resampler:
    """Series in the plain basis with exponents 0, seen on ``target``.

    Σ_m c ρ^k r_m is a polynomial in x, or ρ times one for odd k on a conic. So its values at the nodes of
    ``gauss`` fix it, and two matrix products move it to other nodes: the target needs no O(N³) tables of its
    own.
    """

    def __init__(self, gauss: Grid, target: Grid) -> None:
        self.gauss, self.target, self.shape = gauss, target, gauss.factors.shape
        # r / r_0 for k = 0 at the target's nodes, and its first two x-derivatives.
        scales = np.array([1, 1 / self.shape.half, 2 / self.shape.half**2])[:, None, None]
        self._tables = derivatives(gauss.factors.columns.rows(0), target.z, gauss.factors.degree + 1) * scales

    @lazy
    def _growth(self) -> tuple[Array, Array]:
        """ρ'/ρ and its derivative."""
        shape, q = self.shape, self.target.rho**self.shape.g
        growth = shape.q_slope(self.target.z) / (shape.g * q)
        return growth, shape.curvature / shape.half**2 / q - shape.g * growth**2

    def _fitted(self, series: Array) -> tuple[slice, slice, Array]:
        """Return the columns in use, the odd ones, and their series in x over (k·function, m)."""
        ks, radial, _ = self.gauss.radial(series, False)
        odd = self.gauss.factors.odd(ks)
        radial[odd] /= self.gauss.rho
        return ks, odd, radial.reshape(-1, radial.shape[2]) @ self.gauss.fit

    def synthesize(self, series: Array) -> Array:
        """Return what `Grid.synthesize` on the target would."""
        if np.iscomplexobj(series):
            return self.synthesize(series.real) + 1j * self.synthesize(series.imag)
        ks, odd, fitted = self._fitted(series)
        radial = (fitted @ self._tables[0]).reshape(-1, series.shape[1], self.target.z.size)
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
        r, r1, r2 = ((fitted @ table).reshape(-1, series.shape[1], rho.size) for table in self._tables)
        r2[odd] = rho * (r2[odd] + 2 * g * r1[odd] + (g_slope + g * g) * r[odd])
        r1[odd] = rho * (r1[odd] + g * r[odd])
        r[odd] *= rho

        # With t = y/ρ, ∂x is ∂x at fixed t less (ρ'/ρ) t ∂t, and ∂y is ∂t/ρ.
        p, p1, p2 = target.p_derivatives[:, ks]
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
            moved = (part * scale[0]).reshape(-1, part.shape[2]) @ self._tables[0].T @ self.gauss.fit.T
            moments[ks] = moved.reshape(*part.shape[:2], -1) / scale[1]
        return self.gauss.project(moments)


def _sum(terms: list[tuple[Array, Array]]) -> Array:
    return combine(*(np.concatenate(parts) for parts in zip(*terms, strict=True)))
