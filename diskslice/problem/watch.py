"""Noticing that a Python function no longer gives the values that a solver was built from."""

from collections.abc import Iterable, Iterator

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.geometry.domain import Domain
from diskslice.problem.clouds import EVEN_STEPS
from diskslice.problem.data import Datum, differ
from diskslice.problem.fields import Field, Term
from diskslice.problem.points import Points

# Enough to see a patch a fiftieth of the domain wide, and few enough to cost little beside a solve.
_INSIDE, _ALONG = 2500, 250


class Watch:
    """The values that some fields have now, inside ``domain`` and on its edges."""

    def __init__(self, domain: Domain, inside: Iterable[Field], edges: Iterable[tuple[str, Field]]) -> None:
        places = [(datum, _scattered(domain)) for field in inside for datum in _functions(field)]
        places += [
            (datum, domain.points(edge, _ALONG)) for edge, field in edges for datum in _functions(field)
        ]
        self._seen = [(datum, points, _values(datum, points)) for datum, points in places]

    def require_unchanged(self, ignoring: Iterable[Field] = ()) -> None:
        """Refuse to go on if a function has changed, unless it is one of ``ignoring``."""
        replaced = {datum for field in ignoring for datum in _functions(field)}
        for datum, points, before in self._seen:
            if datum not in replaced and differ(_values(datum, points), before):
                advice = "Pass new edge values as solve(f, boundary=…); other changes need a new Solver."
                raise InputError(
                    f"{datum.name} no longer gives the values it gave when the Solver was made. {advice}",
                    datum.argument,
                )


def same_values(first: Field, second: Field, domain: Domain, edge: str) -> bool:
    """Return whether two fields agree along an edge."""
    if first.constant is not None and second.constant is not None:
        return first.constant == second.constant
    points = Points(*domain.points(edge, _ALONG))
    return not differ(first.at(points), second.at(points))


def _functions(field: Field) -> Iterator[Datum]:
    def within(term: Term) -> Iterator[Datum]:
        if isinstance(term, Datum) and term.may_change:
            yield term
        for inner in getattr(term, "terms", ()):
            yield from within(inner)

    return (datum for _, term in field.terms for datum in within(term))


def _scattered(domain: Domain) -> tuple[Array, Array]:
    shares = np.outer(EVEN_STEPS, np.arange(1, _INSIDE)) % 1
    outline = np.array(domain.outline(20))
    low, high = np.nanmin(outline, axis=1, keepdims=True), np.nanmax(outline, axis=1, keepdims=True)
    x, y = low + (high - low) * shares
    inside = domain.contains(x, y)
    # A thin domain holds few of those, so its edges stand in for it.
    along = np.isfinite(outline[0])
    return np.append(x[inside], outline[0, along]), np.append(y[inside], outline[1, along])


def _values(datum: Datum, points: tuple[Array, Array]) -> Array:
    try:
        return datum.unchecked(*points)
    except InputError:  # It may fail outside its own part. If it fails inside, the solve says so.
        return np.full(points[0].shape, np.nan)
