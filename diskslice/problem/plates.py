"""From a user's arguments to a plate: its edges, its constants and its loads."""

import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from diskslice.core.arguments import number, real
from diskslice.core.errors import InputError, blame
from diskslice.geometry.domain import Domain, outline_of, size_of
from diskslice.geometry.tracing import foot_of
from diskslice.problem import reading
from diskslice.problem.conditions import (
    Clamped,
    Dirichlet,
    Free,
    Neumann,
    Robin,
    SimplySupported,
    by_edge,
    edge_field,
)
from diskslice.problem.fields import ZERO, Field
from diskslice.problem.forms import POISSON_RATIO, Force, Load, Plate, Support
from diskslice.problem.reading import ScalarData

# Relative to the domain's size: a load this far outside was meant to be on the edge, and given to six digits;
_ROUNDED = 1e-6
# and one this near to a support is on it.
ON_SUPPORT = 1e-9
MAX_POINT_LOADS = 1000
# Poisson's ratio of a material that keeps its volume.
_INCOMPRESSIBLE = 0.5


@dataclass(frozen=True)
class PointLoad:
    """A ``force`` at the point (x, y) of a plate, in the direction of positive u."""

    x: float
    y: float
    force: complex = 1.0

    def __post_init__(self) -> None:
        for name, check in (("x", real), ("y", real), ("force", number)):
            with blame(name):
                object.__setattr__(self, name, check(getattr(self, name), f"{name} of a PointLoad"))


LoadData = ScalarData | PointLoad | Sequence[ScalarData | PointLoad]


def pose(domain: Domain, boundary: object, keywords: Mapping[str, object]) -> tuple[Plate, Load]:
    """Return the form, and a load that holds the values and slopes on the edges."""
    ratio = real(keywords.get("poisson_ratio", POISSON_RATIO), "poisson_ratio")
    if not -1 < ratio <= _INCOMPRESSIBLE:
        raise InputError(f"poisson_ratio must be above -1 and at most 0.5, not {ratio:g}.", "poisson_ratio")
    rigidity = reading.scalar(domain, keywords.get("rigidity", 1), "rigidity", positive=True)
    if rigidity.constant is not None:
        require_real_rigidity(rigidity.constant)
        rigidity = Field.uniform(rigidity.constant.real)
    supports, load = read_edges(domain, boundary)
    return Plate(domain, ZERO, rigidity, ratio, supports), load


def require_real_rigidity(values: object) -> None:
    if np.asarray(values).imag.any():
        raise InputError("rigidity must be real and positive.", "rigidity")


def read_edges(domain: Domain, boundary: object) -> tuple[dict[str, Support], Load]:
    """Return the support of each edge that ``boundary`` names, and a load with their values and slopes."""
    supports: dict[str, Support] = {}
    values, slopes, size = {}, {}, size_of(domain)
    for edge, given in by_edge(domain, boundary).items():
        name = f"boundary[{edge!r}]"
        if isinstance(given, Neumann | Robin | type) or _is_keyword(given):
            raise InputError(
                f"{name} is {reprlib.repr(given)}, but an edge of a plate is clamped, simply supported or "
                "free. Use Clamped(g, slope), SimplySupported(g) or Free().",
                "boundary",
            )
        if isinstance(given, Free):
            supports[edge] = "free"
            continue
        supports[edge] = "simply_supported" if isinstance(given, SimplySupported) else "clamped"
        g = given.g if isinstance(given, Clamped | SimplySupported | Dirichlet) else given
        values[edge] = edge_field(g, name, size)
        if supports[edge] == "clamped":
            slopes[edge] = edge_field(
                given.slope if isinstance(given, Clamped) else 0, f"slope of {name}", size
            )
    return supports, Load(edges=values, slopes=slopes)


def new_values(form: Plate, boundary: object) -> Load:
    """Return the values and slopes of ``boundary``, whose edges must keep the supports that they have."""
    supports, load = read_edges(form.domain, boundary)
    for edge, support in supports.items():
        if support != (built := form.supports.get(edge, "clamped")):
            raise InputError(
                f"boundary may change only values and slopes. {edge!r} was built {built.replace('_', ' ')}, "
                "and another support needs a new Solver.",
                "boundary",
            )
    return load


def _is_keyword(value: object) -> bool:
    """Return whether a value is a study's word for a support, which here would be read as a formula."""
    return isinstance(value, str) and value in ("clamped", "simply_supported", "free")


def read_loads(form: Plate, f: object) -> tuple[Field, tuple[Force, ...]]:
    """Return the distributed part of ``f``, and the forces that no support takes, one for each point."""
    loads = list(f) if isinstance(f, list | tuple) else [f]
    points = [load for load in loads if isinstance(load, PointLoad)]
    if len(points) > MAX_POINT_LOADS:
        raise InputError(f"f has {len(points):,} point loads, past the limit of {MAX_POINT_LOADS:,}.", "f")
    spread = [
        reading.scalar(form.domain, load, "f" if load is f else f"f[{i}]", "f")
        for i, load in enumerate(loads)
        if not isinstance(load, PointLoad)
    ]
    totals: dict[complex, complex] = {}
    for load in points:
        if (place := _place(form, load)) is not None:
            totals[place] = totals.get(place, 0.0) + load.force
    forces = tuple(Force(place, total) for place, total in totals.items() if total)
    return sum(spread[1:], spread[0]) if spread else ZERO, forces


def _place(form: Plate, load: PointLoad) -> complex | None:
    """Return where a load acts, relative to the outline's origin; or None if a support takes it."""
    outline, size = outline_of(form.domain), size_of(form.domain)
    z = complex(load.x, load.y) - outline.origin
    foot, inside = foot_of(outline, z, outline.edge >= 0), form.domain.contains(load.x, load.y)
    if foot.distance <= _ROUNDED * size and (not inside or (foot.on_right and 0 < foot.t < 1)):
        z = foot.point
    elif not inside:
        raise InputError(
            f"The point load at ({load.x:.9g}, {load.y:.9g}) is not on the plate: "
            f"it lies {foot.distance:.2g} from the nearest edge.",
            "f",
        )
    supported = form.pieces_with("clamped", "simply_supported")
    return None if foot_of(outline, z, supported).distance <= ON_SUPPORT * size else z
