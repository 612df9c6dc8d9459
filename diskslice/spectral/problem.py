"""An equation and its conditions, checked and put in one form."""

import cmath
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from diskslice.core.arguments import items
from diskslice.core.errors import InputError
from diskslice.core.lazy import lazy
from diskslice.formulas import parse_number
from diskslice.geometry.domain import Domain, require_domain, selected_edges
from diskslice.problem.conditions import Dirichlet, Neumann, Robin
from diskslice.problem.data import number
from diskslice.spectral.field import Field

_KEYWORDS = {
    "poisson": (),
    "helmholtz": ("k", "v"),
    "biharmonic": (),
    "elliptic": ("diffusion", "velocity", "reaction"),
    "eigenmodes": ("operator", "count"),
}


class Edge(NamedTuple):
    """u = g if ``r`` is None, else diffusion·∂u/∂n + r·u = g."""

    g: Field
    r: Field | None

    @property
    def fixed(self) -> bool:
        """Whether u = 0 here, so that every trial function vanishes."""
        return self.r is None and self.g.constant == 0


@dataclass(frozen=True, eq=False)
class Problem:
    """div(diffusion·∇w) + velocity·∇w + reaction·w = f, or Δ²w = f at ``level`` 2; u is w + ``shift``.

    ``edges`` goes by the sides of the reference shape, and ``velocity`` is in the domain's local frame.
    """

    domain: Domain
    level: int
    diffusion: Field
    velocity: tuple[Field, Field]
    reaction: Field
    edges: dict[str, Edge]
    shift: Any = 0.0
    # Where the data jumps at a corner, trial functions that vanish on one side of it would
    # pollute the solution.
    continuous: bool = True

    @property
    def coefficients(self) -> tuple[Field, ...]:
        return (self.diffusion, *self.velocity, self.reaction)

    @lazy
    def free(self) -> tuple[str, ...]:
        """The sides on which trial functions need not vanish."""
        return tuple(side for side, edge in self.edges.items() if not (edge.fixed and self.continuous))

    @lazy
    def dirichlet(self) -> tuple[str, ...]:
        return tuple(side for side, edge in self.edges.items() if edge.r is None)

    @property
    def symmetric(self) -> bool:
        return all(part.constant == 0 for part in self.velocity)

    def source(self, f: Any) -> Field:
        """Return the source of the equation for w."""
        return Field.of(self.domain, f, "f") + -self.shift * self.reaction

    def frozen(self) -> "Problem":
        """Return a copy for later use: see `Datum.frozen`."""
        return replace(
            self,
            diffusion=self.diffusion.frozen(),
            velocity=(self.velocity[0].frozen(), self.velocity[1].frozen()),
            reaction=self.reaction.frozen(),
            edges={side: Edge(g.frozen(), r and r.frozen()) for side, (g, r) in self.edges.items()},
        )


def pose(domain: Domain, equation: str, boundary: Any = 0, **keywords: Any) -> Problem:
    """Check the arguments of an equation, without solving anything."""
    require_domain(domain)
    if not isinstance(equation, str) or equation not in _KEYWORDS:
        raise InputError(f"equation must be one of {', '.join(_KEYWORDS)}, not {equation!r}.")
    for key in keywords:
        if key not in _KEYWORDS[equation]:
            own = ", ".join((*_KEYWORDS[equation], "degree, tol, max_degree, boundary, corners and cache"))
            raise InputError(f"{equation} takes no argument {key!r}. It takes {own}.")
    operator = keywords.get("operator", "laplacian")
    if operator not in ("laplacian", "biharmonic"):
        raise InputError(f"operator must be 'laplacian' or 'biharmonic', not {operator!r}.")

    diffusion = Field.of(domain, keywords.get("diffusion", 1), "diffusion")
    if diffusion.constant is not None and diffusion.constant.real <= 0 and not diffusion.constant.imag:
        raise InputError(f"diffusion must be positive, not {diffusion.constant:g}.")
    given = items(
        keywords.get("velocity", (0, 0)), "velocity", 2, "components, each a number, function or formula"
    )
    vx, vy = (Field.of(domain, part, f"velocity[{i}]") for i, part in enumerate(given))
    (cos, _), (sin, _) = domain._chart.rotation.tolist()
    velocity = (cos * vx + sin * vy, cos * vy + -sin * vx)
    reaction = Field.of(domain, keywords.get("reaction", 0), "reaction")
    if equation == "helmholtz":
        reaction = _squared_wavenumber(keywords.get("k")) * Field.of(domain, keywords.get("v", 1), "v")

    edges = _edges(domain, boundary)
    if equation == "eigenmodes" and (
        loaded := [
            e
            for e in domain.edges
            if edges[domain._chart.sides[selected_edges(domain, e, "boundary")[0]]].g.constant != 0
        ]
    ):
        raise InputError(
            f"Eigenmodes need homogeneous conditions, but boundary gives {loaded[0]!r} a value. Use 0."
        )
    values = {edge.g.constant for edge in edges.values() if edge.r is None}
    shift = (values.pop() if len(values) == 1 else 0.0) or 0.0
    if shift:
        zero = Field(domain, ())
        edges = {side: Edge(zero if r is None else g + -shift * r, r) for side, (g, r) in edges.items()}
    level = 2 if "biharmonic" in (equation, operator) else 1
    if level == 2 and not all(edge.fixed for edge in edges.values()):
        raise InputError(
            "Only the clamped plate is offered: for the biharmonic operator, boundary must be one constant "
            "on all edges, where ∂u/∂n = 0 too."
        )
    return Problem(domain, level, diffusion, velocity, reaction, edges, shift)


def _squared_wavenumber(k: Any) -> Any:
    if k is None:
        raise InputError("helmholtz needs the wavenumber k, a number.")
    k = number(parse_number(k, "k") if isinstance(k, str) else k, "k", " (what varies in space goes in v)")
    if not cmath.isfinite(k * k):
        raise InputError(f"k = {k:g} is too large: its square overflows.")
    return k * k


def _edges(domain: Domain, boundary: Any) -> dict[str, Edge]:
    if not isinstance(boundary, Mapping):
        named = dict.fromkeys(domain.edges, 0 if boundary is None else boundary)
    else:
        named = {**dict.fromkeys(domain.edges, 0), **boundary}
    edges = {}
    for name, condition in named.items():
        side = domain._chart.sides[selected_edges(domain, name, "boundary")[0]]
        if not isinstance(condition, Dirichlet | Neumann | Robin):
            condition = Dirichlet(condition)
        label = f"boundary[{name!r}]"
        r = (
            None
            if isinstance(condition, Dirichlet)
            else Field.of(domain, getattr(condition, "r", 0), f"r of {label}")
        )
        edges[side] = Edge(Field.of(domain, condition.g, label), r)
    return edges
