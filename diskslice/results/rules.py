"""Gauss rules on windows of a cover, with bounds on their errors.

Where a formula such as abs(u) or u > 0.5 switches along a curve, each line of nodes is cut at that curve.
"""

from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from diskslice.core.arguments import Array
from diskslice.results.cover import Cover, spread_over
from diskslice.results.quantities import Quantity

# A jump could hide between the last Gauss node and the window's end. So one more node lies this near it.
_GUARD = 1e-7
# A window is not cut nearer than this to its end.
_MARGIN = 1e-5
# Where one end is this many times worse than the other, the cut is at this share from it. The rule still
# resolves the larger piece.
_LOPSIDED, _NEAR_END = 8, 0.125
# Two curves at a smaller angle than about this run side by side.
_SLANT = 0.05
_NEWTON_STEPS = 5


class Windows(NamedTuple):
    """Windows on the squares of a cover, and what their rules found."""

    square: Array
    # Over (window, a or b, low or high).
    bounds: Array
    # The integrals of the quantity, of its magnitude, of 1, and of 1 where the quantity is not finite.
    value: Array
    magnitude: Array
    measure: Array
    undefined: Array
    # Over (window, a or b): the error that is due to each direction, and the best share at which to cut it.
    error: Array
    cut: Array
    # Over (window, a or b): the area or length in which a switch may turn unseen, between two nodes.
    hidden: Array


class _Rule(NamedTuple):
    """Gauss nodes on (0, 1) between two guards, which have no weight."""

    nodes: Array
    weights: Array
    # From values to Legendre coefficients, over (node, degree).
    to_series: Array
    # Over (node, test). They vanish on a resolved function: the misfit at each guard times the gap there,
    # and the last two coefficients times the gap between nodes.
    tests: Array


@cache
def _rule(count: int) -> _Rule:
    nodes, weights = legendre.leggauss(count)
    to_series = np.pad(np.linalg.inv(legendre.legvander(nodes, count - 1)).T, ((1, 1), (0, 0)))
    misfits = to_series @ legendre.legvander(np.array([-1, 1]) * (1 - 2 * _GUARD), count - 1).T
    misfits[0, 0] = misfits[-1, 1] = -1
    tests = np.c_[misfits * (1 + nodes[0]) / 2, to_series[:, -2:] / count]
    return _Rule(np.r_[_GUARD, (1 + nodes) / 2, 1 - _GUARD], np.r_[0, weights / 2, 0], to_series, tests)


def measured(quantity: Quantity, cover: Cover, square: Array, bounds: Array, count: int) -> Windows:
    """Apply the rule of ``count`` nodes each way."""
    rule, switches = _rule(count), list[Array]()
    samples, missing = _sampled(quantity, cover, square, *spread_over(bounds, rule.nodes), switches)
    across, error = rule.weights if cover.dimension == 2 else np.ones(1), np.zeros((len(square), 2))
    sums, cut = [own @ across @ rule.weights for own in samples], np.full(error.shape, 0.5)
    error[:, 0] = _unresolved(samples[0].swapaxes(1, 2), missing.swapaxes(1, 2), rule) @ across
    followed = np.full(len(square), -1)
    cut[:, 0] = _lopsided(samples[0].swapaxes(1, 2), rule)
    if cover.dimension == 2:
        error[:, 1], cut[:, 1] = (
            _unresolved(samples[0], missing, rule) @ rule.weights,
            _lopsided(samples[0], rule),
        )
        for (index, switch), inner in product(enumerate(switches), (1, 0)):
            rows = np.flatnonzero((followed < 0) & _crosses_once(switch, inner))
            if rows.size:
                lines = switch[rows] if inner else switch[rows].swapaxes(1, 2)
                found, error[rows], cut[rows, 1 - inner] = _cut_lines(
                    quantity, cover, square[rows], bounds[rows], lines, inner, rule
                )
                for total, own in zip(sums, found, strict=True):
                    total[rows] = own
                followed[rows] = index
    area = np.ptp(bounds, axis=2).prod(axis=1)
    value, magnitude, measure, undefined = (own * area for own in sums)
    with np.errstate(all="ignore"):
        hidden = np.nan_to_num(_hidden(switches, followed)) * measure[:, None] / count**cover.dimension
    return Windows(square, bounds, value, magnitude, measure, undefined, error * area[:, None], cut, hidden)


def _sampled(
    quantity: Quantity, cover: Cover, square: Array, a: Array, b: Array, switches: list[Array] | None = None
) -> tuple[list[Array], Array]:
    """Return the four integrands of `Windows` over (window, a, b), and where the quantity is not finite."""
    density = cover.density(square, a, b)
    with np.errstate(all="ignore"):
        values = quantity.on(cover.points(square, a, b), switches) * density
    missing = ~np.isfinite(values)
    values[missing] = 0
    return [values, np.abs(values), density, density * missing], missing


def _unresolved(values: Array, missing: Array, rule: _Rule) -> Array:
    """Return a bound on the error along the last axis. A formula need not be defined at a guard."""
    found = np.abs(values @ rule.tests)
    found[..., :2] *= ~missing[..., [0, -1]]
    return found.sum(axis=-1)


def _lopsided(values: Array, rule: _Rule) -> Array:
    """Return the share at which to cut the last axis: halfway, unless the trouble is at an end."""
    low, high = np.abs(values @ rule.tests[:, :2]).sum(axis=1).T
    return np.where(low > _LOPSIDED * high, _NEAR_END, np.where(high > _LOPSIDED * low, 1 - _NEAR_END, 0.5))


def _crosses_once(switch: Array, axis: int) -> Array:
    """Return whether a switch changes sign in each window, and is monotone along a (0) or b (1)."""
    steps, every = np.diff(switch, axis=1 + axis), (1, 2)
    monotone = (steps > 0).all(axis=every) | (steps < 0).all(axis=every)
    return monotone & _turns(switch)


def _hidden(switches: list[Array], followed: Array) -> Array:
    """Return `Windows.hidden` in cells of the grid. Each window has ``followed`` one switch, or -1.

    An island may lie between the nodes. And a cap, or the tip between two curves, may reach in from a side.
    """
    hidden = np.zeros((len(followed), 2))
    for index, switch in enumerate(switches):
        for axis, lines in enumerate([switch.swapaxes(1, 2), switch][: 1 + (switch.shape[2] > 1)]):
            before, at, after = lines[..., :-2], lines[..., 1:-1], lines[..., 2:]
            bend = np.abs(before + after - 2 * at)
            grazing = (at * (before - at) >= 0) & (at * (after - at) >= 0) & (np.abs(at) < bend)
            grazing[followed == index, 1:-1] = False
            across = np.abs(np.diff(lines, axis=1)).max(axis=(1, 2), initial=0)
            depth = np.where(grazing, bend, 0).max(axis=(1, 2))
            hidden[:, axis] += depth / (np.maximum(across, depth) + 1e-300)
    for first, second in combinations([own for own in switches if own.shape[2] > 1], 2):
        one, other = (
            np.diff(own, axis=1).mean(axis=(1, 2)) * np.diff(rest, axis=2).mean(axis=(1, 2))
            for own, rest in ((first, second), (second, first))
        )
        meeting = (
            _turns(first) & _turns(second) & (np.abs(one - other) > _SLANT * (np.abs(one) + np.abs(other)))
        )
        # The tip is cut the way that is longer for the two curves.
        spans = [
            sum(
                np.ptp(own, axis=axis).mean(axis=1) / (np.ptp(own, axis=(1, 2)) + 1e-300)
                for own in (first, second)
            )
            for axis in (1, 2)
        ]
        hidden += meeting[:, None] * np.transpose(spans) / 2
    return hidden


def _turns(switch: Array) -> Array:
    return (switch.min(axis=(1, 2)) < 0) & (switch.max(axis=(1, 2)) > 0)


def _cut_lines(
    quantity: Quantity, cover: Cover, square: Array, bounds: Array, switch: Array, inner: int, rule: _Rule
) -> tuple[list[Array], Array, Array]:
    """Integrate along the axis ``inner`` on either side of the zero of ``switch``, and then across.

    ``switch`` is over (window, line, node). Return the sums and errors as on the unit square, and a line at
    which the curve leaves the window: the integrals along the lines have a kink there.
    """
    windows, count = switch.shape[:2]
    zeros = _zeros(switch, rule)
    pieces = np.stack([0 * zeros, zeros, zeros, 1 + 0 * zeros], axis=-1).reshape(windows, count, 2, 2)
    low, width = bounds[:, inner, 0, None, None, None], np.ptp(bounds[:, inner], axis=1)[:, None, None, None]
    shares = pieces[..., :1] * (1 - rule.nodes) + pieces[..., 1:] * rule.nodes
    along = (low + width * np.clip(shares, _GUARD**2, 1 - _GUARD**2)).reshape(-1, count)
    line = spread_over(bounds, rule.nodes)[1 - inner].repeat(2)[:, None]
    a, b = (line, along) if inner else (along, line)
    samples, missing = _sampled(quantity, cover, square.repeat(2 * count), a, b)
    lengths, shape = np.ptp(pieces, axis=3), shares.shape
    lines = [(own.reshape(shape) @ rule.weights * lengths).sum(axis=2) for own in samples]
    error = np.empty((windows, 2))
    inside = _unresolved(samples[0].reshape(shape), missing.reshape(shape), rule)
    error[:, inner] = (inside * lengths).sum(axis=2) @ rule.weights
    error[:, 1 - inner] = _unresolved(lines[0], lines[3] > 0, rule)
    exits = _zeros(switch[:, :, [0, -1]].swapaxes(1, 2), rule)
    exits = np.where((exits > _MARGIN) & (exits < 1 - _MARGIN), exits, -1).max(axis=1)
    return [own @ rule.weights for own in lines], error, np.where(exits > 0, exits, 0.5)


def _zeros(values: Array, rule: _Rule) -> Array:
    """Return the first zero along the last axis, or 0 where there is none."""
    changes = np.diff(values > 0, axis=-1)
    first = changes.argmax(axis=-1)
    low, high = 2 * rule.nodes[first] - 1, 2 * rule.nodes[first + 1] - 1
    series = np.moveaxis(values @ rule.to_series, -1, 0)
    slopes, z = legendre.legder(series), (low + high) / 2
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            step = legendre.legval(z, series, tensor=False) / legendre.legval(z, slopes, tensor=False)
            z = np.clip(z - np.nan_to_num(step), low, high)
    return np.where(changes.any(axis=-1), (1 + z) / 2, 0.0)
