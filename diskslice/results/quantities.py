"""A formula in a solution, its slopes and other solutions, as a function on the domain."""

import numbers
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError, blame
from diskslice.core.lazy import lazy
from diskslice.formulas import parse
from diskslice.interface import Function
from diskslice.problem.points import Points
from diskslice.results.singular.suspects import Suspect


class Variable(NamedTuple):
    """A name that formulas know. ``compute`` takes what `Function.on` returns for ``derivatives``.

    It should be homogeneous in the highest of them, as a component or a norm is.
    """

    derivatives: int
    compute: Callable[[Sequence[Array], Points], Array]


VARIABLES = {
    "u": Variable(0, lambda jet, _: jet[0]),
    "ux": Variable(1, lambda jet, _: jet[1]),
    "uy": Variable(1, lambda jet, _: jet[2]),
    "grad": Variable(1, lambda jet, _: np.hypot(np.abs(jet[1]), np.abs(jet[2]))),
}
NAMES = ("x", "y", *VARIABLES)
# The names that only a plate's solution has.
MOMENTS = ("Mx", "My", "Mxy")


@dataclass(frozen=True, eq=False)
class Subject:
    """All that formulas need of a solution. Its relative ``error`` may cost a finer solve.

    ``further`` are the names that it has beyond `VARIABLES`, such as a plate's `MOMENTS`.
    """

    function: Function
    error: Callable[[], float]
    suspects: Callable[[], Sequence[Suspect]]
    further: Mapping[str, Variable] = field(default_factory=dict)

    @lazy
    def range(self) -> tuple[float, float]:
        """About the largest |u|, and the largest difference between two values."""
        (values,) = self.function.on(self.function.probes())
        return float(np.abs(values).max()), float(np.hypot(np.ptp(values.real), np.ptp(values.imag)))


class Quantity:
    """The formula ``of``, in the `NAMES` of ``subject``, and in ``others``: more subjects, or numbers."""

    def __init__(self, subject: Subject, of: str, others: Mapping[str, object]) -> None:
        known = {**VARIABLES, **subject.further}
        constants = {name: value for name, value in others.items() if isinstance(value, numbers.Complex)}
        subjects = {name: value for name, value in others.items() if isinstance(value, Subject)}
        for name, value in others.items():
            if name in ("x", "y") or (name in subjects and name in known):
                raise InputError(f"{name} already has a meaning in a formula. Choose another name.", name)
            if name not in constants and name not in subjects:
                raise InputError(f"{name} must be a solution or a number, not {reprlib.repr(value)}.", name)
        with blame("of"):
            self.formula = parse(of, "of", constants, ("x", "y", *known, *subjects))  # type: ignore[arg-type]
        used = self.formula.variables
        self.subject, self.text = subject, of
        self.variables = {name: variable for name, variable in known.items() if name in used}
        self.others = {name: other for name, other in subjects.items() if name in used}
        self.derivatives = max((variable.derivatives for variable in self.variables.values()), default=0)

    def on(self, points: Points, switches: list[Array] | None = None) -> Array:
        """Return the values in the shape of the points, with NaN outside the domain.

        To ``switches`` are added the arrays at whose zeros the formula has a jump or a kink.
        """
        return self.of(self.subject.function.on(points, self.derivatives), points, switches)

    def of(self, jet: Sequence[Array], points: Points, switches: list[Array] | None = None) -> Array:
        """Return the values where the solution and its derivatives are ``jet``, as `Function.on` has them."""
        values = {name: own.compute(jet, points) for name, own in self.variables.items()}
        values |= {name: getattr(points, name) for name in "xy" if name in self.formula.variables}
        outside = np.isnan(jet[0])
        for name, other in self.others.items():
            (values[name],) = other.function.on(points)
            if (lost := np.isnan(values[name]) & ~outside).any():
                where = f"({points.x[lost][0]:.6g}, {points.y[lost][0]:.6g})"
                raise InputError(f"{name} is a solution on another domain, which leaves out {where}.", name)
        with blame("of"):
            return np.where(outside, np.nan, self.formula.evaluate(values, switches))

    def real_on(self, points: Points) -> Array:
        """Return the values, for a use that needs their order."""
        values = self.on(points)
        if np.iscomplexobj(values):
            raise InputError(
                f"of: {self.text} is complex, and so has no largest or least value. "
                "Take abs(), real() or imag() of it.",
                "of",
            )
        return values

    def error(self) -> float:
        """Return the largest relative error of the solutions in it."""
        return max(subject.error() for subject in (self.subject, *self.others.values()))
