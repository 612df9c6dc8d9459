"""Conditions on edges. The normal n points outward."""

from collections.abc import Mapping
from dataclasses import dataclass

from diskslice.core.errors import InputError
from diskslice.geometry.domain import Domain, selected_edges, size_of
from diskslice.problem.data import Data
from diskslice.problem.fields import ZERO, Field
from diskslice.problem.reading import term_of


@dataclass(frozen=True)
class Dirichlet:
    """u = g."""

    g: Data = 0


@dataclass(frozen=True)
class Neumann:
    """diffusion·∂u/∂n = g."""

    g: Data = 0


@dataclass(frozen=True)
class Robin:
    """diffusion·∂u/∂n + r·u = g."""

    r: Data
    g: Data = 0


@dataclass(frozen=True)
class Clamped:
    """An edge of a plate with u = g and ∂u/∂n = slope."""

    g: Data = 0
    slope: Data = 0


@dataclass(frozen=True)
class SimplySupported:
    """An edge of a plate with u = g and no bending moment."""

    g: Data = 0


@dataclass(frozen=True)
class Free:
    """An edge of a plate with no bending moment and no shear."""


Condition = Data | Dirichlet | Neumann | Robin | Clamped | SimplySupported | Free
BoundaryData = Condition | Mapping[str, Condition] | None


def by_edge(domain: Domain, boundary: object) -> dict[str, object]:
    """Return what ``boundary`` gives for each edge that it names. A long name overrides its group's."""
    if not isinstance(boundary, Mapping):
        return dict.fromkeys(domain.edges, 0 if boundary is None else boundary)
    whole = set(domain.edges)
    groups = {name: selected_edges(domain, name, "boundary") for name in boundary}
    names = sorted(groups, key=lambda name: (name in whole, -len(groups[name])))
    return {edge: boundary[name] for name in names for edge in groups[name]}


def read(domain: Domain, boundary: object) -> tuple[dict[str, Field], dict[str, Field]]:
    """Return r for each edge that has one, and the value g of each edge that ``boundary`` names."""
    robin, values, size = {}, {}, size_of(domain)
    for edge, condition in by_edge(domain, boundary).items():
        name = f"boundary[{edge!r}]"
        if isinstance(condition, Clamped | SimplySupported | Free):
            raise InputError(
                f"{name} is {type(condition).__name__}, which belongs to a plate, the biharmonic operator. "
                "Use Dirichlet, Neumann or Robin.",
                "boundary",
            )
        if _is_kind(condition):
            raise InputError(
                f"{name} names a kind of condition, but gives no value. "
                "Write Dirichlet(g), Neumann(g) or Robin(r, g).",
                "boundary",
            )
        if isinstance(condition, Neumann):
            robin[edge] = ZERO
        elif isinstance(condition, Robin):
            robin[edge] = Field.of(term_of(condition.r, f"r of {name}", "boundary", size, False))
        g = condition.g if isinstance(condition, Dirichlet | Neumann | Robin) else condition
        values[edge] = edge_field(g, name, size)
    return robin, values


def _is_kind(value: object) -> bool:
    """Return whether a value is a kind of condition, as its class or as a study's word for it."""
    word = value.__name__ if isinstance(value, type) else value
    return isinstance(word, str) and word.lower() in ("dirichlet", "neumann", "robin")


def edge_field(value: object, name: str, size: float) -> Field:
    """Return the field for a value on an edge of a domain of some ``size``."""
    plain_zero = type(value) is int and not value
    return ZERO if plain_zero else Field.of(term_of(value, name, "boundary", size, False))
