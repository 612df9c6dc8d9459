"""Domains that are given by their outline: combinations of shapes, polygons and drawings."""

import os
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from diskslice.core.arguments import Array, points, whole
from diskslice.core.errors import InputError
from diskslice.core.lazy import lazy
from diskslice.geometry.chart import ON_EDGE, Chart
from diskslice.geometry.domain import MAX_POINTS, Domain, Step, step_text
from diskslice.geometry.layout import ROUNDING, Layout, place_text, require_few_edges, side_count
from diskslice.geometry.overlay.net import Net
from diskslice.geometry.overlay.pending import Pending
from diskslice.geometry.overlay.rays import encloses
from diskslice.geometry.tracing import polylines, separated

# A region is written as the code that makes it, while that has no more characters than this.
LONGEST_TEXT = 240


class Combinable(Domain):
    """A domain that makes regions with others. Every domain is one."""

    def __or__(self, other: Domain) -> "Region":
        """The area of either shape. Where they overlap, it belongs to the second."""
        return self._with("|", other)

    def __sub__(self, other: Domain) -> "Region":
        """The area of the first shape that is not in the second."""
        return self._with("-", other)

    def __and__(self, other: Domain) -> "Region":
        """The area of both shapes. It belongs to the first."""
        return self._with("&", other)

    def _with(self, sign: str, other: Domain) -> "Region":
        return combined(self, sign, other) if isinstance(other, Domain) else NotImplemented


class Region(Combinable):
    """Any shape of lines and arcs, with holes and parts.

    ``a | b``, ``a - b`` and ``a & b`` make one from other shapes. `from_dxf` and `from_shapely` import one.
    """

    _text: str
    # Whether ``_text`` needs brackets as an operand, and how many shapes went into the region.
    _sign = ""
    _shapes = 1

    def __init__(self, *arguments: object, **keywords: object) -> None:
        raise InputError("Make a Region from shapes with |, - and &, or by Region.from_dxf or from_shapely.")

    @staticmethod
    def from_dxf(path: str | os.PathLike[str]) -> "Region":
        """Return the shape in a DXF drawing.

        Edges are named by layer, and nested loops are solid and hole in turn.
        """
        from diskslice.geometry.imports.dxf import read_dxf

        return region_of(read_dxf(path), f"Region.from_dxf({Path(path).name!r})")

    @staticmethod
    def from_shapely(geometry: object) -> "Region":
        """Return the polygons of anything with ``__geo_interface__``, with edges ``outer``, ``hole_1``, …"""
        from diskslice.geometry.imports.geo import read_polygons

        first, *others = (region_of(layout, "") for layout in read_polygons(geometry))
        for other in others:
            first |= other
        return region_of(first._layout, f"Region.from_shapely(<{type(geometry).__name__}>)")

    @lazy
    def _chart(self) -> Chart:
        raise InputError(
            f"{self!r} is a region, so it has no reference shape and none of the paper's bases. Those need "
            "one shape: a Disk, Ellipse, Rectangle, DiskSlice, HalfDisk, ConicSlice or Trapezium.",
            "domain",
        )

    @lazy
    def _pending(self) -> Pending:
        return Pending.of(self._layout)

    @lazy
    def _layout(self) -> Layout:
        layout = self._pending.result()
        if layout is None:
            raise InputError(f"The domain is empty: {self!r} has no area.")
        require_few_edges(side_count(layout.outline), "The region")
        return layout

    @lazy
    def _size(self) -> float:
        outline = self._layout.outline
        curve = outline.vertices[outline.ends[:, 0]] + outline.curves.at(np.array([[0.0], [0.5], [1.0]]))
        return float(max(np.ptp(curve.real), np.ptp(curve.imag)))

    def _after(self, step: Step) -> Self:
        result = type(self).__new__(type(self))
        result._layout, result._shapes = getattr(self._layout, step[0])(*step[1:]), self._shapes
        if step[0] != "rotated":
            renamed = zip(self.edges, result.edges, strict=True)
            result._misnamed = {new: self._misnamed[old] for old, new in renamed if old in self._misnamed}
        text = (f"({self._text})" if self._sign else self._text) + step_text(step)
        result._text = text if len(text) <= 2 * LONGEST_TEXT else _summary(self._shapes)
        return result

    def contains(self, x: ArrayLike, y: ArrayLike) -> Array:
        x, y = points(x, y)
        outline = self._layout.outline
        finite = np.isfinite(x) & np.isfinite(y)
        net = Net(outline.vertices, outline.ends, outline.curves).take(outline.edge >= 0)
        margin = ON_EDGE * self._size + 2 * ROUNDING * abs(outline.origin) + 2 * self._layout.slack
        inside = np.zeros(x.shape, dtype=bool)
        inside[finite] = encloses(net, x[finite] + 1j * y[finite] - outline.origin, margin)
        return inside[()]

    def outline(self, n: int = 100) -> tuple[Array, Array]:
        outline = self._layout.outline
        return separated(polylines(outline, np.flatnonzero(outline.edge >= 0), whole(n, "n", 1, MAX_POINTS)))

    def __repr__(self) -> str:
        return self._text

    @lazy
    def _key(self) -> tuple[object, ...]:
        outline, edges, parts, _ = self._layout
        arrays = (outline.vertices, outline.ends, *outline.curves, outline.left, outline.right, outline.edge)
        return outline.origin, edges, parts, *((array + 0.0).tobytes() for array in arrays)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Region) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("_layout", "_text", "_sign", "_shapes")} | {
            "_misnamed": dict(self._misnamed)
        }


def region_of(layout: Layout, text: str) -> Region:
    """Return the region with this layout, which prints as ``text``."""
    region = Region.__new__(Region)
    region._layout, region._text = layout, text
    return region


def combined(first: Domain, sign: str, second: Domain) -> Region:
    """Return ``first | second``, ``first - second`` or ``first & second``."""
    a, b = (
        each if isinstance(each, Region) else region_of(each._layout, repr(each)) for each in (first, second)
    )
    region = Region.__new__(Region)
    region._pending, region._shapes = a._pending.then(sign, b._pending), a._shapes + b._shapes
    region._misnamed = {**first._misnamed, **second._misnamed}
    before = a._text if a._sign in ("", sign) else f"({a._text})"
    text = f"{before} {sign} ({b._text})" if b._sign else f"{before} {sign} {b._text}"
    short = len(text) <= LONGEST_TEXT and not a._text.startswith("<")
    region._text, region._sign = (text, sign) if short else (_summary(region._shapes), "")
    if not region._pending.can_wait:
        if (layout := region._pending.result()) is None:
            cause = "the second shape covers all of the first" if sign == "-" else "the shapes do not overlap"
            raise InputError(f"The domain is empty: in {text}, {cause}. {_whereabouts(a, b)}")
        region._layout, region._pending = layout, Pending.of(layout)
        require_few_edges(region._pending.sides, "The region")
    return region


def _summary(shapes: int) -> str:
    return f"<Region of {shapes:,} shapes>" if shapes > 1 else "<Region>"


def _whereabouts(first: Region, second: Region) -> str:
    boxes = [(each._pending.low, each._pending.high) for each in (first, second)]
    a, b = (
        f"{place_text(low, abs(high - low))} and {place_text(high, abs(high - low))}" for low, high in boxes
    )
    return f"The first lies between {a}, and the second between {b}."
