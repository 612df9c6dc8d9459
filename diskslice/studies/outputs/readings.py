"""What an output can read from a solution. A new function is a row of `READINGS`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.formulas import Formula
from diskslice.formulas.calls import Signature
from diskslice.geometry.domain import size_of
from diskslice.problem.points import Points
from diskslice.results.answers import measured_integral
from diskslice.results.quantities import Quantity
from diskslice.results.solution import Solution, function_of, quantity_of, values_at

# The domain's members that an output may use by name.
MEASURES = ("area", "perimeter")
# Places around a point, in sizes of the domain. Wider ones would take in the larger errors at corners.
_AROUND = 5e-3 * np.array([0, 1, 1j, -1, -1j])


@dataclass(frozen=True)
class State:
    """What a case found: ``u``, or else ``eigenvalues`` and the first mode; and the ``given`` solutions.

    ``diffusion`` gives the largest size of that coefficient.
    """

    u: Solution
    eigenvalues: tuple[float, ...]
    given: Mapping[str, Solution]
    diffusion: Callable[[], float]


class Query(NamedTuple):
    """A call's arguments. ``others`` has the numbers and solutions that ``field`` uses besides u."""

    field: Formula | None
    others: Mapping[str, complex | Solution]
    numbers: tuple[complex, ...]
    place: str | None

    @property
    def of(self) -> str:
        assert self.field is not None
        return self.field.text


class Found(NamedTuple):
    """A reading's value, and where it is taken if it is a peak.

    ``error`` is what a richer solve would not show, such as that of a rule of integration.
    """

    value: complex
    point: tuple[float, float] | None = None
    error: float = 0.0


class Taken(NamedTuple):
    """A reading that was made on one state."""

    state: State
    query: Query
    found: Found


Shares = tuple[float, ...]
Size = Callable[[State, Query, Shares], Array | float]


class Reading(NamedTuple):
    """A function for outputs. Its place may be a part only if it ``takes_parts``.

    ``size`` is about what the value would be if nothing in it cancelled, as it matters for each of some
    relative errors in the solutions. It tells zero from rounding.
    ``gap`` is a second measure of how far it is from the richer solve's, where the two may agree by chance.
    """

    signature: Signature
    take: Callable[[State, Query], Found]
    size: Size
    takes_parts: bool = False
    gap: Callable[[Taken, Taken], float] = lambda own, better: 0.0


def _quantity(state: State, query: Query) -> Quantity:
    return quantity_of(state.u, query.of, query.others)


def _integral(state: State, query: Query) -> Found:
    found = measured_integral(_quantity(state, query), query.place)
    return Found(found.value, error=found.error)


def _mean(state: State, query: Query) -> Found:
    found = measured_integral(_quantity(state, query), query.place)
    return Found(found.value / found.measure, error=found.error / found.measure)


def _peak(method: str, state: State, query: Query) -> Found:
    value, x, y = getattr(state.u, method)(query.of, query.place, **query.others)
    return Found(value, (float(x), float(y)))


def _gap_at_peak(own: Taken, better: Taken) -> float:
    """Return how far a formula in slopes is from the ``better`` solve's peak, at that peak's own point.

    Along a ridge the errors of slopes ripple, and two solves' highest ripples can agree by chance.
    """
    quantity = _quantity(own.state, own.query)
    if better.found.point is None or not quantity.derivatives:
        return 0.0
    # On a line between parts the slopes jump, and the side that the peak is on comes nearest.
    parts = np.unique(function_of(own.state.u).tiling.part)
    x, y = (np.full(parts.shape, coordinate) for coordinate in better.found.point)
    gaps = np.abs(quantity.on(Points(x, y, parts)) - better.found.value)
    return float(min(gaps[np.isfinite(gaps)], default=0.0))


def gaps_around(own: Quantity, better: Quantity, points: Array) -> Array:
    """Return the largest difference near each of the ``points`` x + iy. At one place, the two may cross."""
    places = points[:, None] + _AROUND * size_of(own.subject.function.domain)
    around = Points(places.real, places.imag)
    gaps = np.abs(own.on(around) - better.on(around))
    return np.max(gaps, axis=1, initial=0.0, where=np.isfinite(gaps))


def _gap_at_point(own: Taken, better: Taken) -> float:
    points = np.array([complex(*real_point(own.query.numbers))])
    return gaps_around(_quantity(own.state, own.query), _quantity(better.state, better.query), points).item()


def _at(state: State, query: Query) -> Found:
    x, y = real_point(query.numbers)
    if not state.u.domain.contains(x, y):
        raise InputError(f"the point ({x:.6g}, {y:.6g}) is outside this domain.")
    return Found(values_at(state.u, query.of, x, y, **query.others).item())


def real_point(numbers: tuple[complex, ...]) -> tuple[float, float]:
    """Return the point of a call to ``at``."""
    x, y = numbers
    if x.imag or y.imag:
        raise InputError("a point's coordinates must be real.")
    return x.real, y.real


def _flux(state: State, query: Query) -> Found:
    return Found(state.u.flux(str(query.place)))


def _length(state: State, query: Query) -> Found:
    return Found(state.u.domain.length(str(query.place)))


def _eigenvalue(state: State, query: Query) -> Found:
    return Found(state.eigenvalues[eigenvalue_index(query.numbers[0], len(state.eigenvalues))])


def eigenvalue_index(number: complex, count: int) -> int:
    """Return the index from 0 of ``eigenvalue(number)``."""
    if number not in range(1, count + 1):
        raise InputError(f"there is no eigenvalue({number:g}): they are numbered from 1 to count = {count}.")
    return int(number.real) - 1


def _rough_mean(u: Solution, of: str, others: Mapping[str, complex | Solution], shares: Shares) -> Array:
    """Return the mean size of a formula on one fixed rule. A size needs no more than its first digit."""
    rule = function_of(u).quadrature()
    sizes = quantity_of(u, of, others).sizes(rule, shares).reshape(len(shares), -1)
    assert rule.weights is not None
    return np.where(np.isfinite(sizes), sizes, 0) @ rule.weights.ravel() / rule.weights.sum()


def _typical(state: State, query: Query, shares: Shares) -> Array:
    """Return the formula's size over the whole domain, since on an edge it may well vanish."""
    return _rough_mean(state.u, query.of, query.others, shares)


def _integral_size(state: State, query: Query, shares: Shares) -> Array:
    domain, place = state.u.domain, query.place
    is_edge = place is not None and place not in domain.parts
    return _typical(state, query, shares) * (domain.length(str(place)) if is_edge else domain.area)


def _flux_size(state: State, query: Query, shares: Shares) -> Array:
    length = state.u.domain.length(str(query.place))
    return state.diffusion() * _rough_mean(state.u, "grad", {}, shares) * length


def _eigenvalue_size(state: State, query: Query, shares: Shares) -> float:
    return float(np.abs(state.eigenvalues).max())


def _over(name: str, take: Callable[[State, Query], Found], size: Size) -> Reading:
    return Reading(Signature(f"{name}(u) or {name}(u, part or edge)", ("field", "name"), 1), take, size, True)


READINGS = {
    "integral": _over("integral", _integral, _integral_size),
    "mean": _over("mean", _mean, _typical),
    "maximum": _over("maximum", partial(_peak, "maximum"), _typical)._replace(gap=_gap_at_peak),
    "minimum": _over("minimum", partial(_peak, "minimum"), _typical)._replace(gap=_gap_at_peak),
    "at": Reading(
        Signature("at(u, 0.5, 0)", ("field", "number", "number")), _at, _typical, gap=_gap_at_point
    ),
    "flux": Reading(Signature("flux(edge)", ("name",)), _flux, _flux_size),
    "length": Reading(Signature("length(edge)", ("name",)), _length, lambda state, query, shares: 0.0),
    "eigenvalue": Reading(Signature("eigenvalue(1)", ("number",)), _eigenvalue, _eigenvalue_size),
}
