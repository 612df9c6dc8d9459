"""What every domain offers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.geometry.chart import Chart
from diskslice.geometry.reference import Shape


class Domain:
    """The image of a reference shape under an affine map, with names for its edges."""

    def __init__(
        self,
        shape: Shape,
        arguments: dict[str, Any],
        *,
        sides: Mapping[str, str] | None = None,
        origin: tuple[float, ...] = (0.0, 0.0),
        stretch: ArrayLike = ((1.0, 0.0), (0.0, 1.0)),
        angle: float = 0.0,
        slack: float = 0.0,
    ) -> None:
        self._arguments = arguments
        try:
            self._chart = Chart(shape, sides, origin, stretch, angle, slack)
        except OverflowError as error:
            raise InputError(f"{self!r} is {error}. Use other units.") from None

    @property
    def edges(self) -> tuple[str, ...]:
        """The names of the edges. An end where the shape closes to a point is no edge."""
        return tuple(self._chart.sides)

    @property
    def parts(self) -> tuple[str, ...]:
        """The names of the named shapes that keep some area."""
        return ()

    def to_reference(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Map physical points to the reference domain."""
        return self._chart.to_reference(x, y)

    def from_reference(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Map reference points to the physical domain."""
        return self._chart.from_reference(x, y)

    def contains(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return whether physical points lie in the domain, on its edges, or within rounding of them."""
        return self._chart.locate(x, y)[2]

    def outline(self, n: int = 100) -> tuple[Array, Array]:
        """Return a closed polygon along the edges, with ``n`` points on each curved one."""
        shape = self._chart.shape
        z = -np.cos(np.linspace(0, np.pi, n if shape.conic else 2))
        x, rho = shape.centre + shape.half * z, shape.rho_at(1 + z, 1 - z)
        lower = -rho if shape.conic else 0 * rho
        return self.from_reference(np.r_[x, x[::-1], x[0]], np.r_[lower, rho[::-1], lower[0]])

    def _constructor(self) -> str:
        return type(self).__name__

    def __repr__(self) -> str:
        defaults = {"radius": 1.0, "center": (0.0, 0.0), "angle": 0.0}
        given = (f"{key}={value!r}" for key, value in self._arguments.items() if defaults.get(key) != value)
        return f"{self._constructor()}({', '.join(given)})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Domain) and self._chart == other._chart

    def __hash__(self) -> int:
        return hash(self._chart)


def chart_of(domain: Domain) -> Chart:
    """Return the map from a domain's reference shape. Only a domain of one shape has one."""
    return domain._chart


def is_one_shape(domain: Domain) -> bool:
    """Return whether the domain has a chart."""
    return True


def size_of(domain: Domain) -> float:
    """Return about the diameter of the domain, at no cost."""
    return domain._chart.size


def selected_edges(domain: Domain, name: object, argument: str) -> tuple[str, ...]:
    """Return the edges that a name selects: itself, or all of a group. Errors name ``argument``."""
    if not isinstance(name, str) or name not in domain.edges:
        edges = ", ".join(domain.edges)
        raise InputError(f"{domain!r} has no edge {name!r}. Its edges are {edges}.", argument)
    return (name,)


def require_domain(domain: object) -> Domain:
    """Return ``domain`` if it is one."""
    if not isinstance(domain, Domain):
        raise InputError(
            f"domain must be a DiskSlice, HalfDisk, ConicSlice or Trapezium, not {domain!r}.", "domain"
        )
    return domain
