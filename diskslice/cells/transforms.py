"""Between the factors of an element's functions and values at its points.

Factors are over (row, sum), and values over (sum, point). Derivative 0 is the value, and 1 and 2 are the
derivatives in the reference coordinates a and b.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from diskslice.cells.element import Element
from diskslice.core.arguments import Array

# From this degree on, a sum in s and one in t are faster than one product with an element's tables.
_SEPARATED_FROM = 11


class Blocks(NamedTuple):
    """An element's functions by *kind*, which is their factor in t, and by rank within it."""

    # The factors and their slopes, over (2, kind, rank, s) and (2, kind, t). Spare ranks hold zeros.
    in_s: Array
    in_t: Array
    # The place of each function in (kind × rank).
    places: Array


@lru_cache(maxsize=64)
def blocks_of(element: Element) -> Blocks:
    """Return the tables for sums in one direction at a time."""
    own, in_t, kinds = element.separated
    rank = np.tril(kinds[:, None] == kinds, -1).sum(axis=1)
    in_s = np.zeros((2, in_t.shape[1], rank.max() + 1, len(element.nodes)))
    in_s[:, kinds, rank] = own
    return Blocks(in_s, np.ascontiguousarray(in_t), kinds * in_s.shape[2] + rank)


def rows_times(rows: Array, table: Array) -> Array:
    """Return the last axis of an array times one real matrix, in a single real product."""
    if rows.dtype.kind == "c":
        found = np.empty((*rows.shape[:-1], table.shape[1]), complex)
        found.real, found.imag = rows_times(np.array([rows.real, rows.imag]), table)
        return found
    return (rows.reshape(-1, len(table)) @ table).reshape(*rows.shape[:-1], table.shape[1])


def rows_of(element: Element) -> tuple[Array, int]:
    """Return the row of each function among the factors, and the number of rows. Spare ones hold zeros."""
    if element.degree < _SEPARATED_FROM:
        return np.arange(element.size), element.size
    in_s, _, places = blocks_of(element)
    return places, in_s.shape[1] * in_s.shape[2]


def in_rows(element: Element, array: Array) -> Array:
    """Turn an array over (function, sum) into one over (row, sum)."""
    rows, count = rows_of(element)
    found = np.zeros((count, array.shape[1]), array.dtype)
    found[rows] = array
    return found


def at_points(element: Element, factors: Array, derivatives: range = range(1)) -> list[Array]:
    """Return the value, or both ``derivatives``, of sums of an element's functions."""
    if element.degree < _SEPARATED_FROM:
        return [rows_times(factors.T, element.tables[n]) for n in derivatives]
    (in_s, in_t, _), nodes = blocks_of(element), element.nodes
    by_kind, found = factors.reshape(*in_s.shape[1:3], -1).mT, []
    for n in derivatives:
        half = (by_kind @ in_s[int(n == 1)]).reshape(len(by_kind), -1)
        found.append((half.T @ in_t[int(n == 2)]).reshape(-1, len(nodes), len(nodes)))
    if element.triangle and 2 in derivatives:
        found[-1] /= nodes[:, None]
        found[-2] -= nodes * found[-1]
    return [own.reshape(len(own), -1) for own in found]


def against_functions(element: Element, terms: Mapping[int, Array]) -> Array:
    """Return the sums over the points of ``terms`` times a derivative of each function: the transpose."""
    if element.degree < _SEPARATED_FROM:
        parts = [rows_times(own, element.tables[n].T).T for n, own in terms.items()]
        return sum(parts[1:], parts[0])
    (in_s, in_t, _), nodes = blocks_of(element), element.nodes
    grids = {n: own.reshape(-1, len(nodes), len(nodes)) for n, own in terms.items()}
    if element.triangle and 2 in grids:
        grids[2] = (grids[2] - nodes * grids[1]) / nodes[:, None]
    parts = []
    for n, own in grids.items():
        half = (in_t[int(n == 2)] @ own.reshape(-1, len(nodes)).T).reshape(in_t.shape[1], -1, len(nodes))
        parts.append((in_s[int(n == 1)] @ half.mT).reshape(-1, len(own)))
    return sum(parts[1:], parts[0])
