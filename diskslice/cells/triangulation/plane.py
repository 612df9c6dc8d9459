"""Plane vectors as complex numbers, and the order of a triangle's vertices."""

import numpy as np

from diskslice.core.arguments import Array

NEXT, PREVIOUS = np.array([1, 2, 0]), np.array([2, 0, 1])


def dot(a: Array, b: Array) -> Array:
    """Return the dot products."""
    return (a.conj() * b).real


def angle_between(a: Array, b: Array) -> Array:
    """Return the angles between vectors, from 0 to π."""
    product = a.conj() * b
    return np.arctan2(abs(product.imag), product.real)


def pairs(points: Array) -> Array:
    """Return points as rows of (x, y)."""
    return np.ascontiguousarray(points).view(float).reshape(-1, 2)


def scattered(count: int) -> Array:
    """Return numbers in [0, 1) that serve as random ones, but are the same everywhere."""
    return np.arange(count) ** 2 * 0.6180339887498949 % 1
