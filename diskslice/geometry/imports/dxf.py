"""Outlines from DXF drawings. Only this module loads ezdxf."""

import itertools
import math
import os
import re
import reprlib
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import ezdxf
import numpy as np
from ezdxf.document import Drawing
from ezdxf.math import Matrix44, Vec3

from diskslice.core.errors import InputError
from diskslice.geometry.chart import turn as cos_and_sin
from diskslice.geometry.curves import Curves, circular_arcs, quartered
from diskslice.geometry.layout import LARGEST, Layout, require_representable
from diskslice.geometry.overlay.arrangement import SNAP
from diskslice.geometry.overlay.loops import enclosed

MAX_BYTES = 50_000_000
MAX_ENTITIES = 100_000
# Blocks that lie deeper than this in each other are taken to contain themselves.
_DEEPEST = 100
# Entities that explain a drawing, and are no part of its shape.
_NOTES = {
    *("TEXT", "MTEXT", "ATTDEF", "ATTRIB", "ACAD_TABLE", "LEADER", "MLEADER", "MULTILEADER", "TOLERANCE"),
    *("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "POINT", "RAY", "XLINE"),
    *("HATCH", "SOLID", "WIPEOUT", "IMAGE", "OLE2FRAME", "VIEWPORT"),
}
# The flags of a POLYLINE that is fitted by a spline, or is a mesh of either kind.
_SPLINE_OR_MESH = 4 | 16 | 64
_CENTRE_LINES = ("CENTER", "CENTRE", "DASHDOT", "PHANTOM", "ACAD_ISO04", "ACAD_ISO08")
# A sweep this close to 2π is a full turn, given to six digits.
_FULL_TURN = 1e-5


class _Arc(NamedTuple):
    """A circular arc or a segment in an entity's own plane, whose 0, 1 and i lie in the drawing as given."""

    start: complex
    chord: complex
    turn: float
    origin: complex
    x_axis: complex
    y_axis: complex
    layer: str


def read_dxf(path: str | os.PathLike[str]) -> Layout:
    """Return the area that the visible lines of a drawing's model space enclose, as seen from above."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name a DXF file, not {reprlib.repr(path)}.", "path")
    what = f"the drawing {os.fspath(path)!r}"
    try:
        reader = _Reader(_open(Path(path), what), what)
        if reader.count(reader.drawing.modelspace()) > MAX_ENTITIES:
            raise _too_many(what, "entities with its blocks expanded")
        arcs = []
        for arc in reader.arcs(reader.drawing.modelspace(), Matrix44(), "0"):
            arcs.append(arc)
            if len(arcs) > MAX_ENTITIES:
                raise _too_many(what, "lines and arcs")
    except (InputError, MemoryError):
        raise
    except OSError as error:
        raise InputError(f"Cannot read {what}: {error.strerror or 'it is not a DXF file'}.", "path") from None
    except Exception as error:  # ezdxf meets damage with errors of many kinds.
        raise InputError(
            f"Cannot read {what}: it is damaged ({str(error) or 'cut short'}).", "path"
        ) from None
    return _layout([arc for arc in arcs if arc.chord], what)


def _open(path: Path, what: str) -> Drawing:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"Cannot read {what}: it is not a file.", "path")
    if status.st_size > MAX_BYTES:
        size, limit = status.st_size / 1e6, MAX_BYTES / 1e6
        raise InputError(f"Cannot read {what}: it has {size:.1f} MB, past the limit of {limit:g} MB.", "path")
    # Parsing takes seconds for each megabyte, so count first where that is plain to see.
    entities = re.search(rb"\nENTITIES\r?\n.*?\nENDSEC", path.read_bytes(), re.DOTALL)
    if entities and len(re.findall(rb"\n *0\r?\n(?!VERTEX|SEQEND|ENDSEC)[A-Z]", entities[0])) > MAX_ENTITIES:
        raise _too_many(what, "entities")
    return ezdxf.readfile(path)


def _too_many(what: str, things: str) -> InputError:
    return InputError(f"Cannot read {what}: it is past the limit of {MAX_ENTITIES:,} {things}.", "path")


def _layout(arcs: list[_Arc], what: str) -> Layout:
    if not arcs:
        raise InputError(
            f"The domain is empty: {what} has no visible lines or arcs in its model space.", "path"
        )
    *numbers, layers = map(np.array, zip(*arcs, strict=True))
    if not np.isfinite(numbers).all() or np.abs(numbers).max() > LARGEST:
        raise InputError(f"Cannot read {what}: it has a number that is not finite, or too large.", "path")
    start, chord, turn, origin, x_axis, y_axis = numbers
    starts, curves, arc = circular_arcs(start, chord, turn)
    # An affine map takes a conic's control points along, and keeps its weight.
    starts, chords, bulges = (
        x_axis[arc] * each.real + y_axis[arc] * each.imag for each in (starts, *curves[:2])
    )
    starts, seen = starts + origin[arc], chords != 0
    require_representable(np.append(starts, starts + chords), "path")
    starts, curves, own = quartered(starts[seen], Curves(chords, bulges, curves.weight).take(seen))
    return enclosed(starts, curves, layers[arc[seen][own]].tolist(), SNAP, what, "path")


class _Reader:
    def __init__(self, drawing: Drawing, what: str) -> None:
        self.drawing, self.what = drawing, what
        self.layers = {layer.dxf.name.casefold(): layer for layer in drawing.layers}
        self.counts: dict[str, int] = {}

    def count(self, entities: Iterable[Any], depth: int = 0) -> int:
        """Return the number of entities with blocks expanded, without expanding them."""
        total = 0
        for entity in entities:
            if entity.dxftype() != "INSERT":
                total += 1
                continue
            name, block = entity.dxf.name, entity.block()
            if block is None or block.block.is_xref or depth > _DEEPEST:
                fault = "contains itself" if depth > _DEEPEST else "is not in the file"
                raise InputError(f"Cannot read {self.what}: the block {name!r} {fault}.", "path")
            if name not in self.counts:
                self.counts[name] = self.count(block, depth + 1)
            total += max(entity.mcount, 1) * (1 + self.counts[name])
        return total

    def arcs(self, entities: Iterable[Any], placement: Matrix44, outer_layer: str) -> Iterator[_Arc]:
        """Yield the arcs of entities. In a block, those on layer 0 take the layer that it is inserted on."""
        for entity in entities:
            kind = entity.dxftype()
            if kind in _NOTES or not hasattr(entity.dxf, "layer"):
                continue
            name = outer_layer if entity.dxf.layer == "0" else entity.dxf.layer
            layer = self.layers.get(name.casefold())
            name = layer.dxf.name if layer is not None else name
            if _is_hidden(entity, name, layer):
                continue
            if kind == "INSERT":
                for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    yield from self.arcs(entity.block(), insert.matrix44() @ placement, name)
                continue
            plane = _in_own_plane(entity)
            if plane is None:
                kind = "POLYLINE that is a spline or a mesh" if kind == "POLYLINE" else kind
                raise InputError(
                    f"Cannot read {self.what}: it has a {kind} on the layer {name!r}. Redraw it with lines, "
                    "arcs, circles, ellipses and polylines, or turn its layer off.",
                    "path",
                )
            (origin, *axes), arcs = plane
            frame = [placement.transform(origin), *placement.transform_directions(axes)]
            zero, x_axis, y_axis = (complex(vector.x, vector.y) for vector in frame)
            yield from (_Arc(*arc, zero, x_axis, y_axis, name) for arc in arcs)


def _is_hidden(entity: Any, name: str, layer: Any) -> bool:
    """Return whether an entity is not shown, or only helps to place others, as a centre line does."""
    if entity.dxf.invisible or name.casefold() == "defpoints" or (layer is not None and layer.is_frozen()):
        return True
    if entity.dxftype() == "INSERT":  # What it holds may lie on other layers.
        return False
    linetype = entity.dxf.linetype.upper()
    if layer is not None and linetype == "BYLAYER":
        linetype = layer.dxf.linetype.upper()
    return (layer is not None and layer.is_off()) or linetype.startswith(_CENTRE_LINES)


def _in_own_plane(entity: Any) -> tuple[tuple[Vec3, Vec3, Vec3], list[tuple[complex, complex, float]]] | None:
    """Return the origin and axes of an entity's plane, and its arcs there; or None for an unknown kind."""
    kind, given = entity.dxftype(), entity.dxf
    world = (Vec3(), Vec3(1, 0), Vec3(0, 1))
    if kind == "LINE":
        return world, _path([given.start, given.end], [0, 0], False)
    if kind in ("CIRCLE", "ARC"):
        ocs, radius = entity.ocs(), abs(given.radius)
        angles = (given.start_angle, given.end_angle) if kind == "ARC" else (0, 360)
        return (ocs.to_wcs(given.center), ocs.ux * radius, ocs.uy * radius), _sweep(
            *map(math.radians, angles)
        )
    if kind == "ELLIPSE":
        return (given.center, given.major_axis, entity.minor_axis), _sweep(given.start_param, given.end_param)
    if kind == "LWPOLYLINE":
        points, bulges, closed = (
            list(entity.get_points("xy")),
            [b for (b,) in entity.get_points("b")],
            entity.closed,
        )
    elif kind == "POLYLINE" and not given.flags & _SPLINE_OR_MESH:
        points, bulges = list(entity.points()), [vertex.dxf.bulge for vertex in entity.vertices]
        closed = entity.is_closed
        if entity.is_3d_polyline:
            return world, _path(points, [0] * len(points), closed)
    else:
        return None
    ocs = entity.ocs()
    return (Vec3(), ocs.ux, ocs.uy), _path(points, bulges, closed)


def _path(points: list[Any], bulges: list[float], closed: bool) -> list[tuple[complex, complex, float]]:
    """A polyline's bulge is the tangent of a quarter of the turn."""
    starts = [complex(point[0], point[1]) for point in points]
    ends = starts[1:] + starts[: int(closed)]
    return [(a, b - a, 4 * math.atan(bulge)) for a, b, bulge in zip(starts, ends, bulges, strict=False)]


def _sweep(start: float, end: float) -> list[tuple[complex, complex, float]]:
    """Return the unit circle anticlockwise between two angles: as two halves, if that is more than half."""
    turn = (end - start) % math.tau
    if min(turn, math.tau - turn) < _FULL_TURN and abs(end - start) > 1:
        turn = math.tau
    count = 1 + (turn > math.pi)
    points = [complex(*cos_and_sin(start + k * turn / count)) for k in range(count + 1)]
    return [(a, b - a, turn / count) for a, b in itertools.pairwise(points)]
