"""Whether a solution holds the term that it is suspected of.

Along a ray, r^λ departs from the nearest polynomial by a fixed share of itself however short the ray is,
while anything milder fades faster. So that misfit is measured on ever shorter rays. Its *strength* is its
ratio to the misfit of a term as large as the solution, and stays level where the term is present.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from diskslice.core.arguments import Array
from diskslice.interface import Function
from diskslice.problem.points import Points
from diskslice.results.singular.rays import Rays
from diskslice.results.singular.suspects import Suspect

# Each ray is this share of the last. There are this many lengths, and this many nodes along each.
_SHRINK, _LENGTHS, _NODES = 0.25, 10, 12
# The degree of the polynomials, which take out the smooth part.
_DEGREE = 4
# Strengths are level while each is within this factor of the last. The next term, r^(2λ) in a wide
# corner, falls by more.
_LEVEL = 1.45
# A strength counts where it is this many times what the solution's error could cause.
_MARGIN = 6
# Above the first strength a term is plain to see. Below the second it is ruled out unless it was seen.
# One that is only possible must pass the third, and any must pass the last, which is rounding.
_STRONG, _WEAK, _FAINT, _ROUNDING = 0.1, 0.03, 1e-3, 1e-7
# Over so many lengths a strong and level term needs no look at the error, which may cost a finer solve.
_BEYOND_DOUBT = 5
# A ray is resolved if it is this many times as long as the smallest tile at its start.
_RESOLVED = 8
# A measured power counts if it is above the first, and within the second of that on the next ray.
_LEAST_POWER, _SAME_POWER = 0.1, 0.05
# A misfit below this share of the values is their rounding, which can look level by chance.
_NOISE = 1e-14


class Verdict(NamedTuple):
    """Whether the term r^``exponent`` is there, and a ``distance`` at which it shows best if it is."""

    found: Literal["present", "unclear", "absent"]
    exponent: float
    distance: float


class Sizes(NamedTuple):
    """A function changes by about ``slope`` over a unit length, and its smallest ``tile`` there is so wide.

    ``error`` returns its absolute error.
    """

    slope: float
    tile: float
    error: Callable[[], float]


def verdict(function: Function, suspect: Suspect, rays: Rays, sizes: Sizes) -> Verdict:
    """Judge a suspect by the function's values along rays from it."""
    lengths, exponent, odds = rays.reach * _SHRINK ** np.arange(_LENGTHS), suspect.exponent, suspect.odds
    if odds == "certain":
        return Verdict("present", exponent, lengths[2])
    misfit, usual, size = _misfits(function, exponent, rays, lengths, sizes.slope)
    if not usual.all():
        return Verdict("absent", exponent, lengths[1])
    strength = misfit / usual
    steps = np.diff(np.log(strength + 1e-300))
    level = np.abs(steps) < math.log(_LEVEL)
    if (first := _run(level & (strength[1:] > _STRONG), _BEYOND_DOUBT - 1)) is not None:
        return Verdict("present", exponent, lengths[first + 1])
    # The error could be a misfit of its own size. But where rays are resolved, it can only add to the term.
    worst = sizes.error() / usual
    noise = np.where(lengths > _RESOLVED * sizes.tile, worst[0], worst)
    # No strength counts that a shorter ray rules out, as it does past a front or a boundary layer.
    most = np.minimum.accumulate((strength + noise)[::-1])[::-1]
    upheld = ((strength < _LEVEL**2 * most) & (misfit > _NOISE * size))[1:]
    least = max(_MARGIN * worst[0], _FAINT if odds == "possible" else _ROUNDING)
    if (first := _run(level & upheld & (strength[1:] > least), 2)) is not None:
        return Verdict("present", exponent, lengths[first + 1])
    # Edge data such as sqrt(x) brings a lower power of its own. A misfit that never falls is a layer.
    lower = exponent + steps / math.log(_SHRINK)
    rising = (
        ~level & (steps > 0) & (lower > _LEAST_POWER) & (strength > np.maximum(_MARGIN * worst, _FAINT))[1:]
    )
    if (first := _run(rising[1:] & rising[:-1] & (np.abs(np.diff(lower)) < _SAME_POWER), 1)) is not None:
        return Verdict("present", float(lower[first + 1]), lengths[first + 1])
    # The solve is too coarse to be sure.
    seen = level & upheld & (strength[1:] > _STRONG)
    if odds == "possible":
        return Verdict("unclear" if seen.any() else "absent", exponent, lengths[1])
    unseen = lengths[2] <= _RESOLVED * sizes.tile
    if seen.any() or (odds == "likely" and unseen and most[0] > _STRONG):
        return Verdict("present", exponent, lengths[1])
    hinted = _run(level & (strength[1:] > _FAINT), 2) is not None
    return Verdict("unclear" if hinted or most[0] > _WEAK else "absent", exponent, lengths[1])


def _misfits(
    function: Function, exponent: float, rays: Rays, lengths: Array, slope: float
) -> tuple[Array, Array, float]:
    """Return the largest misfit over each length, that of a term as large as the function, and max |u|."""
    nodes, misfit_of = _fit()
    z = rays.at(np.outer(lengths, nodes).ravel())
    values = function.on(Points(z.real, z.imag))[0].reshape(len(z), _LENGTHS, _NODES)
    misfit = np.nan_to_num(np.abs((values - values[..., :1]) @ misfit_of).max(axis=2)).max(axis=0)
    change = max(np.nan_to_num(np.abs(values[:, 0] - values[:, -1, :1])).max(), slope * rays.reach)
    term = nodes**exponent * (np.log(nodes) if exponent == round(exponent) else 1)
    usual = change * np.abs(term @ misfit_of).max() * (lengths / rays.reach) ** exponent
    return misfit, usual, float(np.nan_to_num(np.abs(values)).max())


def _run(holds: Array, count: int) -> int | None:
    """Return where something first holds ``count`` times in a row."""
    runs = np.lib.stride_tricks.sliding_window_view(holds, count).all(axis=1)
    return int(runs.argmax()) if runs.any() else None


@cache
def _fit() -> tuple[Array, Array]:
    """Return nodes in (0, 1), and the matrix from values there to their gaps from the best polynomial."""
    nodes = chebyshev.chebpts1(_NODES)
    table = chebyshev.chebvander(nodes, _DEGREE)
    return (1 + nodes) / 2, np.eye(_NODES) - table @ np.linalg.pinv(table)
