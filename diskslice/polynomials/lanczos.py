"""The recurrence of a discrete measure."""

import math

import numpy as np
from scipy.linalg.blas import daxpy, ddot

from diskslice.arguments import Array
from diskslice.polynomials.family import Family


def lanczos(nodes: Array, weights: Array, terms: int) -> Family:
    """Return the family that is orthonormal for a rule, by the Lanczos (Stieltjes) process.

    The rule must resolve polynomials of degree 2 ``terms``. Then no Ritz value converges, and the vectors
    stay orthogonal with no correction.
    """
    mass = float(weights.sum())
    diagonal, offdiagonal = np.empty(terms), np.empty(terms)
    previous, current, nu = np.zeros(nodes.size), np.sqrt(weights / mass), 0.0
    for m in range(terms):
        following = daxpy(previous, nodes * current, a=-nu)
        diagonal[m] = mu = ddot(following, current)
        following = daxpy(current, following, a=-mu)
        offdiagonal[m] = nu = math.sqrt(ddot(following, following))
        following /= nu
        previous, current = current, following
    return Family(diagonal, offdiagonal, math.log(mass))
