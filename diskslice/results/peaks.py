"""The largest value of a real quantity: a grid on each tile, and then ever finer ones around each summit."""

from typing import Literal, NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.results.cover import Cover, spread_over
from diskslice.results.quantities import NOISE, Quantity

# Nodes each way for each degree of a tile.
_NODES_A_DEGREE = 1.5
# A summit is left once it could gain no more than this share of the quantity's size.
_SETTLED = 1e-12
# The most summits that are followed, and the most steps. Only noise or a jump needs more.
_MOST_SUMMITS, _MOST_STEPS = 4000, 40
# Nodes each way in a step: more of them take fewer steps, which pays while there are few summits.
_ZOOM_NODES, _FEW_ZOOM_NODES, _FEW = 9, 17, 32
# Values within this many times their rounding are level.
_LEVEL = 1e3
# The most summits of one height that are followed.
_MOST_ALIKE = 8
_NARROWEST = 1e-13
# Distances from the peak that tell its kind. Within the first, a plain one falls by less than this share.
_BESIDE, _SHARP = np.array([1e-10, 1e-6, 1e-4, 1e-2]), 1e-4

Kind = Literal["plain", "jump", "pole", "rounding", "limit"]


class Summit(NamedTuple):
    """The largest ``value``, at the ``point`` x + iy of a ``tile``.

    Its ``kind`` tells whether the formula has a jump or a pole there, or is nothing but rounding; or whether
    the value is extrapolated to a "limit". Most values are below ``size`` in magnitude.
    """

    value: float
    point: complex
    tile: int
    size: float
    kind: Kind


class _Climbs(NamedTuple):
    """Windows that each hold a summit; the best value in each so far, and how much more there may be."""

    square: Array
    # Over (window, a or b, low or high).
    bounds: Array
    value: Array
    gain: Array


class _Search:
    """Samples ``sign`` times a quantity, and remembers the best value with its square, a and b."""

    def __init__(self, quantity: Quantity, cover: Cover, sign: int) -> None:
        self.quantity, self.cover, self.sign = quantity, cover, sign
        self.best, self.place = -np.inf, (np.zeros(1, int), np.zeros((1, 1)), np.zeros((1, 1)))

    def sample(self, square: Array, a: Array, b: Array) -> Array:
        """Return the values over (window, a, b), with -inf where there is none."""
        values = np.fmax(self.sign * self.quantity.real_on(self.cover.points(square, a, b)), -np.inf)
        window, i, j = np.unravel_index([values.argmax()], values.shape)
        if (best := values[window, i, j].item()) > self.best:
            self.best, self.place = best, (square[window], a[window, i, None], b[window, j, None])
        return values


def highest(quantity: Quantity, cover: Cover, sign: int) -> Summit:
    """Return the largest value of ``sign`` times a quantity."""
    search = _Search(quantity, cover, sign)
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        climbs, size = _summits(search)
        noise = cover.blur(quantity, NOISE)[1]
        for _ in range(_MOST_STEPS):
            rows = _promising(climbs, search, max(noise, _SETTLED * max(size, abs(search.best))))
            if not rows.size:
                break
            climbs = _closer(search, _Climbs(*(array[rows] for array in climbs)))
        best, (square, a, b) = search.best, search.place
        ladders = _ladders(search)
        drop = best - ladders[:, 0][ladders[:, 0] > -np.inf].min(initial=best)
        # Toward a pole, even of a logarithm, each step nearer adds about as much as the last, or more.
        rises = -np.diff(ladders[:, 1:], prepend=best)
        climbing = (rises[:, :-1] > rises[:, 1:] / 2).all(axis=1) & (rises[:, -1] > _SHARP * size)
    point, size = cover.points(square, a, b), max(size, _LEVEL * noise)
    sharp = drop > max(_SHARP * max(abs(best), size), _LEVEL * noise)
    # A climb along a jump may end a little way from it.
    cliff = quantity.formula.jumps and (best - ladders[:, 2] > _SHARP**0.5 * max(abs(best), size)).any()
    kind: Kind = "jump" if sharp or cliff else "plain"
    if best == np.inf or (sharp and climbing.any()):
        kind = "pole"
    elif max(abs(best), size) <= _LEVEL * noise:
        kind = "rounding"
    return Summit(best, complex(point.x.item(), point.y.item()), cover.tiles[square].item(), size, kind)


def _promising(climbs: _Climbs, search: _Search, settled: float) -> Array:
    """Return the climbs that may yet pass the best value by more than ``settled``.

    Of many that are equally high, as on a level ridge, only a few go on.
    """
    prospect = climbs.value + climbs.gain - search.best
    wide = np.ptp(climbs.bounds[:, : search.cover.dimension], axis=2).max(axis=1) > _NARROWEST
    rows = np.flatnonzero(wide & (prospect > settled))
    heights = np.round((climbs.value[rows] - search.best) / (settled + 1e-300))
    order = np.lexsort((-prospect[rows], heights))
    rows = rows[order][np.arange(len(rows)) - np.searchsorted(heights[order], heights[order]) < _MOST_ALIKE]
    return rows[np.argsort(-prospect[rows])[:_MOST_SUMMITS]]


def _ladders(search: _Search) -> Array:
    """Return the values over (direction, distance), at the distances `_BESIDE` from the best place."""
    (square, a, b), offsets, middle = search.place, np.r_[-_BESIDE[::-1], 0, _BESIDE], len(_BESIDE)
    (values,) = search.sample(square, np.clip(a + offsets, 0, 1), np.clip(b + offsets, 0, 1))
    lines = [values[:, 0]] if values.shape[1] == 1 else [values[:, middle], values[middle]]
    return np.array([half for line in lines for half in (line[middle + 1 :], line[middle - 1 :: -1])])


def _summits(search: _Search) -> tuple[_Climbs, float]:
    """Return a window around each point of the first grids that no neighbour tops, and the usual size."""
    cover, parts, sizes, defined = search.cover, [], [], True
    for rows, count in cover.batches(cover.node_counts(_NODES_A_DEGREE * cover.degrees + 3, first=True) + 1):
        even = np.linspace(0, 1, count)
        nodes = (even + np.sin(np.pi / 2 * even) ** 2) / 2  # polynomials turn more often near the ends
        grid = np.tile(nodes, (len(rows), 1))
        values = search.sample(rows, grid, grid)
        defined &= bool(np.isfinite(values[:, 1:-1, 1:-1] if cover.dimension == 2 else values[:, 1:-1]).all())
        some = np.abs(values.ravel()[::7])
        sizes.append(some[np.isfinite(some) & (some > 0)])
        place = window, i, j = np.nonzero((values >= _nearby(values)) & (values > -np.inf))
        bounds = nodes[np.clip(np.stack([i, j], axis=1)[..., None] + [-1, 1], 0, count - 1)]
        parts.append((rows[window], bounds, values[place], _gain(values, nodes, window, i, j)))
    if not defined:
        cover.require_defined(search.quantity)
    usual, climbs = np.concatenate(sizes), _Climbs(*map(np.concatenate, zip(*parts, strict=True)))
    return climbs, float(np.quantile(usual, 0.75)) if usual.size else 0.0


def _nearby(values: Array) -> Array:
    """Return the largest of each value and its eight neighbours, over (window, a, b)."""
    for _ in range(2):
        found = values.copy()
        np.maximum(found[:, 1:], values[:, :-1], out=found[:, 1:])
        np.maximum(found[:, :-1], values[:, 1:], out=found[:, :-1])
        values = found.transpose(0, 2, 1)
    return values


def _gain(values: Array, nodes: Array, window: Array, i: Array, j: Array) -> Array:
    """Return how far the quantity may rise above some nodes: as far as it falls to their neighbours.

    But where it falls steadily from an end of the grid, nothing higher lies between.
    """
    top, gain = values[window, i, j], np.zeros(len(window))
    for lines, at, other in ((values, i, j), (values.swapaxes(1, 2), j, i)):
        if (last := lines.shape[1] - 1) == 0:
            continue
        three = np.clip(at, 1, last - 1)[:, None] + [-1, 0, 1]
        near = lines[window[:, None], three, other[:, None]]
        first, second = (np.diff(near) / np.diff(nodes[three])).T
        steady = ((at == 0) | (at == last)) & (np.abs(first - second) < 0.2 * np.abs(first + second))
        gain += np.where(steady, 0, top - np.where(near > -np.inf, near, top[:, None]).min(axis=1))
    return gain


def _closer(search: _Search, climbs: _Climbs) -> _Climbs:
    """Return narrower windows, or wider ones where the summit lies beyond.

    Each line of constant a is judged by the top of a parabola, and not by its best node. So a slanting
    ridge is followed, where a plain search would stop at whichever node lies nearest to its crest.
    """
    nodes = np.linspace(0, 1, _FEW_ZOOM_NODES if len(climbs.square) <= _FEW else _ZOOM_NODES)
    last, rows = len(nodes) - 1, np.arange(len(climbs.square))
    values = search.sample(climbs.square, *spread_over(climbs.bounds, nodes))
    crest, where = (
        _tops(values) if values.shape[2] > 1 else (values[..., 0], np.full(values.shape[:2], last / 2))
    )
    best = crest.argmax(axis=1)
    where = where[rows[:, None], np.clip(best[:, None] + [-1, 0, 1], 0, last)]
    # The new windows, in steps of the grid.
    steps = np.stack([best[:, None] + [-1.0, 1], np.c_[where.min(axis=1) - 1, where.max(axis=1) + 1]], axis=1)
    at = np.c_[best, where[:, 1]]
    beyond = np.stack(
        [(at == 0) & (climbs.bounds[..., 0] > 0), (at == last) & (climbs.bounds[..., 1] < 1)], 2
    )
    moving = beyond.any(axis=(1, 2))
    steps[moving] = (at[..., None] + np.where(beyond, 1.5, 0.5) * [-last, last])[moving]
    low, width = climbs.bounds[..., :1], np.ptp(climbs.bounds, axis=2, keepdims=True)
    i, j = np.divmod(values.reshape(len(rows), -1).argmax(axis=1), values.shape[2])
    value = values[rows, i, j]
    gain = _gain(values, nodes, rows, i, j)
    # On the way up a slope there is no bound, so a climb goes on for as long as it rises.
    rising = moving & (value > climbs.value + _SETTLED * np.abs(value))
    gain = np.where(rising, np.maximum(gain * last, climbs.gain), gain)
    return _Climbs(climbs.square, np.clip(low + width * steps / last, 0, 1), value, gain)


def _tops(values: Array) -> tuple[Array, Array]:
    """Return the largest value along the last axis and its index, which a parabola puts between nodes."""
    best = values.argmax(axis=2)
    middle = np.clip(best, 1, values.shape[2] - 2)
    before, at, after = np.take_along_axis(values, middle[..., None] + [-1, 0, 1], axis=2).transpose(2, 0, 1)
    slope, bend = (after - before) / 2, 2 * at - before - after
    inside = np.abs(slope) < bend
    offset = np.where(inside, slope / bend, 0)
    top = np.where(inside, at + slope * offset / 2, values.max(axis=2))
    return top, np.where(inside, middle + offset, best)
