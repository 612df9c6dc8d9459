"""The outline's pieces, cut into the stretches that become sides of triangles."""

from typing import NamedTuple

import numpy as np

from diskslice.cells.triangulation.plane import dot
from diskslice.core.arguments import Array
from diskslice.geometry.curves import Curves

# Newton steps to the point that faces a vertex: enough to reach rounding across a hairline gap.
FACING_STEPS = 4
# Curves run alongside each other if the cosine of the angle between them is above this.
ALONGSIDE = 0.7


class Chords(NamedTuple):
    """Stretches of pieces. A point on one is named by its *fraction* of the way through ``span``."""

    # Over (chord, 2): the vertices at its ends, and the piece's parameter there.
    ends: Array
    span: Array
    # Over (chord,): its piece, and that whole piece's start and curve.
    piece: Array
    start: Array
    whole: Curves

    def take(self, index: Array) -> "Chords":
        """Return some of the chords."""
        return Chords(
            self.ends[index], self.span[index], self.piece[index], self.start[index], self.whole.take(index)
        )

    def count_between(self, first: Array, last: Array) -> Array:
        """Return how many chords join each pair of vertices, in either direction."""
        keys = np.sort((self.ends << 32 | self.ends[:, ::-1]).ravel())
        wanted = first << 32 | last
        return keys.searchsorted(wanted, "right") - keys.searchsorted(wanted)

    def curves(self) -> Curves:
        """Return the stretches as curves of their own."""
        return self.whole.between(self.span[:, 0], self.span[:, 1])

    def parameter(self, fraction: Array) -> Array:
        """Return the pieces' parameters at a fraction of each stretch."""
        return self.span[:, 0] + fraction * (self.span[:, 1] - self.span[:, 0])

    def at(self, fraction: Array) -> Array:
        """Return a point on each stretch."""
        return self.start + self.whole.at(self.parameter(fraction))

    def tangent(self, fraction: Array) -> Array:
        """Return the derivatives of those points in the fraction."""
        return self.whole.tangent(self.parameter(fraction)) * (self.span[:, 1] - self.span[:, 0])

    def cut(self, which: Array, fraction: Array, vertices: Array) -> "Chords":
        """Return the chords with each of ``which`` cut in two, at new ``vertices``."""
        count = len(self.piece)
        new = self.take(np.concatenate([np.arange(count), which]))
        new.span[which, 1] = new.span[count:, 0] = self.take(which).parameter(fraction)
        new.ends[which, 1] = new.ends[count:, 0] = vertices
        return new

    def facing(self, points: Array, headings: Array, tips: Array, fraction: Array) -> Array:
        """Return the fractions that face ``points``, from a first guess.

        Where a point lies on a curve with the unit tangent ``headings``, the line to it meets both curves at
        one angle. Facing is then mutual, so cuts do not echo for ever. Where that is 0, it meets this one
        at a right angle. Where ``tips`` is not NaN, the two points are equally far from that tip of a wedge:
        equal angles would put a cusp and the points next to it on one circle, and so tie at every scale.
        """
        wedge = ~np.isnan(tips)
        for _ in range(FACING_STEPS if self.whole.bulge.any() else 1):
            foot, tangent = self.at(fraction), self.tangent(fraction)
            mean = tangent / abs(tangent) + headings
            mean[wedge] = np.sign((points - tips)[wedge]) + np.sign((foot - tips)[wedge])
            fraction = (fraction + dot(points - foot, mean) / dot(tangent, mean)).clip(0, 1)
        return fraction


def headings_along(chords: Chords, curves: Curves, vertices: Array, directions: Array) -> Array:
    """Return the unit tangent of a piece at each vertex that runs alongside ``directions``, or else 0."""
    tangents = np.zeros((2, max(chords.ends.max(), vertices.max()) + 1), complex)
    for end, tangent in enumerate((curves.chord / 2 + curves.bulge, curves.chord / 2 - curves.bulge)):
        tangents[end, chords.ends[:, end]] = tangent / abs(tangent)
    tangents = tangents[:, vertices]
    cosines = dot(tangents, directions) / abs(directions)
    best = abs(cosines).argmax(axis=0), np.arange(len(vertices))
    return np.where(abs(cosines[best]) > ALONGSIDE, tangents[best] * np.sign(cosines[best]), 0)
