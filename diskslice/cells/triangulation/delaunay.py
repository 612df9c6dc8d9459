"""The Delaunay triangulation of points in the plane."""

import numpy as np

from diskslice.core.arguments import Array

NEXT, PREVIOUS = np.array([1, 2, 0]), np.array([2, 0, 1])
FRAME = 3 * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])


def cross(a: Array, b: Array) -> Array:
    """Return the cross products of plane vectors."""
    return (a.conj() * b).imag


def dot(a: Array, b: Array) -> Array:
    """Return the dot products of plane vectors."""
    return (a.conj() * b).real


def pairs(points: Array) -> Array:
    """Return complex points as rows of (x, y)."""
    return np.ascontiguousarray(points).view(float).reshape(-1, 2)


def delaunay(points: Array) -> tuple[Array, Array]:
    """Return anticlockwise triangles, and the neighbour (or -1) across each side from vertex i to i + 1."""
    from scipy.spatial import Delaunay

    found = Delaunay(pairs(points - points[-4:].mean()))
    return found.simplices.astype(np.intp), found.neighbors[:, PREVIOUS]
