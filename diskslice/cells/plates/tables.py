"""The derivatives of a cell's functions that its curvature is made of."""

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from diskslice.cells.element import Element, legendre_values, to_legendre
from diskslice.core.arguments import Array


class Tables:
    """For a plate's functions on one element.

    They come in the order: the plateau of `Unknowns`, which has no entries here; the element's outer
    functions; a Legendre polynomial of each degree for the slope across each side; the element's interior.
    """

    def __init__(self, element: Element) -> None:
        count, sides, degree = len(element.nodes), element.corners, element.degree
        self.outer = 1 + element.outer + sides * (degree + 1)
        self.size = self.outer + element.size - element.outer
        # Where the element's own functions are, and the slopes.
        self.own = np.r_[1 : 1 + element.outer, self.outer : self.size]
        self.slopes = slice(1 + element.outer, self.outer)

        # Over (end, node): what takes a polynomial's values at the nodes to those at the ends.
        self.to_ends = to_ends = legendre_values(np.array([0.0, 1.0]), count - 1) @ to_legendre(count)
        gradient = element.tables[1:].reshape(2, element.size, count, count)
        in_a, in_b = _derivatives(element, gradient)
        # Over (s, t, 5, function): the derivatives in a, b, (a, a), (a, b) and (b, b).
        self.inside = np.zeros((count, count, 5, self.size))
        self.inside[..., self.own] = np.array([*gradient, in_a[0], *in_b]).transpose(2, 3, 0, 1)
        # Over (side, node, 3, function): the derivatives in a and b, and the side's own slope.
        self.rim = np.zeros((sides, count, 3, self.size))
        slopes = np.arange(self.size)[self.slopes].reshape(sides, -1)
        for side, rim in enumerate(self.rim):
            end = to_ends[int(side in (1, 2))]
            rim[:, :2, self.own] = (end @ gradient if side % 2 else gradient @ end).transpose(2, 0, 1)
            rim[:, 2, slopes[side]] = legendre_values(element.nodes, degree)

        # Over (1, point): s and t on the grid, and then along each side.
        nodes, zero, one = element.nodes, np.zeros(count), np.ones(count)
        self.s = np.concatenate([nodes.repeat(count), *(nodes, one, nodes, zero)[:sides]])[None]
        self.t = np.concatenate([np.tile(nodes, count), *(zero, nodes, one, nodes)[:sides]])[None]


def _derivatives(element: Element, values: Array) -> tuple[Array, Array]:
    """Return the derivatives in a and b of polynomials, from their values over (…, s, t)."""
    nodes = element.nodes
    matrix = legendre_values(nodes, len(nodes) - 2) @ legendre.legder(to_legendre(len(nodes)), scl=2)
    # A constant is taken out first, so that it leaves no rounding.
    in_s, in_t = matrix @ (values - values[..., :1, :]), (values - values[..., :1]) @ matrix.T
    if not element.triangle:
        return in_s, in_t
    in_b = in_t / nodes[:, None]
    return in_s - nodes * in_b, in_b


@lru_cache(maxsize=40)
def tables_of(element: Element) -> Tables:
    """Return the tables of an element, which are kept."""
    return Tables(element)
