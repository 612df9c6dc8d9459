"""Where coefficient (n, k) stands: at n(n + 1)/2 + k. Its degree in x is m = n - k."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from diskslice.core.arguments import Array

# Above this degree the tables are too large to keep.
_REMEMBERED_TO = 400


def count(degree: int) -> int:
    """Return the number of polynomials up to ``degree``."""
    return (degree + 1) * (degree + 2) // 2


def degree_of(length: int) -> int:
    """Undo `count`."""
    return (math.isqrt(8 * length + 1) - 3) // 2


def position(n: Any, k: Any, parity: int | None = None) -> Array:
    """Return where (n, k) stands among all coefficients, or among those with k of one ``parity``."""
    if parity is None:
        return (n * (n + 1) >> 1) + k
    return ((n + (1 - parity)) ** 2 >> 2) + (k >> 1)


def labels(degree: int, parity: int | None = None) -> tuple[Array, Array]:
    """Return n and k for every coefficient, or for those with k of one ``parity``.

    They must not be changed.
    """
    return _tables(degree, parity)[:2]


def _tables(degree: int, parity: int | None = None) -> tuple[Array, Array, Array]:
    return _remembered(degree, parity) if degree <= _REMEMBERED_TO else _computed(degree, parity)


def _computed(degree: int, parity: int | None) -> tuple[Array, Array, Array]:
    """Return n, k and the place in a flat array over (k, m)."""
    index = np.arange(degree + 1, dtype=np.int32)
    columns = index if parity is None else index[parity::2]
    n, j = (index[:, None] >= columns).nonzero()
    k = columns[j]
    return n.astype(np.int32), k, degree * k + n


_remembered = lru_cache(16)(_computed)


def resize(coefficients: Array, degree: int) -> Array:
    """Cut coefficients to ``degree``, or pad them with zeros."""
    length = count(degree)
    if len(coefficients) >= length:
        return coefficients[:length]
    padded = np.zeros((length, *coefficients.shape[1:]), coefficients.dtype)
    padded[: len(coefficients)] = coefficients
    return padded


def by_column(coefficients: Array) -> Array:
    """Return a series over (k, m), or several over (function, k, m), with zeros beyond the degree."""
    degree = degree_of(len(coefficients))
    series, places = coefficients.reshape(len(coefficients), -1).T, _tables(degree)[2]
    columns = np.zeros((len(series), (degree + 1) ** 2), coefficients.dtype)
    for row, own in zip(columns, series, strict=True):
        row[places] = own
    return columns.reshape(*coefficients.shape[1:], degree + 1, degree + 1)


def by_degree(columns: Array) -> Array:
    """Return the coefficients, along the first axis, of an array over (k, m, …)."""
    return columns.reshape(-1, *columns.shape[2:]).take(_tables(len(columns) - 1)[2], axis=0)


def block_norms(coefficients: Array) -> Array:
    """Return the Euclidean norm of the coefficients of each degree."""
    degree = degree_of(len(coefficients))
    starts, sizes = position(np.arange(degree + 1), 0), np.abs(coefficients)
    scales = np.maximum(np.maximum.reduceat(sizes, starts), 1e-300)
    return scales * np.sqrt(np.add.reduceat((sizes / scales.repeat(np.arange(starts.size) + 1)) ** 2, starts))
