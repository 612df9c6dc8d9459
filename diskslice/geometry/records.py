"""Domains as plain data."""

from typing import Any

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.curves import Curves
from diskslice.geometry.domain import Domain
from diskslice.geometry.layout import Layout
from diskslice.geometry.outline import Outline
from diskslice.geometry.region import region_of
from diskslice.geometry.single import OneShape
from diskslice.geometry.slices import ConicSlice, Disk, DiskSlice, Ellipse, HalfDisk
from diskslice.geometry.trapezium import Rectangle, Trapezium

# A subclass comes before its base.
_TYPES: dict[str, type[OneShape]] = {
    "disk": Disk,
    "half_disk": HalfDisk,
    "disk_slice": DiskSlice,
    "ellipse": Ellipse,
    "conic_slice": ConicSlice,
    "rectangle": Rectangle,
    "trapezium": Trapezium,
}
_LABELS = ("smooth", "ends", "left", "right", "edge")


def domain_record(domain: Domain) -> dict[str, Any]:
    """Return a domain as data for JSON.

    One shape has its ``type`` as a study names it, its constructor's arguments, and any ``steps`` that moved,
    turned or named it. A region has the type ``outline``, and holds that whole.
    """
    if isinstance(domain, OneShape):
        name = next(name for name, kind in _TYPES.items() if isinstance(domain, kind))
        return {"type": name, **domain._arguments, **({"steps": domain._steps} if domain._steps else {})}
    outline, edges, parts, slack = domain._layout
    return {
        "type": "outline",
        "text": repr(domain),
        "edges": list(edges),
        "parts": list(parts),
        "slack": slack,
        "origin": [outline.origin.real, outline.origin.imag],
        "vertices": _pairs(outline.vertices),
        "bulge": _pairs(outline.curves.bulge),
        "weight": outline.curves.weight.tolist(),
        **{name: getattr(outline, name).tolist() for name in _LABELS},
    }


def domain_from_record(record: dict[str, Any]) -> Domain:
    """Undo `domain_record`."""
    arguments = dict(record)
    kind = arguments.pop("type")
    if kind != "outline":
        steps = arguments.pop("steps", ())
        return _TYPES[kind]._rebuilt(arguments, steps)
    vertices, labels = _points(record["vertices"]), {name: np.array(record[name]) for name in _LABELS}
    start, end = vertices[labels["ends"].T]
    curves = Curves(end - start, _points(record["bulge"]), np.array(record["weight"], dtype=float))
    outline = Outline(origin=complex(*record["origin"]), vertices=vertices, curves=curves, **labels)
    return region_of(
        Layout(outline, tuple(record["edges"]), tuple(record["parts"]), record["slack"]), record["text"]
    )


def _pairs(points: Array) -> list[list[float]]:
    return (np.column_stack([points.real, points.imag]) + 0.0).tolist()


def _points(pairs: list[list[float]]) -> Array:
    return np.array(pairs, dtype=float).view(complex).ravel()
