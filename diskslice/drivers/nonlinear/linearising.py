"""A nonlinear equation as a linear form, and a load that holds all the rest.

The equation is div Q + R = 0, with Q = diffusion·∇u and R = velocity·∇u + reaction·u - source. On an edge
with a Robin condition, Q·n = g - r·u. A solution is a fixed point of the solve with that form and load,
whichever state the form comes from. The nearer that state, the faster the solves converge.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError, overflow
from diskslice.drivers.nonlinear.binding import bound
from diskslice.drivers.nonlinear.states import State, T, Times, located, remembered
from diskslice.problem.fields import ZERO, Field, Samples
from diskslice.problem.forms import Elliptic, Load, Tensor
from diskslice.problem.laws import SLOPES, SOLUTION, StatePoints, Undefined, uses
from diskslice.problem.points import Points

# The relative step of a central difference. Its error, near 1e-10, slows nothing and is not in the result.
_STEP = 1e-5
_NAMES = ("u", "ux", "uy")
# The variables through which a law depends on each of those.
_THROUGH = ({"u"}, {"ux", "grad"}, {"uy", "grad"})

# A sum of signed fields, each times u, u_x or u_y (0, 1 or 2) or times nothing (None).
_Sum = Sequence[tuple[float, Field, int | None]]
_Sampler = Callable[[Points], Sequence[Samples]]


class Linearised:
    """The ``form`` that is tangent to an equation at a ``state`` and a ``time``.

    ``trust`` may scale the part that comes from the diffusion's dependence on the slopes, at each point.
    If it ``lags``, the form leaves out how the laws depend on u itself.
    """

    def __init__(
        self,
        form: Elliptic,
        load: Load,
        state: State,
        time: float,
        trust: Callable[[Points], Samples] | None = None,
        lags: bool = False,
    ) -> None:
        self._state, self._time, self._trust = state, time, trust
        self._varied = SLOPES if lags else SOLUTION
        source, given = (load.source, ZERO) if uses(load.source) & SOLUTION else (ZERO, load.source)
        # The part of the load that is not of the solution; and that at the last times asked for.
        self._given = Load(_kept(given), {edge: _kept(g) for edge, g in load.edges.items()})
        self._latest: tuple[Times, Load] | None = None
        (bx, by), a = form.velocity, form.diffusion
        terms = (1, form.reaction, 0), (1, bx, 1), (1, by, 2), (-1, source, None)
        self._inside: _Sum = [term for term in terms if uses(term[1])]
        self._inside_tangent = self._tangent(self._inside)
        reaction, *velocity = (
            (ZERO if uses(own) else own) + self._part(self._inside, self._inside_tangent, i)
            for _, own, i in terms[:3]
        )
        self._on_edges: dict[str, tuple[_Sum, _Sampler]] = {}
        robin = dict(form.robin)
        for edge, r in form.robin.items():
            if uses(r) or uses(load.on_edge(edge)) & SOLUTION:
                flux: _Sum = [(1, load.on_edge(edge), None), (-1, r, 0)]
                self._on_edges[edge] = flux, self._tangent(flux)
                robin[edge] = -1.0 * self._part(*self._on_edges[edge], 0)
        self.form = Elliptic(form.domain, a, (velocity[0], velocity[1]), reaction, robin)
        self._flux: list[tuple[_Sum, _Sampler]] = []
        if uses(*(a if isinstance(a, Tensor) else (a,))):
            self.form = self._with_flux(self.form)

    def _with_flux(self, form: Elliptic) -> Elliptic:
        a = form.diffusion
        rows: list[_Sum] = [[(1, a, 1)], [(1, a, 2)]] if isinstance(a, Field) else []
        if isinstance(a, Tensor):
            rows = [[(1, a.xx, 1), (1, a.xy, 2)], [(1, a.yx, 1), (1, a.yy, 2)]]
        self._flux = [(row, self._tangent(row, self._trust)) for row in rows]
        (dx, xx, xy), (dy, yx, yy) = ([self._part(*own, i) for i in range(3)] for own in self._flux)
        if isinstance(a, Field) and not uses(a) & SLOPES:
            return replace(form, diffusion=xx, drift=(dx, dy))
        gradient = isinstance(a, Field) and uses(a) & SLOPES == {"grad"}
        return replace(form, diffusion=Tensor(xx, xy, xy if gradient else yx, yy), drift=(dx, dy))

    def load(self, state: State, time: Times, source: Field | None = None) -> Load:
        """Return the load for which the form's solve improves on a state, or on each of a stack.

        Another ``source`` may take the place of its own.
        """
        given = self._given_at(time)
        if source and not self._on_edges and not self._flux:
            return Load(source, given.edges)
        at = remembered(partial(located, state, time))

        def rest(terms: _Sum, tangent: _Sampler, count: int = 3) -> Field:
            def sample(points: Points) -> Samples:
                return _rest(terms, list(tangent(points)[:count]), at(points), state.on(points))

            return Field.derived("the nonlinear terms", remembered(sample))

        source = source or given.source + (rest(self._inside, self._inside_tangent) if self._inside else ZERO)
        # The form has no term for an edge's dependence on the slopes, which so lags behind.
        edges = {**given.edges, **{edge: -1.0 * rest(*own, 1) for edge, own in self._on_edges.items()}}
        stress = [rest(*own) for own in self._flux] or [ZERO, ZERO]
        return Load(source, edges, (stress[0], stress[1]))

    def source(self, state: State, time: Times, points: Points, added: Samples) -> Samples:
        """Return the source of `load` at some points, if the form has so much reaction ``added``."""
        (reaction, *velocity), given = self._inside_tangent(points), self._given_at(time).source
        found = _rest(
            self._inside, [reaction + added, *velocity], located(state, time, points), state.on(points)
        )
        return found + given.on(points) if given.terms else found

    def _given_at(self, time: Times) -> Load:
        if self._latest is None or self._latest[0] is not time:
            edges = {edge: bound(g, self._state, time) for edge, g in self._given.edges.items()}
            self._latest = time, Load(bound(self._given.source, self._state, time), edges)
        return self._latest[1]

    def flux(self, state: State, points: Points) -> list[Samples]:
        """Return the vector Q of a state, as the tangent predicts it."""
        stress, own = self.load(self._state, self._time).stress, state.on(points)
        return [
            sum(d * value for d, value in zip(tangent(points), own, strict=True)) - rest.on(points)
            for (_, tangent), rest in zip(self._flux, stress, strict=True)
        ]

    def _part(self, terms: _Sum, tangent: _Sampler, i: int) -> Field:
        """Return one derivative of a sum as a field, which is plainly zero if it can be."""
        used = uses(*(data for _, data, _ in terms)) & self._varied
        if not any(k == i and data.constant != 0 for _, data, k in terms) and not used & _THROUGH[i]:
            return ZERO
        return Field.derived("the nonlinear terms", lambda points: tangent(points)[i])

    def _tangent(self, terms: _Sum, trust: Callable[[Points], Samples] | None = None) -> _Sampler:
        """Return the derivatives of a sum by u, u_x and u_y."""
        state, time = self._state, self._time

        def sample(points: Points) -> list[Samples]:
            found: list[Samples] = [0.0, 0.0, 0.0]
            at, own = located(state, time, points), state.on(points)
            for sign, data, i in terms:
                factor = sign if i is None else sign * own[i]
                for k, derivative in _derivatives(data, at, self._varied):
                    found[k] = found[k] + factor * derivative * (trust(points) if trust and k else 1)
                if i is not None:
                    found[i] = found[i] + sign * _on(data, at)
            return found

        return remembered(sample)


def solve_iterate(solve: Callable[[Load], T], load: Load) -> T:
    """Solve for the load of an iterate, which may be wild. Raise `Undefined` if there is no answer."""
    try:
        with np.errstate(all="ignore"):
            return solve(load)
    except np.linalg.LinAlgError:
        raise Undefined("the linearised equation is singular") from None
    except InputError as error:
        if error.args != overflow().args:
            raise
        raise Undefined("the solution overflows") from None


def _kept(data: Field) -> Field:
    plain = data.constant is not None or uses(data)
    return data if plain else Field.derived(data.terms[0][1].name, remembered(data.on))


def _rest(terms: _Sum, factors: list[Samples], at: StatePoints, own: Sequence[Samples]) -> Samples:
    """Return ``factors`` times a state's ``own`` u, u_x and u_y, less a sum of terms."""
    found: list[Samples] = []
    for sign, data, i in terms:
        values = _on(data, at) if sign < 0 else -_on(data, at)
        if i is None:
            found.append(values)
        else:
            factors[i] = factors[i] + values
    found += [d * value for d, value in zip(factors, own, strict=False) if isinstance(d, np.ndarray) or d]
    return sum(found[1:], found[0]) if found else 0.0


def _on(data: Field, at: StatePoints) -> Samples:
    return data.on(at if uses(data) else at.plain)


def _derivatives(data: Field, at: StatePoints, varied: frozenset[str]) -> list[tuple[int, Array]]:
    """Return the derivatives of a field by u, u_x and u_y, as pairs of their number and a term of each."""
    found, variables = [], at.variables
    for name in sorted(uses(data) & varied):
        value = variables[name]
        step = _STEP * (value if name == "grad" else np.abs(value).max(initial=0))
        step = np.where(step == 0, _STEP, step)
        sides = []
        for sign in (1, -1):
            try:
                sides.append((sign, data.at(replace(at, variables={**variables, name: value + sign * step}))))
            except Undefined:  # The state lies at the end of the law's range.
                sides.append((0, data.at(at)))
        (high, above), (low, below) = sides
        derivative = (above - below) / (max(high - low, 1) * step)
        if name == "grad":
            direction = derivative / np.where(value == 0, 1, value)
            found += [(k, direction * np.conj(variables[_NAMES[k]])) for k in (1, 2)]
        else:
            found.append((_NAMES.index(name), derivative))
    return found
