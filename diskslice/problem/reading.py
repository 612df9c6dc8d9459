"""From a user's arguments to fields: scalars, vectors and tensors, each perhaps given by part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import singledispatch

import numpy as np

from diskslice.core.arguments import Array, items
from diskslice.core.errors import InputError
from diskslice.geometry.domain import Domain, is_one_shape, outline_of, size_of
from diskslice.problem.data import Data, Datum, differ
from diskslice.problem.fields import Derived, Field, Samples, Term, varies
from diskslice.problem.forms import Tensor, Vector
from diskslice.problem.points import Points

ScalarData = Data | Mapping[str, Data]
VectorData = Sequence[ScalarData] | Mapping[str, Sequence[Data]]
DiffusionData = ScalarData | Sequence[Sequence[ScalarData]] | Mapping[str, Data | Sequence[Sequence[Data]]]

# The determinant of a tensor that degenerates on an edge may round this far below zero, relative to xx·yy.
_ROUNDING = 1e-12


@singledispatch
def term_of(value: object, name: str, argument: str, size: float, positive: bool) -> Term:
    """Return the term for one value. Later layers register their own types, such as solutions."""
    return Datum(value, name, argument, size, positive)


def scalar(domain: Domain, value: object, name: str, argument: str = "", positive: bool = False) -> Field:
    """Return the field for a value or a dictionary by part. Errors blame ``argument``, or else ``name``."""
    argument, size = argument or name, size_of(domain)
    if not isinstance(value, Mapping):
        return Field.of(term_of(value, name, argument, size, positive))
    _require_every_part(domain, value, name, argument)
    terms = tuple(
        term_of(value[part], f"{name}[{part!r}]", argument, size, positive) for part in domain.parts
    )
    return Field.of(terms[0] if len(terms) == 1 else ByPart(name, terms))


def vector(domain: Domain, value: object, name: str) -> Vector:
    """Return the fields for a pair, or for a dictionary of pairs by part."""
    x, y = _pair(value, name, "components, each a number, function or formula")
    return scalar(domain, x, f"{name}[0]", name), scalar(domain, y, f"{name}[1]", name)


def diffusion(domain: Domain, value: object) -> Field | Tensor:
    """Return a positive scalar, or a symmetric and positive definite tensor."""
    name = "diffusion"
    if isinstance(value, Mapping) and any(map(_is_matrix, value.values())):
        value = {part: own if _is_matrix(own) else ((own, 0), (0, own)) for part, own in value.items()}
    elif not _is_matrix(value):
        return scalar(domain, value, name, positive=True)
    kind = "rows of two entries, ((xx, xy), (xy, yy))"
    xx, xy, yx, yy = (
        scalar(domain, entry, f"{name}[{i}][{j}]", name, positive=i == j)
        for i, row in enumerate(_pair(value, name, kind))
        for j, entry in enumerate(_pair(row, name, kind))
    )
    checked = _OffDiagonal(f"{name}[0][1]", Tensor(xx, xy, yx, yy))
    if checked.constant is not None:
        checked.on(Points(np.zeros(0), np.zeros(0)))
    if checked.constant == 0 and xx.constant == yy.constant:
        return xx
    across = Field.of(checked)
    return Tensor(xx, across, across, yy)


@term_of.register
def _(value: Derived, name: str, argument: str, size: float, positive: bool) -> Term:
    return replace(value, name=name)


@dataclass(frozen=True, eq=False)
class ByPart:
    """One term for each of a domain's parts. Each is asked only for points of its own part."""

    name: str
    terms: tuple[Term, ...]

    @property
    def constant(self) -> complex | None:
        first, *rest = (term.constant for term in self.terms)
        return first if all(other == first for other in rest) else None

    @property
    def varies(self) -> bool:
        return any(map(varies, self.terms))

    def on(self, points: Points) -> Samples:
        assert points.part is not None
        constants = np.array([term.constant or 0.0 for term in self.terms])
        values = constants[points.part]
        for index, term in enumerate(self.terms):
            if term.constant is None and (own := np.broadcast_to(points.part == index, points.x.shape)).any():
                found = term.on(points.among(own, index))
                shape = np.broadcast_shapes(values.shape, np.shape(found)[:-1] + own.shape)
                values = np.broadcast_to(values, shape).astype(np.result_type(values, found))
                values[..., own] = found
        return values

    def frozen(self) -> "ByPart":
        return replace(self, terms=tuple(term.frozen() for term in self.terms))


@dataclass(frozen=True, eq=False)
class _OffDiagonal:
    """The entry xy of ``tensor``, which checks the whole of it wherever it is sampled."""

    name: str
    tensor: Tensor

    @property
    def constant(self) -> complex | None:
        return None if any(entry.constant is None for entry in self.tensor) else self.tensor.xy.constant

    @property
    def varies(self) -> bool:
        return any(entry.varies for entry in self.tensor)

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(term for entry in self.tensor for _, term in entry.terms)

    def on(self, points: Points) -> Samples:
        xx, xy, yx, yy = np.broadcast_arrays(*map(np.atleast_1d, (part.on(points) for part in self.tensor)))
        if differ(xy, yx, np.abs(xx).max(initial=0)):
            raise InputError("diffusion must be a symmetric tensor, ((xx, xy), (xy, yy)).", "diffusion")
        diagonal, margin = xx.real * yy.real, _ROUNDING if self.constant is None else -_ROUNDING
        if ((xy.real**2 > (1 + margin) * diagonal) & (xx.imag == 0) & (yy.imag == 0)).any():
            raise InputError("diffusion must be positive definite: xy² less than xx·yy.", "diffusion")
        return xy

    def frozen(self) -> "_OffDiagonal":
        return replace(self, tensor=Tensor(*(entry.frozen() for entry in self.tensor)))


def _is_matrix(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.size > 1)


def _pair(value: object, name: str, kind: str) -> tuple[object, ...]:
    """Return the two items of a pair, or two dictionaries for a dictionary of pairs."""
    if not isinstance(value, Mapping):
        return items(value, name, 2, kind)
    pairs = {part: items(own, name, 2, kind) for part, own in value.items()}
    return tuple({part: pair[i] for part, pair in pairs.items()} for i in (0, 1))


def _require_every_part(domain: Domain, value: Mapping[object, object], name: str, argument: str) -> None:
    parts = domain.parts
    known = f"Its parts are {', '.join(parts)}." if parts else "Give its shapes names with named()."
    for key in value:
        if key not in parts:
            raise InputError(
                f"{name} is given for {key!r}, which is no part of the domain. {known}", argument
            )
    if missing := [part for part in parts if part not in value]:
        raise InputError(f"{name} leaves out the part {missing[0]!r}. {known}", argument)
    if not parts or (not is_one_shape(domain) and _has_unnamed_area(domain)):
        raise InputError(
            f"{name} is given by part, and so leaves out the area that has no name. Name every shape.",
            argument,
        )


def _has_unnamed_area(domain: Domain) -> bool:
    outline = outline_of(domain)
    labels: Array = np.maximum(outline.left, outline.right)
    return bool(labels.max() >= len(domain.parts))
