"""The integral of any quantity, by Gauss rules on windows that are cut in two until each resolves it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.results.cover import Cover
from diskslice.results.quantities import Quantity
from diskslice.results.rules import Windows, measured

# The aim for the error's bound, relative to the integral of |quantity|. The true error is far below it.
_AIM = 1e-11
# After this many more points the aim is no finer than this share of the solution's own error, up to a limit.
_CHEAP_POINTS, _SHARE_OF_ERROR, _COARSEST_AIM = 2e5, 0.1, 1e-6
# The points that cutting may add, which take a few seconds; and the narrowest window.
_MOST_POINTS, _NARROWEST = 3e6, 2.0**-42
# Nodes each way beyond a tile's degree.
_EXTRA_NODES = 8
# Windows with less than this share of the error between them wait for a later round.
_WAITING = 0.02


class Integral(NamedTuple):
    """The ``value``, and the area or length that it is over.

    ``error`` is relative to the integral of |quantity|. It is zero if the rule met its aim.
    """

    value: complex
    measure: float
    error: float


def integrate(quantity: Quantity, cover: Cover) -> Integral:
    """Return the integral of a quantity."""

    def applied(square: Array, bounds: Array, counts: Array) -> Iterable[Windows]:
        return (measured(quantity, cover, square[rows], bounds[rows], n) for rows, n in cover.batches(counts))

    wanted = cover.degrees + _EXTRA_NODES
    whole = np.tile([0.0, 1], (len(cover), 2, 1))
    found = _joined(applied(np.arange(len(cover)), whole, cover.node_counts(wanted, first=True)))
    if found.undefined.any():
        cover.require_defined(quantity)
    counts, aim, spent = cover.node_counts(wanted), _AIM, 0
    while spent < _MOST_POINTS:
        allowed = aim * found.magnitude.sum()
        errors = np.where(np.ptp(found.bounds, axis=2) > _NARROWEST, found.error, 0)
        if errors.sum() <= allowed:
            break
        order = np.argsort(errors.sum(axis=1))
        running = np.cumsum(errors.sum(axis=1)[order])
        kept, rows = np.split(order, [np.searchsorted(running, max(allowed / 2, _WAITING * running[-1]))])
        square = found.square[rows].repeat(2)
        before, spent = spent, spent + (counts[square] ** cover.dimension).sum()
        if before <= _CHEAP_POINTS < spent:
            aim, spent = np.clip(_SHARE_OF_ERROR * quantity.error(), aim, _COARSEST_AIM), _CHEAP_POINTS + 1
            continue
        pieces = _cut(found.bounds[rows], errors[rows].argmax(axis=1), found.cut[rows])
        found = _joined([Windows(*(own[kept] for own in found)), *applied(square, pieces, counts[square])])
    measure, magnitude = found.measure.sum(), found.magnitude.sum()
    error = found.error.sum() / (magnitude or 1.0) + found.undefined.sum() / measure
    return Integral(found.value.sum().item(), measure.item(), error.item() if error > aim else 0.0)


def _joined(parts: Iterable[Windows]) -> Windows:
    return Windows(*map(np.concatenate, zip(*parts, strict=True)))


def _cut(bounds: Array, axis: Array, shares: Array) -> Array:
    """Return the two pieces of each window."""
    pieces, rows = np.stack([bounds, bounds], axis=1), np.arange(len(bounds))
    low, high = bounds[rows, axis].T
    pieces[rows, 0, axis, 1] = pieces[rows, 1, axis, 0] = low + (high - low) * shares[rows, axis]
    return pieces.reshape(-1, 2, 2)
