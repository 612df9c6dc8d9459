"""The Radau IIA schemes: collocation of order 2s - 1 at s stages, which is L-stable.

See Hairer and Wanner, Solving Ordinary Differential Equations II, sections IV.5 and IV.8.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import schur
from scipy.special import eval_legendre

from diskslice.core.arguments import Array

# By trial, this share of the geometric mean of the eigenvalues' sizes.
_BELOW_MEAN = 0.9


class Radau:
    """The scheme for a step from 0 to 1. The slopes at its ``nodes`` are ``derivative`` @ (stages - start).

    ``basis`` makes that matrix ``triangular``, so the stages are found by one solve for each eigenvalue in
    turn. Eigenvectors would part them altogether, but lose a digit for every two stages. A complex eigenvalue
    is followed by its conjugate, to which it is not coupled.
    """

    def __init__(self, stages: int) -> None:
        self.stages = stages
        self.nodes = np.append(legendre.legroots([0] * (stages - 1) + [-1, 1])[:-1] + 1, 2) / 2
        # From the stages to the Legendre series of the polynomial through them.
        self.series = np.linalg.inv(legendre.legvander(2 * self.nodes - 1, stages - 1))
        self._derived = legendre.legder(np.eye(stages), scl=2)
        points = np.append(0.0, self.nodes)
        gaps = points[:, None] - points + np.eye(stages + 1)
        slopes = gaps.prod(axis=1)[:, None] / gaps.prod(axis=1) / gaps
        self.derivative = (slopes - np.diag(slopes.sum(axis=1)))[1:, 1:]
        blocks, rotation = schur(self.derivative)
        pairs = np.eye(stages, dtype=complex)
        self.conjugates = np.flatnonzero(np.diag(blocks, -1)) + 1
        for i in self.conjugates:
            pair = slice(i - 1, i + 1)
            pairs[pair, pair] = np.linalg.eig(blocks[pair, pair])[1]
        self.basis, self.inverse = rotation @ pairs, np.linalg.inv(pairs) @ rotation.T
        self.triangular = np.triu(np.linalg.solve(pairs, blocks @ pairs))
        self.triangular[self.conjugates - 1, self.conjugates] = 0
        # The one real number that stands best for all of the eigenvalues.
        self.typical = _BELOW_MEAN * float(np.exp(np.log(np.abs(np.diag(self.triangular))).mean()))

    def slopes(self, changes: Array, length: float, factor: Array | complex = 1.0) -> Array:
        """Return ``factor`` times the slopes at the stages, from the changes since the step's start."""
        if isinstance(factor, np.ndarray):
            return factor * self.slopes(changes, length)
        flat = self.derivative * (factor / length) @ changes.reshape(self.stages, -1)
        return np.asarray(flat).reshape(changes.shape)

    def rates(self, stages: Array, start: Sequence[Array], length: float) -> list[Array]:
        """Return u, u_t and perhaps u_tt at the stages, from u there and all but the last at the start."""
        found = [stages]
        for before in start:
            found.append(self.slopes(found[-1] - before, length))
        return found

    def weights(self, places: Array, derivative: int = 0, terms: int | None = None) -> Array:
        """Return the matrix from the stages to their polynomial, or its first ``terms``, at some places."""
        orders = np.arange(self.stages)
        values = eval_legendre(orders, 2 * places[:, None] - 1)
        for _ in range(derivative):
            values = values[:, :-1] @ self._derived
        return np.asarray(values[:, :terms] @ self.series[:terms])

    def continuing(self, places: Array) -> list[Array]:
        """Return the `weights` for one degree more, through the start: of the stages, and of those before."""
        of_start = np.prod(1 - places[:, None] / self.nodes, axis=1, keepdims=True)
        weights = self.weights(np.append(places, 0))
        return [weights[:-1] - of_start * weights[-1], of_start * (self.nodes == 1)]


@cache
def radau(stages: int) -> Radau:
    return Radau(stages)
