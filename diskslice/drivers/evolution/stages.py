"""The equations of one step of a given length, and their solution."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.drivers.evolution.radau import Radau
from diskslice.drivers.nonlinear.binding import bound, slopes_needed
from diskslice.drivers.nonlinear.linearising import Linearised, solve_iterate
from diskslice.drivers.nonlinear.states import Iterate, State, Uniform
from diskslice.interface import Discretization, Factored, Solved
from diskslice.problem.fields import ZERO, Field
from diskslice.problem.forms import Load, shifted
from diskslice.problem.laws import uses
from diskslice.problem.points import Points
from diskslice.problem.transient import Transient


class Start(NamedTuple):
    """The ``times`` of a step's stages, and the ``values`` of u and perhaps u_t on the rule as it begins.

    It is ``abrupt`` if those need not agree with the edges.
    """

    times: Array
    values: Sequence[Array]
    abrupt: bool


class Stages:
    """The factors for steps of one ``length``, from the tangent at a ``state`` and a ``time``."""

    def __init__(
        self,
        problem: Transient,
        discretization: Discretization,
        scheme: Radau,
        length: float,
        state: State,
        time: float,
    ) -> None:
        self.length, self._problem, self._scheme = length, problem, scheme
        self._discretization, self._rule = discretization, discretization.quadrature()
        self._derivatives = slopes_needed(problem.form, problem.load, *problem.weights)
        self._tangent = Linearised(problem.form, problem.load, state, time)
        self._weights = [bound(weight, state, time) for weight in problem.weights]
        self._samples = [weight.on(self._rule) for weight in self._weights]
        self._powers = [
            np.linalg.matrix_power(scheme.triangular / length, k + 1) for k in range(problem.order)
        ]
        self._factored: dict[int, Factored] = {}
        # The last solve, and how many there have been.
        self.solved: Solved | None = None
        self.solves = 0

    @property
    def factorisations(self) -> int:
        return len(self._factored)

    def rates(self, start: Start, stages: Array) -> list[Array]:
        """Return u, u_t and perhaps u_tt over (stage, point), from the first of them."""
        found = [stages]
        for before in start.values:
            found.append(np.tensordot(self._scheme.derivative / self.length, found[-1] - before, 1))
        return found

    def sweep(self, start: Start, guess: Sequence[State]) -> list[Iterate]:
        """Return better stages than a ``guess``. They are exact if the operator is fixed."""
        scheme, rule = self._scheme, self._rule
        loads = [self._tangent.load(*pair) for pair in zip(guess, start.times.tolist(), strict=True)]
        sources = _sampled([load.source for load in loads], rule) + self._inertia(start, guess)
        stress = [_sampled(parts, rule) for parts in zip(*(load.stress for load in loads), strict=True)]
        real = self._is_real(loads, sources, *stress)
        rows = [i for i in range(scheme.stages) if not (real and i in scheme.conjugates)]
        found, values = {}, np.zeros(sources.shape, complex)
        for i in reversed(rows):
            single = real and i + 1 not in scheme.conjugates
            mix = scheme.inverse[i].real if single else scheme.inverse[i]
            source = np.tensordot(mix, sources, 1)
            for weight, power in zip(self._samples, self._powers, strict=True):
                coupled = np.tensordot(power[i, i + 1 :], values[i + 1 :], 1)
                source = source + weight * (coupled.real if single else coupled)
            x, y = (self._field(np.tensordot(mix, part, 1)) if part.any() else ZERO for part in stress)
            edges = {edge: _sum(mix, [load.on_edge(edge) for load in loads]) for edge in loads[0].edges}
            self.solved = solve_iterate(self._factors(i), Load(self._field(source), edges, (x, y)))
            found[i] = Iterate.of(self.solved.function, self._derivatives)
            values[i] = found[i].on(rule)[0]
            if real and not single:
                values[i + 1] = values[i].conj()
        self.solves += len(rows)
        twice = [2 if real and i + 1 in scheme.conjugates else 1 for i in rows]
        return Iterate.mixed(scheme.basis[:, rows] * twice, [found[i] for i in rows], real)

    def _inertia(self, start: Start, guess: Sequence[State]) -> Array:
        """Return the part of the terms in u_t and u_tt that the factors leave out, over (stage, point)."""
        shape = (self._scheme.stages, *(1 for _ in start.values[0].shape))
        found = sum(map(np.multiply, self._samples, self.rates(start, np.zeros(shape))[1:]))
        capacity, rule = self._problem.weights[0], self._rule
        if not uses(capacity):
            return np.asarray(found)
        stages = np.array([state.on(rule)[0] for state in guess])
        rate = self.rates(start, stages)[1]
        if start.abrupt and uses(capacity) == {"u"}:
            stored = np.tensordot(self._scheme.derivative / self.length, self._heat_gained(start, stages), 1)
        else:
            own = [bound(capacity, *pair) for pair in zip(guess, start.times.tolist(), strict=True)]
            stored = _sampled(own, rule) * rate
        return np.asarray(found + stored - self._samples[0] * rate)

    def _heat_gained(self, start: Start, stages: Array) -> Array:
        """Return the integral of the capacity over u, from the start to each stage.

        Where u leaps to meet the edges, capacity·u_t at the stages would not add up to that.
        """
        (before,), (nodes, weights) = start.values, np.polynomial.legendre.leggauss(self._scheme.stages)

        def mean(after: Array) -> Array:
            between = (Uniform(before + (after - before) * (node + 1) / 2) for node in nodes)
            return np.tensordot(
                weights / 2, [bound(self._problem.weights[0], u, 0.0).at(self._rule) for u in between], 1
            )

        return np.array([(after - before) * mean(after) for after in stages])

    def _is_real(self, loads: Sequence[Load], *samples: Array) -> bool:
        """Return whether the solves for conjugate eigenvalues would be conjugate."""
        form, along = self._tangent.form, self._discretization.quadrature
        on_edges = [*form.robin.items(), *(pair for load in loads for pair in load.edges.items())]
        return not (
            any(map(np.iscomplexobj, (*samples, *(own.on(self._rule) for own in form.coefficients))))
            or any(np.iscomplexobj(g.on(along(edge))) for edge, g in on_edges if g.constant != 0)
        )

    def _factors(self, i: int) -> Factored:
        if i not in self._factored:
            paired = i in self._scheme.conjugates or i + 1 in self._scheme.conjugates
            shifts = [complex(power[i, i]) if paired else float(power[i, i].real) for power in self._powers]
            inertia = sum((-c * weight for c, weight in zip(shifts, self._weights, strict=True)), ZERO)
            self._factored[i] = self._discretization.factor(shifted(self._tangent.form, inertia))
        return self._factored[i]

    @staticmethod
    def _field(samples: Array) -> Field:
        """A lean discretisation samples sources on its rule alone."""
        return Field.derived("source", lambda points: samples)


def _sampled(fields: Sequence[Field], rule: Points) -> Array:
    """Return fields over (field, point), where one point stands for all if they are constant."""
    if all(own.constant is not None for own in fields):
        return np.array([own.constant for own in fields]).reshape(
            -1, *(1 for _ in np.asarray(rule.weights).shape)
        )
    return np.array([own.at(rule) for own in fields])


def _sum(weights: Array, fields: Sequence[Field]) -> Field:
    if all(own is fields[0] for own in fields):
        return weights.sum().item() * fields[0]
    return Field(
        [
            (weight * c, term)
            for weight, own in zip(weights.tolist(), fields, strict=True)
            for c, term in own.terms
        ]
    )
