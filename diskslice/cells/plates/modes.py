"""A plate's inverse for eigenmodes, and its modes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import eigh

from diskslice.cells.assembly import sampled
from diskslice.cells.plates.motions import motions_of
from diskslice.cells.points import weights_of
from diskslice.core.arguments import Array
from diskslice.interface import Solved
from diskslice.problem.fields import Field
from diskslice.problem.forms import Load

if TYPE_CHECKING:
    from diskslice.cells.plates.factored import PlateFactored

# The factors serve without polishing if they leave less than this share of the tolerance in a solve.
_TRUSTED = 0.1
# A mode is rigid if this share of its mass moves rigidly. Of any other, none does.
_RIGID = 0.9


class PlateBlock:
    """The inverse on all functions. A vector holds values at the Gauss points, times √(density·weight)."""

    def __init__(self, factored: "PlateFactored", density: Field) -> None:
        self._factored, self._space, self._unknowns = factored, factored.space, factored.unknowns
        self._weights = weights_of(self._space.points)[:, None]
        self._root = np.sqrt(
            np.reshape(np.real(sampled(density, self._space.points)), (-1, 1)) * self._weights
        )
        self.size, self.rank = len(self._root), factored.rank
        self._trusted = False

    def _solve(self, vectors: Array) -> Array:
        right = self._unknowns.from_tested(self._space.tested(self._root * vectors))
        if self._trusted:
            return self._factored.system.solve(right)[0]
        x, error, _ = self._factored.inverse(right)
        self._trusted = error < _TRUSTED * self._factored.tol
        return x

    def _vectors(self, x: Array) -> Array:
        return self._root * self._space.values(self._unknowns.to_space(x))

    def inverse(self, vectors: Array, quickly: bool = False) -> Array:
        return self._vectors(self._solve(vectors))

    def modes(self, inverses: Array, vectors: Array) -> Sequence[tuple[float, Solved]]:
        """The eigenvalues are taken anew from the curvatures, which squares the rounding in the factors."""
        factored, x = self._factored, self._solve(vectors) / inverses
        vectors = self._vectors(x)
        curvatures = np.concatenate([own.reshape(-1, x.shape[1]) for own in factored.curvatures(x)])
        turn = eigh(curvatures.T @ curvatures, vectors.T @ vectors)[1]
        x, vectors = x @ turn, vectors @ turn
        energies = np.where(self._rigid(vectors), 0, ((curvatures @ turn) ** 2).sum(axis=0))
        shift = np.reshape(factored.reaction, (-1, 1)) * self._weights / self._root**2
        values = energies / (vectors**2).sum(axis=0) - (shift * vectors**2).sum(axis=0) / (vectors**2).sum(
            axis=0
        )
        return [(float(value), factored.solved(own, Load())) for value, own in zip(values, x.T, strict=True)]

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
