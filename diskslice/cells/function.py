"""A function on cells: its values and derivatives anywhere, and its record."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from diskslice.cells.boundary import Boundary
from diskslice.cells.element import lobatto
from diskslice.cells.evaluation import Series
from diskslice.cells.fluxes import fluxes
from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.mesh.forest import Forest
from diskslice.cells.mesh.roots import Roots
from diskslice.cells.points import Grid, GridPoints, weights_of
from diskslice.cells.space import Space
from diskslice.cells.tiling import CellTiling
from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.core.lazy import lazy
from diskslice.geometry.domain import Domain
from diskslice.interface import Function, MethodName, Record, Stack
from diskslice.problem.forms import Elliptic, Form, Load
from diskslice.problem.points import Points

# Raise this when the basis or the order of the unknowns changes, and keep reading the older layouts.
_LAYOUT = 1
# Default patches have this many steps across the region, and about this many points at most.
_PATCH_STEPS, _PATCH_POINTS = 64, 5e5
_ROOT_ARRAYS = [field.name for field in fields(Roots)][1:]
_FOREST_ARRAYS = [field.name for field in fields(Forest)][1:]


class CellFunction:
    """The function of a space with the unknowns ``vector``."""

    method: MethodName = "cells"

    def __init__(self, domain: Domain, space: Space, vector: Array) -> None:
        self.domain, self.space, self.vector = domain, space, vector

    def __reduce__(self) -> tuple[Any, ...]:
        return function_from_record, (self.domain, *self.record())

    @lazy
    def _series(self) -> Series:
        return Series(self.space, self.vector)

    @lazy
    def moments(self) -> tuple[complex, float]:
        values, weights = self.space.values(self.vector[:, None])[:, 0], weights_of(self.space.points)
        largest = float(np.abs(values).max()) or 1.0
        return (weights @ values).item(), largest * float(np.sqrt(weights @ np.abs(values / largest) ** 2))

    @property
    def tiling(self) -> CellTiling:
        return CellTiling(self.space)

    def on(self, points: Points, derivatives: int = 0) -> Sequence[Array]:
        return self._series.on(points, derivatives)

    def quadrature(self, edge: str | None = None) -> Points:
        return self.space.points if edge is None else Boundary.of(self.space, self.domain.edges).along(edge)

    def patches(self, n: int | None = None) -> Points:
        mesh = self.space.mesh
        if n is None:
            wanted = max(_PATCH_STEPS * mesh.extents[0].max() / mesh.roots.size, self.space.degrees.max() + 4)
            n = max(int(min(wanted, np.sqrt(_PATCH_POINTS / len(mesh)))), 3)
        # Halfway between even spacing, which pictures want, and Chebyshev's, which polynomials want.
        nodes = (np.linspace(0, 1, n) + lobatto(n)) / 2
        return GridPoints(
            mesh, [Grid(np.arange(len(mesh)), nodes)], keep=np.arange(len(mesh) * n * n).reshape(-1, n, n)
        )

    def probes(self) -> Points:
        return self.space.probes

    def distance(self, coarser: Function) -> tuple[float, float]:
        (own,), (other,) = self.on(self.probes()), coarser.on(self.probes())
        return float(np.abs(other - own).max()), float(np.abs(own).max())

    def combined(self, factors: Sequence[complex], others: Sequence[Function] = ()) -> "CellFunction":
        vector = factors[0] * self.vector
        for factor, other in zip(factors[1:], others, strict=True):
            assert isinstance(other, CellFunction)
            vector = vector + factor * other.vector
        return CellFunction(self.domain, self.space, vector)

    def real(self) -> "CellFunction":
        return CellFunction(self.domain, self.space, self.vector.real.copy())

    def fluxes(self, form: Form, load: Load) -> Mapping[str, complex]:
        assert isinstance(form, Elliptic)
        return fluxes(self._series, form, load)

    def record(self) -> Record:
        space, mesh = self.space, self.space.mesh
        arrays = {
            "unknowns": self.vector,
            "degrees": space.degrees,
            "jumps": space.jumps,
            "layers": mesh.layers,
        }
        arrays |= {f"roots_{name}": getattr(mesh.roots, name) for name in _ROOT_ARRAYS}
        arrays |= {f"forest_{name}": getattr(mesh.forest, name) for name in _FOREST_ARRAYS}
        origin = complex(mesh.roots.origin)
        return {"layout": _LAYOUT, "lean": space.lean, "origin": [origin.real, origin.imag]}, arrays


class CellStack:
    """The functions of a space with the unknowns ``vectors``, over (unknown, function)."""

    def __init__(self, domain: Domain, space: Space, vectors: Array) -> None:
        self.domain, self.space, self.vectors = domain, space, vectors

    def __len__(self) -> int:
        return self.vectors.shape[1]

    def __getitem__(self, i: int) -> CellFunction:
        return CellFunction(self.domain, self.space, self.vectors[:, i].copy())

    def on(self, points: Points, derivatives: int = 0) -> Sequence[Array]:
        return Series(self.space, self.vectors.T).on(points, derivatives)

    def combined(self, factors: Sequence[Array | float], others: Sequence[Stack] = ()) -> "CellStack":
        vectors = self.vectors.dot(np.asarray(factors[0]).T)
        for factor, other in zip(factors[1:], others, strict=True):
            assert isinstance(other, CellStack) and other.space is self.space
            vectors = vectors + other.vectors.dot(np.asarray(factor).T)
        return CellStack(self.domain, self.space, vectors)


def function_from_record(
    domain: Domain, attrs: Mapping[str, Any], arrays: Mapping[str, Array]
) -> CellFunction:
    """Return the function whose `record` this is."""
    if attrs["layout"] != _LAYOUT:
        raise InputError(
            "This solution was saved by a later version of diskslice. Upgrade to read it.", "path"
        )
    roots = Roots(complex(*attrs["origin"]), *(arrays[f"roots_{name}"] for name in _ROOT_ARRAYS))
    forest = Forest(roots, *(arrays[f"forest_{name}"] for name in _FOREST_ARRAYS))
    space = Space(
        Mesh(forest, arrays["layers"]), arrays["degrees"], arrays["jumps"], attrs.get("lean", False)
    )
    if arrays["unknowns"].shape != (space.size,):
        raise InputError("This saved solution is damaged: its unknowns do not fit its mesh.", "path")
    return CellFunction(domain, space, arrays["unknowns"])
