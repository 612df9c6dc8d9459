"""The recurrence of a discrete measure."""

import math

import numpy as np
from scipy.linalg.blas import daxpy, ddot, dscal

from diskslice.core.arguments import Array
from diskslice.polynomials.family import Family


def lanczos(nodes: Array, weights: Array, terms: int) -> Family:
    """Return the family that is orthonormal for a rule, by the Lanczos (Stieltjes) process.

    The rule must resolve polynomials of degree 2 ``terms``. Then no Ritz value converges, and the vectors
    stay orthogonal with no correction.
    """
    mass = float(weights.sum())
    diagonal, offdiagonal, size = [], [], nodes.size
    previous, current, nu = np.zeros(size), np.sqrt(weights / mass), 0.0
    for _ in range(terms):
        following = daxpy(previous, nodes * current, size, -nu)
        mu = ddot(following, current)
        nu = math.sqrt(ddot(daxpy(current, following, size, -mu), following))
        diagonal.append(mu)
        offdiagonal.append(nu)
        previous, current = current, dscal(1 / nu, following)
    return Family(np.array(diagonal), np.array(offdiagonal), math.log(mass))
