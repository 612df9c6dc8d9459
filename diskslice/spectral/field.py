"""Users' data as functions on the reference domain."""

from typing import Any

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.domain import Domain
from diskslice.problem.data import Datum


class Field:
    """A linear combination of data, which takes reference points and asks each datum at the physical ones.

    ``constant`` is its value if that is the same everywhere, and else None.
    """

    def __init__(self, domain: Domain, terms: tuple[tuple[Any, Datum], ...]) -> None:
        self.domain, self.terms = domain, terms
        self.constant: Any = 0.0
        for c, datum in terms:
            if datum.constant is None:
                self.constant = None
                break
            self.constant += c * datum.constant

    @classmethod
    def of(cls, domain: Domain, value: Any, name: str) -> "Field":
        return cls(domain, ((1.0, Datum(value, name)),))

    def __rmul__(self, factor: Any) -> "Field":
        return Field(self.domain, tuple((factor * c, datum) for c, datum in self.terms) if factor else ())

    def __add__(self, other: "Field") -> "Field":
        return Field(self.domain, self.terms + other.terms)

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
        if self.constant is not None:
            return self
        return Field(self.domain, tuple((c, datum.frozen()) for c, datum in self.terms))
