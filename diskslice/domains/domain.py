"""A physical domain: a reference shape, an affine map, and names for the edges."""

import math
from typing import Any

import numpy as np

from diskslice.arguments import Array, points
from diskslice.domains.shape import Shape
from diskslice.errors import InputError


class Domain:
    """The image of a reference shape under p ↦ origin + rotation · stretch · p.

    Solvers differentiate in the *local* frame, before the rotation, where a conic slice is symmetric in y.
    """

    def __init__(
        self,
        shape: Shape,
        arguments: dict[str, Any],
        *,
        sides: dict[str, str] | None = None,
        origin: tuple[float, ...] = (0.0, 0.0),
        stretch: Any = ((1.0, 0.0), (0.0, 1.0)),
        angle: float = 0.0,
        slack: float = 0.0,
    ) -> None:
        self._shape = shape
        self._arguments = arguments
        self._sides = sides or {side: side for side in shape.sides}
        self._origin = origin
        # The corners, for each set of Dirichlet sides that a solver has asked about.
        self._corners: dict[tuple[str, ...], list[Any]] = {}
        cos, sin = math.cos(angle), math.sin(angle)
        self._rotation = np.array([[cos, -sin], [sin, cos]])
        self._stretch = np.array(stretch, dtype=float)
        (a, b), (c, d) = self._stretch.tolist()
        determinant = a * d - b * c
        self._jacobian = abs(determinant)
        if not 1e-100 < self._jacobian * shape.half * shape.height < 1e100:
            raise InputError(f"{self!r} is too large or too small for double precision. Use other units.")
        # Takes a gradient in reference coordinates to one in the local frame.
        self._frame = np.array([[d, -c], [-b, a]]) / determinant
        self._forward = self._rotation.dot(self._stretch)
        self._backward = self._rotation.dot(self._frame).T
        reach = max(map(abs, self._backward.ravel().tolist()))
        rounding = 2e-15 * (max(map(abs, origin)) * reach + abs(shape.centre))
        length = max(math.hypot(a, c) * 2 * shape.half, math.hypot(b, d) * shape.g * shape.height)
        # The longest side of the parallelogram around the domain, over its least width.
        self._aspect = length * length / (self._jacobian * 2 * shape.half * shape.g * shape.height)
        # The rounding in a physical point, relative to the size of the domain.
        self._blur = rounding / min(shape.half, shape.height)
        self._slack = 1e-9 * max(shape.half, shape.height) + rounding + 2 * slack * reach

    @property
    def edges(self) -> tuple[str, ...]:
        """The names of the edges. An end where the shape closes to a point is no edge."""
        return tuple(self._sides)

    def to_reference(self, x: Any, y: Any) -> tuple[Array, Array]:
        """Map physical points to the reference domain."""
        x, y = points(x, y)
        return apply(self._backward, x - self._origin[0], y - self._origin[1])

    def from_reference(self, x: Any, y: Any) -> tuple[Array, Array]:
        """Map reference points to the physical domain."""
        x, y = apply(self._forward, *points(x, y))
        return x + self._origin[0], y + self._origin[1]

    def contains(self, x: Any, y: Any) -> Array:
        """Return whether physical points lie in the domain, on its edges, or within rounding of them."""
        return self._locate(x, y)[2]

    def outline(self, n: int = 100) -> tuple[Array, Array]:
        """Return a closed polygon along the edges, with ``n`` points on each curved one."""
        shape = self._shape
        z = -np.cos(np.linspace(0, np.pi, n if shape.conic else 2))
        x, rho = shape.centre + shape.half * z, shape.rho_at(1 + z, 1 - z)
        lower = -rho if shape.conic else 0 * rho
        return self.from_reference(np.r_[x, x[::-1], x[0]], np.r_[lower, rho[::-1], lower[0]])

    def _locate(self, x: Any, y: Any) -> tuple[Array, Array, Array]:
        """Return reference points, moved onto the domain, and whether they were in it."""
        shape = self._shape
        with np.errstate(invalid="ignore", over="ignore"):
            x, y = self.to_reference(x, y)
            inner = np.minimum(np.maximum(x, shape.alpha), shape.beta)
            u, v = shape.distances(inner)
            rho = shape.rho_at(u, v)
            inside = np.abs(x - inner) <= self._slack
            if shape.conic:
                steepness = np.hypot(shape.q_slope((u - v) / 2), 2 * y)
                inside &= (y * y - rho * rho <= self._slack * steepness) & np.isfinite(steepness)
            else:
                inside &= (y >= -self._slack) & (y <= rho + self._slack)
            return inner, np.minimum(np.maximum(y, -rho if shape.conic else 0), rho), inside

    def _side(self, edge: Any) -> str:
        """Return the side of the reference shape that an edge's name stands for."""
        if not isinstance(edge, str) or edge not in self._sides:
            raise InputError(f"{self!r} has no edge {edge!r}. Its edges are {', '.join(self._sides)}.")
        return self._sides[edge]

    def _constructor(self) -> str:
        return type(self).__name__

    def __repr__(self) -> str:
        defaults = {"radius": 1.0, "center": (0.0, 0.0), "angle": 0.0}
        given = (f"{key}={value!r}" for key, value in self._arguments.items() if defaults.get(key) != value)
        return f"{self._constructor()}({', '.join(given)})"

    def _key(self) -> tuple[Any, ...]:
        return self._shape, self._origin, (self._forward + 0.0).tobytes(), tuple(sorted(self._sides.items()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Domain) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())


def apply(matrix: Array, x: Any, y: Any) -> tuple[Any, Any]:
    """Return a 2 × 2 matrix times a pair of arrays or sparse matrices, skipping its zeros and ones."""
    result = []
    for row in matrix.tolist():
        terms = [part if c == 1 else c * part for c, part in zip(row, (x, y), strict=True) if c]
        result.append(terms[0] if len(terms) == 1 else terms[0] + terms[1])
    return result[0], result[1]


def require_domain(domain: Any) -> Domain:
    """Return ``domain`` if it is one."""
    if not isinstance(domain, Domain):
        raise InputError(f"domain must be a DiskSlice, HalfDisk, ConicSlice or Trapezium, not {domain!r}.")
    return domain
