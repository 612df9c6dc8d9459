"""The solutions at which laws are evaluated."""

from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np

from diskslice.core.arguments import Array
from diskslice.interface import Discretization, Function, Stack
from diskslice.problem.fields import ZERO, Field, Samples
from diskslice.problem.forms import Elliptic, Load
from diskslice.problem.laws import StatePoints
from diskslice.problem.points import Points
from diskslice.results.evidence import Later

T = TypeVar("T")
F = TypeVar("F", Function, Stack)
# One time, or one for each function of a stack.
Times = float | Array

# Slopes are no smaller than this share of the largest, so that a power such as grad^-0.5 stays finite.
_LEAST_SLOPE = 1e-13
# A projection is a solve whose diffusion is too small to matter.
_NO_DIFFUSION = 1e-100


class State(Protocol):
    def on(self, points: Points) -> Sequence[Samples]:
        """Return u, and also u_x and u_y if any law needs them."""


class Uniform:
    """Values that are the same whichever points are asked for: as a rule, one value and one slope."""

    def __init__(self, *values: Samples) -> None:
        self.values = values

    def on(self, points: Points) -> Sequence[Samples]:
        return self.values


class Iterate(Generic[F]):
    """A function or a stack that remembers its values, and its first ``derivatives`` or none."""

    def __init__(self, function: Later[F], derivatives: int) -> None:
        self.later: Later[F] = function
        self.derivatives = derivatives
        self.known: WeakKeyDictionary[Points, Sequence[Array]] = WeakKeyDictionary()

    @classmethod
    def of(cls, function: F, derivatives: int) -> "Iterate[F]":
        return cls(Later.known(function), derivatives)

    @property
    def function(self) -> F:
        return self.later.get()

    def on(self, points: Points) -> Sequence[Array]:
        if (found := self.known.get(points)) is None:
            found = self.known[points] = self.function.on(points, self.derivatives)
        return found

    @property
    def field(self) -> Field:
        return Field.derived("u", lambda points: self.on(points)[0])

    def mixed(self, factors: Sequence[float], others: Sequence["Iterate[F]"] = ()) -> "Iterate[F]":
        """Return the sum of ``factors`` times this and ``others``.

        Known values are combined at once, and the functions only if they are asked for.
        """
        first, rest = self.later, [own.later for own in others]
        found = Iterate(
            Later(lambda: first.get().combined(factors, [own.get() for own in rest])), self.derivatives
        )
        for points in list(self.known):
            if all(points in own.known for own in others):
                kinds = zip(self.known[points], *(own.known[points] for own in others), strict=True)
                found.known[points] = [
                    sum(map(np.multiply, factors[1:], own[1:]), factors[0] * own[0]) for own in kinds
                ]
        return found


class Listed:
    """A `Stack` for any method, whose functions are each formed when they are read."""

    def __init__(self, parts: Sequence[Later[Function]]) -> None:
        self._parts = parts

    def __len__(self) -> int:
        return len(self._parts)

    def __getitem__(self, i: int) -> Function:
        return self._parts[i].get()

    def on(self, points: Points, derivatives: int = 0) -> Sequence[Array]:
        return list(np.stack([part.get().on(points, derivatives) for part in self._parts], axis=1))

    def combined(self, factors: Sequence[Array | float], others: Sequence[Stack] = ()) -> "Listed":
        parts = [part for own in (self, *others) for part in cast(Listed, own)._parts]
        weights = np.hstack(
            [np.dot(factor, np.eye(len(own))) for factor, own in zip(factors, (self, *others), strict=True)]
        )
        used = [np.flatnonzero(row) if row.any() else [0] for row in weights]
        return Listed(
            [combination(row[own], [parts[i] for i in own]) for row, own in zip(weights, used, strict=True)]
        )


def combination(weights: Array, parts: Sequence[Later[Function]], real: bool = False) -> Later[Function]:
    """Return a sum of functions of one discretisation, or its ``real`` part, to be formed when it is read."""

    def form() -> Function:
        first, *others = (part.get() for part in parts)
        whole = first.combined(weights.tolist(), others)
        return whole.real() if real else whole

    return Later(form)


def located(state: State, time: Times, points: Points) -> StatePoints:
    """Return points with what laws may use there."""
    u, *slopes = state.on(points)
    if isinstance(time, np.ndarray):
        time = time.reshape(-1, *(1 for _ in points.x.shape))
    if not slopes:
        return StatePoints.of(points, {"t": time, "u": u})
    grad = np.sqrt(np.abs(slopes[0]) ** 2 + np.abs(slopes[1]) ** 2)
    grad = np.maximum(grad, _LEAST_SLOPE * grad.max(initial=0))
    return StatePoints.of(points, {"t": time, "u": u, "ux": slopes[0], "uy": slopes[1], "grad": grad})


def remembered(sample: Callable[[Points], T]) -> Callable[[Points], T]:
    """Return a function that samples once on each set of points, for as long as that lives."""
    known: WeakKeyDictionary[Points, T] = WeakKeyDictionary()

    def once(points: Points) -> T:
        if points not in known:
            known[points] = sample(points)
        return known[points]

    return once


def projection(discretization: Discretization, like: Elliptic, data: Field) -> Function:
    """Return the function nearest to ``data`` in L², whatever its values on the edges of ``like``."""
    free = dict.fromkeys(like.domain.edges, ZERO)
    mass = Elliptic(like.domain, Field.uniform(_NO_DIFFUSION), reaction=Field.uniform(-1.0), robin=free)
    return discretization.factor(mass).solve(Load(-1.0 * data)).function
