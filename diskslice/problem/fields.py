"""Sources, coefficients and edge values as the methods see them: sums of terms that are sampled at points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from diskslice.core.arguments import Array
from diskslice.problem.points import Points

# Real or complex values, as an array that broadcasts against the points; or the one value that all have.
# For several states or times at once, the array has one more axis in front.
Samples = Array | complex


class Term(Protocol):
    """One function on the domain."""

    @property
    def name(self) -> str:
        """What messages call it: as a rule, the user's argument."""

    @property
    def constant(self) -> complex | None:
        """Its value if that is the same everywhere, as a float if it is real; and else None."""

    def on(self, points: Points) -> Samples: ...

    def frozen(self) -> "Term":
        """Return a term for later use, which goes on giving the values that this one gives now."""


def varies(term: Term) -> bool:
    """Return whether a term may vary within a part. One that differs only by part says so by ``varies``."""
    return bool(getattr(term, "varies", term.constant is None))


class Field:
    """A linear combination of terms. With none it is zero."""

    def __init__(self, terms: Sequence[tuple[complex, Term]] = ()) -> None:
        self.terms = tuple(terms)
        # The value if it is the same everywhere, and else None.
        self.constant: complex | None = 0.0
        for factor, term in self.terms:
            if term.constant is None:
                self.constant = None
                break
            self.constant += factor * term.constant

    @classmethod
    def of(cls, term: Term) -> "Field":
        return cls(((1.0, term),))

    @classmethod
    def uniform(cls, value: complex) -> "Field":
        """Return the field with one value everywhere."""
        return cls(((value, _ONE),) if value else ())

    @classmethod
    def derived(cls, name: str, sample: Callable[[Points], Samples]) -> "Field":
        """Return the field that ``sample`` computes, from earlier solutions for instance."""
        return cls.of(Derived(name, sample))

    @property
    def varies(self) -> bool:
        """Whether it may vary within a part."""
        return any(varies(term) for _, term in self.terms)

    def __rmul__(self, factor: complex) -> "Field":
        return Field([(factor * c, term) for c, term in self.terms] if factor else ())

    def __add__(self, other: "Field") -> "Field":
        return Field(self.terms + other.terms)

    def on(self, points: Points) -> Samples:
        """Return the values at points, or just the number if the field is constant."""
        if self.constant is not None:
            return self.constant
        found: Samples | None = None
        for factor, term in self.terms:
            own = term.on(points) if factor == 1 else factor * term.on(points)
            found = own if found is None else found + own
        assert found is not None
        return found

    def at(self, points: Points) -> Array:
        """Return the values in the shape of the points, after any first axis. They must not be changed."""
        values, shape = np.asarray(self.on(points)), points.x.shape
        shape = values.shape[: max(values.ndim - len(shape), 0)] + shape
        return values if values.shape == shape else np.broadcast_to(values, shape)

    def frozen(self) -> "Field":
        """Return a field for later use: see `Term.frozen`."""
        return self if self.constant is not None else Field([(c, term.frozen()) for c, term in self.terms])


@dataclass(frozen=True, eq=False)
class Derived:
    """A term that the library computes."""

    name: str
    sample: Callable[[Points], Samples]
    constant: complex | None = None

    def on(self, points: Points) -> Samples:
        return self.sample(points)

    def frozen(self) -> "Derived":
        return self


def _one(points: Points) -> float:
    return 1.0


_ONE = Derived("1", _one, 1.0)
ZERO, ONE = Field(), Field.uniform(1.0)
