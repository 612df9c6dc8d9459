"""What every domain offers."""

import reprlib
from abc import ABC, abstractmethod
from typing import Any, Self

from numpy.typing import ArrayLike

from diskslice.core.arguments import Array, real, reals
from diskslice.core.errors import InputError
from diskslice.geometry.chart import Chart
from diskslice.geometry.layout import Layout
from diskslice.geometry.outline import Outline

# A call of ``moved``, ``rotated`` or ``named``: the method's name, and its checked arguments.
Step = tuple[Any, ...]


class Domain(ABC):
    """A part of the plane, with names for its edges and its parts. It never changes."""

    _chart: Chart
    _layout: Layout
    _size: float

    @property
    def edges(self) -> tuple[str, ...]:
        """The names of the edges. An end where the shape closes to a point is no edge."""
        return self._layout.edges

    @property
    def parts(self) -> tuple[str, ...]:
        """The names of the named shapes that keep some area."""
        return self._layout.parts

    def moved(self, dx: float, dy: float) -> Self:
        """Return the shape moved by (dx, dy). Its edges keep their names."""
        return self._after(("moved", real(dx, "dx"), real(dy, "dy")))

    def rotated(self, angle: float, about: ArrayLike = (0, 0)) -> Self:
        """Return the shape turned anticlockwise by ``angle`` radians. Its edges keep their names."""
        return self._after(("rotated", real(angle, "angle"), reals(about, "about", 2)))

    def named(self, name: str) -> Self:
        """Return the shape as the part ``name``, whose edges are ``name.left`` and so on."""
        if not isinstance(name, str) or not name.strip() or "." in name:
            raise InputError(f"name must be some text with no dot in it, not {reprlib.repr(name)}.", "name")
        return self._after(("named", str(name)))

    @abstractmethod
    def _after(self, step: Step) -> Self: ...

    def to_reference(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Map physical points to the reference domain. A region has none."""
        return self._chart.to_reference(x, y)

    def from_reference(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Map reference points to the physical domain. A region has none."""
        return self._chart.from_reference(x, y)

    @abstractmethod
    def contains(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return whether physical points lie in the domain, on its edges, or within rounding of them."""

    @abstractmethod
    def outline(self, n: int = 100) -> tuple[Array, Array]:
        """Return a closed polygon along the edges."""


def step_text(step: Step) -> str:
    """Return a step as the call that takes it."""
    arguments = step[1:2] if step[-1] == (0.0, 0.0) else step[1:]
    return f".{step[0]}({', '.join(map(repr, arguments))})"


def outline_of(domain: Domain) -> Outline:
    """Return a domain as exact curves. It is computed once."""
    return domain._layout.outline


def chart_of(domain: Domain) -> Chart:
    """Return the map from a domain's reference shape. On a region, raise an `InputError`."""
    return domain._chart


def is_one_shape(domain: Domain) -> bool:
    """Return whether the domain has a chart."""
    return "_chart" in vars(domain)


def size_of(domain: Domain) -> float:
    """Return about the diameter of the domain."""
    return domain._size


def selected_edges(domain: Domain, name: object, argument: str) -> tuple[str, ...]:
    """Return the edges that a name selects: itself, or all of a group. Errors name ``argument``."""
    found = tuple(edge for edge in domain.edges if isinstance(name, str) and _selects(name, edge))
    if not found:
        edges = ", ".join(domain.edges)
        raise InputError(f"{domain!r} has no edge {name!r}. Its edges are {edges}.", argument)
    return found


def _selects(name: str, edge: str) -> bool:
    """A shape's name holds inside another named shape too, but ``left`` never selects ``rod.left``."""
    return name == edge or f".{name}." in f".{edge}" or ("." in name and edge.endswith(f".{name}"))


def require_domain(domain: object) -> Domain:
    """Return ``domain`` if it is one."""
    if not isinstance(domain, Domain):
        raise InputError(
            "domain must be a shape such as Disk, DiskSlice, Rectangle, Trapezium or Polygon, or a Region, "
            f"not {reprlib.repr(domain)}.",
            "domain",
        )
    return domain
