"""A rule for polynomials of high degree times functions that are singular at, or near, the ends."""

import math
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array

# The margin at which polynomials alias below rounding.
MARGIN = 12


class Rule(NamedTuple):
    """Nodes z, as their distances u = 1 + z and v = 1 - z from the ends, and weights."""

    u: Array
    v: Array
    weights: Array

    @property
    def z(self) -> Array:
        return (self.u - self.v) / 2

    @classmethod
    def at(cls, z: Array, weights: Array | None = None) -> "Rule":
        """Return the rule with nodes ``z``."""
        return cls(1 + z, 1 - z, np.ones(z.size) if weights is None else weights)

    def upper_half(self) -> "Rule":
        """Return the nodes z >= 0 of a symmetric rule, weighted to integrate even functions."""
        start = self.u.size // 2
        weights = 2 * self.weights[start:]
        if self.u.size % 2:
            weights[0] /= 2
        return Rule(self.u[start:], self.v[start:], weights)


def graded_rule(
    degree: int, step: float, depth: float, exponents: tuple[float, float] = (0, 0), margin: float = MARGIN
) -> Rule:
    """Return a rule for the weight v^a u^b that integrates polynomials of ``degree`` to rounding.

    It is the trapezoidal rule in s, where z = -cos θ and θ = δ (log(1 + e^s) - log(1 + e^(s - π/δ))). The
    nodes are evenly spaced in θ in the middle and geometric toward both ends, so an end singularity at any
    scale costs the same. Polynomials alias at exp(-π margin), and a singularity at an angle φ to the
    interval, seen from its end, at exp(-π φ / step). The nodes within ``depth`` of an end are merged into
    two.
    """
    delta = min((2 * math.pi / step - margin) / (degree + 2), 1.0)
    length = math.pi / delta
    count = math.ceil((length / 2 + 40) / step)
    s = length / 2 - step * (np.arange(count, 0, -1) - 0.5)
    near, far = np.logaddexp(0, s), np.logaddexp(0, s - length)
    theta = delta * (near - far)
    measure = step * delta * (np.expm1(-far) - np.expm1(-near)) * np.sin(theta)
    close = 2 * np.sin(theta / 2) ** 2

    def half(here: float, there: float) -> tuple[Array, Array]:
        weights = measure * close**here * (2 - close) ** there if here or there else measure.copy()
        weights[0] /= -math.expm1(-2 * step * (here + 1))  # the rest of the geometric series
        return _merge(close, weights, depth)

    a, b = exponents
    left, left_weights = half(b, a)
    right, right_weights = (left, left_weights) if a == b else half(a, b)
    return Rule(
        np.concatenate([left, 2 - right[::-1]]),
        np.concatenate([2 - left, right[::-1]]),
        np.concatenate([left_weights, right_weights[::-1]]),
    )


def _merge(distances: Array, weights: Array, depth: float) -> tuple[Array, Array]:
    """Replace the nodes closer than ``depth`` by their own two-point Gauss rule."""
    count = int(distances.searchsorted(depth))
    if count < 3:
        return distances, weights
    share, near = weights[:count], distances[:count]
    mass = float(share.sum())
    mean = float(share.dot(near)) / mass
    offsets = near - mean
    spread = share / mass * offsets * offsets
    variance = float(spread.sum())
    skew = float(spread.dot(offsets)) / (2 * variance)
    outer = skew + math.sqrt(skew * skew + variance)
    inner = -variance / outer
    nodes, weights = distances[count - 2 :].copy(), weights[count - 2 :].copy()
    nodes[0], nodes[1] = max(mean + inner, distances[0]), mean + outer
    weights[0], weights[1] = mass * outer / (outer - inner), -mass * inner / (outer - inner)
    return nodes, weights


def lobatto(points: int, closer: int = 0) -> Rule:
    """Return Chebyshev points that include both ends, and ``closer`` more in the first and last gaps."""
    u = 2 * np.sin(np.linspace(0, np.pi / 2, points)) ** 2
    near = u[1] * 0.3 ** np.arange(closer, 0, -1)
    u = np.concatenate([[0.0], near, u[1:-1], 2 - near[::-1], [2.0]])
    return Rule(u, u[::-1], np.ones(u.size))
