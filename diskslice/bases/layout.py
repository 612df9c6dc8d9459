"""Where coefficient (n, k) stands: at n(n + 1)/2 + k. Its degree in x is m = n - k."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from diskslice.arguments import Array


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
    return _remembered_labels(degree, parity) if degree <= 400 else _labels(degree, parity)


def _labels(degree: int, parity: int | None) -> tuple[Array, Array]:
    if parity is not None:
        n, k = labels(degree)
        chosen = k & 1 == parity
        return n[chosen], k[chosen]
    blocks = np.arange(degree + 1, dtype=np.int32)
    n = np.repeat(blocks, blocks + 1)
    return n, np.arange(n.size, dtype=np.int32) - position(n, 0)


_remembered_labels = lru_cache(16)(_labels)


def resize(coefficients: Array, degree: int) -> Array:
    """Cut coefficients to ``degree``, or pad them with zeros."""
    length = count(degree)
    if len(coefficients) >= length:
        return coefficients[:length]
    padded = np.zeros((length, *coefficients.shape[1:]), coefficients.dtype)
    padded[: len(coefficients)] = coefficients
    return padded


def by_column(coefficients: Array) -> Array:
    """Return coefficients as an array over (k, m), with zeros beyond the degree."""
    degree = degree_of(len(coefficients))
    n, k = labels(degree)
    columns = np.zeros((degree + 1, degree + 1, *coefficients.shape[1:]), coefficients.dtype)
    columns[k, n - k] = coefficients
    return columns


def by_degree(columns: Array) -> Array:
    """Undo `by_column`."""
    n, k = labels(len(columns) - 1)
    return columns[k, n - k]


def block_norms(coefficients: Array) -> Array:
    """Return the Euclidean norm of the coefficients of each degree."""
    starts = position(np.arange(degree_of(len(coefficients)) + 1), 0)
    sizes = np.abs(coefficients)
    scales = np.maximum(np.maximum.reduceat(sizes, starts), 1e-300)
    return scales * np.sqrt(
        np.add.reduceat((sizes / np.repeat(scales, np.arange(starts.size) + 1)) ** 2, starts)
    )
