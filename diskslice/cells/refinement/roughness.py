"""Which terms have a jump, a kink or worse along a line that the cells do not follow."""

from collections.abc import Callable

import numpy as np

from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.points import ScatteredPoints
from diskslice.cells.refinement.spectra import grids, spectrum
from diskslice.core.arguments import Array
from diskslice.problem.fields import Field, Term, varies
from diskslice.problem.forms import Form, Load

_DEGREE = 8
# The cells that are looked into: those that follow a term least.
_SUSPECTS = 24
# A zoom takes so many points, and so often narrows to the 7 of the largest sixth difference. It ends at a
# spacing of 1e-5, where what is smooth has vanished.
_POINTS, _ZOOMS = 48, 5
_ZOOMS_TO_ROUNDING = 19
# A difference above the first share of the data is roughness, and one below the second is rounding.
_ROUGH, _NOISE = 1e-8, 1e-13
# Beside a break most differences are below this share of the largest. In noise they are all alike.
_ALONE = 0.01


def rough_terms(mesh: Mesh, form: Form, load: Load, tol: float) -> dict[str, float]:
    """Return the names of the rough terms, each with its order α: it behaves like distanceᵅ.

    A jump has order 0 and a kink 1. Roughness far below ``tol``, or only at a corner, does not count.
    """
    fields = (*form.coefficients, load.source, *load.stress)
    terms = {id(term): term for field in fields for _, term in field.terms if varies(term)}
    cells = np.flatnonzero(~mesh.is_triangle | (mesh.centre < 0))
    orders: dict[str, float] = {}
    for term in terms.values():
        if (order := _order(mesh, cells, term, tol)) is not None:
            orders[term.name] = min(order, orders.get(term.name, np.inf))
    return orders


def _order(mesh: Mesh, cells: Array, term: Term, tol: float) -> float | None:
    field, tails, sizes = Field.of(term), np.zeros(len(mesh)), np.zeros(len(mesh))
    worst = np.zeros((2, len(mesh)))
    for found, some, points in grids(mesh, cells, _DEGREE):
        values, count = field.at(points).reshape(len(some), -1), len(found.nodes)
        tails[some], sizes[some] = spectrum(found, values)[:, -2:].sum(axis=1), np.abs(values).mean(axis=1)
        matrix = found.analysis[0]
        misfit = np.abs(values - values @ matrix @ (matrix.T * (found.weights.sum() / found.weights)))
        worst[:, some] = found.nodes[np.array(np.divmod((misfit * found.weights).argmax(axis=1), count))]
    areas = mesh.areas
    typical = np.average(sizes, weights=areas)
    suspects = np.argsort(-tails * areas)[:_SUSPECTS]
    suspects = suspects[tails[suspects] > max(10 * tol, 1e-9) * typical]
    if not suspects.size:
        return None
    # Follow the lines in s and in t through the point of the worst misfit.
    cells, in_s = np.tile(suspects, 2), (np.arange(2 * len(suspects)) < len(suspects))[:, None]

    def sample(rows: Array, along: Array) -> Array:
        s, t = worst[:, cells[rows], None]
        return field.at(
            ScatteredPoints(mesh, cells[rows], np.where(in_s[rows], along, s), np.where(in_s[rows], t, along))
        )

    rows, _, orders = zoom(sample, len(cells))
    return float(np.median(orders)) if rows.size else None


def zoom(
    sample: Callable[[Array, Array], Array], count: int, exactly: bool = False
) -> tuple[Array, Array, Array]:
    """Close in on the least smooth point of each of ``count`` functions on (0, 1).

    ``sample`` takes some of their numbers, and points over (function, point). Return the functions that are
    not smooth there, those points, and the orders. The points are found to 1e-5, or else ``exactly``,
    and only those that stand alone.
    """
    rows, start, width = np.arange(count), np.zeros(count), np.ones(count)
    places, bumps = (np.arange(_POINTS) + 0.5) / _POINTS, np.zeros((_ZOOMS_TO_ROUNDING, count))
    for step in range(_ZOOMS_TO_ROUNDING if exactly else _ZOOMS):
        values = sample(rows, start[rows, None] + width[rows, None] * places)
        differences = np.abs(np.diff(values, 6, axis=1))
        if not step:
            sizes = np.maximum(np.abs(values).max(axis=1), np.median(np.abs(values)))
        bumps[step, rows] = differences.max(axis=1)
        if exactly and step == _ZOOMS - 1:
            bumps[step, rows] *= np.median(differences, axis=1) < _ALONE * bumps[step, rows]
        seen = bumps[step, rows] > (_ROUGH if step < _ZOOMS else _NOISE) * sizes[rows]
        rows = rows[seen]
        if not rows.size:
            break
        start[rows] += width[rows] * differences[seen].argmax(axis=1) / _POINTS
        width[rows] *= 7 / _POINTS
    rows = np.flatnonzero(bumps[_ZOOMS - 1] > _ROUGH * sizes)
    orders = np.log(bumps[_ZOOMS - 1, rows] / bumps[1, rows]) / np.log(7 / _POINTS) / (_ZOOMS - 2)
    return rows, (start + width / 2)[rows], orders
