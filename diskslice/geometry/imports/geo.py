"""Polygons from Shapely, or from anything else with ``__geo_interface__``."""

import reprlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from diskslice.core.errors import InputError
from diskslice.geometry.curves import segments
from diskslice.geometry.imports.vertices import SAME_POINT, vertex_array
from diskslice.geometry.layout import Layout, require_few_edges
from diskslice.geometry.overlay.loops import enclosed


def read_polygons(geometry: object) -> list[Layout]:
    """Return each polygon in a geometry. Their holes are numbered on from one to the next."""
    try:
        polygons = [
            [[point[:2] for point in ring] for ring in rings] for rings in _polygons(geometry) if rings
        ]
    except (KeyError, TypeError, IndexError):
        raise InputError(
            "geometry must be a Shapely polygon, or have the __geo_interface__ of one, "
            f"not {reprlib.repr(geometry)}.",
            "geometry",
        ) from None
    if not polygons:
        raise InputError("The domain is empty: geometry has no polygon.", "geometry")
    require_few_edges(sum(len(ring) - 1 for rings in polygons for ring in rings), "The geometry", "geometry")
    layouts, holes = [], 0
    for rings in polygons:
        loops = [vertex_array(ring, "geometry") for ring in rings]
        labels = ["outer", *(f"hole_{holes + i}" for i in range(1, len(rings)))]
        holes += len(rings) - 1
        names = np.repeat(labels, list(map(len, loops)))
        starts, ends = np.concatenate(loops), np.concatenate([np.roll(loop, -1) for loop in loops])
        keep = starts != ends
        curves = segments((ends - starts)[keep])
        layouts.append(
            enclosed(starts[keep], curves, names[keep].tolist(), SAME_POINT, "the geometry", "geometry")
        )
    return layouts


def _polygons(geometry: object) -> Iterator[Any]:
    """Yield the rings of each polygon."""
    data = getattr(geometry, "__geo_interface__", geometry)
    if not isinstance(data, Mapping):
        raise TypeError
    match data["type"]:
        case "Polygon":
            yield data["coordinates"]
        case "MultiPolygon":
            yield from data["coordinates"]
        case "Feature":
            yield from _polygons(data["geometry"])
        case "FeatureCollection" | "GeometryCollection":
            for member in data["features"] if "features" in data else data["geometries"]:
                yield from _polygons(member)
        case kind:
            raise InputError(f"geometry must be made of polygons, but it holds a {kind}.", "geometry")
