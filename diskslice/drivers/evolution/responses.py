"""How one eigenvector moves in time, in the notation of `krylov`.

Each function takes times over (time, 1) and eigenvalues of A. It returns a response and its rates, over
(time, derivative, eigenvalue).
"""

import numpy as np

from diskslice.core.arguments import Array

# This share of a typical value stands in for zero, where a formula has a limit.
TINY = 1e-42
# Up to this exponent a divided difference would cancel, and its series serves.
_SERIES_TO = 1e-3


def cooling(shift: float, t: Array, values: Array) -> Array:
    """Return the factor of d in u - z, for heat."""
    decay = np.exp(-t * values)
    return np.stack([-shift * np.expm1(-t * values) / values - decay, decay * (shift + values)], axis=1)


def struck(decay: complex, t: Array, values: Array) -> Array:
    """Return S and its first two rates, where S'' + 2·decay·S' + values·S = 0."""
    root = np.sqrt(decay * decay - values + 0j)
    root = np.where(root == 0, TINY * decay, root)
    slow = -values / (decay + root)
    s = -np.exp(slow * t) * np.expm1(-2 * root * t) / (2 * root)
    rate = slow * s + np.exp((-decay - root) * t)
    return np.stack([s, rate, -2 * decay * rate - values * s], axis=1)


def released(shift: float, decay: complex, t: Array, values: Array) -> Array:
    """Return the factor of d in u - z, for a wave."""
    s, rate, _ = struck(decay, t, values).transpose(1, 0, 2)
    # (1 - C) / values is the integral of S. As a divided difference it is sound for a floating body too.
    root = np.sqrt(decay * decay - values + 0j)
    slow, fast = -values / (decay + root), -decay - root
    drag, stiffness = 2 * decay * t, values * t * t
    series = 1 / 2 - drag / 6 + (drag**2 - stiffness) / 24 - drag * (drag**2 - 2 * stiffness) / 120
    area = np.where(np.abs(fast * t) > _SERIES_TO, (s - np.expm1(slow * t) / slow) / fast, t * t * series)
    return np.stack([(shift + values) * area - 1, (shift + values) * s, (shift + values) * rate], axis=1)
