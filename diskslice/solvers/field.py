"""Users' data as functions on the reference domain."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from diskslice.arguments import Array
from diskslice.bases.data import Datum
from diskslice.domains.domain import Domain
from diskslice.lazy import lazy


@dataclass(frozen=True, eq=False)
class Field:
    """A linear combination of data, which takes reference points and asks each datum at the physical ones."""

    domain: Domain
    terms: tuple[tuple[Any, Datum], ...]

    @classmethod
    def of(cls, domain: Domain, value: Any, name: str) -> "Field":
        return cls(domain, ((1.0, Datum(value, name)),))

    def __rmul__(self, factor: Any) -> "Field":
        return replace(self, terms=tuple((factor * c, datum) for c, datum in self.terms if factor))

    def __add__(self, other: "Field") -> "Field":
        return replace(self, terms=self.terms + other.terms)

    @lazy
    def constant(self) -> Any:
        """The value, if it is the same everywhere, else None."""
        if any(datum.constant is None for _, datum in self.terms):
            return None
        return sum((c * datum.constant for c, datum in self.terms), 0.0)

    def __call__(self, x: Array, y: Array) -> Array:
        if self.constant is not None:
            return np.full(x.shape, self.constant)
        x, y = self.domain.from_reference(x, y)
        first, *rest = (datum(x, y) if c == 1 else c * datum(x, y) for c, datum in self.terms)
        return sum(rest, first)

    def on(self, grid: Any) -> Any:
        """Return the values at the points of a grid, or just the number if there is but one."""
        return self(*grid.points()) if self.constant is None else self.constant

    def part(self, x: Array, y: Array, parity: int | None) -> Array:
        """Return the values of the part that is even (0) or odd (1) in y, or of the whole (None)."""
        values = self(x, y)
        if parity is None or (parity == 0 and self.constant is not None):
            return values
        part = (values + (-1) ** parity * self(x, -y)) / 2
        return part if np.abs(part).max() > 1e-15 * np.abs(values).max() else 0 * part

    def frozen(self) -> "Field":
        """Return a copy for later use: see `Datum.frozen`."""
        return replace(self, terms=tuple((c, datum.frozen()) for c, datum in self.terms))
