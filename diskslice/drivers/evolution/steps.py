"""Single steps: their factors, Newton's method for their stages, and the solution between two of them."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import overflow
from diskslice.core.lazy import lazy
from diskslice.drivers.evolution.direct import DirectStages
from diskslice.drivers.evolution.guesses import Held, Middle, Moved, continued
from diskslice.drivers.evolution.one_shift import OneShiftStages
from diskslice.drivers.evolution.radau import Radau
from diskslice.drivers.evolution.runs import Frame
from diskslice.drivers.evolution.stages import Stages, Start
from diskslice.drivers.nonlinear.binding import slopes_needed
from diskslice.drivers.nonlinear.iteration import iterate
from diskslice.drivers.nonlinear.states import Iterate, State, Uniform, projection
from diskslice.interface import Discretization, Function, Solved, Stack, Stacking
from diskslice.problem.laws import Undefined, laws_in
from diskslice.problem.transient import Transient
from diskslice.results.evidence import Later

# Newton's method gets so many sweeps for each tangent, and so many tangents. After more sweeps than the last
# number, the next step gets a new one.
_MOST_SWEEPS, _MOST_TANGENTS, _SLOW_SWEEPS = 14, 3, 8
# With one shift it gets so many, and a new tangent once they shrink by a worse ratio than the second number.
_MOST_CHEAP_SWEEPS, _SLOW_RATE = 40, 0.5
# An error in the stages makes one of so many times its size in their series.
_NOISE = 2.0
# Past this size the next step would overflow.
_HUGE = 1e290


class Step(NamedTuple):
    """The ``stages``, their ``values`` on the rule, and the largest of each term of their Legendre series.

    The ``error`` is the term that would come next.
    """

    start: Start
    stages: Iterate[Stack]
    values: Array
    spectrum: Array
    error: float


class Steps:
    """``values`` has u, and for a wave u_t, on the rule where the ``last`` accepted step ended."""

    def __init__(self, problem: Transient, discretization: Discretization, scheme: Radau) -> None:
        self._problem, self._discretization, self._scheme = problem, discretization, scheme
        self._rule = discretization.quadrature()
        self._derivatives = slopes_needed(problem.form, problem.load, *problem.weights)
        self.values = [np.array(data.at(self._rule)) for data in problem.initial]
        # Why a law had no value in the last attempt, if that ended it.
        self.cause = ""
        self._stages: Stages | None = None
        self.last: Step | None = None
        self._stale, self._earlier_work = False, 0.0

    @property
    def solved(self) -> Solved | None:
        """The last solve with the present factors."""
        return self._stages.solved if self._stages else None

    @property
    def work(self) -> float:
        """The cost so far in real factorisations."""
        return self._earlier_work + (self._stages.work if self._stages else 0)

    def attempt(self, start: Start, tolerance: float, size: float) -> Step | None:
        """Solve for the stages, to ``tolerance`` times ``size`` or their own. Return None if Newton fails."""
        kept = self._stages is not None and self._stages.serves(start.length) and not self._stale
        if self._problem.fixed_operator:
            nothing = Uniform(0.0)
            exact = self._stages if self._stages and kept else self._factor(DirectStages, start, nothing)
            try:
                return self._step(start, exact.sweeps(start, nothing)[0](nothing))
            except Undefined:
                raise overflow() from None
        guess = self._guessed(start)
        # A function that is called point by point costs more than any factors.
        cheap = self._stacking and all(law.takes_arrays for law in laws_in(*self._problem.fields))
        fresh_kinds = [OneShiftStages] * cheap + [DirectStages] * _MOST_TANGENTS
        for kind in [None] * kept + fresh_kinds:
            try:
                stages = self._factor(kind, start, Middle(guess)) if kind else self._stages
            except Undefined as error:
                self.cause = str(error)
                return None
            assert stages is not None
            sweep, pace = stages.sweeps(start, guess)
            most = _MOST_CHEAP_SWEEPS if pace else _MOST_SWEEPS
            found = iterate(sweep, guess, self._rule, tolerance, size, most, pace)
            slow = found.sweeps > _SLOW_SWEEPS and (not pace or found.rate > _SLOW_RATE)
            self._stale, self.cause = found.error is None or slow, found.cause
            if found.best and found.error is not None:
                return self._step(start, found.best, _NOISE * found.error)
            if found.best:
                guess = found.best
            elif kind is DirectStages:
                break
        return None

    def accept(self, step: Step) -> None:
        rates = self._scheme.rates(step.values, step.start.values[:-1], step.start.length)
        self.values, self.last = [own[-1] for own in rates], step

    def frames(self, step: Step, places: Array) -> list[Frame]:
        """Return the frames at some places from 0 to 1 in a step."""
        stages, scheme, orders = step.stages.function, self._scheme, range(self._problem.order + 1)
        rows = np.concatenate([scheme.weights(places, k) / step.start.length**k for k in orders])
        # Few frames take less memory than the stages that they come from.
        if len(rows) < scheme.stages:
            few = stages.combined([rows])
            sums = [Later.known(few[i]) for i in range(len(rows))]
        else:
            sums = [Later(partial(_sum, stages, row)) for row in rows[:, None]]
        return [Frame(sums[i], sums[i + len(places) :: len(places)]) for i in range(len(places))]

    @lazy
    def _stacking(self) -> bool:
        return isinstance(self._discretization.factor(self._problem.form), Stacking)

    def _factor(self, kind: type[Stages], start: Start, state: State) -> Stages:
        self._earlier_work, self._stages = self.work, None
        self._stages = kind(self._problem, self._discretization, self._scheme, start, state)
        return self._stages

    def _step(self, start: Start, stages: Iterate[Stack], noise: float = 0.0) -> Step:
        values = stages.on(self._rule)[0]
        spectrum = np.abs(self._scheme.series @ values.reshape(len(values), -1)).max(axis=1)
        if not spectrum.max() < _HUGE:
            raise overflow()
        return Step(start, stages, values, spectrum, _next_term(spectrum.tolist(), noise))

    def _guessed(self, start: Start) -> State:
        problem, last = self._problem, self.last
        if start.known is not None:
            known = Iterate.of(start.known, self._derivatives)
            return Moved(known, last.stages) if last and len(start.known) > self._scheme.stages else known
        if last is not None:
            weights = continued(self._scheme, last.spectrum, start.length / last.start.length, start.abrupt)
            return Iterate.of(last.stages.function.combined([weights]), self._derivatives)
        if not self._derivatives:
            return Held(problem.initial[0], self._scheme.stages)
        initial = projection(self._discretization, problem.form, problem.initial[0])
        return Held(Iterate.of(initial, self._derivatives), self._scheme.stages)


def _next_term(spectrum: list[float], noise: float) -> float:
    """Take terms in pairs, since one may vanish by symmetry. Newton's method may have left ``noise``."""
    count = 1 + max((i for i in range(3, len(spectrum)) if spectrum[i] >= noise), default=3)
    last = spectrum[count - 4 : count]
    earlier, later = sum(last[:2]), sum(last[2:])
    ratio = math.sqrt(later / earlier) if later < earlier else 1.0
    return max(last[-1], last[-2] * ratio) * ratio ** (len(spectrum) + 1 - count)


def _sum(stages: Stack, row: Array) -> Function:
    return stages.combined([row])[0]
