"""Polygons whose sides may be arcs, and whose corners may be rounded."""

import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from diskslice.core.arguments import Array, real
from diskslice.core.errors import InputError
from diskslice.geometry.curves import circular_arcs
from diskslice.geometry.fillets import filleted
from diskslice.geometry.imports.vertices import SAME_POINT, listed, vertex_array
from diskslice.geometry.layout import (
    ROUNDING,
    centred,
    extent,
    loop_layout,
    place_text,
    require_few_edges,
)
from diskslice.geometry.overlay.arrangement import Tangle, arrange
from diskslice.geometry.overlay.net import Net
from diskslice.geometry.region import LONGEST_TEXT, Region


class Polygon(Region):
    """The inside of a loop through ``vertices``, which runs either way round and may repeat its first vertex.

    Side i goes from vertex i to the next. It is an arc whose tangent turns by ``turns[i]`` radians,
    anticlockwise if positive. ``fillets[i]`` is a radius that rounds vertex i, and each half of a fillet
    belongs to its side. The edges are ``side_1``, ``side_2``, …, or the names in ``edges``, which may repeat.
    """

    def __init__(
        self,
        vertices: ArrayLike,
        turns: ArrayLike | None = None,
        fillets: ArrayLike | None = None,
        edges: Sequence[str] | None = None,
    ) -> None:
        given = vertex_array(vertices, "vertices")
        origin, points = centred(0j, given)
        size = extent(points)
        tolerance = SAME_POINT * size + ROUNDING * abs(origin)
        moves = np.abs(np.roll(points, -1) - points) > 2 * tolerance
        require_few_edges(int(moves.sum()), "The polygon", "vertices")
        bends, radii = _numbers(turns, "turns", moves), _numbers(fillets, "fillets", moves)
        names = _names(edges, moves)
        for wrong, values, name, rule in (
            (np.abs(bends) >= 2 * np.pi - 1e-6, bends, "turns", "a side turns by less than 2π radians"),
            ((bends != 0) & ~moves, bends, "turns", "that side has no length"),
            (radii < 0, radii, "fillets", "a radius cannot be negative"),
        ):
            if wrong.any():
                i = int(wrong.argmax())
                raise InputError(
                    f"{name}[{i}] is {values[i]:g}, at {place_text(given[i], size)}, but {rule}.", name
                )
        self._text = _text(given, {"turns": bends, "fillets": radii}, names if edges is not None else None)
        side = np.flatnonzero(moves)
        # A vertex that is given twice has the larger of its fillets.
        largest = np.zeros(len(side))
        np.maximum.at(largest, side.searchsorted(np.arange(len(moves))) % len(side), radii)
        points, bends = points[side], bends[side]
        _require_area(points, bends, tolerance)
        if largest.any():
            points, bends, own = filleted(origin, points, bends, largest)
            side = side[own]
        starts, curves, own = circular_arcs(points, np.roll(points, -1) - points, bends)
        first = np.arange(len(starts))
        contact = _contact(Net(starts, np.column_stack([first, np.roll(first, -1)]), curves), tolerance)
        if contact is not None:
            raise InputError(
                f"The polygon crosses or touches itself at {place_text(origin + contact, size)}. List its "
                "vertices in order around it, and make a hole by subtracting a shape.",
                "vertices",
            )
        self._layout = loop_layout(origin, starts, curves, [names[i] for i in side[own]])


def _per_vertex(values: list[Any], name: str, moves: Array, filler: object) -> list[Any]:
    """A repeated first vertex needs no entry of its own."""
    if len(values) == len(moves) - 1 and not moves[-1]:
        return [*values, filler]
    if len(values) != len(moves):
        count, each = len(moves) - (not moves[-1]), "vertex" if name == "fillets" else "side"
        raise InputError(f"{name} must have {count} entries, one for each {each}, not {len(values)}.", name)
    return values


def _numbers(values: Any, name: str, moves: Array) -> Array:
    if values is None:
        return np.zeros(len(moves))
    try:
        if not np.iterable(values):
            return real(values, name) * moves
        given = [real(value, f"{name}[{i}]") for i, value in enumerate(listed(values, name, "numbers"))]
    except InputError as error:
        raise InputError(str(error), name) from None
    return np.array(_per_vertex(given, name, moves, 0.0))


def _names(edges: Any, moves: Array) -> list[str]:
    if edges is None:
        return [f"side_{i + 1}" for i in range(len(moves))]
    names = listed(edges, "edges", "names")
    for i, name in enumerate(names):
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"edges[{i}] must be a name, not {reprlib.repr(name)}.", "edges")
    return _per_vertex(list(map(str, names)), "edges", moves, "")


def _require_area(points: Array, turns: Array, tolerance: float) -> None:
    offsets = points - points[0]
    longest = offsets[np.abs(offsets).argmax()]
    if not turns.any() and np.abs((offsets / longest).imag * longest).max() <= tolerance:
        raise InputError(
            "The domain is empty: the vertices lie on one line (they are collinear).", "vertices"
        )


def _contact(net: Net, tolerance: float) -> complex | None:
    """Return a point where a loop meets itself, if there is one."""
    try:
        found = arrange(net, min(tolerance, np.abs(net.curves.chord).min() / 10)).net
    except Tangle as tangle:
        return tangle.point
    degree = np.bincount(found.ends.ravel(), minlength=len(found.vertices))
    return found.vertices[np.argmax(degree != 2)] if (degree != 2).any() else None


def _text(vertices: Array, numbers: dict[str, Array], names: list[str] | None) -> str:
    given = [repr([(point.real, point.imag) for point in vertices[:LONGEST_TEXT].tolist()])]
    given += [f"{key}={values.tolist()}" for key, values in numbers.items() if values.any()]
    text = f"Polygon({', '.join([*given, f'edges={list(filter(None, names))}'] if names else given)})"
    return text if len(text) <= LONGEST_TEXT else f"Polygon(<{len(vertices):,} vertices>)"
