"""An equation in time."""

from dataclasses import dataclass

from diskslice.core.lazy import lazy
from diskslice.problem.fields import Field, Samples, Term
from diskslice.problem.forms import Elliptic, Load
from diskslice.problem.laws import SOLUTION, uses
from diskslice.problem.points import Points


@dataclass(frozen=True, eq=False)
class Transient:
    """weights[0]·u_t + weights[1]·u_tt = form(u) - load.source, where u and u_t start from ``initial``.

    Heat has one of each, and a wave two. All but ``initial`` may hold laws.
    """

    form: Elliptic
    load: Load
    weights: tuple[Field, ...]
    initial: tuple[Field, ...]

    @property
    def order(self) -> int:
        return len(self.weights)

    @property
    def is_wave(self) -> bool:
        return self.order > 1

    @lazy
    def fields(self) -> tuple[Field, ...]:
        """All of the data but the initial values."""
        return (*fields_of(self.form, self.load), *self.weights)

    @lazy
    def fixed_operator(self) -> bool:
        """Whether the equation is linear, and only its load changes in time."""
        return not uses(*fields_of(self.form, Load()), *self.weights) and not uses(*self.fields) & SOLUTION

    @property
    def constant(self) -> bool:
        """Whether nothing depends on time or on the solution."""
        return not uses(*self.fields)


def fields_of(form: Elliptic, load: Load) -> tuple[Field, ...]:
    """Return every field of an equation, inside and on the edges."""
    return (*form.coefficients, *form.robin.values(), load.source, *load.edges.values())


def product(first: Field, second: Field, name: str) -> Field:
    """Return the product of two fields."""
    if first.constant is not None:
        return first.constant * second
    return second.constant * first if second.constant is not None else Field.of(_Product(name, first, second))


@dataclass(frozen=True, eq=False)
class _Product:
    name: str
    first: Field
    second: Field
    constant: None = None

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(term for own in (self.first, self.second) for _, term in own.terms)

    def on(self, points: Points) -> Samples:
        return self.first.on(points) * self.second.on(points)

    def frozen(self) -> "_Product":
        return _Product(self.name, self.first.frozen(), self.second.frozen())
