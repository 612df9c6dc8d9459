"""The values of outputs, and estimates of their errors from a richer solve."""

import cmath
import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypedDict

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.formulas.calls import Call, Compound
from diskslice.results.solution import names_in
from diskslice.studies.listening import listening
from diskslice.studies.names import place_named
from diskslice.studies.outputs.language import names_used, parsed_outputs
from diskslice.studies.outputs.readings import MEASURES, READINGS, Found, Query, Shares, State, Taken
from diskslice.studies.settings import Settings, numbers

# An error is this many times the difference from the richer solve, which has an error of its own.
SAFETY = 2.0
# What rounding leaves in a reading, relative to its size, that two solves could share.
ROUNDING = 1e-14
# The same for the arithmetic of an output's own formula.
_ARITHMETIC = 4 * np.finfo(float).eps


class Peak(TypedDict):
    """Where a call of ``maximum`` or ``minimum`` found its value."""

    kind: str
    of: str
    over: str | None
    value: float
    x: float
    y: float


class Estimate(NamedTuple):
    """An output's value and absolute ``error``, of which rounding alone accounts for ``floor``.

    ``leeway`` is how far it would move if each reading were off by ``tol`` of its size.
    """

    value: complex
    error: float
    floor: float
    leeway: float
    peaks: list[Peak]


class Remark(NamedTuple):
    """A warning about one output."""

    output: str
    cause: str


class _Called(NamedTuple):
    call: Call
    query: Query | None
    found: Found


@dataclass
class _Evaluation:
    """The outputs on one state. ``values`` has their names beside the numbers that they use."""

    values: dict[str, complex]
    taken: dict[str, list[_Called]] = field(default_factory=dict)
    warnings: list[Remark] = field(default_factory=list)


def estimate(
    settings: Settings, own: State, richer: State, tol: float, rounding: float
) -> tuple[dict[str, Estimate], list[Remark]]:
    """Return the outputs by name, and warnings. ``rounding`` is a relative error that both solves share."""
    outputs = parsed_outputs(settings)
    used = names_used(outputs)
    known = {name: getattr(own.u.domain, name) for name in MEASURES if name in used} | numbers(settings, used)
    first, second = _evaluate(outputs, known, own), _evaluate(outputs, known, richer)
    shares = max(rounding, ROUNDING), max(tol, ROUNDING)
    sizes = {name: [_size(own, taken, shares) for taken in first.taken[name]] for name in outputs}
    floors, leeways = (
        _spread(outputs, known, first, {name: [size[i] for size in sizes[name]] for name in outputs}, share)
        for i, share in enumerate(shares)
    )
    unseen = {
        name: [*map(partial(_unseen, own, richer), first.taken[name], second.taken[name])] for name in outputs
    }
    shared = _spread(outputs, known, first, unseen, 1.0)
    estimates = {}
    for name in outputs:
        value = first.values[name]
        floor = floors[name] + _ARITHMETIC * abs(value)
        error = SAFETY * abs(value - second.values[name]) + shared[name]
        if not cmath.isfinite(value):
            error = abs(value)
        elif math.isnan(error):
            error = math.inf
        peaks = [_peak(taken) for taken in first.taken[name] if taken.found.point]
        estimates[name] = Estimate(value, max(error, floor), floor, leeways[name], peaks)
    return estimates, first.warnings


def _evaluate(outputs: Mapping[str, Compound], known: Mapping[str, complex], state: State) -> _Evaluation:
    result = _Evaluation(dict(known))
    for name, (formula, calls) in outputs.items():
        scope, result.taken[name] = dict(result.values), []
        with listening() as heard:
            for call in calls:
                try:
                    query = _query(call, scope, state)
                    found = READINGS[call.function].take(state, query) if query else Found(math.nan)
                except InputError as error:
                    query, found = None, Found(math.nan)
                    heard.append(str(error))
                scope[call.variable] = found.value
                result.taken[name].append(_Called(call, query, found))
        inputs = {word: scope[word] for word in formula.variables}
        try:
            value = result.values[name] = _plain(formula.evaluate(inputs))
        except InputError as error:
            value = result.values[name] = math.nan
            heard.append(str(error).removeprefix(": "))
        # One that only follows from an unbounded output needs no warning of its own.
        is_sound = all(cmath.isfinite(scope[word]) for word in inputs if word in outputs)
        if not cmath.isfinite(value) and not heard and is_sound:
            heard.append(f"the formula gives {value}.")
        result.warnings += [Remark(name, message) for message in heard]
    return result


def _query(call: Call, scope: Mapping[str, complex], state: State) -> Query | None:
    """Return a call's arguments, or None if one of them is not finite."""
    values = tuple(
        _plain(formula.evaluate({n: scope[n] for n in formula.variables})) for formula in call.numbers
    )
    names = sorted(call.field.variables.difference(names_in(state.u))) if call.field else []
    solutions = {name: state.given[name] for name in names if name in state.given}
    others = {name: scope[name] for name in names if name not in solutions}
    if not all(map(cmath.isfinite, [*values, *others.values()])):
        return None
    place = call.name and place_named(state.u.domain, call.name, parts=READINGS[call.function].takes_parts)
    return Query(call.field, {**others, **solutions}, values, place)


def _plain(value: Array) -> complex:
    return complex(value) if value.imag else float(value.real)


def _size(state: State, taken: _Called, shares: Shares) -> Array:
    size = np.zeros(len(shares))
    if taken.query is None or not cmath.isfinite(taken.found.value):
        return size
    # A formula that is fine on its edge or at its point may be undefined elsewhere.
    with listening(), contextlib.suppress(InputError):
        size += READINGS[taken.call.function].size(state, taken.query, shares)
    return np.maximum(abs(taken.found.value), np.where(np.isfinite(size), size, 0.0))


def _unseen(own: State, richer: State, first: _Called, second: _Called) -> float:
    """Return the part of a reading's error that its difference from the richer solve's does not show."""
    gap, difference = 0.0, abs(first.found.value - second.found.value)
    if first.query and second.query and math.isfinite(difference):
        both = Taken(own, first.query, first.found), Taken(richer, second.query, second.found)
        with contextlib.suppress(InputError):  # Near its point a formula may be undefined.
            gap = max(READINGS[first.call.function].gap(*both) - difference, 0.0)
    return first.found.error + gap


def _spread(
    outputs: Mapping[str, Compound],
    known: Mapping[str, complex],
    evaluation: _Evaluation,
    sizes: Mapping[str, list[float]],
    share: float,
) -> dict[str, float]:
    """Return how far each output moves, summed over the readings, as each moves by ``share`` of its size."""
    # Each variable is an array: entry 0 is its value, and entry k its value with reading k moved.
    entries = np.arange(1 + sum(map(len, sizes.values())))
    scope: dict[str, Array | complex] = dict(known)
    spreads, count = {}, 0
    for name, (formula, _) in outputs.items():
        own = {}
        for taken, size in zip(evaluation.taken[name], sizes[name], strict=True):
            count += 1
            own[taken.call.variable] = taken.found.value + share * size * (entries == count)
        inputs = {word: own[word] if word in own else scope[word] for word in formula.variables}
        moved = np.full(entries.shape, np.nan)
        with contextlib.suppress(InputError):
            moved = np.broadcast_to(formula.evaluate(inputs), entries.shape)
        with np.errstate(invalid="ignore"):
            scope[name], spreads[name] = moved, float(np.nansum(np.abs(moved - moved[0])))
    return spreads


def _peak(taken: _Called) -> Peak:
    assert taken.query and taken.found.point
    x, y = taken.found.point
    value = float(taken.found.value.real)
    return Peak(kind=taken.call.function, of=taken.query.of, over=taken.query.place, value=value, x=x, y=y)
