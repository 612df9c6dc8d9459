"""Segments and conic arcs in one form: rational quadratic Bézier curves. Points are complex numbers."""

from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array


class Curves(NamedTuple):
    """Curves from 0 to ``chord`` as t goes from 0 to 1. The three arrays broadcast with each other and t.

    ``bulge`` leads from the chord's middle to where the end tangents meet. A segment has no bulge and
    ``weight`` 1, and a circular arc has the cosine of half its turn as its weight. A curve holds no position,
    so a short one keeps its digits wherever it lies.
    """

    chord: Array
    bulge: Array
    weight: Array

    def _blossom(self, s: Array | float, t: Array | float) -> tuple[Array, Array]:
        """Return the polar forms of the numerator and the denominator."""
        mixed = (s * (1 - t) + t * (1 - s)) * self.weight
        return mixed * (self.chord / 2 + self.bulge) + s * t * self.chord, (1 - s) * (1 - t) + mixed + s * t

    def at(self, t: Array | float) -> Array:
        """Return the points at t, relative to the start."""
        above, below = self._blossom(t, t)
        return above / below

    def tangent(self, t: Array | float) -> Array:
        """Return the derivatives in t."""
        first, last = self.chord / 2 + self.bulge, self.chord / 2 - self.bulge
        above = self.weight * ((1 - t) ** 2 * first + t * t * last) + t * (1 - t) * self.chord
        return 2 * above / self._blossom(t, t)[1] ** 2

    def between(self, s: Array | float, t: Array | float) -> "Curves":
        """Return the arcs from s to t as curves of their own, whose parameter is not linear in the old."""
        low, middle, high = (self._blossom(a, b)[1] for a, b in ((s, s), (s, t), (t, t)))
        first = (t - s) / 2 * self.tangent(s) * low / middle
        last = (t - s) / 2 * self.tangent(t) * high / middle
        bulge = np.where(self.bulge == 0, 0, (first - last) / 2)
        return Curves(first + last, bulge, np.where(self.bulge == 0, 1.0, middle / np.sqrt(low * high)))

    def reversed(self) -> "Curves":
        """Return the same curves, run from their ends to their starts."""
        return Curves(-self.chord, self.bulge, self.weight)

    def take(self, index: Array | slice | tuple[slice | None, ...]) -> "Curves":
        """Index all three arrays alike."""
        return Curves(self.chord[index], self.bulge[index], self.weight[index])
