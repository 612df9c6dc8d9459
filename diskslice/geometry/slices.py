"""Slices of disks and of other conics."""

import math
from typing import Any

from diskslice.core.arguments import real, reals
from diskslice.core.errors import InputError
from diskslice.geometry.reference import LARGEST_COORDINATE, Shape
from diskslice.geometry.single import OneShape

# The largest ratio of the axes of an ellipse, whose square must be a coordinate.
_MOST_ECCENTRIC = 1e30


class DiskSlice(OneShape):
    """The part of a disk with alpha < x < beta, then turned by ``angle`` radians about the centre.

    x is in units of length from the centre. The edges are ``left``, ``right`` and ``arc`` (both arcs).
    """

    def __init__(
        self, alpha: float, beta: float, radius: float = 1, center: Any = (0, 0), angle: float = 0
    ) -> None:
        radius, center, angle = _placement(radius, center, angle)
        alpha, beta = real(alpha, "alpha"), real(beta, "beta")
        ends = []
        for name, end in (("alpha", alpha), ("beta", beta)):
            scaled = end / radius
            if abs(scaled) > 1 + 1e-15:
                raise InputError(
                    f"{name} = {end:g} lies outside the disk, where ρ² ≤ 0: it must be between "
                    f"-radius and radius ({-radius:g} and {radius:g})."
                )
            ends.append(math.copysign(1, scaled) if abs(scaled) > 1 - 1e-15 else scaled)
        _require_order(alpha, beta)
        _require_order(*ends)
        super().__init__(
            Shape(ends[0], ends[1], (1.0, 0.0, -1.0)),
            {"alpha": alpha, "beta": beta, "radius": radius, "center": center, "angle": angle},
            origin=center,
            stretch=((radius, 0), (0, radius)),
            angle=angle,
        )


class HalfDisk(DiskSlice):
    """The half x > 0 of a disk, then turned by ``angle`` radians. The edges are ``left`` and ``arc``."""

    def __init__(self, radius: float = 1, center: Any = (0, 0), angle: float = 0) -> None:
        radius, center, angle = _placement(radius, center, angle)
        arguments = {"radius": radius, "center": center, "angle": angle}
        super().__init__(0, radius, radius, center, angle)
        self._arguments = arguments


class Disk(DiskSlice):
    """A whole disk. Its edge is ``arc``."""

    def __init__(self, radius: float = 1, center: Any = (0, 0)) -> None:
        radius, center, _ = _placement(radius, center, 0)
        super().__init__(-radius, radius, radius, center)
        self._arguments = {"radius": radius, "center": center}


class Ellipse(OneShape):
    """An ellipse with half-axes ``a`` in x and ``b`` in y, then turned by ``angle``. Its edge is ``arc``."""

    def __init__(self, a: float, b: float, center: Any = (0, 0), angle: float = 0) -> None:
        a, b = _positive(a, "a"), _positive(b, "b")
        center, angle = reals(center, "center", 2), real(angle, "angle")
        if not 1 / _MOST_ECCENTRIC < b / a < _MOST_ECCENTRIC:
            raise InputError(f"a = {a:g} and b = {b:g} are too far apart for double precision.")
        super().__init__(
            Shape(-1.0, 1.0, ((b / a) ** 2, 0.0, -((b / a) ** 2))),
            {"a": a, "b": b, "center": center, "angle": angle},
            origin=center,
            stretch=((a, 0), (0, a)),
            angle=angle,
        )


class ConicSlice(OneShape):
    """The points with alpha < x < beta and y² < c0 + c1·x + c2·x², where ``rho2`` = (c0, c1, c2).

    The edges are ``left``, ``right`` and ``arc`` (both arcs).
    """

    def __init__(self, alpha: float, beta: float, rho2: Any) -> None:
        alpha, beta = real(alpha, "alpha"), real(beta, "beta")
        _require_order(alpha, beta)
        shape = Shape(alpha, beta, reals(rho2, "rho2", 3))
        if max(abs(alpha), abs(beta), *map(abs, shape.q)) > LARGEST_COORDINATE:
            raise InputError("alpha, beta and rho2 are too large for double precision. Use other units.")
        (left, _), (right, _) = shape.ends
        z, extreme = shape.turning_point or (0.0, (left + right) / 2 - shape.curvature)
        if max(left, right, extreme) <= 0:
            raise InputError(
                f"The domain is empty: rho2 = {shape.q} gives ρ² ≤ 0 on all of ({alpha:g}, {beta:g})."
            )
        for x, value in ((alpha, left), (beta, right), (shape.centre + shape.half * z, extreme or -0.0)):
            if math.copysign(1, value) < 0:
                raise InputError(
                    f"rho2 = {shape.q} gives ρ² ≤ 0 inside the domain: it is "
                    f"{value + 0:.3g} at x = {x:.15g}. "
                    "ρ² must be positive between alpha and beta, and may be zero only at them."
                )
        super().__init__(shape, {"alpha": alpha, "beta": beta, "rho2": shape.q})


def _placement(radius: Any, center: Any, angle: Any) -> tuple[float, tuple[float, ...], float]:
    return _positive(radius, "radius"), reals(center, "center", 2), real(angle, "angle")


def _positive(length: Any, name: str) -> float:
    value = real(length, name)
    if value <= 0:
        raise InputError(f"The domain is empty: {name} must be positive, not {value:g}.", name)
    return value


def _require_order(alpha: float, beta: float) -> None:
    if alpha >= beta:
        raise InputError(f"The domain is empty: alpha ({alpha:g}) must be less than beta ({beta:g}).")
