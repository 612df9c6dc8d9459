"""Integrals, means and peaks of a quantity, over the domain, a part or an edge, with their warnings."""

import math
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import warn
from diskslice.core.threads import one_blas_thread
from diskslice.geometry.domain import size_of
from diskslice.problem.points import Points
from diskslice.results.cover import Cover, Over
from diskslice.results.integration import integrate
from diskslice.results.peaks import Summit, highest
from diskslice.results.quantities import Quantity
from diskslice.results.singular.growth import Growth, growths, suspects_for
from diskslice.results.singular.suspects import Suspect

# An answer may be this many times less accurate than the solution before that is worth a warning.
_SLACK = 10
# No answer is expected to be more accurate than this.
_ROUNDING = 1e-10
# A value that still climbs when it is this many times the usual size is a pole of the formula.
_POLE = 1e6
# A peak is at a corner if it is within this share of the distance to the next.
_AT_CORNER = 1e-3
# A point is a singular one if it is within this share of the domain's size.
_ON_POINT = 1e-9


class Peak(NamedTuple):
    """The largest or least value of a quantity, and where it is taken."""

    value: float
    x: float
    y: float


def integral(quantity: Quantity, over: str | None) -> complex:
    """Return the integral over the domain, or over the part or the edge of this name."""
    return _integral(quantity, over)[0]


def mean(quantity: Quantity, over: str | None) -> complex:
    """Return the `integral` for each unit of area or length."""
    value, measure = _integral(quantity, over)
    return value / measure


def _integral(quantity: Quantity, name: str | None) -> tuple[complex, float]:
    function = quantity.subject.function
    over, what = Over.named(function.domain, name), f"The integral of {quantity.text}"
    with one_blas_thread():
        suspects = sorted(suspects_for(quantity), key=lambda suspect: suspect.exponent)
        # The strongest few stand for the rest. A logarithm is integrable to any power.
        strong = [own for own in suspects if own.exponent < quantity.derivatives]
        worst = next((own for own in growths(quantity, over, strong) if own.verdict == "present"), None)
        if worst is not None and worst.power > over.dimension - 0.02:
            warn(f"{what} diverges at {worst.place}.")
            return (min(worst.signs) * math.inf if len(worst.signs) == 1 else math.nan), 1.0
        value, measure, error = integrate(quantity, Cover(function, over))
    if error > _ROUNDING and error > _SLACK * quantity.error():
        warn(f"{what} may be off by a relative {error:.0e}, since the formula is singular or not smooth.")
    elif worst is not None and worst.signs and worst.suspect.exponent:
        # The solution is right down to the distance r at which r^exponent is its error, and no nearer.
        error = quantity.error() ** ((over.dimension - worst.power) / worst.suspect.exponent)
        if error > max(_ROUNDING, _SLACK**2 * quantity.error()):
            warn(f"{what} may be off by a relative {error:.0e}, since it is singular at {worst.place}.")
    return value, measure


def peak(quantity: Quantity, name: str | None, sign: int) -> Peak:
    """Return the maximum if ``sign`` is 1, and the minimum if it is -1."""
    found, warning = quiet_peak(quantity, name, sign)
    if warning:
        warn(warning)
    return found


def quiet_peak(quantity: Quantity, name: str | None, sign: int) -> tuple[Peak, str]:
    """Return the `peak`, and its warning if it has one."""
    function = quantity.subject.function
    over = Over.named(function.domain, name)
    what = f"The {'maximum' if sign > 0 else 'minimum'} of {quantity.text}"
    with one_blas_thread():
        cover = Cover(function, over)
        summit = highest(quantity, cover, sign)
        place = complex(summit.x, summit.y)
        suspects = sorted(suspects_for(quantity), key=lambda own: abs(complex(own.x, own.y) - place))
        doubts = []
        for growth in growths(quantity, over, suspects):
            if sign in growth.signs and growth.verdict == "present":
                warning = f"{what} is unbounded at {growth.place}. {_remedy(growth)}"
                return Peak(sign * math.inf, growth.suspect.x, growth.suspect.y), warning
            if sign in growth.signs:
                doubts.append(f"{what} may be unbounded at {growth.place}. A more accurate solve would tell.")
            elif growth.verdict == "present" and _is_at(summit, growth):
                doubts.append(f"{what} is unsure: it lies at {growth.place}, where the solution is singular.")
    where = f"({summit.x:.6g}, {summit.y:.6g})"
    value, size = abs(summit.value), max(abs(summit.value), summit.size)
    if math.isinf(value) or (value > _POLE * summit.size and summit.drop > 0.1 * value):
        return Peak(
            sign * math.inf, summit.x, summit.y
        ), f"{what} is unbounded at {where}, where the formula has a pole."
    if summit.drop > _POLE * _ROUNDING * size:
        doubts.append(f"{what} is unsure: it lies at {where}, where the formula jumps.")
    return Peak(sign * summit.value + 0.0, summit.x, summit.y), doubts[0] if doubts else ""


def at(quantity: Quantity, points: Points) -> Array:
    """Return the values at points. One that is unbounded there is infinite, or NaN if it takes both signs."""
    values, domain = quantity.on(points), quantity.subject.function.domain
    near = _ON_POINT * size_of(domain)

    def hits(suspect: Suspect) -> Array:
        return np.hypot(points.x - suspect.x, points.y - suspect.y) <= near

    suspects = [suspect for suspect in suspects_for(quantity) if hits(suspect).any()]
    for growth in growths(quantity, Over.named(domain, None), suspects):
        if growth.signs and growth.verdict == "present":
            warn(f"{quantity.text} is unbounded at {growth.place}. {_remedy(growth)}")
            limit = min(growth.signs) * math.inf if len(growth.signs) == 1 else math.nan
            values = np.where(hits(growth.suspect), limit, values)
        elif growth.verdict != "absent":
            warn(f"{quantity.text} is unsure at {growth.place}, where the solution is singular.")
    return values


def _is_at(summit: Summit, growth: Growth) -> bool:
    distance = np.hypot(summit.x - growth.suspect.x, summit.y - growth.suspect.y)
    return bool(distance < _AT_CORNER * growth.reach and abs(summit.value) > _AT_CORNER * summit.size)


def _remedy(growth: Growth) -> str:
    if growth.suspect.exponent == 0:
        return "The values on the edges jump there."
    if growth.suspect.odds == "certain" and growth.suspect.exponent == 2:
        return "That is so under any point load. Spread the load over a part to get a finite moment."
    return "No refinement changes that. Round a sharp corner, or look at a part or an edge away from it."
