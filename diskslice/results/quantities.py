"""A formula in a solution, its slopes and other solutions, as a function on the domain."""

import numbers
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError, blame
from diskslice.formulas import parse
from diskslice.interface import Function
from diskslice.problem.points import Points


@dataclass(frozen=True, eq=False)
class Subject:
    """All that formulas need of a solution."""

    function: Function


class Variable(NamedTuple):
    """A name that formulas know. ``compute`` takes what `Function.on` returns for ``derivatives``."""

    derivatives: int
    compute: Callable[[Sequence[Array], Subject, Points], Array]


VARIABLES = {
    "u": Variable(0, lambda jet, *_: jet[0]),
    "ux": Variable(1, lambda jet, *_: jet[1]),
    "uy": Variable(1, lambda jet, *_: jet[2]),
    "grad": Variable(1, lambda jet, *_: np.hypot(np.abs(jet[1]), np.abs(jet[2]))),
}
NAMES = ("x", "y", *VARIABLES)


class Quantity:
    """The formula ``of``, in the `NAMES` of ``subject``, and in ``others``: more subjects, or numbers."""

    def __init__(self, subject: Subject, of: str, others: Mapping[str, object]) -> None:
        constants = {name: value for name, value in others.items() if isinstance(value, numbers.Complex)}
        subjects = {name: value for name, value in others.items() if isinstance(value, Subject)}
        for name, value in others.items():
            if name in ("x", "y") or (name in subjects and name in NAMES):
                raise InputError(f"{name} already has a meaning in a formula. Choose another name.", name)
            if name not in constants and name not in subjects:
                raise InputError(f"{name} must be a solution or a number, not {reprlib.repr(value)}.", name)
        with blame("of"):
            self.formula = parse(of, "of", constants, (*NAMES, *subjects))  # type: ignore[arg-type]
        used = self.formula.variables
        self.subject, self.text = subject, of
        self.variables = {name: variable for name, variable in VARIABLES.items() if name in used}
        self.others = {name: other for name, other in subjects.items() if name in used}
        self.derivatives = max((variable.derivatives for variable in self.variables.values()), default=0)

    def on(self, points: Points) -> Array:
        """Return the values in the shape of the points, with NaN outside the domain."""
        jet = self.subject.function.on(points, self.derivatives)
        values = {name: own.compute(jet, self.subject, points) for name, own in self.variables.items()}
        values |= {name: other.function.on(points)[0] for name, other in self.others.items()}
        values |= {name: getattr(points, name) for name in "xy" if name in self.formula.variables}
        with blame("of"):
            return np.where(np.isnan(jet[0]), np.nan, self.formula.evaluate(values))
