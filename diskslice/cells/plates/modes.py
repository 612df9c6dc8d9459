"""A plate's inverse for eigenmodes, and its modes."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import eigh

from diskslice.cells.factors.condensation import EPSILON
from diskslice.cells.plates.motions import motions_of
from diskslice.cells.plates.system import PlateSystem
from diskslice.cells.points import weights_of
from diskslice.core.arguments import Array
from diskslice.interface import Function, Solved
from diskslice.problem.fields import Field
from diskslice.problem.forms import Load

# Rounding in the search for modes is harmless below this share of the root of a negligible error.
_HARMLESS = 0.1
# A mode is rigid if this share of its mass moves rigidly. Of any other, none does.
_RIGID = 0.9
# Cells split a repeated eigenvalue by up to so many negligible errors, which is half the tolerance; and
# rounding by the second share.
_SPLIT, _REPEATED = 500, 1e-11


class PlateBlock:
    """The inverse on all functions. A vector holds values at the Gauss points, times √(density·weight)."""

    batched = True

    def __init__(self, factored: PlateSystem, density: Field) -> None:
        self._factored, self._space, self._unknowns = factored, factored.space, factored.unknowns
        self._weights = weights_of(self._space.points)[:, None]
        self._root = np.sqrt(density.at(self._space.points).real[:, None] * self._weights)
        self.size, self.rank = len(self._root), factored.rank

    def _solve(self, vectors: Array, enough: float = 0.0) -> Array:
        right = self._unknowns.from_tested(self._space.tested(self._root * vectors))
        return self._factored.inverse(right, enough=enough)[0]

    def _vectors(self, x: Array) -> Array:
        return self._root * self._space.values(self._unknowns.to_space(x))

    def inverse(self, vectors: Array, quickly: bool = False) -> Array:
        # `modes` squares the error. Beside a shift within the spectrum, most of it lies along the modes.
        enough = (
            _HARMLESS * (self._factored.negligible + EPSILON) ** 0.5 if self._factored.definite else np.inf
        )
        return self._vectors(self._solve(vectors, enough if quickly else 0.0))

    def vector(self, data: Field) -> Array:
        return self._root[:, 0] * data.on(self._space.points)

    def functions(self, vectors: Array) -> Sequence[Function]:
        return [self._factored.solved(own, Load()).function for own in self._solve(vectors).T]

    def modes(self, inverses: Array, vectors: Array) -> Sequence[tuple[float, Solved]]:
        """The eigenvalues are taken anew from the curvatures, which squares the rounding in the factors."""
        factored, x = self._factored, self._solve(vectors) / inverses
        vectors = self._vectors(x)
        curvatures = np.concatenate([own.reshape(-1, x.shape[1]) for own in factored.curvatures(x)])
        turn = eigh(curvatures.T @ curvatures, vectors.T @ vectors)[1]
        energies = np.where(self._rigid(vectors @ turn), 0, ((curvatures @ turn) ** 2).sum(axis=0))
        turn = turn @ self._symmetric(energies, vectors @ turn)
        # The reaction is the density times the shift.
        shift = np.sum(factored.reaction * self._weights[:, 0]) / np.sum(self._root**2)
        modes = (factored.solved(own, Load()) for own in (x @ turn).T)
        return list(zip((energies - shift).tolist(), modes, strict=True))

    def _symmetric(self, values: Array, vectors: Array) -> Array:
        """Return the turn that makes the modes of a repeated eigenvalue even or odd in x and y."""
        points, turn = self._space.points, np.eye(len(values))
        x, y = (own - np.average(own, weights=self._root[:, 0] ** 2) for own in (points.x, points.y))
        # Any even function would do that tells such modes apart.
        even = np.cosh(4 * x / np.abs(x).max()) + np.cosh(3 * y / np.abs(y).max())
        apart = np.diff(values) > max(_SPLIT * self._factored.negligible, _REPEATED) * values[1:]
        for cluster in np.split(np.arange(len(values)), np.flatnonzero(apart) + 1):
            own = vectors[:, cluster]
            turn[cluster[:, None], cluster] = np.linalg.eigh((own.T * even) @ own)[1]
        return turn

    def _rigid(self, vectors: Array) -> Array:
        """Return whether each mode is a rigid motion, which curved cells hold only to their own accuracy."""
        mesh, points = self._space.mesh, self._space.points
        share = np.zeros(vectors.shape[1])
        for motion in motions_of(mesh.roots, self._factored.form):
            own = mesh.roots.piece[mesh.root[points.places()[0]]] == motion.piece
            z = (points.x + 1j * points.y)[own] - mesh.roots.origin
            span = np.linalg.qr(self._root[own] * np.transpose(motion.shapes(z)))[0]
            share += ((span.T @ vectors[own]) ** 2).sum(axis=0)
        return share > _RIGID
