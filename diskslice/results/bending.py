"""A plate's bending moments, as names for formulas."""

from collections.abc import Sequence
from typing import NamedTuple

from diskslice.core.arguments import Array
from diskslice.interface import Function, HasRigidity
from diskslice.problem.forms import Form, Plate
from diskslice.problem.points import Points
from diskslice.results.quantities import MOMENTS
from diskslice.results.subject import Variable


class Bending(NamedTuple):
    """A plate's constants. A ``rigidity`` that varies is None, and the function keeps it.

    Saved solutions hold these fields.
    """

    poisson_ratio: float
    rigidity: float | None

    def variables(self, function: Function) -> dict[str, Variable]:
        """Return Mx, My and Mxy."""

        def moment(xx: float, xy: float, yy: float) -> Variable:
            def compute(jet: Sequence[Array], points: Points) -> Array:
                curvature = xx * jet[3] + xy * jet[4] + yy * jet[5]
                if self.rigidity is not None:
                    return -self.rigidity * curvature
                assert isinstance(function, HasRigidity)
                return -function.rigidity(points) * curvature

            return Variable(2, compute)

        ratio = self.poisson_ratio
        found = moment(1, 0, ratio), moment(ratio, 0, 1), moment(0, 1 - ratio, 0)
        return dict(zip(MOMENTS, found, strict=True))


def bending_of(form: Form) -> Bending | None:
    """Return the constants of a plate, or None for another equation."""
    if not isinstance(form, Plate):
        return None
    constant = form.rigidity.constant
    return Bending(form.poisson_ratio, None if constant is None else float(constant.real))
