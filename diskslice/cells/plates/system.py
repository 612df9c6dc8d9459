"""A plate's matrix on a space: its factors, and its product by way of curvatures."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from diskslice.cells.assembly import sampled, vanishes
from diskslice.cells.boundary import Boundary
from diskslice.cells.cost import require_room
from diskslice.cells.elliptic import CellSolved
from diskslice.cells.factors.condensation import EPSILON, Condensation, Local
from diskslice.cells.matrices import matrices
from diskslice.cells.plates.curvature import Curvature
from diskslice.cells.plates.function import PlateFunction, projected
from diskslice.cells.plates.likeness import likeness
from diskslice.cells.plates.polishing import polished
from diskslice.cells.plates.tables import tables_of
from diskslice.cells.plates.unknowns import Unknowns
from diskslice.cells.points import weights_of
from diskslice.cells.space import Space
from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.problem.fields import Samples
from diskslice.problem.forms import Load, Plate
from diskslice.problem.plates import require_real_rigidity

# The time and memory of a plate, over those of an equation of second order on the same cells.
EFFORT = 3.0
# The rounding in curvatures, as it shows in the solution and relative to that.
_LEAST_ROUNDING = 100 * EPSILON
# Solves lose this many times what the shared unknowns' rounding suggests. Polishing wins back half of those
# digits, and the second factor more.
_PLAIN_LOSS, _POLISHED_LOSS = 5.0, 0.01


class PlateSystem:
    """A form on a space. ``rough`` names the terms, of it or of a load, that the space cannot follow.

    Digits are won back from rounding unless the relative error that it can cause is ``negligible``.
    """

    def __init__(
        self,
        space: Space,
        form: Plate,
        rough: Callable[[Load], Sequence[str]],
        negligible: float,
    ) -> None:
        self.space, self.form, self.rough, self.negligible = space, form, rough, negligible
        # The relative error that rounding in the matrix can cause. The first solve tells.
        self._loss = 0.0
        self.unknowns, self._boundary = Unknowns(space), Boundary.of(space, form.domain.edges)
        self._supported = self._boundary.among(form.dirichlet)
        clamped = self._boundary.among(form.edges_with("clamped"))
        self._fixed = self.unknowns.fixed(self._boundary, self._supported, clamped)
        # The number of functions of the space that no edge fixes.
        self.rank = space.size - int(self._fixed[: space.shared].sum())
        self.reaction = sampled(form.reaction, space.points).real
        self.definite = bool(np.max(self.reaction) <= 0)

    @lazy
    def _rigidity(self) -> Samples:
        values = sampled(self.form.rigidity, self.space.points)
        require_real_rigidity(values)
        return values.real

    def _curvature(self, i: int, rows: Array | slice = slice(None)) -> Curvature:
        """Return the curvature on some rows of batch i."""
        (element, cells, *_), rigidity = self.space.batches[i], self._on_batch(self._rigidity, i)
        rigidity = rigidity[rows] if isinstance(rigidity, np.ndarray) else rigidity
        lengths = self.unknowns.lengths[cells[rows]]
        return Curvature(self.space.mesh, element, cells[rows], lengths, rigidity, self.form.poisson_ratio)

    @lazy
    def _curvatures(self) -> list[Curvature]:
        return [self._curvature(i) for i in range(len(self.space.batches))]

    def _on_batch(self, samples: Samples, i: int) -> Samples:
        return self.space.points.on_grid(samples, i) if isinstance(samples, np.ndarray) else samples

    def _cells(self) -> Iterator[Local]:
        for i, ((element, cells, *_), links) in enumerate(
            zip(self.space.batches, self.unknowns.links, strict=True)
        ):
            tables, sign = tables_of(element), links.sign.copy()
            models, model, scale = likeness(self.space.mesh, cells, self._on_batch(self._rigidity, i))
            found = self._curvature(i, models).matrices()[model]
            found *= scale[:, None, None]
            found = _with_plateau(found, links.step)
            if vanishes(self.reaction):
                sign[:, 0] *= links.step.any(axis=1)
            else:
                factor = self._on_batch(-self.reaction * weights_of(self.space.points), i) / element.weights
                masses = np.zeros(found.shape)
                masses[:, tables.own[:, None], tables.own] = matrices(element, {(0, 0): factor}, True)
                found += _with_plateau(masses, links.plateau)
            yield Local(links.unknowns, sign, tables.outer, found)

    @lazy
    def system(self) -> Condensation:
        require_room(self.space, True, EFFORT)
        return _PivotedCondensation(self._cells(), self._fixed, True, self.definite)

    def release(self) -> None:
        """Drop the factors until they are next needed."""
        for name in ("system", "_curvatures"):
            self.__dict__.pop(name, None)

    def curvatures(self, x: Array) -> Iterator[Array]:
        """Yield each batch's curvatures, for real unknowns over (unknown, column)."""
        for curvature, links in zip(self._curvatures, self.unknowns.links, strict=True):
            local = x[links.unknowns] * links.sign[..., None]
            corners = local[:, 1 : 1 + links.step.shape[1]]
            corners += local[:, :1] * links.step[..., None]
            # A constant has no curvature, and would only leave its rounding.
            corners -= corners[:, :1].copy()
            yield curvature.of(local)

    def _apply(self, x: Array) -> Array:
        """Return the matrix times columns, by way of their curvatures: that loses half as many digits."""
        forces = []
        for curvature, links, found in zip(
            self._curvatures, self.unknowns.links, self.curvatures(x), strict=True
        ):
            local = curvature.transposed(found)
            corners = local[:, 1 : 1 + links.step.shape[1]]
            corners[:, 0] = -corners[:, 1:].sum(axis=1)
            local[:, 0] = (corners * links.step[..., None]).sum(axis=1)
            forces.append(local.reshape(-1, x.shape[1]))
        product = self.unknowns.scatter @ np.concatenate(forces)
        if vanishes(self.reaction):
            return product
        weights = (self.reaction * weights_of(self.space.points))[:, None]
        values = self.space.values(self.unknowns.to_space(x))
        return product - self.unknowns.from_tested(self.space.tested(weights * values))

    def inverse(self, right: Array, values: Array | None = None, enough: float = 0.0) -> tuple[Array, float]:
        """Solve for real right sides over (unknown, column), where the fixed unknowns have ``values``.

        Also return about the relative error that rounding leaves. Below ``enough`` it is not polished away.
        """
        x = self.system.solve(right, values)[0]
        if not self._loss and (shared := np.abs(x[: self.system.shared]).max(axis=1)).any():
            self._loss = self.system.rounding(shared / shared.max())
        if self._loss < max(self.negligible, enough):
            return x, _PLAIN_LOSS * self._loss
        x, error = polished(lambda rest: self.system.solve(rest)[0], self._apply, right, x)
        return x, max(error, _POLISHED_LOSS * float(np.sqrt(EPSILON * self._loss)))

    @lazy
    def _saved_rigidity(self) -> Array | None:
        return projected(self.space, self._rigidity) if isinstance(self._rigidity, np.ndarray) else None

    def solved(self, x: Array, load: Load, error: float = 0.0) -> CellSolved:
        """Return the solve with the unknowns ``x``, in which rounding leaves a relative ``error``."""
        function = PlateFunction(self.form.domain, self.space, self.unknowns.heights(x), self._saved_rigidity)
        rounding = max(error, _LEAST_ROUNDING) * float(np.abs(function.vector).max())
        rough = self.rough
        return CellSolved(function, lambda: rough(load), lambda: rounding)


class _PivotedCondensation(Condensation):
    """A plate's interiors are too ill-conditioned for products with inverses that are made by halves."""

    def _eliminate(self, matrices: Array, outer: int, symmetric: bool, definite: bool) -> tuple[Array, Array]:
        inner = matrices[:, outer:, outer:]
        count = inner.shape[1]
        right = np.concatenate(
            [np.broadcast_to(np.eye(count), inner.shape), matrices[:, outer:, :outer]], axis=2
        )
        found = np.linalg.solve(inner, right)
        if not definite:
            self._growth = max(self._growth, float(np.abs(found[..., count:]).max()))
        return found[..., :count], found[..., count:]


def _with_plateau(matrices: Array, values: Array) -> Array:
    """Fill in the first row and column, for the function with ``values`` at the corners of each cell."""
    corners = slice(1, 1 + values.shape[1])
    matrices[:, 0] = (values[:, None] @ matrices[:, corners])[:, 0]
    matrices[:, :, 0] = (matrices[:, :, corners] @ values[..., None])[..., 0]
    return matrices
