"""The points at which an equation lets its solution hold r^λ with an unbounded slope."""

from typing import Literal, NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.domain import Domain, outline_of
from diskslice.geometry.outline import Outline
from diskslice.geometry.sectors import Sectors, sectors_of
from diskslice.problem.fields import ZERO, Field
from diskslice.problem.forms import Elliptic, Form, Load, Tensor
from diskslice.problem.jumps import corner_jumps
from diskslice.problem.points import Points
from diskslice.results.singular.plates import singular_points

# An exponent this near to 1 is 1: a drawing's tangent arcs meet no more exactly.
FLAT = 1e-4
# Up to this exponent, r^λ could be taken for r·log(r). So data is not suspected at such a corner.
_NEARLY_FLAT = 1.25
# The diffusion is sampled this far from a vertex, relative to the lines that meet there.
_INSET = 1e-7


class Suspect(NamedTuple):
    """The solution may hold r^``exponent`` at (x, y), or with a whole exponent that times log(r).

    Its derivatives of that order and above are then unbounded. The term is "certain"; or "likely", and absent
    only for special data; or "possible", and present only for special data. Saved solutions hold these fields.
    """

    x: float
    y: float
    exponent: float
    odds: Literal["certain", "likely", "possible"]


def unknown_suspects(domain: Domain) -> list[Suspect]:
    """Return the suspects of a solution whose equation is not known: every corner."""
    outline = outline_of(domain)
    return [_at(outline, vertex, 1.0, "possible") for vertex in np.flatnonzero(~outline.smooth)]


def suspects_of(form: Form, load: Load) -> list[Suspect]:
    """Return the suspects of the solution of an equation."""
    outline = outline_of(form.domain)
    sectors = sectors_of(outline)
    jumps = [Suspect(jump.x, jump.y, 0.0, "certain") for jump in corner_jumps(form, load)]
    if not isinstance(form, Elliptic):
        return jumps + [
            Suspect(z.real + 0.0, z.imag + 0.0, power, odds) for z, power, odds in singular_points(form, load)
        ]
    vertex, exponent, plain = _exponents(outline, sectors, form, load)
    corner = ~outline.smooth[vertex]
    likely = corner & (exponent < 1 - FLAT)
    varying = np.array([*(_condition(form, load, edge) is None for edge in form.domain.edges), False])
    rough = np.isin(vertex, outline.ends[varying[outline.edge]])
    possible = ((np.abs(exponent - 1) <= FLAT) & ~plain) | (rough & (exponent > _NEARLY_FLAT))
    found = jumps + [_at(outline, vertex[i], exponent[i], "likely") for i in np.flatnonzero(likely)]
    found += [_at(outline, own, 1.0, "possible") for own in vertex[possible]]
    return found + (_breaks(outline, form, load) if varying.any() else [])


def _at(outline: Outline, vertex: int, exponent: float, odds: Literal["likely", "possible"]) -> Suspect:
    z = complex(outline.origin + outline.vertices[vertex])
    return Suspect(z.real + 0.0, z.imag + 0.0, float(exponent), odds)


def _condition(form: Elliptic, load: Load, edge: str) -> tuple[object, ...] | None:
    """Return what tells an edge's condition from another, or None if its data varies."""
    constants = load.on_edge(edge).constant, form.robin.get(edge, ZERO).constant
    return None if None in constants else (edge in form.robin, *constants)


def _breaks(outline: Outline, form: Elliptic, load: Load) -> list[Suspect]:
    """Return the points inside edges at which their data has a jump or a kink."""
    from diskslice.cells.refinement.breaks import breaks_of

    found = []
    for piece, t, jumping in breaks_of(outline, form, [load]):
        z = complex(outline.origin + outline.vertices[outline.ends[piece, 0]] + outline.curves.at(t)[piece])
        found.append(
            Suspect(z.real, z.imag, 0.0, "certain") if jumping else Suspect(z.real, z.imag, 1.0, "likely")
        )
    return found


def _exponents(outline: Outline, sectors: Sectors, form: Elliptic, load: Load) -> tuple[Array, Array, Array]:
    """Return the vertex and the least exponent of each fan of sectors.

    Also return whether it is plain: of one material, between two edges with the same constant data.
    """
    edges = form.domain.edges
    opening = np.flatnonzero(sectors.edges[:, 0] >= 0)
    inner = np.flatnonzero(~np.isin(sectors.vertex, sectors.vertex[opening]))
    start = np.r_[opening, inner[np.unique(sectors.vertex[inner], return_index=True)[1]]]
    end = start.copy()
    while (going := (sectors.after[end] >= 0) & (sectors.edges[start, 0] >= 0)).any():
        end[going] = sectors.after[end[going]]
    ends = np.array([sectors.edges[start, 0], sectors.edges[end, 1]])
    held = np.array([*(int(edge not in form.robin) for edge in edges), -1])[ends]
    angle, conductance, growth = _isotropic(outline, sectors, form.diffusion)
    exponent = np.pi / np.maximum(angle[start], 1e-9) / np.where(held[0] == held[1], 1, 2)
    if (mixed := sectors.after[start] >= 0).any():
        from diskslice.cells.refinement.corners import between_materials

        exponent[mixed] = between_materials(
            start[mixed], held[:, mixed], angle, conductance, growth, sectors.after
        )
    numbers: dict[object, int] = {None: -1}
    kind = np.array([*(numbers.setdefault(_condition(form, load, edge), len(numbers)) for edge in edges), -1])
    plain = ~mixed & (kind[ends[0]] == kind[ends[1]]) & (kind[ends[0]] >= 0)
    return sectors.vertex[start], exponent, plain


def _isotropic(outline: Outline, sectors: Sectors, diffusion: Field | Tensor) -> tuple[Array, Array, Array]:
    """Return each sector's angle and diffusion in coordinates where that is a scalar.

    Also return how much more those coordinates stretch its last line than its first.
    """
    first = np.exp(1j * np.angle(sectors.first.tangent(0.0)))
    last, length = (
        first * np.exp(1j * sectors.angle),
        np.minimum(*np.abs([sectors.first.chord, sectors.last.chord])),
    )
    z = (
        outline.origin
        + outline.vertices[sectors.vertex]
        + _INSET * length * first * np.exp(0.5j * sectors.angle)
    )
    points = Points(z.real, z.imag, sectors.part)
    if not isinstance(diffusion, Tensor):
        return sectors.angle, np.abs(diffusion.at(points)) + 1e-300, np.ones(len(z))
    from diskslice.cells.refinement.corners import isotropic

    stretch, conductance = isotropic([entry.at(points) for entry in diffusion], z.shape)
    before, after = (1 + stretch * way.conj() / way for way in (first, last))
    return sectors.angle + np.angle(after) - np.angle(before), conductance, np.abs(after / before)
