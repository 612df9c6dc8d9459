"""An operator of second order on a space: its factors, its solves and its inverse for eigenmodes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from diskslice.cells.assembly import Coefficients, right_side, sampled, terms_of, vanishes
from diskslice.cells.boundary import Boundary, Fit
from diskslice.cells.cost import require_room
from diskslice.cells.factors.condensation import EPSILON, Condensation, Local
from diskslice.cells.function import CellFunction, CellStack
from diskslice.cells.matrices import matrices
from diskslice.cells.points import weights_of
from diskslice.cells.space import Space
from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.interface import Solved
from diskslice.problem.fields import Field
from diskslice.problem.forms import Elliptic, Load

# The rounding in sums over a cell's functions, relative to the solution.
_LEAST_ROUNDING = 20 * EPSILON
_NO_LOAD = Load()


class CellSolved:
    """One solve. ``rough`` and ``rounding`` are given as functions, and found when they are read."""

    def __init__(
        self,
        function: CellFunction,
        rough: Callable[[], Sequence[str]],
        rounding: Callable[[], float],
        imbalance: tuple[complex, float] = (0.0, 0.0),
    ) -> None:
        self.function, self.unknowns, self.imbalance = function, function.space.size, imbalance
        self._rough, self._rounding = rough, rounding

    @lazy
    def rough(self) -> Sequence[str]:
        return self._rough()

    @lazy
    def rounding(self) -> float:
        return self._rounding()


class _Edges(NamedTuple):
    """The ``fields`` of a load's edges: their samples where u is not held, and what they give a solve."""

    fields: Mapping[str, Field]
    natural: Array
    # Over (shared unknown, column), or None for zero: the right side, and the fixed unknowns.
    flux: Array | None
    values: Array | None


class CellFactored:
    """A form on a space. ``rough`` names the terms, of it or of a load, that the space cannot follow."""

    def __init__(self, space: Space, form: Elliptic, rough: Callable[[Load], Sequence[str]]) -> None:
        self.space, self.form, self.rough = space, form, rough
        # The edges of the latest load, which the next often shares; and whether any was for a stack.
        self._edges: _Edges | None = None
        self._stacked = False

    @lazy
    def boundary(self) -> Boundary:
        return Boundary.of(self.space, self.form.domain.edges)

    @lazy
    def _dirichlet(self) -> Array:
        return ~self.boundary.among(self.form.robin)

    @lazy
    def _coefficients(self) -> Coefficients:
        return Coefficients(self.form, self.space.points)

    @lazy
    def _robin(self) -> Array:
        return self.boundary.sample(self.form.robin)

    @lazy
    def definite(self) -> bool:
        at = self._coefficients
        signs = at.real and np.isrealobj(self._robin) and np.max(at.reaction) <= 0 and self._robin.min() >= 0
        return bool(signs and vanishes(*at.drift))

    @lazy
    def _floating(self) -> "_Floating | None":
        """The separate pieces on which a constant solves the equation, if there are any."""
        mesh, at = self.space.mesh, self._coefficients
        holding = self._dirichlet | self._robin.any(axis=1)
        if holding.all():
            return None
        piece = mesh.roots.piece[mesh.root]
        floats = np.ones(piece.max() + 1, bool)
        floats[piece[self.boundary.cells[holding]]] = False
        if floats.any():
            of_points = piece[self.space.points.places()[0]]
            for samples in (at.reaction, *at.drift):
                floats[of_points[np.broadcast_to(samples != 0, of_points.shape)]] = False
        return _Floating(self.space, floats) if floats.any() else None

    def _cells(self) -> Iterator[Local]:
        for i, (element, _, index, sign) in enumerate(self.space.batches):
            found = matrices(element, terms_of(self._coefficients, self.space, i), self.form.symmetric)
            yield Local(index, sign, element.outer, found)
        boundary, sides = self.boundary, self._robin.any(axis=1)
        if sides.any():
            masses = boundary.masses(self._robin, sides)
            yield Local(boundary.index[sides], boundary.sign[sides], masses.shape[1], masses)

    @lazy
    def system(self) -> Condensation:
        require_room(self.space, self._coefficients.real)
        fixed = self.boundary.unknowns(self._dirichlet)
        if self._floating is not None:
            fixed[self._floating.pins] = True
        system = Condensation(self._cells(), fixed, self.form.symmetric, self.definite, self._stacked)
        self.__dict__.pop("_coefficients", None)
        return system

    def release(self) -> None:
        """Drop the factors until they are next needed."""
        self.__dict__.pop("system", None)

    @property
    def rank(self) -> int:
        """The number of unknowns that no edge fixes."""
        return self.space.size - int(self.boundary.unknowns(self._dirichlet).sum())

    @lazy
    def _fit(self) -> Fit:
        return Fit(self.boundary, self._dirichlet)

    def solve(self, load: Load) -> CellSolved:
        edges = self._read(load.edges)
        vectors, added = self._solve(load, edges)
        if self._floating is None:
            return self.solved(vectors[:, 0], load)
        imbalance = self._floating.worst(added[:, 0], load, self.boundary, edges.natural)
        return self.solved(vectors[:, 0], load, imbalance)

    def solve_stack(self, load: Load) -> tuple[CellStack, CellSolved]:
        self._stacked = True
        vectors = self._solve(load, self._read(load.edges))[0]
        return CellStack(self.form.domain, self.space, vectors), self.solved(vectors[:, -1], _NO_LOAD)

    def _read(self, fields: Mapping[str, Field]) -> _Edges:
        if self._edges is not None and self._edges.fields == fields:
            return self._edges
        given, shared = self.boundary.sample(fields), self.space.shared
        natural = np.where(self._dirichlet[:, None], 0, given)
        self._edges = _Edges(
            fields,
            natural,
            self.boundary.tested(natural).reshape(shared, -1) if natural.any() else None,
            self._fit(given).reshape(shared, -1) if given[..., self._dirichlet, :].any() else None,
        )
        return self._edges

    def _solve(self, load: Load, edges: _Edges) -> tuple[Array, Array]:
        right = right_side(self.space, load).reshape(self.space.size, -1)
        if edges.flux is not None:
            right = right.astype(np.result_type(right, edges.flux), copy=False)
            right[: self.space.shared] += edges.flux
        return self.inverse(right, edges.values)

    def inverse(self, right: Array, values: Array | None = None) -> tuple[Array, Array]:
        """Solve for right sides over (unknown, column). Also return what each floating source gains."""
        vectors, condensed = self.system.solve(right, values)
        if self._floating is None:
            return vectors, np.zeros((0, right.shape[1]))
        return self._floating.balanced(self.system, vectors, condensed)

    def solved(self, vector: Array, load: Load, imbalance: tuple[complex, float] = (0.0, 0.0)) -> CellSolved:
        def rounding() -> float:
            shared = vector[: self.space.shared]
            return max(self.system.rounding(shared), _LEAST_ROUNDING * float(np.abs(shared).max()))

        function = CellFunction(self.form.domain, self.space, vector)
        return CellSolved(function, lambda: self.rough(load), rounding, imbalance)

    def blocks(self, density: Field, used_only: bool = False) -> Sequence["CellBlock"]:
        return [CellBlock(self, density)]


class _Floating:
    """The separate pieces that ``floats`` marks. Each is held at a vertex, and its source is balanced."""

    def __init__(self, space: Space, floats: Array) -> None:
        mesh = self.mesh = space.mesh
        self.space, self.pieces = space, np.flatnonzero(floats)
        # Each cell's, point's and unknown's place in ``pieces``. The others have one more, which adds
        # nothing.
        self.of_cell = np.where(floats, np.cumsum(floats) - 1, len(self.pieces))[mesh.roots.piece[mesh.root]]
        self.of_point = self.of_cell[space.points.places()[0]]
        self.of_unknown = np.empty(space.size, int)
        for batch in space.batches:
            used = batch.sign != 0
            self.of_unknown[batch.unknowns[used]] = self.of_cell[batch.cells].repeat(used.sum(axis=1))
        # A vertex of the largest cell: one deep in a corner would hold the piece only weakly.
        by_size = np.argsort(-mesh.extents[1])
        largest = by_size[np.unique(self.of_cell[by_size], return_index=True)[1]]
        self.pins = mesh.vertices[largest[: len(self.pieces)], 1]
        self.masses = space.tested(weights_of(space.points)[:, None])
        self.areas = self._sums(self.of_point, weights_of(space.points))
        self._unit: tuple[Array, Array] | None = None

    def _sums(self, piece: Array, values: Array) -> Array:
        sums = np.zeros((len(self.pieces) + 1, *values.shape[1:]), values.dtype)
        np.add.at(sums, piece, values)
        return sums[:-1]

    def _spread(self, values: Array, unknowns: int) -> Array:
        return np.vstack([values, 0 * values[:1]])[self.of_unknown[:unknowns]]

    def _held(self, system: Condensation, vectors: Array, condensed: Array) -> Array:
        """Return the forces that hold the pins."""
        return (condensed - system.skeleton.apply(vectors[: system.shared]))[self.pins]

    def balanced(self, system: Condensation, vectors: Array, condensed: Array) -> tuple[Array, Array]:
        """Add the constant source that frees each pin, and take out the means. Return that source too."""
        if self._unit is None:
            unit = system.solve(-self.masses)
            self._unit = unit[0], self._held(system, *unit)
        added = -self._held(system, vectors, condensed) / self._unit[1]
        vectors = vectors + self._unit[0] * self._spread(added, self.space.size)
        means = self._sums(self.of_unknown, self.masses * vectors) / self.areas[:, None]
        vectors[: self.mesh.vertex_count] -= self._spread(means, self.mesh.vertex_count)
        return vectors, added

    def worst(self, added: Array, load: Load, boundary: Boundary, given: Array) -> tuple[complex, float]:
        """Return the constant that is largest beside the mean size of its piece's data, and that size."""
        points = self.space.points
        inside = self._sums(self.of_point, np.abs(sampled(load.source, points)) * weights_of(points))
        around = (np.abs(given) * weights_of(boundary.points)).sum(axis=1)
        sizes = (inside + self._sums(self.of_cell[boundary.cells], around)) / self.areas
        i = (np.abs(added) / np.where(sizes > 0, sizes, np.inf)).argmax()
        return added[i].item(), float(sizes[i])


class CellBlock:
    """The inverse on all functions. A vector holds values at the Gauss points, times √(density·weight)."""

    batched = True

    def __init__(self, factored: CellFactored, density: Field) -> None:
        self._factored, self._space = factored, factored.space
        points = self._space.points
        self._root = np.sqrt(sampled(density, points) * weights_of(points))[:, None]
        self.size, self.rank = len(self._root), factored.rank

    def _unknowns(self, vectors: Array) -> Array:
        return self._factored.inverse(self._space.tested(self._root * vectors))[0]

    def inverse(self, vectors: Array, quickly: bool = False) -> Array:
        return self._root * self._space.values(self._unknowns(vectors))

    def vector(self, data: Field) -> Array:
        return self._root[:, 0] * data.on(self._space.points)

    def functions(self, vectors: Array) -> Sequence[CellFunction]:
        domain = self._factored.form.domain
        return [CellFunction(domain, self._space, vector.copy()) for vector in self._unknowns(vectors).T]

    def modes(self, inverses: Array, vectors: Array) -> Sequence[tuple[float, Solved]]:
        unknowns = self._unknowns(vectors)
        unknowns /= np.linalg.norm(self._root * self._space.values(unknowns), axis=0) * np.sign(inverses)
        return [
            (float(1 / inverse), self._factored.solved(vector.copy(), _NO_LOAD))
            for inverse, vector in zip(inverses, unknowns.T, strict=True)
        ]
