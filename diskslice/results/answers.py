"""Integrals, means and peaks of a quantity over the domain, a part or an edge; and their warnings."""

import math
from itertools import islice
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import warn
from diskslice.core.threads import one_blas_thread
from diskslice.geometry.domain import outline_of, size_of
from diskslice.problem.points import Points
from diskslice.results import cores
from diskslice.results.cover import Cover, Over
from diskslice.results.growth import Growth, growths, suspects_for
from diskslice.results.integration import integrate
from diskslice.results.peaks import Summit, highest
from diskslice.results.quantities import Quantity
from diskslice.results.singular.suspects import Suspect

# An integral may be this many times less accurate than the solution before that is worth a warning.
_SLACK = 10
# No integral is expected to be more accurate than the first, nor any peak of a slope than the second.
_ROUNDING, _SLOPE_ROUNDING = 1e-10, 1e-5
# A measured power this near to the one at which an integral diverges is taken for it.
_CRITICAL = 0.02
# A peak is at a corner within this share of the way to the next, or of the domain's size.
_AT_CORNER = 0.02
# A point is a singular one if it is within this share of the domain's size.
_ON_POINT = 1e-9
# Of very many singular points, the strongest stand for the rest in an integral, and the nearest at a peak.
_STRONGEST, _NEAREST = 32, 200


class Peak(NamedTuple):
    """The largest or least value of a quantity, and where it is taken."""

    value: float
    x: float
    y: float


class Measured(NamedTuple):
    """An integral, and the area or length that it is over.

    ``error`` is absolute, and only what the solution's own estimate leaves out. The ``warning`` tells of it.
    """

    value: complex
    measure: float
    error: float = 0.0
    warning: str = ""


def integral(quantity: Quantity, over: str | None) -> complex:
    """Return the integral over the domain, or over the part or the edge of this name."""
    return _told(measured_integral(quantity, over)).value


def mean(quantity: Quantity, over: str | None) -> complex:
    """Return the `integral` for each unit of area or length."""
    found = _told(measured_integral(quantity, over))
    return found.value / found.measure


def _told(found: Measured) -> Measured:
    if found.warning:
        warn(found.warning)
    return found


def measured_integral(quantity: Quantity, name: str | None) -> Measured:
    """Return the `integral` with its error. This warns only if it diverges."""
    function = quantity.subject.function
    over, what = Over.named(function.domain, name), f"The integral of {quantity.text}"
    if name is None and quantity.text == "u" and quantity.variables:
        return Measured(function.moments[0], function.domain.area)
    with one_blas_thread():
        # A logarithm is integrable to any power.
        strong = [own for own in suspects_for(quantity) if own.exponent < quantity.derivatives]
        strong.sort(key=lambda suspect: suspect.exponent)
        near = list(islice(growths(quantity, over, strong), _STRONGEST))
        growing = [own for own in near if own.signs and own.verdict.found == "present"]
        if diverging := [own for own in growing if own.power > over.dimension - _CRITICAL]:
            warn(f"{what} diverges at {diverging[0].place}.")
            return Measured(_infinity(frozenset().union(*(own.signs for own in diverging))), 1.0)
        spurious = [own.suspect for own in near if own.verdict.found == "absent"]
        cover = Cover(function, over, cores.around(quantity, spurious, over.dimension))
        found = integrate(quantity, cover)
    if found.pole is not None:
        warn(f"{what} diverges, or all but does, at a pole of the formula near {_words(found.pole)}.")
        return Measured(found.value, 1.0)
    error, cause = found.error, "the formula is singular or not smooth"
    for growth in growing:
        # The solution is right down to the distance r at which r^exponent is its error, and no nearer.
        digits = (over.dimension - growth.power) / max(growth.verdict.exponent, _CRITICAL)
        if digits < 1 - _SLACK * _CRITICAL and (lost := quantity.error() ** digits / _SLACK) > error:
            error, cause = lost, f"it is singular at {growth.place}"
    unsure = error > _ROUNDING and error > _SLACK * quantity.error()
    warning = f"{what} may be off by a relative {error:.0e}, since {cause}." if unsure else ""
    return Measured(found.value, found.measure, error * found.magnitude, warning)


def peak(quantity: Quantity, name: str | None, sign: int) -> Peak:
    """Return the maximum if ``sign`` is 1, and the minimum if it is -1."""
    found, warning = quiet_peak(quantity, name, sign)
    if warning:
        warn(warning)
    return found


def quiet_peak(quantity: Quantity, name: str | None, sign: int) -> tuple[Peak, str]:
    """Return the `peak`, and its warning if it has one."""
    over = Over.named(quantity.subject.function.domain, name)
    what, doubts = f"The {'maximum' if sign > 0 else 'minimum'} of {quantity.text}", []
    with one_blas_thread():
        summit = _summit(quantity, over, sign)
        suspects = sorted(suspects_for(quantity), key=lambda suspect: abs(suspect.point - summit.point))
        for growth in islice(growths(quantity, over, suspects), _NEAREST):
            if sign in growth.signs and growth.verdict.found == "present":
                warning = f"{what} is unbounded at {growth.place}. {_remedy(growth)}"
                return Peak(sign * math.inf, growth.suspect.x, growth.suspect.y), warning
            if sign in growth.signs:
                doubts.append(f"may be unbounded at {growth.place}. A more accurate solve would tell.")
            elif growth.verdict.found == "present" and _is_at(summit, growth):
                doubts.append(f"is unsure: it lies at {growth.place}, where the solution is singular.")
            elif growth.verdict.found == "absent":
                summit = cores.continued(quantity, summit, growth.suspect, sign)
        x, y = summit.point.real + 0.0, summit.point.imag + 0.0
        if summit.kind == "pole":
            warning = f"{what} is unbounded at {_words(summit.point)}, where the formula has a pole."
            return Peak(sign * math.inf, x, y), warning
        if summit.kind == "jump":
            doubts.append(f"is unsure: it lies at {_words(summit.point)}, where the formula jumps.")
        if not doubts and summit.kind == "plain" and (gap := _gap_to_richer(quantity, summit, sign)):
            doubts.append(f"may be off by {gap:.0e}: derivatives converge slowly at {_words(summit.point)}.")
    return Peak(sign * summit.value + 0.0, x, y), f"{what} {doubts[0]}" if doubts else ""


def _summit(quantity: Quantity, over: Over, sign: int) -> Summit:
    """Return the highest point of the tiles that can be trusted."""
    subject, noisy = quantity.subject, cores.noisy(quantity)
    summit = highest(quantity, Cover(subject.function, over, noisy), sign)
    if cores.is_small(subject, summit.tile) and (tips := cores.at_jumps(subject)).any():
        return highest(quantity, Cover(subject.function, over, noisy | tips), sign)
    return summit


def _gap_to_richer(quantity: Quantity, summit: Summit, sign: int) -> float:
    """Return about the error in a peak of slopes near a corner, if it is more than is usual for them."""
    subject, domain = quantity.subject, quantity.subject.function.domain
    outline = outline_of(domain)
    corners = outline.origin + outline.vertices[~outline.smooth]
    near = (np.abs(corners - summit.point) < _AT_CORNER * size_of(domain)).any()
    if not quantity.derivatives or not (near or cores.is_small(subject, summit.tile)):
        return 0.0
    if (richer := subject.richer()) is None:
        return 0.0
    z = np.array([summit.point])
    point = Points(z.real, z.imag, subject.function.tiling.part[[summit.tile]])
    gap = abs(sign * quantity.of(richer.on(point, quantity.derivatives), point).item() - summit.value)
    # Slopes often keep only half of the digits there, and curvatures a third.
    allowed = max(subject.error() ** (1 / (1 + quantity.derivatives)), _SLOPE_ROUNDING) * max(
        abs(summit.value), summit.size
    )
    # The richer solve is often only a little nearer.
    return 2 * gap if gap > allowed + quantity.blur(point, max(subject.error(), _ROUNDING)).item() else 0.0


def at(quantity: Quantity, points: Points) -> Array:
    """Return the values at points. One that is unbounded there is infinite, or NaN if it takes both signs."""
    values, near = quantity.on(points), _ON_POINT * size_of(quantity.subject.function.domain)

    def hits(suspect: Suspect) -> Array:
        return np.hypot(points.x - suspect.x, points.y - suspect.y) <= near

    suspects = [suspect for suspect in suspects_for(quantity) if hits(suspect).any()]
    for growth in growths(quantity, Over(), suspects):
        if growth.signs and growth.verdict.found == "present":
            warn(f"{quantity.text} is unbounded at {growth.place}. {_remedy(growth)}")
            values = np.where(hits(growth.suspect), _infinity(growth.signs), values)
        elif growth.verdict.found != "absent":
            warn(f"{quantity.text} is unsure at {growth.place}, where the solution is singular.")
    for suspect in quantity.subject.suspects() if quantity.derivatives == 2 else ():
        if suspect.exponent > 2 and suspect.odds == "likely" and hits(suspect).any():
            warn(f"{quantity.text} is unsure at {_words(suspect.point)}: moments converge slowly there.")
    return values


def _infinity(signs: frozenset[int]) -> float:
    return min(signs) * math.inf if len(signs) == 1 else math.nan


def _words(point: complex) -> str:
    return f"({point.real + 0.0:.6g}, {point.imag + 0.0:.6g})"


def _is_at(summit: Summit, growth: Growth) -> bool:
    """Return whether a summit is near a singular point, and is not the zero of a slope along an edge."""
    near = abs(summit.point - growth.suspect.point) < _AT_CORNER * growth.reach
    return near and summit.kind != "rounding" and abs(summit.value) > _SLOPE_ROUNDING * summit.size


def _remedy(growth: Growth) -> str:
    if growth.suspect.exponent == 0:
        return "The values on the edges jump there."
    if growth.suspect.odds == "certain" and growth.suspect.exponent == 2:
        return "That is so under any point load. Spread the load over a part to get a finite moment."
    if growth.suspect.exponent == 1:
        return "The edge data causes that, and no refinement changes it."
    return "No refinement changes that. Round a sharp corner, or look at a part or an edge away from it."
