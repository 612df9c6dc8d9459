"""The inverse on one class of symmetry, and its modes with and without corner functions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.chart import apply
from diskslice.linalg.eigen import largest
from diskslice.polynomials.graded import Rule
from diskslice.problem.fields import ZERO, Field
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.layout import block_norms
from diskslice.spectral.corners.coordinates import Place, corners_of
from diskslice.spectral.corners.grading import grading_step
from diskslice.spectral.corners.singular import add_alike_on_grid
from diskslice.spectral.equation import ShiftedLoad
from diskslice.spectral.expansion import Expansion
from diskslice.spectral.resolution import Resolution
from diskslice.spectral.rules import graded_grid
from diskslice.spectral.sampling import sample
from diskslice.spectral.solved import Findings, SpectralSolved
from diskslice.spectral.symmetry import Share, SymmetryClass

# A mode of norm one whose last coefficients are below this has no use for corner functions.
_RESOLVED = 1e-12
# The rounding in a Rayleigh quotient, relative to its terms.
_QUOTIENT_ROUNDING = 1e-11
# A mode's sign is that of its first coefficient above this share of the largest.
_SIGNIFICANT = 0.1
# The values of all modes that are worked on at a time.
_VALUES = 1_000_000
# The step and the depth of a rule that integrates products of slopes to rounding.
_STEP_SHARE, _DEPTH = 0.6, 1e-14


class SpectralBlock:
    """A vector is a series of this class; or, if the density varies, weighted values on the grid."""

    batched = False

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

    def vector(self, data: Field) -> Array:
        expanded = self._resolution.expanded(data)
        if self._root.ndim:
            return (expanded.samples * self._root * np.sqrt(self._resolution.grid.weights)).ravel()
        return self._root * expanded.series[self._rows]

    def functions(self, vectors: Array) -> Sequence[Expansion]:
        load = ShiftedLoad(ZERO, {}, self._class.space.free, 0.0)
        shares = ({self._class: self._solve(vector[:, None], quickly=False)} for vector in vectors.T)
        return [SpectralSolved(self._resolution, own, load, float, self._findings).function for own in shares]

    def modes(self, inverses: Array, vectors: Array) -> Sequence[tuple[float, SpectralSolved]]:
        """Rayleigh quotients bound eigenvalues from above.

        So modes with corner functions replace the plain ones only if their quotients are no higher, and
        corner functions can neither spoil an eigenvalue nor add one.
        """
        order = np.argsort(1 / inverses)
        values, vectors = 1 / inverses[order], vectors[:, order]
        if self._class.terms and max(map(_tail, self._sources(vectors).T)) > _RESOLVED:
            _, enriched = largest(self.inverse, self.size, len(values), self.rank)
            modes = self._modes(enriched, quickly=False)
            energies, squares = self._integrals([mode.function for mode in modes])
            for mode, square in zip(modes, squares, strict=True):
                mode.function = mode.function.combined([square**-0.5])
            pairs = sorted(zip((energies / squares).tolist(), modes, strict=True), key=lambda pair: pair[0])
            reaction = np.abs(self._class.system.reaction.samples / self._root**2).max()
            bounds = values + _QUOTIENT_ROUNDING * (np.abs(values) + reaction)
            if all(pair[0] <= bound for pair, bound in zip(pairs, bounds, strict=True)):
                return [(min(pair[0], value), pair[1]) for pair, value in zip(pairs, values, strict=True)]
        return list(zip(values.tolist(), self._modes(vectors, quickly=True), strict=True))

    def _modes(self, vectors: Array, quickly: bool) -> list[SpectralSolved]:
        """Return modes whose series have norm one, and whose first large coefficients are positive."""
        resolution, share = self._resolution, self._solve(vectors, quickly)
        series = share.series().real
        first = np.argmax(np.abs(series) > _SIGNIFICANT * np.abs(series).max(axis=0), axis=0)
        norms = np.linalg.norm(self._vectors(series), axis=0) * resolution.chart.jacobian**0.5
        scales = np.sign(series[first, np.arange(first.size)]) / norms
        u, c = share.u.real * scales, share.c.real * scales
        load = ShiftedLoad(ZERO, {}, self._class.space.free, 0.0)
        shares = (
            self._class.polynomial(u[:, [i]])._replace(terms=share.terms, c=c[:, [i]])
            for i in range(first.size)
        )
        return [SpectralSolved(resolution, {self._class: own}, load, float, self._findings) for own in shares]

    def _integrals(self, modes: Sequence[Expansion]) -> tuple[Array, Array]:
        """Return the form on each mode, and its ∫ density·u², by a rule that is graded toward the corners."""
        system, chart, plain = self._class.system, self._resolution.chart, modes[0].plain
        step, half = _STEP_SHARE * grading_step(corners_of(chart, ())), system.space.parity is not None
        whole = graded_grid(replace(plain, degree=plain.degree + 8), step, _DEPTH, half)
        series, totals = np.transpose([mode.series for mode in modes]), np.zeros((2, len(modes)))
        fields = system.equation.diffusion, system.equation.reaction, self._density
        rows = max(1, _VALUES // len(modes) // whole.t.size)
        for start in range(0, whole.z.size, rows):
            grid = Grid(plain, Rule(*(part[start : start + rows] for part in whole.along)), whole.across)
            a, c, density = (grid.weights * sample(field, chart, grid) for field in fields)
            jets = np.stack([grid.synthesize(series), *apply(chart.frame, *grid.gradient(series))], 1)
            add_alike_on_grid(
                [mode.singular for mode in modes if mode.singular], jets, Place.on(chart, grid, 1)
            )
            u, ux, uy = jets.swapaxes(0, 1)
            totals += np.real([a * (ux * ux + uy * uy) - c * u * u, density * u * u]).sum(axis=(2, 3))
        for edge in system.edges.values():
            for i, mode in enumerate(modes if np.any(edge.r) else ()):
                trace = mode.on_grid(edge.rule.grid.along, edge.rule.grid.across)[0].ravel()
                totals[0, i] += ((edge.r * edge.rule.weights) @ trace**2).real
        return chart.jacobian * totals[0], chart.jacobian * totals[1]


def _tail(series: Array) -> float:
    norms = block_norms(series)
    return float(norms[-4:].max() / np.linalg.norm(norms))
