"""Domains as plain data."""

from collections.abc import Callable
from typing import Any

from diskslice.geometry.domain import Domain
from diskslice.geometry.slices import ConicSlice, Disk, DiskSlice, Ellipse, HalfDisk
from diskslice.geometry.trapezium import Rectangle, Trapezium

_TYPES: dict[str, type[Domain]] = {
    "disk": Disk,
    "ellipse": Ellipse,
    "rectangle": Rectangle,
    "half_disk": HalfDisk,
    "disk_slice": DiskSlice,
    "conic_slice": ConicSlice,
    "trapezium": Trapezium,
}


def domain_record(domain: Domain) -> dict[str, Any]:
    """Return the ``type`` of a domain, as a study names it, and its constructor's arguments."""
    name = next(name for name, kind in _TYPES.items() if isinstance(domain, kind))
    return {"type": name, **vars(domain)["_arguments"]}


def domain_from_record(record: dict[str, Any]) -> Domain:
    """Undo `domain_record`."""
    arguments = dict(record)
    build: Callable[..., Domain] = _TYPES[arguments.pop("type")]
    return (Trapezium.from_vertices if "vertices" in arguments else build)(**arguments)
