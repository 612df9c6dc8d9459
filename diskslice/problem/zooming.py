"""Finding where a function of one variable jumps, kinks or is steep, by zooming in on its differences."""

from collections.abc import Callable

import numpy as np

from diskslice.core.arguments import Array

# A zoom takes so many points, and so often narrows to the 7 of the largest sixth difference. It ends at a
# spacing of 1e-5, where what is smooth has vanished.
_POINTS, _ZOOMS = 48, 5
_ZOOMS_TO_ROUNDING = 19
# A difference above the first share of the data is roughness, and one below the second is rounding.
_ROUGH, _NOISE = 1e-8, 1e-13
# Beside a break most differences are below this share of the largest. In noise they are all alike.
_ALONE = 0.01
# Once data is smooth on the scale of a zoom, the next one lowers its differences by more than this factor.
_SMOOTH = 5e-4
# With poles at a distance w, as in atan(x / w), a sixth derivative is about this times the size over w⁶.
_SIXTH_DERIVATIVE = 6e4

# Takes the numbers of some functions on (0, 1), and points over (function, point).
Sampler = Callable[[Array, Array], Array]


def zoom(sample: Sampler, count: int, exactly: bool = False) -> tuple[Array, Array, Array]:
    """Return those of ``count`` functions that are not smooth, a point where each is not, and its order.

    The points are found to 1e-5; or else ``exactly``, and then only those that stand alone.
    """
    place, _, bumps, sizes = _closed_in(sample, count, exactly)
    rows = np.flatnonzero(bumps[_ZOOMS - 1] > _ROUGH * sizes)
    return rows, place[rows], _orders(bumps)[rows]


def _orders(bumps: Array) -> Array:
    """Return the power of the spacing with which the differences fall."""
    return np.log((bumps[_ZOOMS - 1] + 1e-300) / (bumps[1] + 1e-300)) / np.log(7 / _POINTS) / (_ZOOMS - 2)


def features(sample: Sampler, count: int) -> tuple[Array, Array, Array]:
    """Return the least smooth point of each function, the width of what happens there, and its order.

    The order of what is smooth is infinite. The width of what is rough is the doubt in the point.
    """
    rows, (place, window, bumps, sizes) = np.arange(count), _closed_in(sample, count, exactly=True)
    smooth = ((bumps[1:] < _SMOOTH * bumps[:-1]) & (bumps[1:] > 0))[: 2 * _ZOOMS]
    step, rough = smooth.argmax(axis=0) + 1, ~smooth.any(axis=0) & (bumps[_ZOOMS - 1] > _ROUGH * sizes)
    bump = np.maximum(bumps[step, rows], 1e-16 * sizes) + 1e-300
    width = (7 / _POINTS) ** step / _POINTS * (_SIXTH_DERIVATIVE * sizes / bump) ** (1 / 6)
    width = np.where(rough, window, np.where(smooth.any(axis=0), width, np.inf))
    return place, width, np.where(rough, _orders(bumps), np.inf)


def _closed_in(sample: Sampler, count: int, exactly: bool) -> tuple[Array, Array, Array, Array]:
    """Close in on the least smooth point of each function.

    Return those points, the last windows' widths, the largest difference over (zoom, function), and sizes.
    """
    rows, start, width = np.arange(count), np.zeros(count), np.ones(count)
    places, bumps = (np.arange(_POINTS) + 0.5) / _POINTS, np.zeros((_ZOOMS_TO_ROUNDING, count))
    for step in range(_ZOOMS_TO_ROUNDING if exactly else _ZOOMS):
        values = sample(rows, start[rows, None] + width[rows, None] * places)
        differences = np.abs(np.diff(values, 6, axis=1))
        if not step:
            heights = np.abs(values)
            sizes = np.maximum(heights.max(axis=1), np.sort(heights, axis=None)[heights.size // 2])
        bumps[step, rows] = differences.max(axis=1)
        seen = bumps[step, rows] > (_ROUGH if step < _ZOOMS else _NOISE) * sizes[rows]
        if exactly and step == _ZOOMS - 1:
            noise = seen & (np.median(differences, axis=1) > _ALONE * bumps[step, rows])
            noise &= bumps[step, rows] > _SMOOTH * bumps[step - 1, rows]
            bumps[step, rows[noise]], seen = 0, seen & ~noise
        rows = rows[seen]
        if not rows.size:
            break
        start[rows] += width[rows] * differences[seen].argmax(axis=1) / _POINTS
        width[rows] *= 7 / _POINTS
    return start + width / 2, width, bumps, sizes
