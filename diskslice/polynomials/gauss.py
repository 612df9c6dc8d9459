"""Gauss rules from recurrences."""

import numpy as np
from scipy.linalg.lapack import dsterf

from diskslice.core.arguments import Array
from diskslice.polynomials.family import Family, values


def gauss(family: Family, count: int) -> tuple[Array, Array]:
    """Return ``count`` ascending nodes, and weights that sum to one.

    The nodes are the eigenvalues of the Jacobi matrix after one Newton step, and the weights are
    1 / Σ r_m², which keeps the small ones accurate. ``family`` needs ``count`` terms.
    """
    if count == 1:
        return family.diagonal[:1].copy(), np.ones(1)
    rough = dsterf(family.diagonal[:count], family.offdiagonal[: count - 1])[0]
    # Σ r_m² overflows only at nodes whose weight is below the smallest double.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        table = values(family, rough, count + 1)
        # By Christoffel-Darboux, r_n' = Σ r_m² / (ν r_{n-1}) at a zero of r_n.
        step = family.offdiagonal[count - 1] * table[-1] * table[-2]
        squares = np.square(table, out=table)[:-1].sum(axis=0)
        step /= squares
        nodes = rough - np.where(np.isfinite(step), step, 0)
        # There the logarithm of Σ r_m² has the slope r_n'' / r_n' = 2 Σ 1 / (z_i - z_j).
        gaps = rough[:, None] - rough
        gaps.flat[:: count + 1] = np.inf
        squares *= 1 + 2 * (nodes - rough) * np.reciprocal(gaps, out=gaps).sum(axis=1)
        weights = np.fmax(1 / squares, 0)  # 0 for NaN
    if not family.diagonal[:count].any():
        return (nodes - nodes[::-1]) / 2, (weights + weights[::-1]) / 2
    return nodes, weights
