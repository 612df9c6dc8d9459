"""An equation as an operator, its *form*, apart from what drives it, its *load*.

Vectors and tensors are in physical coordinates, and edges go by their names in ``domain.edges``.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.domain import Domain, outline_of
from diskslice.problem.fields import ONE, ZERO, Field

Vector = tuple[Field, Field]
Support = Literal["clamped", "simply_supported", "free"]

# That of steel, which the handbooks take too.
POISSON_RATIO = 0.3


class Tensor(NamedTuple):
    """A 2 × 2 matrix of fields. It is symmetric if ``xy`` is ``yx``."""

    xx: Field
    xy: Field
    yx: Field
    yy: Field


@dataclass(frozen=True, eq=False)
class Elliptic:
    """The operator div(q) + velocity·∇u + reaction·u, where q = diffusion·∇u + drift·u.

    An edge in ``robin`` prescribes q·n + r·u, with its r, which is zero for a Neumann condition. Every other
    edge prescribes u.
    """

    domain: Domain
    diffusion: Field | Tensor = ONE
    velocity: Vector = (ZERO, ZERO)
    reaction: Field = ZERO
    robin: Mapping[str, Field] = field(default_factory=dict)
    # Only the linearisation of a diffusion that depends on u has this term.
    drift: Vector = (ZERO, ZERO)

    @property
    def dirichlet(self) -> tuple[str, ...]:
        """The edges that prescribe u."""
        return tuple(edge for edge in self.domain.edges if edge not in self.robin)

    @property
    def coefficients(self) -> tuple[Field, ...]:
        """Every coefficient that applies inside the domain."""
        diffusion = self.diffusion if isinstance(self.diffusion, Tensor) else (self.diffusion,)
        return (*diffusion, *self.velocity, *self.drift, self.reaction)

    @property
    def symmetric(self) -> bool:
        """Whether the operator equals its transpose."""
        twisted = isinstance(self.diffusion, Tensor) and self.diffusion.xy is not self.diffusion.yx
        return not twisted and all(part.constant == 0 for part in (*self.velocity, *self.drift))

    def frozen(self) -> "Elliptic":
        """Return a form for later use: see `Term.frozen`."""
        if all(part.constant is not None for part in (*self.coefficients, *self.robin.values())):
            return self
        # A field that stands in two places stays one, so that a symmetric tensor stays symmetric.
        twin = {part: part.frozen() for part in self.coefficients}
        a, (bx, by), (dx, dy) = self.diffusion, self.velocity, self.drift
        return Elliptic(
            self.domain,
            Tensor(*(twin[entry] for entry in a)) if isinstance(a, Tensor) else twin[a],
            (twin[bx], twin[by]),
            twin[self.reaction],
            {edge: r.frozen() for edge, r in self.robin.items()},
            (twin[dx], twin[dy]),
        )


@dataclass(frozen=True, eq=False)
class Plate:
    """The operator of a thin plate, which is rigidity·Δ²u - reaction·u if the rigidity is constant.

    Its energy is rigidity·(u_xx² + u_yy² + 2ν·u_xx·u_yy + 2(1 - ν)·u_xy²), where ν is ``poisson_ratio``. An
    edge that ``supports`` leaves out is clamped.
    """

    domain: Domain
    reaction: Field = ZERO
    rigidity: Field = ONE
    poisson_ratio: float = POISSON_RATIO
    supports: Mapping[str, Support] = field(default_factory=dict)

    def edges_with(self, *kinds: Support) -> tuple[str, ...]:
        """Return the edges that have one of some kinds of support."""
        return tuple(edge for edge in self.domain.edges if self.supports.get(edge, "clamped") in kinds)

    def pieces_with(self, *kinds: Support) -> Array:
        """Return whether each piece of the domain's outline has one of some kinds of support."""
        marked = [self.supports.get(edge, "clamped") in kinds for edge in self.domain.edges]
        return np.array([*marked, False])[outline_of(self.domain).edge]

    @property
    def dirichlet(self) -> tuple[str, ...]:
        """The edges that prescribe u."""
        return self.edges_with("clamped", "simply_supported")

    @property
    def coefficients(self) -> tuple[Field, ...]:
        """Every coefficient that applies inside the domain."""
        return (self.rigidity, self.reaction)

    def frozen(self) -> "Plate":
        """Return a form for later use: see `Term.frozen`."""
        return replace(self, reaction=self.reaction.frozen(), rigidity=self.rigidity.frozen())


Form = Elliptic | Plate


def shifted(form: Form, amount: Field) -> Form:
    """Return the form with ``amount`` more reaction, which lowers its eigenvalues by amount / density."""
    return replace(form, reaction=form.reaction + amount)


class Force(NamedTuple):
    """A load at one ``point`` of a plate, which is relative to the origin of the domain's outline."""

    point: complex
    amount: complex


@dataclass(frozen=True, eq=False)
class Load:
    """The right side ``source`` + div(``stress``), and the value that each edge prescribes.

    An edge that ``edges`` leaves out has the value zero. Where there is a ``stress``, an edge with a Robin
    condition prescribes (q - stress)·n + r·u, so that it needs no derivative.
    """

    source: Field = ZERO
    edges: Mapping[str, Field] = field(default_factory=dict)
    # Only the residual of a nonlinear diffusion has this term.
    stress: Vector = (ZERO, ZERO)
    # Only a plate has these: ∂u/∂n on clamped edges, and loads at points.
    slopes: Mapping[str, Field] = field(default_factory=dict)
    forces: tuple[Force, ...] = ()

    def on_edge(self, edge: str) -> Field:
        """Return the value that an edge prescribes."""
        return self.edges.get(edge, ZERO)

    def frozen(self) -> "Load":
        """Return a load for later use: see `Term.frozen`."""
        edges, slopes = ({edge: g.frozen() for edge, g in own.items()} for own in (self.edges, self.slopes))
        return replace(self, source=self.source.frozen(), edges=edges, slopes=slopes)
