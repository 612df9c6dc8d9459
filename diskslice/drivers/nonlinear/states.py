"""The solutions at which laws are evaluated."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from diskslice.core.arguments import Array
from diskslice.interface import Discretization, Function
from diskslice.problem.fields import ZERO, Field, Samples
from diskslice.problem.forms import Elliptic, Load
from diskslice.problem.points import Points
from diskslice.results.evidence import Later

T = TypeVar("T")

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


class Iterate:
    """A function that remembers its values, and its first ``derivatives`` or none."""

    def __init__(self, function: Later[Function], derivatives: int) -> None:
        self.later, self.derivatives = function, derivatives
        self._known: WeakKeyDictionary[Points, Array] = WeakKeyDictionary()

    @classmethod
    def of(cls, function: Function, derivatives: int) -> "Iterate":
        return cls(Later.known(function), derivatives)

    @property
    def function(self) -> Function:
        return self.later.get()

    def on(self, points: Points) -> Sequence[Array]:
        if points not in self._known:
            self._known[points] = np.asarray(self.function.on(points, self.derivatives))
        return list(self._known[points])

    @property
    def field(self) -> Field:
        return Field.derived("u", lambda points: self.on(points)[0])

    @staticmethod
    def mixed(weights: Array, iterates: Sequence["Iterate"], real: bool = False) -> list["Iterate"]:
        """Return combinations, or their ``real`` parts, for weights over (new, old).

        Known values are combined at once, and the functions only if they are asked for.
        """
        first, parts = iterates[0], [own.later for own in iterates]
        found = [Iterate(combination(row, parts, real), first.derivatives) for row in weights]
        for points in list(first._known):
            if all(points in own._known for own in iterates):
                values = np.tensordot(weights, [own._known[points] for own in iterates], 1)
                for own, row in zip(found, values.real.copy() if real else values, strict=True):
                    own._known[points] = row
        return found


def combination(weights: Array, parts: Sequence[Later[Function]], real: bool = False) -> Later[Function]:
    """Return a sum of functions of one discretisation, or its ``real`` part, to be formed when it is read."""

    def form() -> Function:
        first, *others = (part.get() for part in parts)
        whole = first.combined(weights.tolist(), others)
        return whole.real() if real else whole

    return Later(form)


def variables_of(state: State, points: Points, time: float) -> dict[str, Samples]:
    """Return what laws may use."""
    u, *slopes = state.on(points)
    if not slopes:
        return {"t": time, "u": u}
    grad = np.sqrt(np.abs(slopes[0]) ** 2 + np.abs(slopes[1]) ** 2)
    grad = np.maximum(grad, _LEAST_SLOPE * grad.max(initial=0))
    return {"t": time, "u": u, "ux": slopes[0], "uy": slopes[1], "grad": grad}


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
