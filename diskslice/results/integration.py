"""The integral of any quantity, by Gauss rules on windows that are cut in two until each resolves it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.results.cover import Cover, spread_over
from diskslice.results.quantities import NOISE, Quantity
from diskslice.results.rules import Windows, measured

# The aim for the error's bound, relative to the integral of |quantity|. The true error is far below it.
_AIM = 1e-11
# After this many more points the aim is no finer than this share of the solution's own error, up to a limit.
# Another solution, which is sampled point by point and has kinks of its own, gets none of them.
_CHEAP_POINTS, _SHARE_OF_ERROR, _COARSEST_AIM = 3e4, 0.1, 1e-6
# The points that cutting may add, which take a few seconds; and the narrowest window.
_MOST_POINTS, _NARROWEST = 3e6, 2.0**-42
# A round of cutting costs as much as this many points, however few it adds.
_POINTS_A_ROUND = 1e4
# Nodes each way beyond a tile's degree.
_EXTRA_NODES = 8
# Windows with less than this share of the error between them wait for a later round.
_WAITING = 0.02
# A pole has one sign if its windows agree this well.
_ONE_SIGN = 0.7
# Multiples of a quantity's usual size that mark off the slopes of a pole, and its top.
_SLOPES, _TOP = 1e3, 1e7
# A top that is unresolved at this share of the domain's width is a pole; or at the second, if the work ends.
_THIN, _THIN_AT_LAST = 1e-10, 1e-6


class Integral(NamedTuple):
    """The ``value``, the area or length that it is over, and the integral of |quantity|.

    ``error`` is relative to that ``magnitude``, and zero if the rule met its aim. If the integral diverges,
    ``pole`` is a point x + iy at which it does.
    """

    value: complex
    measure: float
    magnitude: float
    error: float
    pole: complex | None = None


def integrate(quantity: Quantity, cover: Cover) -> Integral:
    """Return the integral of a quantity."""

    def applied(square: Array, bounds: Array, counts: Array) -> Iterable[Windows]:
        return (measured(quantity, cover, square[rows], bounds[rows], n) for rows, n in cover.batches(counts))

    wanted = cover.degrees + _EXTRA_NODES
    whole = np.tile([0.0, 1], (len(cover), 2, 1))
    found = _joined(applied(np.arange(len(cover)), whole, cover.node_counts(wanted, first=True)))
    if found.undefined.any():
        cover.require_defined(quantity)
    counts, aim, spent = cover.node_counts(wanted), _Aim(quantity, cover), 0.0
    while spent < _MOST_POINTS:
        errors = np.where(np.ptp(found.bounds, axis=2) > _NARROWEST, _errors(found), 0)
        if errors.sum() <= (allowed := aim.allowed(found, spent)):
            break
        if (diverged := _diverged(found, cover, _THIN)) is not None:
            return diverged
        order = np.argsort(errors.sum(axis=1))
        running = np.cumsum(errors.sum(axis=1)[order])
        kept, rows = np.split(order, [np.searchsorted(running, max(allowed / 2, _WAITING * running[-1]))])
        square = found.square[rows].repeat(2)
        spent += max((counts[square] ** cover.dimension).sum(), _POINTS_A_ROUND)
        if errors.sum() <= aim.allowed(found, spent):
            break
        pieces = _cut(found.bounds[rows], errors[rows].argmax(axis=1), found.cut[rows])
        found = _joined([Windows(*(own[kept] for own in found)), *applied(square, pieces, counts[square])])
    measure, magnitude = found.measure.sum().item(), found.magnitude.sum().item()
    error = found.error.sum().item() + magnitude * found.undefined.sum().item() / measure
    if error <= aim.allowed(found, spent):
        return Integral(found.value.sum().item(), measure, magnitude, 0.0)
    return _diverged(found, cover, _THIN_AT_LAST) or Integral(
        found.value.sum().item(), measure, magnitude, error / magnitude
    )


class _Aim:
    """The absolute error to allow. It is loosened in two steps, each only when the work calls for it."""

    def __init__(self, quantity: Quantity, cover: Cover) -> None:
        self._quantity, self._cover = quantity, cover
        self._relative, self._floor, self._level = _AIM, 0.0, 0

    def allowed(self, found: Windows, spent: float) -> float:
        quantity, magnitude = self._quantity, found.magnitude.sum()
        if self._level == 0 and _errors(found).sum() > _AIM * magnitude:
            # A quantity such as u - w, or u along a fixed edge, may be little but rounding.
            self._level, self._floor = 1, self._cover.blur(quantity, NOISE)[0]
        if self._level == 1 and spent > (0 if quantity.others else _CHEAP_POINTS):
            share = float(np.clip(_SHARE_OF_ERROR * quantity.error(), NOISE, _COARSEST_AIM))
            self._level, self._relative, self._floor = (
                2,
                max(share, _AIM),
                self._cover.blur(quantity, share)[0],
            )
        return max(self._relative * magnitude, self._floor)


def _errors(found: Windows) -> Array:
    """Return the errors over (window, a or b), with the quantity's usual size on what is hidden."""
    usual = found.magnitude.sum() / (found.measure[found.magnitude > 0].sum() or 1.0)
    return found.error + found.hidden * (usual or 1.0)


def _diverged(found: Windows, cover: Cover, thin: float) -> Integral | None:
    """Return an infinite integral, if the quantity has a ``thin`` pole whose top outweighs its slopes.

    Toward a pole that is just not integrable, each tenfold rise adds as much as the last.
    """
    means = found.magnitude / np.maximum(found.measure, 1e-300)
    worst = np.argmax(means, keepdims=True)
    width = found.measure[worst].item() / np.ptp(found.bounds[worst], axis=2).max() / found.measure.sum()
    unresolved = width < thin and found.error[worst].sum() > _WAITING**2 * found.magnitude[worst].item()
    # Rounding may end the climb sooner, with a division by zero.
    if not unresolved and not (width < _THIN_AT_LAST and found.undefined.any()):
        return None
    usual = np.quantile(means, 0.5, weights=found.measure * (means > 0), method="inverted_cdf")
    high, top = means > _SLOPES * usual, found.magnitude[means > _TOP * usual].sum()
    if top < max(found.magnitude[high].sum() / 2, _WAITING * found.magnitude.sum()):
        return None
    # Each window has one vote, since at the very top rounding may turn the sign.
    lean = (found.value.real[high] / found.magnitude[high]).mean()
    point = cover.points(found.square[worst], *spread_over(found.bounds[worst], np.array([0.5])))
    value = math.copysign(math.inf, lean) if abs(lean) > _ONE_SIGN else math.nan
    return Integral(value, 1.0, math.inf, 0.0, complex(point.x.item(), point.y.item()))


def _joined(parts: Iterable[Windows]) -> Windows:
    return Windows(*map(np.concatenate, zip(*parts, strict=True)))


def _cut(bounds: Array, axis: Array, shares: Array) -> Array:
    """Return the two pieces of each window."""
    pieces, rows = np.stack([bounds, bounds], axis=1), np.arange(len(bounds))
    low, high = bounds[rows, axis].T
    pieces[rows, 0, axis, 1] = pieces[rows, 1, axis, 0] = low + (high - low) * shares[rows, axis]
    return pieces.reshape(-1, 2, 2)
