"""Marching through time with steps that follow the solution.

A step is accepted when the polynomial through its stages is accurate all along it. So steps pay no heed to
output times, and the error at their ends, of twice the order, neither piles up nor damps a wave.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import overflow
from diskslice.drivers.evolution.progress import Progress
from diskslice.drivers.evolution.radau import radau
from diskslice.drivers.evolution.runs import SOLVES_PER_FACTORISATION, Accuracy, Frame, Run
from diskslice.drivers.evolution.stages import Stages, Start
from diskslice.drivers.nonlinear.binding import slopes_needed
from diskslice.drivers.nonlinear.iteration import iterate
from diskslice.drivers.nonlinear.states import Iterate, State, Uniform, combination, projection
from diskslice.drivers.resonance import mean_spacing
from diskslice.interface import Discretization
from diskslice.problem.laws import Undefined, uses
from diskslice.problem.timeline import SAME_TIME, Segment, Timeline
from diskslice.problem.transient import Transient

# Stages for tolerances down to each of three limits, and beyond. More of them take longer steps, but each new
# length costs a factorisation for every two. A wave seldom changes its length, and so takes two more.
_STAGES, _STAGES_FROM = (5, 7, 9, 11), (1e-5, 1e-8, 1e-11)
# New factors are worth a step that is longer by the first ratio; or by the second, after so many steps, or
# if each step takes several sweeps.
_GROWTH, _SLOW_GROWTH, _PATIENCE, _MOST_GROWTH = 3.0, 1.7, 6, 16.0
# A new length is this share of the one that would just do. A rejected step shrinks within the next limits, or
# by the last number if Newton's method has failed.
_MARGIN, _SHRINKING, _AFTER_FAILURE = 0.8, (1e-3, 0.7), 0.25
# Newton's method may leave this share of a step's tolerance. It gets so many sweeps for each tangent, and so
# many tangents. After more sweeps than the last number, the next step gets a new one.
_NEWTON_SHARE, _MOST_SWEEPS, _MOST_TANGENTS, _SLOW_SWEEPS = 0.2, 14, 3, 8
# The solution has ceased to exist if steps fall below this share of the time since the data last jumped.
_COLLAPSE = 1e-7
# Limits on rejections in a row, and on steps. Newton's method may fail so often, and on this share of steps.
_MOST_FAILURES, _MOST_STEPS, _UNSOLVED, _UNSOLVED_SHARE = 25, 200_000, 40, 0.05
# A wave that a discretisation can carry turns by at most this many radians for each stage of the least step.
_LEAST_TURN = 0.8
# That step is also no more than this share of a piece of the data.
_LEAST_SHARE = 1 / 8
# Lengths that differ by this share are the same.
_SAME = 1e-9
# Past this size the next step would overflow.
_HUGE = 1e290
# A step's error may be this many times the rounding in one solve.
_NOISE = 30.0


@dataclass
class Lessons:
    """What runs have learnt for later ones."""

    # The largest |u| at the outputs.
    scale: float = 0.0
    # For the start of each segment, the places at which the last plain run's steps ended.
    ends: dict[float, list[float]] = field(default_factory=dict)
    # A share of the least step for a wave, once that has proved too long.
    caution: float = 1.0


class _Step(NamedTuple):
    """The ``stages``, their ``values`` on the rule, and the largest of each term of their Legendre series."""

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


class Stepper:
    """One run. Errors count at the ``outputs``, and frames are kept at ``times``, which include those."""

    def __init__(
        self,
        problem: Transient,
        discretization: Discretization,
        timeline: Timeline,
        outputs: Array,
        times: Array,
        accuracy: Accuracy,
        lessons: Lessons,
    ) -> None:
        self._problem, self._discretization, self._timeline = problem, discretization, timeline
        self._outputs, self._times, self._lessons = outputs, times, lessons
        self._rule, self._tolerance, self._finer = (
            discretization.quadrature(),
            accuracy.tolerance,
            accuracy.finer,
        )
        stages = _STAGES[sum(accuracy.plain < least for least in _STAGES_FROM)]
        self._scheme = radau(stages + 2 * (problem.order - 1) + accuracy.finer)
        self._values = [np.array(data.at(self._rule)) for data in problem.initial]
        loads = (problem.load.source, *problem.load.edges.values())
        steady = any(own.constant != 0 and "t" not in uses(own) for own in loads)
        self._from_rest = not steady and not any(values.any() for values in self._values)
        self._scale = self._peak = float(np.abs(self._values[0]).max())
        self._run, self._steps, self._unsolved = Run(), 0, 0
        self._stages: Stages | None = None
        self._last: _Step | None = None
        self._cause, self._stale = "", False

    def run(self, progress: Progress) -> Run:
        for segment in self._timeline.segments:
            self._cross(segment, progress)
        assert self._stages is not None
        assert self._stages.solved is not None
        self._run.unknowns, self._run.rounding = self._stages.solved.unknowns, self._stages.solved.rounding
        self._use(None)
        return self._run

    def _cross(self, segment: Segment, progress: Progress) -> None:
        """Step through a segment. Places are counted from its start, so that short steps there are exact."""
        span, place, failures, repeats, ends = segment.end - segment.start, 0.0, 0, 0, []
        earlier = self._lessons.ends.get(segment.start, [])
        # A judge must not do worse than the run that it judges, which may be far within its tolerance.
        guide = [0.0, *earlier] if self._finer else []
        length, left = _fitted(earlier[0] if earlier else min(self._next_output(segment), span) / 4, span)
        while left:
            if (longest := _longest(segment, guide, place)) < length * (1 - _SAME):
                length, left = _fitted(longest, span - place)
            times = np.minimum(segment.start + place + length * self._scheme.nodes, segment.end)
            start = Start(times, self._values, abrupt=not place)
            weight, power = self._weight(segment, place + length)
            step = self._attempt(start, length, self._tolerance / math.sqrt(weight))
            excess = math.inf if step is None else self._excess(step, start, weight)
            least = self._least_step(segment, place)
            if step is None or (excess > 1 and length > _SLOW_GROWTH * least):
                failures, repeats = failures + 1, -2
                self._unsolved += step is None
                if length < _COLLAPSE * place or failures > _MOST_FAILURES or self._chatters:
                    raise self._collapse(segment.start + place)
                # Where the solution starts singularly, a shorter step is no more accurate, but matters less.
                order = power if not place and failures > 1 and power else self._scheme.stages
                ratio = (
                    _AFTER_FAILURE if step is None else np.clip(_MARGIN * excess ** (-1 / order), *_SHRINKING)
                )
                length, left = _fitted(max(length * ratio, least), span - place)
                continue
            self._accept(step, start, segment.start + place, segment.reach if left == 1 else times[-1])
            progress.show(times[-1])
            place, left, failures, repeats = place + length, left - 1, 0, repeats + 1
            ends.append(place)
            ratio = min(_MARGIN * (excess + 1e-300) ** (-1 / (self._scheme.stages + power / 2)), _MOST_GROWTH)
            longest = _longest(segment, guide, place)
            wanted = min(max(length * ratio, least), longest)
            patient = (
                repeats < _PATIENCE and self._problem.fixed_operator and not (guide and wanted == longest)
            )
            if repeats > 0 and left > 2 and wanted > (_GROWTH if patient else _SLOW_GROWTH) * length:
                (length, left), repeats = _fitted(wanted, span - place), 0
        if not self._finer:
            self._lessons.ends[segment.start] = ends

    def _next_output(self, segment: Segment) -> float:
        """Return the place of the first output after a segment's start, which may lie beyond its end."""
        index = np.searchsorted(self._outputs, segment.start * (1 + SAME_TIME), "right")
        return float(self._outputs[min(index, len(self._outputs) - 1)]) - segment.start

    def _weight(self, segment: Segment, end: float) -> tuple[float, int]:
        """Return the share of a step's error that lasts until the next output, and the power that it is.

        Heat forgets what is fast. So after a jump, a step that goes a small part of the way may miss much.
        """
        problem, gap = self._problem, self._next_output(segment)
        if problem.order == 2 or end >= gap:
            return 1.0, 0
        power = 3 if problem.fixed_operator and problem.form.symmetric else 1
        return (end / gap) ** power, power

    def _least_step(self, segment: Segment, place: float) -> float:
        """Return the step below which a wave gains nothing, since the discretisation cannot carry it."""
        if self._problem.order == 1 or self._stages is None or self._stages.solved is None:
            return 0.0
        density = float(np.mean(np.abs(self._problem.weights[1].on(self._rule))))
        highest = math.sqrt(
            mean_spacing(self._problem.form, self._rule) * self._stages.solved.unknowns / density
        )
        least = min(_LEAST_TURN * self._scheme.stages / highest, _LEAST_SHARE * segment.longest_step(place))
        return self._lessons.caution * least

    def _size(self, time: float, current: float) -> float:
        """Return what errors are relative to. While the data has barely begun, that is yet to come."""
        expected = self._lessons.scale or (
            current / self._timeline.share_by(time) if self._from_rest else 0.0
        )
        return max(self._scale, current, expected)

    def _excess(self, step: _Step, start: Start, weight: float) -> float:
        """Return a step's error, as a multiple of what is allowed."""
        assert self._stages is not None
        assert self._stages.solved is not None
        allowed = self._tolerance * self._size(start.times[-1], float(np.abs(step.values).max())) / weight
        if step.error > allowed:
            allowed = max(allowed, _NOISE * self._stages.solved.rounding)
        return step.error / allowed if step.error else 0.0

    def _use(self, stages: Stages | None) -> None:
        if (old := self._stages) is not None:
            self._run.work += 2 * (old.factorisations + old.solves / SOLVES_PER_FACTORISATION)
        self._stages = stages

    def _attempt(self, start: Start, length: float, tolerance: float) -> _Step | None:
        """Solve for the stages, or return None if Newton's method fails."""
        problem, middle = self._problem, self._scheme.stages // 2
        fresh = self._stages is None or self._stages.length != length
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise RuntimeError(
                f"The run has taken {_MOST_STEPS:,} steps, its limit, to reach t = {start.times[0]:.6g}. "
                "Ask for earlier times, or for a larger tol."
            )

        def factor(guess: Sequence[State]) -> None:
            self._use(None)
            self._use(
                Stages(
                    problem, self._discretization, self._scheme, length, guess[middle], start.times[middle]
                )
            )

        if problem.fixed_operator:
            nothing = [Uniform(0.0)] * self._scheme.stages
            if fresh:
                factor(nothing)
            assert self._stages is not None
            try:
                return self._step(length, self._stages.sweep(start, nothing))
            except Undefined:
                raise overflow() from None
        guess, size = (
            self._predicted(length, not start.abrupt),
            self._size(start.times[-1], np.abs(start.values[0]).max()),
        )
        for tangent in range(_MOST_TANGENTS):
            try:
                if fresh or tangent or self._stale:
                    factor(guess)
            except Undefined as error:
                self._cause = str(error)
                return None
            assert self._stages is not None
            sweep = partial(self._stages.sweep, start)
            found = iterate(sweep, guess, self._rule, _NEWTON_SHARE * tolerance, size, _MOST_SWEEPS)
            self._stale, self._cause = found.error is None or found.sweeps > _SLOW_SWEEPS, found.cause
            if found.error is not None:
                return self._step(length, found.iterates)
            if found.sweeps <= 2 and (fresh or tangent):
                break
            guess = found.iterates if found.sweeps > 2 else guess
        return None

    def _step(self, length: float, stages: Sequence[Iterate]) -> _Step:
        values = np.array([stage.on(self._rule)[0] for stage in stages])
        spectrum = np.abs(self._scheme.series @ values.reshape(len(values), -1)).max(axis=1)
        if not spectrum.max() < _HUGE:
            raise overflow()
        return _Step(length, stages, values, spectrum)

    def _predicted(self, length: float, smooth: bool) -> Sequence[Iterate]:
        """Continue the last step's polynomial, with as many of its terms as help."""
        problem, scheme, last = self._problem, self._scheme, self._last
        if last is None:
            derivatives = slopes_needed(problem.form, problem.load, *problem.weights)
            initial = projection(self._discretization, problem.form, problem.initial[0])
            return [Iterate.of(initial, derivatives)] * scheme.stages
        places = 1 + scheme.nodes * length / last.length
        effects = last.spectrum * np.polynomial.legendre.legvander(2 * places[-1] - 1, scheme.stages - 1)[0]
        terms = int(np.argmin(effects[1:-1] + effects[2:])) + 2 if smooth else 1
        weights = scheme.weights(places, terms=terms) - scheme.weights(np.ones(1), terms=terms)
        weights[:, -1] += 1
        return Iterate.mixed(weights, last.stages)

    def _accept(self, step: _Step, start: Start, begin: float, reach: float) -> None:
        """Move on to the end of a step, and keep the frames up to ``reach``."""
        assert self._stages is not None
        scheme, order = self._scheme, self._problem.order
        times = self._times[len(self._run.frames) : np.searchsorted(self._times, reach, "right")]
        if len(times):
            places, parts = np.clip((times - begin) / step.length, 0, 1), [own.later for own in step.stages]
            sums = [
                [combination(row, parts) for row in scheme.weights(places, k) / step.length**k]
                for k in range(order + 1)
            ]
            # Few frames take less memory than the stages that they come from.
            for function in (own for some in sums for own in some) if len(times) < 3 else ():
                function.get()
            self._run.add(times, [Frame(u, rates) for u, *rates in zip(*sums, strict=True)])
            if (counted := np.isin(times, self._outputs)).any():
                at_output = np.tensordot(scheme.weights(places[counted][-1:]), step.values, 1)
                self._scale = max(self._scale, float(np.abs(at_output).max()))
        self._values = [own[-1] for own in self._stages.rates(start, step.values)[:order]]
        self._peak, self._last = max(self._peak, float(np.abs(self._values[0]).max())), step

    @property
    def _chatters(self) -> bool:
        """Whether Newton's method fails again and again, as it does where a law jumps."""
        return self._unsolved > _UNSOLVED + _UNSOLVED_SHARE * self._steps

    def _collapse(self, time: float) -> RuntimeError:
        size = float(np.abs(self._values[0]).max())
        if not self._cause and not self._chatters and time and size >= self._peak:
            return RuntimeError(
                f"The solution blows up near t = {time:.6g}, where |u| has reached {size:.3g}. "
                "Ask for earlier times, or try a weaker source or a smaller initial value."
            )
        return RuntimeError(
            f"Newton's method does not converge near t = {time:.6g}, however short the steps"
            f"{self._cause and ': '}{self._cause}. Try earlier times, or data that is smooth in u and "
            "defined a little beyond its range: a steep tanh for a jump, or abs(u) where u falls to zero."
        )


def _longest(segment: Segment, guide: Sequence[float], place: float) -> float:
    """Return the longest step from a place: one piece of the data, and one step of the ``guide``."""
    i = min(bisect_right(guide, place * (1 + _SAME)), len(guide) - 1)
    return min(segment.longest_step(place), guide[i] - guide[i - 1] if guide else math.inf)


def _fitted(wanted: float, rest: float) -> tuple[float, int]:
    """Return a length of ``wanted`` at most, and how many steps of it make up the ``rest``."""
    count = math.ceil(rest / wanted * (1 - _SAME))
    return rest / count, count
