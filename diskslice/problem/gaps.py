"""Values for data at the points and lines where its formula fails, as sin(r)/r does at r = 0."""

from collections.abc import Callable

import numpy as np

from diskslice.core.arguments import Array

Sampler = Callable[[Array, Array], Array]

# Directions in opposite pairs, none of them along an axis or a diagonal.
_RING = np.exp(1j * (0.3 + np.pi / 3 * np.arange(6)))
# Radii, as shares of the domain's size. What is undefined all round the first is undefined on an area. The
# second is wide enough to be free of the cancellation near a removable singularity.
_NEIGHBOURHOOD, _WIDE = 1e-9, 5e-4
# Extrapolations that agree this well show that the data is smooth there.
_SMOOTH = 1e-8
# Data that grows by this factor toward a point is unbounded there. A logarithm just does.
_UNBOUNDED = 2.0


def neighbours(sample: Sampler, x: Array, y: Array, size: float, share: float = _NEIGHBOURHOOD) -> Array:
    """Return the values over (point, direction) on a circle about each point, of radius ``share`` × size."""
    radius = np.maximum(share * size, 4 * np.spacing(np.maximum(np.abs(x), np.abs(y))))[:, None]
    return sample(x[:, None] + radius * _RING.real, y[:, None] + radius * _RING.imag)


def limits(sample: Sampler, x: Array, y: Array, size: float, bounded: bool) -> Array:
    """Return the limit of the data at each of some points, or NaN where it is undefined all around.

    Where it is unbounded, a value from close by lets a rule integrate it; or NaN, if it must be ``bounded``.
    """
    # Data that is undefined on an area has many such points, and a few of them show it.
    for some in (slice(0, None, x.size // 8 + 1), slice(None)):
        defined = np.ones(x.size, bool)
        defined[some] = np.isfinite(neighbours(sample, x[some], y[some], size)).any(axis=1)
        if not defined.all():
            return np.where(defined, 0.0, np.nan)
    with np.errstate(all="ignore"):
        rings = [neighbours(sample, x, y, size, k * _WIDE) for k in (1, 2, 4)]
        first, second, third = (ring.mean(axis=1) for ring in rings)
        extrapolated, check = (4 * first - second) / 3, (4 * second - third) / 3
        nearby = np.where(np.isfinite(rings[0]), np.abs(rings[0]), 0).max(axis=1)
        closest = _finite_mean(neighbours(sample, x, y, size, 4 * np.finfo(float).eps))
        closest = np.where(np.isnan(closest), _finite_mean(neighbours(sample, x, y, size)), closest)
        unbounded = np.abs(closest) > _UNBOUNDED * nearby
        rough = np.where(unbounded, np.nan if bounded else _finite_mean(rings[0]), closest)
        return np.where(np.abs(extrapolated - check) <= _SMOOTH * nearby, extrapolated, rough)


def _finite_mean(values: Array) -> Array:
    finite = np.isfinite(values)
    return np.where(finite, values, 0).sum(axis=1) / finite.sum(axis=1)
