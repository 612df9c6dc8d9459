"""Which terms have a jump, a kink or worse along a line that the cells do not follow."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.points import INSIDE, ScatteredPoints
from diskslice.cells.refinement.spectra import grids, spectrum
from diskslice.core.arguments import Array
from diskslice.problem.data import Datum
from diskslice.problem.fields import Field, Term, varies
from diskslice.problem.forms import Form, Load
from diskslice.problem.points import Points
from diskslice.problem.reading import ByPart
from diskslice.problem.zooming import features, zoom

_DEGREE = 8
# The cells that are looked into: those that follow a term least.
_SUSPECTS = 24
# So many of the longest sides are looked across, by this share of a triangle.
_SIDES, _ACROSS = 100, 0.06
# Data of a higher order than -1 has an integral. This leaves room for the doubt in an order.
_INTEGRABLE = -1.02


def varying_terms(form: Form, loads: Sequence[Load]) -> list[Term]:
    """Return each term that may vary within a part, once."""
    fields = (*form.coefficients, *(field for load in loads for field in (load.source, *load.stress)))
    return list({id(term): term for field in fields for _, term in field.terms if varies(term)}.values())


def rough_terms(mesh: Mesh, form: Form, load: Load, tol: float) -> dict[str, float]:
    """Return the names of the rough terms, each with its order α: it behaves like distanceᵅ.

    A jump has order 0 and a kink 1. Roughness far below ``tol``, or only at a corner, does not count.
    """
    orders: dict[str, float] = {}
    for term in varying_terms(form, [load]):
        lines = Lines.through_misfits(mesh, term, tol, _SUSPECTS)
        if lines is not None and (found := zoom(lines.sample, len(lines.cells))[2]).size:
            orders[term.name] = min(float(np.median(found)), orders.get(term.name, np.inf))
    return orders


def rough_across_sides(mesh: Mesh, form: Form, load: Load) -> list[str]:
    """Return the names of the user's terms that are rough along a line which sides happen to follow."""
    terms = [term for term in varying_terms(form, [load]) if isinstance(term, Datum | ByPart)]
    if not terms:
        return []
    forest, whole = mesh.forest, Mesh(mesh.forest, 0 * mesh.layers)
    lengths = np.abs(forest.chords)
    # Each side is crossed from the lower of its two triangles, so that the line stays within both.
    order = np.argsort((whole.areas[:, None] / lengths).ravel(), kind="stable")
    sides = order[np.unique(forest.sides[0].ravel()[order], return_index=True)[1]]
    sides = sides[~forest.outlined.ravel()[sides]]
    cells, side = np.divmod(sides[np.argsort(-lengths.ravel()[sides], kind="stable")[:_SIDES], None], 3)

    def sample(field: Field, rows: Array, along: Array) -> Array:
        own, across = side[rows], _ACROSS * (along - INSIDE)
        s, t = np.where(own == 1, 1 + across, INSIDE), np.where(own == 1, INSIDE, own / 2 + across)
        z = whole.map(cells[rows, 0], s, t)[0] + mesh.roots.origin
        return field.at(Points(z.real.copy(), z.imag.copy(), whole.part[cells[rows]]))

    return [
        term.name
        for term in terms
        if len(cells) and zoom(partial(sample, Field.of(term)), len(cells))[0].size
    ]


class Lines(NamedTuple):
    """Lines across cells, along s or else t, through the points with ``s`` and ``t``. Each is over lines."""

    mesh: Mesh
    field: Field
    cells: Array
    s: Array
    t: Array
    in_s: Array

    @classmethod
    def through_misfits(cls, mesh: Mesh, term: Term, tol: float, most: int) -> "Lines | None":
        """Return two lines in each of the cells that follow a term least, through the worst point."""
        field, (tails, sizes), worst = Field.of(term), np.zeros((2, len(mesh))), np.zeros((2, len(mesh)))
        for found, some, points in grids(
            mesh, np.flatnonzero(~mesh.is_triangle | (mesh.centre < 0)), _DEGREE
        ):
            values, count = field.at(points).reshape(len(some), -1), len(found.nodes)
            tails[some], sizes[some] = (
                spectrum(found, values)[:, -2:].sum(axis=1),
                np.abs(values).mean(axis=1),
            )
            matrix = found.analysis[0]
            misfit = np.abs(values - values @ matrix @ (matrix.T * (found.weights.sum() / found.weights)))
            worst[:, some] = found.nodes[np.array(np.divmod((misfit * found.weights).argmax(axis=1), count))]
        suspects = np.argsort(-tails * mesh.areas)[:most]
        suspects = suspects[tails[suspects] > max(10 * tol, 1e-9) * np.average(sizes, weights=mesh.areas)]
        cells, in_s = np.tile(suspects, 2), np.arange(2 * len(suspects)) < len(suspects)
        return cls(mesh, field, cells, worst[0, cells], worst[1, cells], in_s) if suspects.size else None

    def points(self, rows: Array, along: Array) -> ScatteredPoints:
        s, t, in_s = self.s[rows, None], self.t[rows, None], self.in_s[rows, None]
        return ScatteredPoints(
            self.mesh, self.cells[rows], np.where(in_s, along, s), np.where(in_s, t, along)
        )

    def sample(self, rows: Array, along: Array) -> Array:
        return self.field.at(self.points(rows, along))


def narrowest(lines: Lines) -> tuple[Array, Array, Array]:
    """Return the `features` of lines as points and lengths in the plane."""
    rows = np.arange(len(lines.cells))
    place, width, order = features(lines.sample, len(rows))
    ends = lines.points(rows, np.c_[place, 0 * place, 0 * place + 1])
    z = ends.mesh.map(ends.cells, ends.s, ends.t)[0]
    return z[:, 0], width * np.abs(z[:, 2] - z[:, 1]), order


def error_power(order: float) -> float:
    """Return how the error from a rough line falls with the distance of the nearest points from it.

    It lies in what is nearer than they are. If that is infinite, the line is an edge on which the test
    functions vanish.
    """
    return max(order + (1 if order > _INTEGRABLE else 2), 0.05)
