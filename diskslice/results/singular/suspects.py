"""The points at which an equation lets its solution hold r^λ with an unbounded slope."""

import cmath
from collections.abc import Sequence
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


Odds = Literal["certain", "likely", "open", "possible"]


class Suspect(NamedTuple):
    """The solution may hold r^``exponent`` at (x, y), or with a whole exponent that times log(r).

    Its derivatives of that order and above are then unbounded. The term is "certain"; or "likely", since the
    data is plain; or "open", since the data may have been chosen to leave it out; or "possible", and present
    only for special data. Where the term's second derivatives are known to be a positive multiple of ``xx``,
    ``xy`` and ``yy`` in every direction, those are not all zero. Saved solutions hold these fields.
    """

    x: float
    y: float
    exponent: float
    odds: Odds
    xx: float = 0.0
    xy: float = 0.0
    yy: float = 0.0

    @property
    def point(self) -> complex:
        return complex(self.x, self.y)


def unknown_suspects(domain: Domain) -> list[Suspect]:
    """Return the suspects of a solution whose equation is not known: every corner."""
    outline = outline_of(domain)
    return [_at(z, 1.0, "possible") for z in outline.origin + outline.vertices[~outline.smooth]]


def suspects_of(form: Form, load: Load) -> Sequence[Suspect]:
    """Return the suspects of the solution of an equation."""
    jumps = [Suspect(jump.x, jump.y, 0.0, "certain") for jump in corner_jumps(form, load)]
    if isinstance(form, Elliptic):
        found = _second_order(form, load)
    else:
        found = [Suspect(*_at(*own[:3])[:4], *own.curvature) for own in singular_points(form, load)]
    # A manufactured solution has varying data, and an eigenfunction none: either may well be smooth.
    data = [own.constant for own in (load.source, *load.edges.values(), *load.slopes.values())]
    if None in data or not (any(data) or load.forces):
        found = [own._replace(odds="open") if own.odds == "likely" else own for own in found]
    taken = {jump.point for jump in jumps}
    return jumps + [own for own in found if own.point not in taken]


def _at(z: complex, exponent: float, odds: Odds) -> Suspect:
    return Suspect(float(z.real) + 0.0, float(z.imag) + 0.0, float(exponent), odds)


def _second_order(form: Elliptic, load: Load) -> list[Suspect]:
    outline, edges = outline_of(form.domain), form.domain.edges
    vertex, exponent, ends, mixed = _exponents(outline, sectors_of(outline), form)
    conditions = [*(_condition(form, load, edge) for edge in edges), _Condition(None, 0)]
    found = []
    for i, z in enumerate((outline.origin + outline.vertices[vertex]).tolist()):
        first, last = (conditions[edge] for edge in ends[:, i])
        if exponent[i] < 1 - FLAT and not outline.smooth[vertex[i]]:
            found.append(_at(z, exponent[i], "likely"))
        elif first is None or last is None:
            if not 1 + FLAT < exponent[i] < _NEARLY_FLAT:
                found.append(_at(z, 1.0, "possible"))
        elif exponent[i] <= 1 + FLAT and (mixed[i] or not _one_slope_fits(first, last)):
            if mixed[i] and outline.smooth[vertex[i]]:
                continue
            sure = not mixed[i] and (first.r is None or last.r is None or first.r == last.r)
            found.append(_at(z, 1.0, "likely" if sure else "possible"))
    return found + (_breaks(outline, form, load) if None in conditions else [])


class _Condition(NamedTuple):
    """Constant data on an edge: u = ``g`` if ``r`` is None, and else q·n + r·u = g."""

    r: complex | None
    g: complex


def _condition(form: Elliptic, load: Load, edge: str) -> _Condition | None:
    """Return an edge's condition, or None if its data varies."""
    r, g = form.robin.get(edge, ZERO).constant, load.on_edge(edge).constant
    return None if r is None or g is None else _Condition(r if edge in form.robin else None, g)


def _one_slope_fits(first: _Condition, last: _Condition) -> bool:
    """Return whether two conditions surely agree at a corner of exponent 1. If not, u holds r·log(r)."""
    fixed, free = (first, last) if first.r is None else (last, first)
    if fixed.r is None and free.r is not None:
        return cmath.isclose(free.g, free.r * fixed.g)
    return first.r is None or first == last


def _breaks(outline: Outline, form: Elliptic, load: Load) -> list[Suspect]:
    """Return the points inside edges at which their data has a jump or a kink."""
    from diskslice.cells.refinement.breaks import breaks_of

    found = []
    for piece, t, jumping in breaks_of(outline, form, [load]):
        z = outline.origin + (outline.vertices[outline.ends[piece, 0]] + outline.curves.at(t)[piece])
        found.append(_at(z, 0.0, "certain") if jumping else _at(z, 1.0, "open"))
    return found


def _exponents(outline: Outline, sectors: Sectors, form: Elliptic) -> tuple[Array, Array, Array, Array]:
    """Return the vertex and the least exponent of each fan of sectors.

    Also return its edges or -1, over (first or last, fan); and whether it has several sectors.
    """
    opening = np.flatnonzero(sectors.edges[:, 0] >= 0)
    inner = np.flatnonzero(~np.isin(sectors.vertex, sectors.vertex[opening]))
    start = np.r_[opening, inner[np.unique(sectors.vertex[inner], return_index=True)[1]]]
    end = start.copy()
    while (going := (sectors.after[end] >= 0) & (sectors.edges[start, 0] >= 0)).any():
        end[going] = sectors.after[end[going]]
    ends = np.array([sectors.edges[start, 0], sectors.edges[end, 1]])
    held = np.array([*(int(edge not in form.robin) for edge in form.domain.edges), -1])[ends]
    angle, conductance, growth = _isotropic(outline, sectors, form.diffusion)
    exponent = np.pi / np.maximum(angle[start], 1e-9) / np.where(held[0] == held[1], 1, 2)
    if (mixed := sectors.after[start] >= 0).any():
        from diskslice.cells.refinement.corners import between_materials

        around = angle, conductance, growth, sectors.after
        exponent[mixed] = between_materials(start[mixed], held[:, mixed], *around)
    return sectors.vertex[start], exponent, ends, mixed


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
