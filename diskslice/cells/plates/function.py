"""A plate's deflection on cells, with the rigidity that its moments need."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from diskslice.cells.evaluation import Series
from diskslice.cells.function import CellFunction, function_from_record
from diskslice.cells.plates.unknowns import raised_vertices
from diskslice.cells.points import weights_of
from diskslice.cells.space import Space
from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.domain import Domain
from diskslice.interface import Function, Record
from diskslice.problem.fields import ZERO
from diskslice.problem.forms import Form, Load, Plate
from diskslice.problem.points import Points


class PlateFunction(CellFunction):
    """The function with the unknowns ``heights``, in which each plateau's vertices count from its centre.

    Those keep the digits that derivatives need in deep layers. A rigidity that varies is kept as
    ``rigidities``, in the form that `projected` gives.
    """

    def __init__(self, domain: Domain, space: Space, heights: Array, rigidities: Array | None) -> None:
        vector, (raised, centres) = heights.copy(), raised_vertices(space.mesh)
        vector[raised] += vector[centres]
        super().__init__(domain, space, vector)
        self.heights, self.rigidities = heights, rigidities

    def __reduce__(self) -> tuple[Any, ...]:
        return plate_from_record, (self.domain, *self.record())

    @lazy
    def _shape(self) -> Series:
        """The function less a constant on each plateau."""
        mesh, local = self.space.mesh, []
        for _, cells, index, sign in self.space.batches:
            centre = mesh.centre[cells, None]
            inner = (centre >= 0) & (mesh.layer[cells, None] > 0)
            local.append(sign * np.where(inner, self.heights[index] * (index != centre), self.vector[index]))
        return _ByCell(self.space, np.concatenate([own.ravel() for own in local]))

    @lazy
    def _rigidity(self) -> Series:
        assert self.rigidities is not None
        return _ByCell(self.space, self.rigidities)

    def on(self, points: Points, derivatives: int = 0) -> Sequence[Array]:
        values = super().on(points)
        return [*values, *self._shape.on(points, derivatives)[1:]] if derivatives else values

    def rigidity(self, points: Points) -> Array:
        return self._rigidity.on(points, 0)[0]

    def combined(self, factors: Sequence[complex], others: Sequence[Function] = ()) -> "PlateFunction":
        heights = factors[0] * self.heights
        for factor, other in zip(factors[1:], others, strict=True):
            assert isinstance(other, PlateFunction)
            heights = heights + factor * other.heights
        return PlateFunction(self.domain, self.space, heights, self.rigidities)

    def real(self) -> "PlateFunction":
        return PlateFunction(self.domain, self.space, self.heights.real.copy(), self.rigidities)

    def fluxes(self, form: Form, load: Load) -> Mapping[str, complex]:
        """Return ∫ ∂u/∂n over each edge, which on a clamped one is given."""
        assert isinstance(form, Plate)
        clamped, fluxes = set(form.edges_with("clamped")), {}
        for edge in self.domain.edges:
            rule = self.quadrature(edge)
            assert rule.normal is not None
            if edge in clamped:
                slope = load.slopes.get(edge, ZERO).on(rule)
            else:
                _, u_x, u_y = self.on(rule, 1)
                slope = u_x * rule.normal[0] + u_y * rule.normal[1]
            fluxes[edge] = (slope * weights_of(rule)).sum().item()
        return fluxes

    def record(self) -> Record:
        attrs, arrays = super().record()
        arrays["heights"] = self.heights[: self.space.mesh.vertex_count]
        return attrs, arrays if self.rigidities is None else {**arrays, "rigidities": self.rigidities}


def plate_from_record(domain: Domain, attrs: Mapping[str, Any], arrays: Mapping[str, Array]) -> PlateFunction:
    """Return the function whose `record` this is."""
    plain = function_from_record(domain, attrs, arrays)
    heights = np.concatenate([arrays["heights"], plain.vector[plain.space.mesh.vertex_count :]])
    return PlateFunction(domain, plain.space, heights, arrays.get("rigidities"))


class _ByCell(Series):
    """A function that may jump between cells. Its vector holds each cell's factors in turn."""

    _of_space = False

    def _local(self, i: int) -> Array:
        batches = self.space.batches
        start = sum(batch.sign.size for batch in batches[:i])
        return self.vector[start : start + batches[i].sign.size].reshape(batches[i].sign.shape).copy()


def projected(space: Space, samples: Array) -> Array:
    """Return the factors of each cell's functions, in turn, that fit samples at the space's points."""
    local = []
    for i, (element, *_) in enumerate(space.batches):
        values, root = space.points.on_grid(samples, i), np.sqrt(element.weights)[:, None]
        # With a constant taken out, a rigidity that goes by part is kept exactly.
        factors = np.linalg.lstsq(root * element.tables[0].T, root * (values - values[:, :1]).T)[0].T
        factors[:, : element.corners] += values[:, :1]
        local.append(factors.ravel())
    return np.concatenate(local)
