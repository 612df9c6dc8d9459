"""The places where data and solutions are evaluated."""

from dataclasses import dataclass

import numpy as np

from diskslice.core.arguments import Array


@dataclass(eq=False)
class Points:
    """Physical points, as arrays ``x`` and ``y`` of one shape.

    A method subclasses this to remember the grid that they lie on. Its own functions then evaluate there by
    matrix products, and any other function takes them as loose points.
    """

    x: Array
    y: Array
    # Each point's part, numbered as in `Outline`, as an array that broadcasts; None if it is not known.
    part: Array | None = None
    # For a rule of integration: weights in the physical measure, of area or of length, in the shape of x.
    weights: Array | None = None
    # On an edge: the outward unit normal.
    normal: tuple[Array, Array] | None = None

    def among(self, chosen: Array, part: int) -> "Points":
        """Return the points that a mask has ``chosen``, which all lie in one ``part``."""
        return Points(self.x[chosen], self.y[chosen], np.array(part))
