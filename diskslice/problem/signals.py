"""A few functions of time alone that stand for an equation's data, and the times that show it best."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from diskslice.core.arguments import Array
from diskslice.formulas import Formula
from diskslice.geometry.domain import size_of
from diskslice.problem.clouds import along_edges, inside
from diskslice.problem.laws import Law, Variables, laws_in
from diskslice.problem.points import Points
from diskslice.problem.timeline import Signals
from diskslice.problem.transient import Transient

# The points inside and on an edge at which a law is watched. One that shows no change there gets so many
# times as many, and a function that takes no arrays so many times fewer.
_INSIDE, _ON_EDGE, _CLOSER, _FEWER = 400, 24, 16, 8
# Of those, so many at most stand for all: enough to follow a spot that moves.
_MOST_POINTS = 24
# What is left beside them matters if it is above the first share; and shapes the mesh if above the second.
_MATTERS, _SHAPES = 1e-9, 1e-2


def signals_of(problem: Transient, level: complex, times: Array) -> tuple[Signals | None, Array]:
    """Return the signals, if any data uses t; and a few of ``times`` at which it is large and most unlike.

    A law of the solution is given values of u near ``level``.
    """
    parts: list[Signals] = []
    telling: list[float] = []
    for law, edge in _laws(problem):
        for closeness in (1, _CLOSER):
            points = _cloud(problem, edge, closeness)
            watched = _Watched(law, points, level, size_of(problem.form.domain))
            some = np.arange(points.x.size)[:: 1 if watched.takes_arrays(times[-1]) else _FEWER]
            values = watched.at(some, times)
            if (values != values[0]).any() or law.uniform:
                break
        # The last times are even, and so do not overrate data that is infinite at the start.
        later = values[np.searchsorted(times, 1e-4 * times[-1], "right") :]
        size = float(np.abs(later).max() or np.abs(values).max()) or 1.0
        rows, columns, sizes = _pivots(values / size)
        parts += [partial(watched.at, some[columns], size=size)]
        parts += [watched.switches] if watched.switches(times[-1:]).size else []
        telling += times[rows[sizes > _SHAPES * sizes[0]]].tolist()
    if not parts:
        return None, times[-1:]
    chosen = np.array(list(dict.fromkeys(telling))[:_MOST_POINTS] or times[-1:])
    return lambda own: np.hstack([part(own) for part in parts]), np.maximum(chosen, times[1])


def _laws(problem: Transient) -> Iterator[tuple[Law, str | None]]:
    """Yield each law of time, with its edge or None."""
    form, load = problem.form, problem.load
    everywhere = [(None, data) for data in (*form.coefficients, *problem.weights, load.source)]
    seen: set[object] = set()
    for edge, data in (*everywhere, *form.robin.items(), *load.edges.items()):
        for law in laws_in(data):
            if "t" in law.uses and (key := law.function if law.uniform else law) not in seen:
                seen.add(key)
                yield law, edge


def _cloud(problem: Transient, edge: str | None, closeness: int) -> Points:
    domain = problem.form.domain
    if edge is None:
        return inside(domain, closeness * _INSIDE)
    return along_edges(domain, [edge], closeness * _ON_EDGE)[edge]


class _Watched:
    """A law at fixed points, where u and its slopes have values that make no term vanish."""

    def __init__(self, law: Law, points: Points, level: complex, size: float) -> None:
        count = 1 if law.uniform else points.x.size
        self._law, self._x, self._y = law, points.x[:count], points.y[:count]
        u = level + (abs(level) or 1) * (0.1 + 0.05 * np.sin(np.arange(count)))
        known = {"u": u, "ux": 0.6 * u / size, "uy": 0.8 * u / size, "grad": np.abs(u) / size}
        self._variables = {name: known[name] for name in law.uses - {"t"}}
        self._variables |= {
            name: np.broadcast_to(term.on(points), points.x.shape)[:count]
            for name, term in law.others.items()
        }

    def _some(self, chosen: Array) -> tuple[Array, Array, Variables]:
        chosen = chosen[chosen < len(self._x)]
        return self._x[chosen], self._y[chosen], {name: own[chosen] for name, own in self._variables.items()}

    def takes_arrays(self, time: float) -> bool:
        self._law.unchecked(self._x[:9], self._y[:9], {**self._some(np.arange(9))[2], "t": time})
        return self._law.takes_arrays

    def at(self, chosen: Array, times: Array, size: float = 1.0) -> Array:
        """Return the values over (time, point) as shares of ``size``, with zero where there are none."""
        values = self._law.through_time(*self._some(chosen), times) / size
        values[~np.isfinite(values)] = 0
        return values

    def switches(self, times: Array) -> Array:
        """Return, over (time, switch), the side that a formula is on of each switch that only time works.

        So it shows its jumps, however brief a pulse is and however small its place.
        """
        found: list[Array] = []
        if isinstance(formula := self._law.function, Formula):
            x, y, variables = self._some(np.zeros(2, int))
            formula.evaluate({"x": x, "y": y, **variables, "t": times[:, None]}, found)
        own = [np.sign(np.nan_to_num(switch)) for switch in found if np.shape(switch) == (len(times), 1)]
        return np.hstack([np.zeros((len(times), 0)), *own])


def _pivots(values: Array) -> tuple[Array, Array, Array]:
    """Return the rows, the columns and the sizes of the first pivots of Gaussian elimination, in place."""
    found: list[tuple[object, object, float]] = []
    while len(found) < _MOST_POINTS:
        row, column = np.unravel_index(np.abs(values).argmax(), values.shape)
        pivot = values[row, column]
        if found and abs(pivot) <= _MATTERS:
            break
        found.append((row, column, abs(pivot)))
        values -= np.dot(values[:, column, None], values[None, row] / (pivot or 1))
    rows, columns, sizes = map(np.array, zip(*found, strict=True))
    return rows, columns, sizes
