"""Solving with a matrix that differs from a factored one in a few rows and columns."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from diskslice.core.arguments import Array

Solve = Callable[[Array], Array]


def less_border(solve: Solve, border: Array) -> Solve:
    """Return a solve for A - B Eᵀ - E Bᵀ, by Woodbury's formula, given a ``solve`` for A.

    B is ``border``, over (unknown, j), and E holds the last columns of the identity, as many as B has.
    """
    size, count = border.shape
    images = solve(np.hstack([border, np.eye(size, count, count - size)]))

    def coupled(x: Array) -> Array:
        return np.vstack([x[-count:], border.T @ x])

    factors = lu_factor(np.eye(2 * count) - coupled(images), check_finite=False)

    def updated(right: Array) -> Array:
        x = solve(right)
        return x + images @ lu_solve(factors, coupled(x), check_finite=False)

    return updated
