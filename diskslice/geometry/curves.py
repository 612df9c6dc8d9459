"""Segments and conic arcs in one form: rational quadratic Bézier curves. Points are complex numbers."""

from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array

# An angle this small is a rounded zero.
_NO_TURN = 1e-12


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
        """Return the share of the middle point in the denominator's polar form, and that form."""
        before_s, before_t = 1 - s, 1 - t
        mixed = (s * before_t + t * before_s) * self.weight
        return mixed, before_s * before_t + mixed + s * t

    def at(self, t: Array | float) -> Array:
        """Return the points at t, relative to the start."""
        mixed, below = self._blossom(t, t)
        return (mixed * (self.chord / 2 + self.bulge) + t * t * self.chord) / below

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

    def turn(self) -> Array:
        """Return the angles by which the tangents turn, anticlockwise if positive."""
        return np.angle((self.chord / 2 - self.bulge) * np.conj(self.chord / 2 + self.bulge))

    def start_curvature(self) -> Array:
        """Return the curvatures at t = 0, positive where a curve bends to its left."""
        return cross(self.bulge, self.chord) / (2 * self.weight**2 * np.abs(self.chord / 2 + self.bulge) ** 3)

    def parameter(self, direction: Array | complex, share: Array) -> Array:
        """Return the t where each curve has made ``share`` of its whole way in ``direction``."""
        share = np.clip(share, 0, 1)
        lead = (self.bulge / direction).real / (self.chord / direction).real
        middle = self.weight * (0.5 + lead - share)
        # t / (1 - t) is the positive root of a quadratic, in whichever form does not cancel.
        root = np.abs(middle) + np.sqrt(middle * middle + share * (1 - share)) + 1e-300
        return np.where(
            middle > 0, share / (share + root), np.where(share > 0, root / (root + (1 - share)), 0)
        )

    def heading(self, direction: Array | complex) -> Array:
        """Return the t where the tangents are parallel to ``direction``, through which they must turn."""
        # Across that direction the tangent is a quadratic in t with these Bézier coefficients, and one root.
        b, lean = cross(direction, self.chord) / 2, cross(direction, self.bulge)
        a, c = self.weight * (b + lean), self.weight * (b - lean)
        root = np.abs(b) + np.sqrt(b * b - a * c)
        return np.where(a * b < 0, np.abs(a) / (np.abs(a) + root), root / (root + np.abs(c)))

    def with_chord(self, chord: Array) -> "Curves":
        """Return the curves turned and scaled onto other chords. A circular arc stays one."""
        return Curves(chord, self.bulge * (chord / self.chord), self.weight)


def cross(a: Array | complex, b: Array | complex) -> Array:
    """Return the cross products of plane vectors: positive where b points to the left of a."""
    return np.subtract(a.real * b.imag, a.imag * b.real)


def segments(chord: Array) -> Curves:
    """Return straight curves."""
    return Curves(chord, np.zeros_like(chord), np.ones(chord.shape))


def along_arcs(chord: Array, turn: Array, share: Array | float) -> Array:
    """Return the points at ``share`` of the way along circular arcs or segments, from their starts."""
    stretch = share * np.sinc(share * turn / (2 * np.pi)) / np.sinc(turn / (2 * np.pi))
    return chord * stretch * np.exp(0.5j * (share - 1) * turn)


def circular_arcs(start: Array, chord: Array, turn: Array) -> tuple[Array, Curves, Array]:
    """Cut circular arcs and segments evenly into pieces that turn by a right angle at most.

    Return the pieces' starts, their curves, and the arc that each comes from.
    """
    turn = np.where(np.abs(turn) < _NO_TURN, 0.0, turn)
    count = np.maximum(np.ceil(np.abs(turn) / (np.pi / 2) - _NO_TURN), 1).astype(int)
    arc, place = ranges(np.zeros_like(count), count)
    first, last = (along_arcs(chord[arc], turn[arc], (place + k) / count[arc]) for k in (0, 1))
    own, step = last - first, (turn / count)[arc]
    return start[arc] + first, Curves(own, -0.5j * own * np.tan(step / 2), np.cos(step / 2)), arc


def quartered(start: Array, curves: Curves) -> tuple[Array, Curves, Array]:
    """Cut in two each curve that turns by more than a right angle. Return as `circular_arcs` does.

    The cut lies where the tangent has turned half way, so that both parts turn by less.
    """
    wide = np.abs(curves.turn()) > np.pi / 2 * (1 + 1e-9)
    arcs, cut = curves.take(wide), np.ones(len(start))
    cut[wide] = arcs.heading(arcs.tangent(0.0) * np.exp(0.5j * arcs.turn()))
    old, second = ranges(np.zeros(len(start), dtype=int), 1 + wide)
    cut = cut[old]
    low, high, curves = np.where(second, cut, 0), np.where(second, 1, cut), curves.take(old)
    return start[old] + curves.at(low), curves.between(low, high), old


def ranges(low: Array, high: Array) -> tuple[Array, Array]:
    """Return all pairs (i, k) with low[i] ≤ k < high[i], as two arrays."""
    count = np.maximum(high - low, 0)
    owner = np.repeat(np.arange(len(count)), count)
    return owner, np.arange(len(owner)) + (low + count - np.cumsum(count))[owner]
