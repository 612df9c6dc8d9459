"""The affine map from a reference shape onto a domain of one shape. The paper's method works through it."""

import math
from collections.abc import Mapping
from typing import Protocol, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from diskslice.core.arguments import Array, points
from diskslice.geometry.reference import Shape

# The relative rounding of a coordinate after the few operations that map it.
_ROUNDING = 2e-15
# A point this far outside, as a share of the shape's size, still counts as on its edge.
ON_EDGE = 1e-9
# Past this area, or below its inverse, the weights of a plate leave the range of a double.
_LARGEST_AREA = 1e100


class _Linear(Protocol):
    def __add__(self, other: Self, /) -> Self: ...

    def __rmul__(self, factor: float, /) -> Self: ...


L = TypeVar("L", bound=_Linear)


def turn(angle: float) -> tuple[float, float]:
    """Return the cosine and the sine. A multiple of π/2 is exact, so that an edge on an axis stays on it."""
    cos, sin = math.cos(angle), math.sin(angle)
    if abs(cos * sin) <= math.ulp(min(abs(angle), 1e3)):
        return round(cos) + 0.0, round(sin) + 0.0
    return cos, sin


class Chart:
    """The map p ↦ origin + rotation · stretch · p, from ``shape``.

    ``sides`` gives the side of the reference shape for each edge's name. ``slack`` is how far a vertex was
    moved to fit. Solvers differentiate in the *local* frame, before the rotation, where a conic slice is
    symmetric in y.
    """

    def __init__(
        self,
        shape: Shape,
        sides: Mapping[str, str] | None = None,
        origin: tuple[float, ...] = (0.0, 0.0),
        stretch: ArrayLike = ((1.0, 0.0), (0.0, 1.0)),
        angle: float = 0.0,
        slack: float = 0.0,
    ) -> None:
        self.shape, self.origin, self.angle, self.slack = shape, origin, angle, slack
        self.sides = dict(sides or {side: side for side in shape.sides})
        cos, sin = turn(angle)
        self.rotation = np.array([[cos, -sin], [sin, cos]])
        self.stretch = np.array(stretch, dtype=float)
        (a, b), (c, d) = self.stretch.tolist()
        determinant = a * d - b * c
        self.jacobian = abs(determinant)
        if not 1 / _LARGEST_AREA < self.jacobian * shape.half * shape.height < _LARGEST_AREA:
            raise OverflowError("too large or too small for double precision")
        # Takes a gradient in reference coordinates to one in the local frame.
        self.frame = np.array([[d, -c], [-b, a]]) / determinant
        self._forward = self.rotation.dot(self.stretch)
        self._backward = self.rotation.dot(self.frame).T
        reach = max(map(abs, self._backward.ravel().tolist()))
        rounding = _ROUNDING * (max(map(abs, origin)) * reach + abs(shape.centre))
        # The longest side of the parallelogram around the domain; and that over its least width.
        self.size = max(math.hypot(a, c) * 2 * shape.half, math.hypot(b, d) * shape.g * shape.height)
        self.aspect = self.size**2 / (self.jacobian * 2 * shape.half * shape.g * shape.height)
        # The rounding in a physical point, relative to the size of the domain.
        self.blur = rounding / min(shape.half, shape.height)
        self._margin = ON_EDGE * max(shape.half, shape.height) + rounding + 2 * slack * reach

    def to_reference(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Map physical points to the reference domain."""
        x, y = points(x, y)
        return apply(self._backward, x - self.origin[0], y - self.origin[1])

    def from_reference(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Map reference points to the physical domain."""
        x, y = apply(self._forward, *points(x, y))
        return x + self.origin[0], y + self.origin[1]

    def locate(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array, Array]:
        """Return physical points as reference points, moved onto the domain, and whether they were in it."""
        shape = self.shape
        with np.errstate(invalid="ignore", over="ignore"):
            x, y = self.to_reference(x, y)
            inner = np.minimum(np.maximum(x, shape.alpha), shape.beta)
            u, v = shape.distances(inner)
            rho = shape.rho_at(u, v)
            inside = np.abs(x - inner) <= self._margin
            if shape.conic:
                steepness = np.hypot(shape.q_slope((u - v) / 2), 2 * y)
                inside &= (y * y - rho * rho <= self._margin * steepness) & np.isfinite(steepness)
            else:
                inside &= (y >= -self._margin) & (y <= rho + self._margin)
            return inner, np.minimum(np.maximum(y, -rho if shape.conic else 0), rho), inside

    def _key(self) -> tuple[object, ...]:
        return self.shape, self.origin, (self._forward + 0.0).tobytes(), tuple(sorted(self.sides.items()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Chart) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())


def apply(matrix: Array, x: L, y: L) -> tuple[L, L]:
    """Return a 2 × 2 matrix times a pair of arrays or sparse matrices, skipping its zeros and ones."""
    result = []
    for row in matrix.tolist():
        terms = [part if c == 1 else c * part for c, part in zip(row, (x, y), strict=True) if c]
        result.append(terms[0] if len(terms) == 1 else terms[0] + terms[1])
    return result[0], result[1]
