"""Conditions on edges. The normal n points outward."""

from collections.abc import Mapping
from dataclasses import dataclass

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


Condition = Data | Dirichlet | Neumann | Robin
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
        if isinstance(condition, Neumann):
            robin[edge] = ZERO
        elif isinstance(condition, Robin):
            robin[edge] = Field.of(term_of(condition.r, f"r of {name}", "boundary", size, False))
        g = condition.g if isinstance(condition, Dirichlet | Neumann | Robin) else condition
        plain_zero = type(g) is int and not g
        values[edge] = ZERO if plain_zero else Field.of(term_of(g, name, "boundary", size, False))
    return robin, values
