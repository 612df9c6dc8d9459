"""The reference domain: α < x < β, with t = y / ρ(x) and q = ρ^g a polynomial."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy

# A value this small beside the terms that it is the sum of is a rounded zero.
_ROUNDING = 4e-16
# Past this size, the products of coordinates leave the range of a double.
LARGEST_COORDINATE = 1e60


@dataclass(frozen=True)
class Shape:
    """A conic slice (g = 2, |t| < 1) or a trapezium (g = 1, 0 < t < 1).

    ``q`` lists its lowest coefficient first. The numerics use z, which runs from -1 at α to 1 at β, so that
    thin slices keep their digits.
    """

    alpha: float
    beta: float
    q: tuple[float, ...]

    @lazy
    def g(self) -> int:
        return len(self.q) - 1

    @lazy
    def conic(self) -> bool:
        return len(self.q) == 3

    @lazy
    def stride(self) -> int:
        """The number of factors q in ρ²."""
        return 2 // self.g

    @lazy
    def centre(self) -> float:
        return (self.alpha + self.beta) / 2

    @lazy
    def half(self) -> float:
        return (self.beta - self.alpha) / 2

    @lazy
    def curvature(self) -> float:
        """The coefficient of z² in q."""
        return self.q[2] * self.half**2 if self.conic else 0.0

    @lazy
    def ends(self) -> tuple[tuple[float, float], ...]:
        """For α and for β: q there, and its slope in z toward the inside. Both are exactly rounded."""
        c0, c1, c2 = (*self.q, 0.0)[:3]
        return tuple(
            (_sum((c0,), (c1, x), (c2, x, x)), sign * self.half * _sum((c1,), (2 * c2, x)))
            for x, sign in ((self.alpha, 1), (self.beta, -1))
        )

    @lazy
    def chords(self) -> tuple[str, ...]:
        """The ends that are edges: at the others ρ = 0."""
        return tuple(side for side, (q, _) in zip(("left", "right"), self.ends, strict=True) if q > 0)

    @lazy
    def sides(self) -> tuple[str, ...]:
        return (*self.chords, *(("arc",) if self.conic else ("bottom", "top")))

    @lazy
    def q_centred(self) -> tuple[float, ...]:
        """q as a polynomial in z."""
        (left, _), (right, _) = self.ends
        return ((left + right) / 2 - self.curvature, (right - left) / 2, self.curvature)[: self.g + 1]

    def chord_factor(self, chords: tuple[str, ...]) -> tuple[float, ...]:
        """Return the product of x - α and β - x, for those that ``chords`` names, as a polynomial in z."""
        h = self.half
        if len(chords) == 2:
            return (h * h, 0.0, -h * h)
        return (h, h if chords[0] == "left" else -h) if chords else (1.0,)

    def q_at(self, u: Array, v: Array) -> Array:
        """Return q at u = 1 + z and v = 1 - z, from the nearer end, so small values keep their digits."""
        (left, rise), (right, fall) = self.ends
        k = self.curvature
        return np.where(u < v, left + u * (rise + k * u), right + v * (fall + k * v))

    def rho_at(self, u: Array, v: Array) -> Array:
        q = np.maximum(self.q_at(u, v), 0)
        return np.sqrt(q) if self.conic else q

    def rho_divisor(self, u: Array, v: Array) -> Array:
        """Return ρ, kept just off zero at a pointed end so that y / ρ is defined."""
        return np.maximum(self.rho_at(u, v), 1e-100 * self.height)

    def q_slope(self, z: Any) -> Any:
        """Return dq/dx."""
        return (self.q_centred[1] + 2 * self.curvature * z) / self.half

    def distances(self, x: Array) -> tuple[Array, Array]:
        """Return u = 1 + z and v = 1 - z."""
        return (x - self.alpha) / self.half, (self.beta - x) / self.half

    @lazy
    def turning_point(self) -> tuple[float, float] | None:
        """z and q where q has its extremum, if that is inside."""
        q0, q1, k = (*self.q_centred, 0.0)[:3]
        if abs(q1) >= 2 * abs(k) or not all(slope for _, slope in self.ends):
            return None
        return -q1 / (2 * k), _sum((q0,), (-q1 * q1 / (4 * k),))

    @lazy
    def height(self) -> float:
        """The largest ρ."""
        heights = [q for q, _ in self.ends] + ([self.turning_point[1]] if self.turning_point else [])
        return float(max(heights) ** (1 / self.g))

    def describe(self) -> dict[str, Any]:
        """Return the shape as plain data."""
        kind = "conic_slice" if self.conic else "trapezium"
        return {"type": kind, "alpha": self.alpha, "beta": self.beta, "q": list(self.q), "g": self.g}


def _sum(*products: tuple[float, ...]) -> float:
    """Return a sum of products, rounded once; or zero, if it is within their factors' rounding."""
    top, bottom, size = 0, 1, 0.0
    for factors in products:
        above, below = 1, 1
        for factor in factors:
            numerator, denominator = float(factor).as_integer_ratio()
            above, below = above * numerator, below * denominator
        top, bottom = top * below + bottom * above, bottom * below
        size += abs(math.prod(factors))
    return 0.0 if abs(top / bottom) <= _ROUNDING * size else top / bottom
