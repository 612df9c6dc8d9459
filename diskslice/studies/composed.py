"""Data that depends on solutions which were found first."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from diskslice.core.arguments import Array
from diskslice.formulas import Formula
from diskslice.problem.data import Datum
from diskslice.problem.fields import Derived, Samples, Term
from diskslice.problem.points import Points
from diskslice.problem.reading import term_of
from diskslice.results.solution import Solution


@dataclass(frozen=True, eq=False)
class Composed:
    """A formula in x, y and the ``solutions``, as a function of (x, y)."""

    formula: Formula
    solutions: Mapping[str, Solution]

    def __call__(self, x: Array, y: Array) -> Array:
        return self.formula.evaluate({"x": x, "y": y} | {name: u(x, y) for name, u in self.solutions.items()})


@term_of.register
def _(value: Composed, name: str, argument: str, size: float, positive: bool) -> Term:
    """Sample the solutions on the method's own grids, which is many times faster than at loose points."""
    careful = Datum(value, name, argument, size, positive)
    terms = {word: term_of(u, name, argument, size, False) for word, u in value.solutions.items()}

    def sample(points: Points) -> Samples:
        found = {word: term.on(points) for word, term in terms.items()}
        values = value.formula.evaluate({"x": points.x, "y": points.y, **found})
        is_sound = np.isfinite(values).all() and not (positive and (values.real <= 0).any())
        return values if is_sound else careful.on(points)

    return Derived(name, sample)
