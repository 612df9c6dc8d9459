"""The inverse on one class of symmetry, and its modes with and without corner functions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diskslice.core.arguments import Array
from diskslice.linalg.eigen import largest
from diskslice.problem.fields import ZERO, Field
from diskslice.spectral.bases.layout import block_norms
from diskslice.spectral.corners.coordinates import corners_of
from diskslice.spectral.equation import ShiftedLoad
from diskslice.spectral.expansion import Expansion
from diskslice.spectral.resolution import Resolution
from diskslice.spectral.rules import graded_grid, grading_step
from diskslice.spectral.sampling import sample
from diskslice.spectral.solved import Findings, SpectralSolved
from diskslice.spectral.symmetry import Share, SymmetryClass

# A mode of norm one whose last coefficients are below this has no use for corner functions.
_RESOLVED = 1e-12
# The rounding in a Rayleigh quotient, relative to its terms.
_QUOTIENT_ROUNDING = 1e-11
# A mode's sign is that of its first coefficient above this share of the largest.
_SIGNIFICANT = 0.1


class SpectralBlock:
    """A vector is a series of this class; or, if the density varies, weighted values on the grid."""

    def __init__(
        self, resolution: Resolution, own: SymmetryClass, density: Field, findings: Findings
    ) -> None:
        self._findings = findings
        self._resolution, self._class, self._density = resolution, own, density
        self._root = np.sqrt(resolution.expanded(density).samples)
        self._rows = np.flatnonzero(resolution.restrict(np.ones(resolution.plain.k.size), own.space.parity))
        self.size = self._root.size if self._root.ndim else self._rows.size
        self.rank = own.space.size

    def _sources(self, vectors: Array) -> Array:
        """Return the series of density·u for the functions u that vectors stand for."""
        grid = self._resolution.grid
        if self._root.ndim:
            values = vectors.T.reshape(-1, *self._root.shape) * (self._root / np.sqrt(grid.weights))
            return grid.analyze(values, self._class.space.parity)
        series = np.zeros((grid.factors.k.size, vectors.shape[1]), vectors.dtype)
        series[self._rows] = self._root * vectors
        return series

    def _vectors(self, series: Array) -> Array:
        grid = self._resolution.grid
        if self._root.ndim:
            return (grid.synthesize(series) * (self._root * np.sqrt(grid.weights))).reshape(-1, self.size).T
        return self._root * series[self._rows]

    def _solve(self, vectors: Array, quickly: bool) -> Share:
        sources = self._sources(vectors if self._resolution.level == 2 else -vectors)
        return (self._class.solve_plainly if quickly else self._class.solve)(sources, {})

    def inverse(self, vectors: Array, quickly: bool = False) -> Array:
        image = self._vectors(self._solve(vectors, quickly).series())
        # A real coefficient may be given as a complex number.
        return image if image.imag.any() else image.real

    def modes(self, inverses: Array, vectors: Array) -> Sequence[tuple[float, SpectralSolved]]:
        """Rayleigh quotients bound eigenvalues from above.

        So modes with corner functions replace the plain ones only if their quotients are no higher, and
        corner functions can neither spoil an eigenvalue nor add one.
        """
        order = np.argsort(1 / inverses)
        values, vectors = 1 / inverses[order], vectors[:, order]
        if self._class.terms and max(map(_tail, self._sources(vectors).T)) > _RESOLVED:
            _, enriched = largest(self.inverse, self.size, len(values), self.rank)
            modes = [self._mode(vector, quickly=False) for vector in enriched.T]
            pairs = sorted(
                ((self._quotient(mode.function), mode) for mode in modes), key=lambda pair: pair[0]
            )
            reaction = np.abs(self._class.system.reaction.samples / self._root**2).max()
            bounds = values + _QUOTIENT_ROUNDING * (np.abs(values) + reaction)
            if all(pair[0] <= bound for pair, bound in zip(pairs, bounds, strict=True)):
                return [(min(pair[0], value), pair[1]) for pair, value in zip(pairs, values, strict=True)]
        return [(value, self._mode(v, quickly=True)) for value, v in zip(values, vectors.T, strict=True)]

    def _mode(self, vector: Array, quickly: bool) -> SpectralSolved:
        """Return a mode of norm one, whose first large coefficient is positive."""
        share, resolution = self._solve(vector[:, None], quickly), self._resolution
        series = share.series()[:, 0].real
        sign = np.sign(series[np.argmax(np.abs(series) > _SIGNIFICANT * np.abs(series).max())])
        load = ShiftedLoad(ZERO, {}, self._class.space.free, 0.0)
        solved = SpectralSolved(resolution, {self._class: share}, load, float, self._findings)
        if share.terms:
            rule = solved.function.quadrature()
            norm = np.sqrt((self._density.on(rule) * solved.function.on(rule)[0] ** 2 * rule.weights).sum())
        else:
            norm = np.linalg.norm(self._vectors(series[:, None])) * resolution.chart.jacobian**0.5
        solved.function = solved.function.combined([sign / norm])
        return solved

    def _quotient(self, mode: Expansion) -> float:
        """Return the form on a mode, over the integral of density·u²."""
        system, chart = self._class.system, self._resolution.chart
        step, half = 0.6 * grading_step(corners_of(chart, ())), system.space.parity is not None
        grid = graded_grid(replace(mode.plain, degree=mode.plain.degree + 8), step, 1e-14, half)
        u, ux, uy = mode.on_grid(grid.along, grid.across, 1)
        equation = system.equation
        a, c, density = (
            sample(f, chart, grid) for f in (equation.diffusion, equation.reaction, self._density)
        )
        energy = (grid.weights * (a * (ux * ux + uy * uy) - c * u * u)).sum()
        for edge in system.edges.values():
            if np.any(edge.r):
                trace = mode.on_grid(edge.rule.grid.along, edge.rule.grid.across)[0].ravel()
                energy += (edge.r * edge.rule.weights) @ trace**2
        return float(energy / (grid.weights * density * u * u).sum())


def _tail(series: Array) -> float:
    norms = block_norms(series)
    return float(norms[-4:].max() / np.linalg.norm(norms))
