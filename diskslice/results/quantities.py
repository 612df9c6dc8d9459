"""A formula in a solution, its slopes and other solutions, as a function on the domain."""

from collections.abc import Mapping, Sequence

import numpy as np

from diskslice.core.arguments import Array, number
from diskslice.core.errors import InputError, blame
from diskslice.formulas import parse
from diskslice.formulas.vocabulary import CONSTANTS, COORDINATES
from diskslice.geometry.domain import Domain, size_of
from diskslice.problem.points import Points
from diskslice.results.subject import HasSubject, Subject, Variable, subject_of

# The rounding in a solution's values, relative to the largest.
NOISE = 1e-14
# Each derivative multiplies an error by about this much over the domain's size.
_STEEPER = 30
# Of the arrays of `Function.on`: the order of each, and a share of an error for it. No two shares cancel.
ORDERS, _SHARES = np.array([0, 1, 1, 2, 2, 2]), np.array([1, 0.9, 0.4, 0.8, 0.6, 0.3])

VARIABLES = {
    "u": Variable(0, lambda jet, _: jet[0]),
    "ux": Variable(1, lambda jet, _: jet[1]),
    "uy": Variable(1, lambda jet, _: jet[2]),
    "grad": Variable(1, lambda jet, _: np.hypot(np.abs(jet[1]), np.abs(jet[2]))),
}
NAMES = ("x", "y", *VARIABLES)
# The names that only a plate's solution has.
MOMENTS = ("Mx", "My", "Mxy")


class Quantity:
    """The formula ``of``, in the `NAMES` of ``subject``, and in ``others``: more subjects, or numbers."""

    def __init__(self, subject: Subject, of: str, others: Mapping[str, object]) -> None:
        known = {**VARIABLES, **subject.further}
        subjects = {name: value for name, value in others.items() if isinstance(value, Subject)}
        for name in others:
            if name in ("x", "y") or (name in subjects and name in known):
                raise InputError(f"{name} already has a meaning in a formula. Choose another name.", name)
        domain = subject.function.domain
        for name, value in {"of": of, **others}.items():
            if (
                isinstance(value, str)
                and value not in {*known, *others, *COORDINATES, *CONSTANTS}
                and _is_place(domain, value)
            ):
                raise InputError(f"{name}: {value!r} is a part or an edge. Give it as over={value!r}.", name)
        constants = {
            name: number(value, name, " or a solution")
            for name, value in others.items()
            if name not in subjects
        }
        with blame("of"):
            self.formula = parse(of, "of", constants, ("x", "y", *known, *subjects))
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
        values = self._variables(jet, points)
        with blame("of"):
            return np.where(np.isnan(jet[0]), np.nan, self.formula.evaluate(values, switches))

    def sizes(self, points: Points, shares: Sequence[float]) -> Array:
        """Return what the values would be if nothing in them cancelled, over (share, point).

        That is their size, or if it is more, their rate of change as each solution grows by a share.
        """
        values = self._variables(self.subject.function.on(points, self.derivatives), points)
        own, sizes = self.formula.evaluate(values), np.zeros((len(shares), *points.x.shape))
        with np.errstate(invalid="ignore"):
            for size, share in zip(sizes, shares, strict=True):
                for name in (*self.variables, *self.others):
                    moved = self.formula.evaluate(values | {name: values[name] * (1 + share)})
                    size += np.abs(moved - own) / share
        return np.fmax(sizes, np.abs(own))

    def _variables(self, jet: Sequence[Array], points: Points) -> dict[str, Array]:
        values = {name: own.compute(jet, points) for name, own in self.variables.items()}
        values |= {name: getattr(points, name) for name in "xy" if name in self.formula.variables}
        outside = np.isnan(jet[0])
        for name, other in self.others.items():
            (values[name],) = other.function.on(points)
            if (lost := np.isnan(values[name]) & ~outside).any():
                where = f"({points.x[lost][0]:.6g}, {points.y[lost][0]:.6g})"
                raise InputError(f"{name} is a solution on another domain, which leaves out {where}.", name)
        return values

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

    def blur(self, points: Points, error: float) -> Array:
        """Return about how far the values would move with a relative ``error`` in the solution."""
        function = self.subject.function
        jet = function.on(points, self.derivatives)
        moves = error * self.subject.range[0] * _SHARES * (_STEEPER / size_of(function.domain)) ** ORDERS
        moved = [values + move for values, move in zip(jet, moves, strict=False)]
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(np.abs(self.of(moved, points) - self.of(jet, points)), posinf=0)

    def error(self) -> float:
        """Return the largest relative error of the solutions in it."""
        return max(subject.error() for subject in (self.subject, *self.others.values()))


def _is_place(domain: Domain, name: str) -> bool:
    return name[:1].isalpha() and name in (*domain.parts, *domain.edges)


def quantity_of(u: HasSubject, of: str, others: Mapping[str, object]) -> Quantity:
    """Return the formula ``of`` in a solution, and in other solutions and numbers."""
    known = {name: subject_of(own) if isinstance(own, HasSubject) else own for name, own in others.items()}
    return Quantity(subject_of(u), of, known)
