"""The size of each degree in a function on a cell, and the degree that the function needs there."""

from collections.abc import Iterator

import numpy as np

from diskslice.cells.element import Element, element, to_legendre
from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.points import Grid, GridPoints
from diskslice.core.arguments import Array

# The largest value of a polynomial of high degree, over its root mean square.
_PEAK = 4.0
# Rates are held within these: a slower one means that nothing is resolved, and a faster one is luck.
_SLOWEST, _FASTEST = 0.15, 3.0
# The points that are sampled at a time.
_CHUNK = 2**18


def spectrum(found: Element, values: Array) -> Array:
    """Return about the largest value of each degree's terms, from values over (cell, point of the element).

    The result is over (cell, degree), from degree 1.
    """
    matrix, starts = found.analysis
    values = values - values[:, :1]
    scale = np.maximum(np.abs(values).max(axis=1, keepdims=True), 1e-300)
    return _PEAK * scale * np.sqrt(np.add.reduceat(np.abs(values / scale @ matrix) ** 2, starts, axis=1))


def spectrum_along(found: Element, values: Array) -> Array:
    """Return the same for the degrees in t alone, on a quadrilateral."""
    count = len(found.nodes)
    terms = values.reshape(-1, count, count) @ to_legendre(count)[1 : found.degree + 1].T
    return found.weights.reshape(count, count).sum(axis=1) @ np.abs(terms)


def needed_degree(sizes: Array) -> tuple[Array, Array]:
    """Return the degree beyond which ``sizes`` sum to 1, and their rate of decay near the end.

    They are over (cell, degree), from degree 1, and are extrapolated if need be. Pairs of degrees are taken
    together, since symmetry can wipe out every other one.
    """
    count = sizes.shape[1]
    tails = np.log(np.cumsum(sizes[:, ::-1], axis=1)[:, ::-1] + 1e-30)[:, :-1]
    # Measure the rate where the tail meets the target, or else at the end: further on lies only noise.
    above = (tails > 0).sum(axis=1)
    rows, last = np.arange(len(sizes)), np.clip(above, 1, count - 2)
    first = np.maximum(last - np.clip(last // 2, 1, 5), 0)
    pairs = np.log(sizes[:, :-1] + sizes[:, 1:] + 1e-30)
    rate = np.clip((pairs[rows, first] - pairs[rows, last]) / (last - first), _SLOWEST, _FASTEST)
    return np.where(above > count - 2, count - 2 + tails[:, -1] / rate, above), rate


def grids(mesh: Mesh, cells: Array, degree: int) -> Iterator[tuple[Element, Array, GridPoints]]:
    """Yield an element of one ``degree``, some of the cells, and its points on them."""
    for triangle in (True, False):
        found, alike = element(triangle, degree), cells[mesh.is_triangle[cells] == triangle]
        step = _CHUNK // len(found.weights)
        for start in range(0, len(alike), step):
            some = alike[start : start + step]
            yield found, some, GridPoints(mesh, [Grid(some, found.nodes)])
