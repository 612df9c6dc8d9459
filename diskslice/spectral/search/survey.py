"""One look at the data on a fine grid, which tells what degree it needs."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.domain import Domain, chart_of
from diskslice.polynomials.graded import Rule, lobatto
from diskslice.problem.fields import Field
from diskslice.spectral.rules import THOROUGH
from diskslice.spectral.sampling import GridPoints, snapped

_NODES = Rule.at(-np.cos((np.arange(THOROUGH) + 0.5) * (math.pi / THOROUGH)))
# Terms below this share of the largest value are rounding, unless the domain's coordinates have more.
_ROUNDING = 3e-14
# Data is resolved only if its series has ended this many degrees before the grid's does.
_MARGIN = 16


class Spectrum(NamedTuple):
    """``tail[n]`` is the largest Chebyshev coefficient from degree n on, over the largest value ``size``."""

    tail: Array
    size: float

    def degree(self, accuracy: Array | float) -> int | None:
        """Return the degree past which the terms are below ``accuracy``, or None if the grid cannot tell."""
        degree = int(np.count_nonzero(self.tail > accuracy)) - 1
        return max(degree, 0) if degree < THOROUGH - _MARGIN else None


class Survey:
    """Fields on one shape. Each is sampled once for as long as it lives."""

    def __init__(self, domain: Domain) -> None:
        self._domain, self._chart = domain, chart_of(domain)
        self.rounding = max(_ROUNDING, 3 * self._chart.blur)
        self._seen: WeakKeyDictionary[Field, tuple[Array, Spectrum]] = WeakKeyDictionary()

    @lazy
    def _points(self) -> GridPoints:
        return GridPoints.of(self._chart, _NODES, _NODES)

    @lazy
    def diameter(self) -> float:
        """The longest line within the shape, to a few percent."""
        rim = GridPoints.of(self._chart, lobatto(9), Rule.at(np.array([-1.0, 1.0])))
        points = (rim.x + 1j * rim.y).ravel()
        return float(np.abs(points[:, None] - points).max())

    def samples(self, data: Field) -> Array:
        """Return a field over (x, t), or its one value over (1, 1)."""
        return self._inside(data)[0]

    def spectrum(self, data: Field) -> Spectrum:
        return self._inside(data)[1]

    def _inside(self, data: Field) -> tuple[Array, Spectrum]:
        if data.constant is not None:
            return np.full((1, 1), data.constant), Spectrum(np.zeros(THOROUGH), abs(data.constant))
        if data not in self._seen:
            samples = smooth = data.at(self._points)
            if (shape := self._chart.shape).conic:
                # The odd part holds a factor ρ, which is not smooth in x where the arcs meet.
                stretch = shape.height / shape.rho_divisor(_NODES.u, _NODES.v)
                smooth = samples + (samples - samples[:, ::-1]) * ((stretch - 1) / 2)[:, None]
            self._seen[data] = samples, _spectrum(smooth, float(np.abs(samples).max()))
        return self._seen[data]

    def along(self, data: Field, side: str) -> Spectrum:
        """Return the spectrum of a field along one side."""
        if data.constant is not None:
            return self.spectrum(data)
        chart, shape = self._chart, self._chart.shape
        if side in shape.chords:
            along, across = Rule.at(np.array([1.0 if side == "right" else -1.0])), _NODES
        else:
            ends = {"arc": [-1.0, 1.0], "bottom": [-1.0], "top": [1.0]}[side]
            along, across = _NODES, Rule.at(np.array(ends))
        points = GridPoints.of(chart, along, across)
        points.x, points.y = snapped(self._domain, points.x, points.y)
        samples = data.at(points)
        if side == "arc":
            even, odd = (samples @ np.array([[0.5, -0.5], [0.5, 0.5]])).T
            samples = (even + odd * shape.height / shape.rho_divisor(_NODES.u, _NODES.v))[:, None]
        return _spectrum(samples, float(np.abs(samples).max()))


def _spectrum(samples: Array, size: float) -> Spectrum:
    from scipy.fft import dctn  # A solve at a fixed degree does without this import.

    terms = np.abs(dctn(samples))
    largest = np.max([terms.max(axis=1 - axis) for axis in (0, 1) if terms.shape[axis] == THOROUGH], axis=0)
    return Spectrum(np.maximum.accumulate(largest[::-1])[::-1] / (samples.size * (size or 1.0)), size)
