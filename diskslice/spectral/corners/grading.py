"""How steeply a rule is graded toward given corners."""

import math
from collections.abc import Sequence

from diskslice.polynomials.graded import MARGIN
from diskslice.spectral.bases.factors import Factors
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.corners.coordinates import Corner
from diskslice.spectral.rules import graded_grid

# A longer step needs fewer points, and loses digits. The shortest serves corners that are nearly flat.
_LONGEST_STEP, _SHORTEST_STEP = 0.3, 0.1


def grading_step(corners: Sequence[Corner]) -> float:
    """Return the step of `graded_rule`: the flatter a corner, the nearer its branch points lie."""
    widest = max((corner.angle for corner in corners), default=0.0)
    return min(_LONGEST_STEP, max(_SHORTEST_STEP, _LONGEST_STEP * (math.pi - widest)))


def corner_grid(factors: Factors, corners: Sequence[Corner], depth: float, half: bool, simple: bool) -> Grid:
    """Return a rule for the equations of corner functions.

    Their loads must be right to rounding. With ``simple`` coefficients, of low degree, those hold just one
    polynomial of the full degree. The other integrals hold two, but act on small remainders, so four digits
    suffice.
    """
    n = factors.degree
    # At high degree a shorter step needs fewer points in all: it adds some at the ends, but
    # spares more inside.
    step = min(grading_step(corners), (3 if simple else 1.6) / math.sqrt(n + 1))
    share = (2 * math.pi / step - MARGIN) / (2 * math.pi / step - 3)
    degree = min(2 * n + 2, max(n + 12, int(share * (2 * n + 4)))) if simple else None
    return graded_grid(factors, step, depth, half, degree)
