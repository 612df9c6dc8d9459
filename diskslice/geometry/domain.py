"""What every domain offers."""

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from diskslice.core.arguments import Array, real, reals, whole
from diskslice.core.errors import InputError
from diskslice.core.lazy import lazy
from diskslice.geometry.chart import Chart
from diskslice.geometry.layout import Layout
from diskslice.geometry.measures import area_and_centroid, total_length
from diskslice.geometry.names import no_such_edge, selections
from diskslice.geometry.outline import Outline
from diskslice.geometry.tracing import along

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_POINTS = 10_000_000

# A call of ``moved``, ``rotated`` or ``named``: the method's name, and its checked arguments.
Step = tuple[Any, ...]


class Domain(ABC):
    """A part of the plane, with names for its edges and its parts. It never changes."""

    _chart: Chart
    _layout: Layout
    _size: float
    # What to say of each edge whose name plainly belongs elsewhere.
    _misnamed: Mapping[str, str] = MappingProxyType({})

    @property
    def edges(self) -> tuple[str, ...]:
        """The names of the edges. An end where the shape closes to a point is no edge."""
        return self._layout.edges

    @property
    def parts(self) -> tuple[str, ...]:
        """The names of the named shapes that keep some area."""
        return self._layout.parts

    @property
    def area(self) -> float:
        """The exact area."""
        return area_and_centroid(self._layout.outline)[0]

    @property
    def centroid(self) -> tuple[float, float]:
        """The centre of the area, as (x, y)."""
        centre = area_and_centroid(self._layout.outline)[1]
        return centre.real, centre.imag

    @property
    def perimeter(self) -> float:
        """The length of all the edges, with those of holes. A line between two parts is no edge."""
        outline = self._layout.outline
        return total_length(outline.curves.take(outline.edge >= 0))

    def length(self, edge: str) -> float:
        """Return the length of an edge, or of all the edges of a named shape."""
        return total_length(self._layout.outline.curves.take(edge_pieces(self, edge)))

    def points(self, edge: str, n: int = 100) -> tuple[Array, Array]:
        """Return x and y of ``n`` points, evenly by length along an edge, with the domain on their left.

        Both ends are included, and a single point is the middle. Stretches that lie apart follow each other.
        """
        n = whole(n, "n", 1, MAX_POINTS)
        shares = np.linspace(0, 1, n) if n > 1 else np.array([0.5])
        points = along(self._layout.outline, edge_pieces(self, edge), shares)[0]
        return points.real.copy(), points.imag.copy()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the shape, with its edges and parts labelled. Return the axes, which are new unless given."""
        from diskslice.geometry.picture import plot_domain

        return plot_domain(self._layout, ax)

    @lazy
    def _selections(self) -> dict[str, tuple[str, ...]]:
        return selections(self.edges)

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
        """Return closed polygons with ``n`` points or more along every edge, and NaN between the loops."""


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
    if not isinstance(name, str) or name not in domain._selections:
        raise InputError(f"{domain!r} {no_such_edge(name, domain.edges, domain.parts)}", argument)
    return domain._selections[name]


def edge_pieces(domain: Domain, name: object, argument: str = "edge") -> Array:
    """Return the pieces of the outline that an edge's name selects."""
    selected = set(selected_edges(domain, name, argument))
    chosen = np.array([*(edge in selected for edge in domain.edges), False])
    return np.flatnonzero(chosen[outline_of(domain).edge])


def misleading_name(domain: Domain, edge: str) -> str | None:
    """Return a warning if an edge with a name such as ``top`` plainly lies elsewhere, and else None."""
    if edge not in domain._misnamed:
        return None
    return (
        f"The edge {edge!r} {domain._misnamed[edge]}. Trapezium.from_vertices names its edges bottom, right, "
        "top and left from the first vertex on, wherever they lie. domain.plot() shows them."
    )


def require_domain(domain: object) -> Domain:
    """Return ``domain`` if it is one."""
    if not isinstance(domain, Domain):
        raise InputError(
            "domain must be a shape such as Disk, DiskSlice, Rectangle, Trapezium or Polygon, or a Region, "
            f"not {reprlib.repr(domain)}.",
            "domain",
        )
    return domain
