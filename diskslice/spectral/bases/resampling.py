"""Values and derivatives on any tensor grid, through the tables of a Gauss grid."""

from typing import Any

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.polynomials.family import derivatives
from diskslice.spectral.bases.grid import Grid, combine


class Resampler:
    """Series in the plain basis with exponents 0, seen on ``target``.

    Σ_m c ρ^k r_m is a polynomial in x, or ρ times one for odd k on a conic. So its values at the nodes of
    ``gauss`` fix it, and two matrix products move it to other nodes: the target needs no O(N³) tables of its
    own.
    """

    def __init__(self, gauss: Grid, target: Grid) -> None:
        self.gauss, self.target, self.shape = gauss, target, gauss.factors.shape
        target.p = target.p_derivatives[0]
        # r / r_0 for k = 0 at the target's nodes, and its first two x-derivatives.
        scales = np.array([1, 1 / self.shape.half, 2 / self.shape.half**2])[:, None, None]
        self._tables = derivatives(gauss.factors.columns.rows(0), target.z, gauss.factors.degree + 1) * scales

    @lazy
    def _growth(self) -> tuple[Array, Array]:
        """ρ'/ρ and its derivative."""
        shape, growth, q = self.shape, self.target.growth, self.target.rho**self.shape.g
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

    def fields(self, series: Array, metric: Array, with_gradient: bool, count: int) -> list[Any]:
        """Return the values, ∂x and ∂y if wanted, and Σ ``metric``_ij ∂_i ∂_j, over (function, x, t).

        The derivatives are those of the first ``count`` functions.
        """
        if np.iscomplexobj(series):
            real, imaginary = (
                self.fields(part, metric, with_gradient, count) for part in (series.real, series.imag)
            )
            return [a if a is None else a + 1j * b for a, b in zip(real, imaginary, strict=True)]
        target, (g, g_slope), rho, t = self.target, self._growth, self.target.rho, self.target.t
        (ks, odd, fitted), (xx, xy, _, yy) = self._fitted(series), metric.ravel().tolist()
        every = (fitted @ self._tables[0]).reshape(-1, series.shape[1], rho.size)
        fitted = fitted.reshape(len(every), series.shape[1], -1)[:, :count].reshape(-1, fitted.shape[1])
        # The factors in x of the second derivatives, for one product with their factors in t.
        along = np.empty((3 + (not self.shape.conic) + 2 * bool(xy), len(every), count, rho.size))
        r, r1, r2 = every[:, :count], (fitted @ self._tables[1]).reshape(along.shape[1:]), along[0]
        np.matmul(fitted, self._tables[2], out=r2.reshape(len(fitted), -1))
        r2[odd] = rho * (r2[odd] + 2 * g * r1[odd] + (g_slope + g * g) * r[odd])
        r1[odd] = rho * (r1[odd] + g * r[odd])
        every[odd] *= rho

        # With t = y/ρ, ∂x is ∂x at fixed t less (ρ'/ρ) t ∂t, and ∂y is ∂t/ρ.
        p, p1, p2 = target.p_derivatives[:, ks]
        across, turning, bending = [xx * p, xx * t * p1, p2], g * g - g_slope, yy / rho**2
        if self.shape.conic:
            # By Legendre's equation, t² p'' = p'' - 2t p' + k(k + 1) p.
            k = np.arange(target.factors.degree + 1.0)[ks, None, None]
            r2 += k * (k + 1) * (g * g) * r
            turning, bending = turning - 2 * g * g, bending + xx * g * g
        else:
            np.multiply(xx * g * g, r, out=along[3])
            across.append(t * t * p2)
        np.subtract(turning * r, 2 * g * r1, out=along[1])
        np.multiply(bending, r, out=along[2])
        if xy:
            along[-2], along[-1] = 2 * xy / rho * (r1 - g * r), -2 * xy * g / rho * r
            across += [p1, t * p2]
        dx, dy = (
            (combine(r1, p) - combine(g * r, t * p1), combine(r / rho, p1)) if with_gradient else (None, None)
        )
        return [
            combine(every, p),
            dx,
            dy,
            combine(along.reshape(-1, count, rho.size), np.concatenate(across)),
        ]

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
