"""The stages of a step by one factorisation for each eigenvalue of the scheme. It suits any equation."""

from functools import partial

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.drivers.evolution.runs import SOLVES_PER_FACTORISATION
from diskslice.drivers.evolution.stages import Stages, Start, on_rule
from diskslice.drivers.nonlinear.iteration import Sweep
from diskslice.drivers.nonlinear.linearising import solve_iterate
from diskslice.drivers.nonlinear.states import Iterate, Listed, State, combination
from diskslice.interface import Factored, Stack
from diskslice.problem.fields import ZERO, Field, Samples
from diskslice.problem.forms import Load, shifted
from diskslice.problem.laws import uses
from diskslice.problem.points import Points

# A complex factorisation or solve is worth so many real ones.
_COMPLEX = 2


class DirectStages(Stages):
    """A sweep solves the linear equations exactly. So one is enough if the operator is fixed."""

    def serves(self, length: float) -> bool:
        return length == self._length

    def sweeps(self, start: Start, guess: State) -> tuple[Sweep[Stack], None]:
        return partial(self._sweep, start), None

    def _sweep(self, start: Start, guess: State) -> Iterate[Stack]:
        scheme, rule, load = self._scheme, self._rule, self._tangent.load(guess, start.times)
        sources = load.source.on(rule) + self._inertia(start, guess)
        real = self._is_real(load, sources)
        rows = [i for i in range(scheme.stages) if not (real and i in scheme.conjugates)]
        found, values = {}, np.zeros(sources.shape, complex)
        for i in reversed(rows):
            single = real and i + 1 not in scheme.conjugates
            mix = scheme.inverse[i].real if single else scheme.inverse[i]
            source = np.tensordot(mix, sources, 1)
            for weight, power in zip(self._samples, self._powers, strict=True):
                coupled = np.tensordot(power[i, i + 1 :], values[i + 1 :], 1)
                source = source + weight * (coupled.real if single else coupled)
            x, y = (_over_stages(mix, part) for part in load.stress)
            edges = {edge: _over_stages(mix, g) for edge, g in load.edges.items()}
            self.solved = solve_iterate(self._factors(i).solve, Load(on_rule(source), edges, (x, y)))
            found[i] = Iterate.of(self.solved.function, self._derivatives)
            values[i] = found[i].on(rule)[0]
            if real and not single:
                values[i + 1] = values[i].conj()
        self.work += _COMPLEX * len(rows) / SOLVES_PER_FACTORISATION
        weights = scheme.basis[:, rows] * [2 if real and i + 1 in scheme.conjugates else 1 for i in rows]
        parts = [found[i].later for i in rows]
        stack: Stack = Listed([combination(row, parts, real) for row in weights])
        stages = Iterate.of(stack, self._derivatives)
        sums = (np.tensordot(weights, own, 1) for own in zip(*(found[i].on(rule) for i in rows), strict=True))
        stages.known[rule] = [own.real.copy() if real else own for own in sums]
        return stages

    @lazy
    def _powers(self) -> list[Array]:
        matrix = self._scheme.triangular / self._length
        return [np.linalg.matrix_power(matrix, k + 1) for k in range(self._problem.order)]

    def _inertia(self, start: Start, guess: State) -> Array:
        """Return the part of the terms in u_t and u_tt that the factors leave out, over (stage, point)."""
        scheme = self._scheme
        if uses(self._problem.weights[0]):
            linear = scheme.slopes(np.asarray(guess.on(self._rule)[0]), start.length, self._samples[0])
            return self._stored(start, guess) - linear
        nothing = np.zeros((scheme.stages, *(1 for _ in start.values[0].shape)))
        rates = scheme.rates(nothing, start.values, start.length)
        return np.asarray(sum(map(np.multiply, self._samples, rates[1:])))

    def _is_real(self, load: Load, sources: Array) -> bool:
        """Return whether the solves for conjugate eigenvalues would be conjugate."""
        along = self._discretization.quadrature
        on_edges = (g.on(along(edge)) for edge, g in load.edges.items() if g.constant != 0)
        stress = (part.on(self._rule) for part in load.stress)
        return self._real_form and not any(map(np.iscomplexobj, (sources, *stress, *on_edges)))

    @lazy
    def _real_form(self) -> bool:
        form, along = self._tangent.form, self._discretization.quadrature
        on_edges = (r.on(along(edge)) for edge, r in form.robin.items() if r.constant != 0)
        return not any(map(np.iscomplexobj, (*(own.on(self._rule) for own in form.coefficients), *on_edges)))

    @lazy
    def _factored(self) -> dict[int, Factored]:
        return {}

    def _factors(self, i: int) -> Factored:
        if i not in self._factored:
            paired = i in self._scheme.conjugates or i + 1 in self._scheme.conjugates
            shifts = [complex(power[i, i]) if paired else float(power[i, i].real) for power in self._powers]
            inertia = sum((-c * weight for c, weight in zip(shifts, self._weights, strict=True)), ZERO)
            self._factored[i] = self._discretization.factor(shifted(self._tangent.form, inertia))
            self.work += _COMPLEX
        return self._factored[i]


def _over_stages(weights: Array, data: Field) -> Field:
    """Return a weighted sum over the stages of a field, which may be the same at all of them."""
    if data.constant is not None:
        return weights.sum().item() * data

    def sample(points: Points) -> Samples:
        values = np.asarray(data.on(points))
        return np.tensordot(weights, values, 1) if values.ndim > points.x.ndim else weights.sum() * values

    return Field.derived(data.terms[0][1].name, sample)
