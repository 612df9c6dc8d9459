"""The matrices of many cells of one element, summed in one direction at a time."""

from functools import lru_cache

import numpy as np

from diskslice.cells.element import Element
from diskslice.cells.transforms import blocks_of
from diskslice.core.arguments import Array

# For a derivative of v and one of u, the factor of their product in the integrand over (a, b). It broadcasts
# to (cell, point). Derivative 0 is the value, and 1 and 2 are the derivatives in a and b.
Terms = dict[tuple[int, int], Array]
_Pairs = tuple[tuple[int, int], ...]

# The numbers that are worked on at a time: more would leave the processor's cache.
_CHUNK = 2**17


def matrices(element: Element, terms: Terms, symmetric: bool) -> Array:
    """Return the matrices of cells over (cell, function v, function u)."""
    if any(np.iscomplexobj(factor) for factor in terms.values()):
        found = matrices(element, {pair: f.real for pair, f in terms.items()}, symmetric).astype(complex)
        imaginary = {pair: factor.imag for pair, factor in terms.items() if np.iscomplexobj(factor)}
        found.imag = matrices(element, imaginary, symmetric)
        return found
    if not element.triangle:
        return _of_quadrilaterals(element, terms, symmetric)
    uniform = {pair: factor for pair, factor in terms.items() if factor.shape[1] == 1}
    varying = {pair: factor for pair, factor in terms.items() if pair not in uniform}
    parts = [_of_triangles(element, varying)] if varying else []
    if uniform:
        flat = np.hstack(list(uniform.values())) @ _products(element, tuple(uniform))
        parts.append(flat.reshape(-1, element.size, element.size))
    return sum(parts[1:], parts[0])


@lru_cache(maxsize=64)
def _products(element: Element, pairs: _Pairs) -> Array:
    """Return the matrices of terms with the factor 1, over (pair, function × function)."""
    return np.array([((element.tables[m] * element.weights) @ element.tables[n].T).ravel() for m, n in pairs])


@lru_cache(maxsize=64)
def _line_products(element: Element, pairs: _Pairs, symmetric: bool) -> tuple[Array, Array, Array]:
    """Return the products of line functions for the sums in s and in t, and where each matrix entry is."""
    line, count, (i, j) = element.line, element.degree + 1, element.factors
    in_s, in_t = (
        np.array([(line[int(m == d), :, None] * line[int(n == d)]).reshape(count**2, -1).T for m, n in pairs])
        for d in (1, 2)
    )
    rows, columns = i[:, None] * count + i, j[:, None] * count + j
    if symmetric:
        rows, columns = (np.where(i[:, None] <= i, own, own.T) for own in (rows, columns))
    needed, rows = np.unique(rows, return_inverse=True)
    places = rows.reshape(columns.shape) * count**2 + columns
    return np.ascontiguousarray(in_s.reshape(-1, count**2).T[needed]), in_t, places


def _of_quadrilaterals(element: Element, terms: Terms, symmetric: bool) -> Array:
    in_s, in_t, places = _line_products(element, tuple(terms), symmetric)
    factors = np.stack([factor * element.weights for factor in terms.values()], axis=1)
    count, step = len(element.nodes), max(1, _CHUNK // (len(in_s) * in_t.shape[2]))
    found = np.empty((len(factors), *places.shape))
    for start in range(0, len(factors), step):
        half = factors[start : start + step].reshape(-1, len(terms), count, count) @ in_t
        sums = (in_s @ half.reshape(len(half), len(terms) * count, -1)).reshape(len(half), -1)
        sums.take(places, axis=1, out=found[start : start + step], mode="clip")
    return found


@lru_cache(maxsize=64)
def _radial_blocks(element: Element, of_u: tuple[int, ...]) -> tuple[Array, Array, Array, Array]:
    """Return the tables for `_of_triangles`, where ``of_u`` are the derivatives of u that occur.

    They are: the factors in t, over (2, kind, derivative × t); the functions u, over (s, derivative × t,
    function); the factors in s, over (kind, rank within it, s × 2); and each function's place among those.
    """
    (in_s, in_t, places), count = blocks_of(element), len(element.nodes)
    trials = element.tables[list(of_u)].reshape(len(of_u), -1, count, count).transpose(2, 0, 3, 1)
    return (
        np.tile(in_t, len(of_u)),
        np.ascontiguousarray(trials).reshape(count, -1, element.size),
        in_s.transpose(1, 2, 3, 0).reshape(in_s.shape[1], -1, 2 * count),
        places,
    )


def _of_triangles(element: Element, terms: Terms) -> Array:
    """With v = f(s)·g(t), the integrand is f·(g·plain + g'·across) + f'·g·outward. Sum in t, then in s."""
    of_u, nodes = tuple(sorted({n for _, n in terms})), element.nodes
    (g, g_slope), trials, blocks, places = _radial_blocks(element, of_u)
    cells, count, size = max(map(len, terms.values())), len(nodes), element.size
    # Over (derivative of v, s, cell, derivative of u, t).
    factors = np.zeros((3, count, cells, len(of_u), count))
    for (m, n), factor in terms.items():
        factors[m, :, :, of_u.index(n)] = (factor * element.weights).reshape(-1, count, count).swapaxes(0, 1)
    factors[2] = (factors[2] - nodes * factors[1]) / nodes[:, None, None, None]
    factors = factors.reshape(3, count, cells, 1, -1)
    found, step = np.empty((cells, size, size)), max(1, _CHUNK // (2 * count * len(g) * size))
    for start in range(0, cells, step):
        plain, outward, across = factors[:, :, start : start + step]
        own = plain.shape[1]
        # Over (s, cell, f or f', kind, derivative of u × t).
        tests = np.empty((count, own, 2, *g.shape))
        np.multiply(across, g_slope, out=tests[:, :, 0])
        np.multiply(outward, g, out=tests[:, :, 1])
        if any(m == 0 for m, _ in terms):
            tests[:, :, 0] += plain * g
        half = np.empty((own, count, 2 * len(g), size))
        np.matmul(tests.reshape(count, own, 2 * len(g), -1), trials[:, None], out=half.swapaxes(0, 1))
        sums = blocks @ half.reshape(own, 2 * count, len(g), size).swapaxes(1, 2)
        sums.reshape(own, -1, size).take(places, axis=1, out=found[start : start + step], mode="clip")
    return found
