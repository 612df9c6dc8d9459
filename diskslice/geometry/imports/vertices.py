"""Lists of vertices, as users give them."""

import reprlib
from collections.abc import Mapping, Sized
from typing import Any

import numpy as np

from diskslice.core.arguments import Array, reals
from diskslice.core.errors import InputError
from diskslice.geometry.layout import MAX_EDGES, require_few_edges, require_representable

# Points closer than this share of a polygon's size are one point.
SAME_POINT = 1e-10


def vertex_array(vertices: Any, name: str) -> Array:
    """Return a list of points (x, y), of which at least two differ, as complex numbers."""
    given = listed(vertices, name, "points (x, y)")
    try:
        points = np.array([complex(*reals(point, f"{name}[{i}]", 2)) for i, point in enumerate(given)])
    except InputError as error:
        raise InputError(str(error), name) from None
    if len(points) < 2 or (points == points[0]).all():
        raise InputError(f"The domain is empty: {name} must be three or more different points.", name)
    require_representable(points, name)
    return points


def listed(values: Any, name: str, kind: str) -> list[Any]:
    if isinstance(values, str | bytes | Mapping | set) or not np.iterable(values):
        raise InputError(f"{name} must be a list of {kind}, not {reprlib.repr(values)}.", name)
    if isinstance(values, Sized) and len(values) > 2 * MAX_EDGES:
        require_few_edges(len(values), "The polygon", name)
    return values.tolist() if isinstance(values, np.ndarray) else list(values)
