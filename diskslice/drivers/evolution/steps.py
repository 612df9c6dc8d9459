"""Single steps: their factors, Newton's method for their stages, and the solution between two of them."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import overflow
from diskslice.drivers.evolution.radau import Radau
from diskslice.drivers.evolution.runs import SOLVES_PER_FACTORISATION, Frame
from diskslice.drivers.evolution.stages import Stages, Start
from diskslice.drivers.nonlinear.binding import slopes_needed
from diskslice.drivers.nonlinear.iteration import iterate
from diskslice.drivers.nonlinear.states import Iterate, State, Uniform, combination, projection
from diskslice.interface import Discretization, Solved
from diskslice.problem.laws import Undefined
from diskslice.problem.transient import Transient

# Newton's method gets so many sweeps for each tangent, and so many tangents. After more sweeps than the last
# number, the next step gets a new one.
_MOST_SWEEPS, _MOST_TANGENTS, _SLOW_SWEEPS = 14, 3, 8
# Past this size the next step would overflow.
_HUGE = 1e290


class Step(NamedTuple):
    """The ``stages``, their ``values`` on the rule, and the largest of each term of their Legendre series."""

    start: Start
    length: float
    stages: Sequence[Iterate]
    values: Array
    spectrum: Array

    @property
    def error(self) -> float:
        """The next term of the series. Terms are taken in pairs, since one may vanish by symmetry."""
        earlier, later = self.spectrum[-4:].reshape(2, 2).sum(axis=1)
        ratio = math.sqrt(later / earlier) if later < earlier else 1.0
        return float(max(self.spectrum[-1] * ratio, self.spectrum[-2] * ratio**2))


class Steps:
    """``values`` has u, and for a wave u_t, on the rule where the last accepted step ended."""

    def __init__(self, problem: Transient, discretization: Discretization, scheme: Radau) -> None:
        self._problem, self._discretization, self._scheme = problem, discretization, scheme
        self._rule = discretization.quadrature()
        self.values = [np.array(data.at(self._rule)) for data in problem.initial]
        # Why a law had no value in the last attempt, if that ended it.
        self.cause = ""
        self._stages: Stages | None = None
        self._last: Step | None = None
        self._stale, self._earlier_work = False, 0.0

    @property
    def solved(self) -> Solved | None:
        """The last solve with the present factors."""
        return self._stages.solved if self._stages else None

    @property
    def work(self) -> float:
        """The cost so far in real factorisations, of which a complex one is worth two."""
        own = (
            self._stages.factorisations + self._stages.solves / SOLVES_PER_FACTORISATION
            if self._stages
            else 0
        )
        return self._earlier_work + 2 * own

    def attempt(self, start: Start, length: float, tolerance: float, size: float) -> Step | None:
        """Solve for the stages, to ``tolerance`` times ``size`` or their own. Return None if Newton fails."""
        stages = self._stages if self._stages and self._stages.length == length else None
        if self._problem.fixed_operator:
            nothing = [Uniform(0.0)] * self._scheme.stages
            try:
                return self._step(
                    start, length, (stages or self._factor(start, length, nothing)).sweep(start, nothing)
                )
            except Undefined:
                raise overflow() from None
        guess = self._predicted(length, start.abrupt)
        for _ in range(_MOST_TANGENTS):
            fresh = stages is None or self._stale
            try:
                stages = self._factor(start, length, guess) if stages is None or fresh else stages
            except Undefined as error:
                self.cause = str(error)
                return None
            found = iterate(partial(stages.sweep, start), guess, self._rule, tolerance, size, _MOST_SWEEPS)
            self._stale, self.cause = found.error is None or found.sweeps > _SLOW_SWEEPS, found.cause
            if found.error is not None:
                return self._step(start, length, found.iterates)
            # If the second sweep already diverged, the first is no better than the guess.
            if found.sweeps > 2:
                guess = found.iterates
            elif fresh:
                break
        return None

    def accept(self, step: Step) -> None:
        assert self._stages is not None
        self.values = [own[-1] for own in self._stages.rates(step.start, step.values)[: self._problem.order]]
        self._last = step

    def frames(self, step: Step, places: Array) -> list[Frame]:
        """Return the frames at some places from 0 to 1 in a step."""
        parts = [own.later for own in step.stages]
        sums = [
            [combination(row, parts) for row in self._scheme.weights(places, k) / step.length**k]
            for k in range(self._problem.order + 1)
        ]
        # Few frames take less memory than the stages that they come from.
        if len(places) * len(sums) < len(parts):
            for function in (own for some in sums for own in some):
                function.get()
        return [Frame(u, rates) for u, *rates in zip(*sums, strict=True)]

    def _factor(self, start: Start, length: float, guess: Sequence[State]) -> Stages:
        self._earlier_work, self._stages, middle = self.work, None, self._scheme.stages // 2
        tangent = guess[middle], float(start.times[middle])
        self._stages = Stages(self._problem, self._discretization, self._scheme, length, *tangent)
        return self._stages

    def _step(self, start: Start, length: float, stages: Sequence[Iterate]) -> Step:
        values = np.array([stage.on(self._rule)[0] for stage in stages])
        spectrum = np.abs(self._scheme.series @ values.reshape(len(values), -1)).max(axis=1)
        if not spectrum.max() < _HUGE:
            raise overflow()
        return Step(start, length, stages, values, spectrum)

    def _predicted(self, length: float, abrupt: bool) -> Sequence[Iterate]:
        """Continue the last step's polynomial, with as many of its terms as help."""
        problem, scheme, last = self._problem, self._scheme, self._last
        if last is None:
            derivatives = slopes_needed(problem.form, problem.load, *problem.weights)
            initial = projection(self._discretization, problem.form, problem.initial[0])
            return [Iterate.of(initial, derivatives)] * scheme.stages
        places = 1 + scheme.nodes * length / last.length
        effects = last.spectrum * np.polynomial.legendre.legvander(2 * places[-1] - 1, scheme.stages - 1)[0]
        terms = 1 if abrupt else int(np.argmin(effects[1:-1] + effects[2:])) + 2
        weights = scheme.weights(places, terms=terms) - scheme.weights(np.ones(1), terms=terms)
        weights[:, -1] += 1
        return Iterate.mixed(weights, last.stages)
