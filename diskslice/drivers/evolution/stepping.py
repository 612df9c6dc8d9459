"""Choosing the lengths of steps.

A step is accepted when the polynomial through its stages is accurate all along it. So steps pay no heed to
output times, and the error at their ends, of twice the order, neither piles up nor damps a wave.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from diskslice.core.arguments import Array
from diskslice.drivers.evolution.failures import Watch
from diskslice.drivers.evolution.guesses import Passage, retraced
from diskslice.drivers.evolution.progress import Progress
from diskslice.drivers.evolution.radau import radau
from diskslice.drivers.evolution.runs import Accuracy, Run
from diskslice.drivers.evolution.stages import Start
from diskslice.drivers.evolution.steps import Step, Steps
from diskslice.drivers.resonance import mean_spacing
from diskslice.interface import Discretization
from diskslice.problem.laws import uses
from diskslice.problem.timeline import SAME_TIME, Segment, Timeline
from diskslice.problem.transient import Transient

# Stages for tolerances down to each of three limits, and beyond. More of them take longer steps, but each new
# length costs a factorisation for every two. A wave seldom changes its length, and so takes two more. Heat
# whose stages are iterated needs one factorisation for all, and takes one more.
_STAGES, _STAGES_FROM = (5, 7, 9, 11), (1e-5, 1e-8, 1e-11)
# New factors are worth a step that is longer by the first ratio; or by the second, after so many steps, or
# if each step takes several sweeps.
_GROWTH, _SLOW_GROWTH, _PATIENCE, _MOST_GROWTH = 3.0, 1.7, 6, 16.0
# A new length is this share of the one that would just do. A rejected step shrinks within the next limits, or
# by the last number if Newton's method has failed.
_MARGIN, _SHRINKING, _AFTER_FAILURE = 0.8, (1e-3, 0.7), 0.25
# A step of heat that holds no output may miss by this factor, since its end is far better than its middle.
_LENIENCE = 3.0
# The first step that is tried goes this share of the way to the next output.
_FIRST_SHARE = 1 / 3
# In the least step, the shortest wave of a discretisation turns by so many radians for each stage. That step
# is also no more than this share of a piece of the data.
_LEAST_TURN, _LEAST_SHARE = 0.8, 1 / 8
# Lengths that differ by this share are the same.
_SAME = 1e-9
# A step's error may be this many times the rounding in one solve.
_NOISE = 30.0
# A step serves as a guess for others if its relative error is below this. A run leaves so many for the next.
_TELLING, _TRAIL = 1e-2, 40
# The size of u is taken at about so many outputs of a step at most, counted back from the last.
_SIZED = 4


@dataclass
class Lessons:
    """What runs have learnt for later ones."""

    # The largest |u| at the start and the outputs.
    scale: float = 0.0
    # For the start of each segment, the places at which the last plain run's steps ended.
    ends: dict[float, list[float]] = field(default_factory=dict)
    # A share of the least step for a wave, once that has proved too long.
    caution: float = 1.0
    # The first steps of the last run.
    trail: Sequence[Passage] = ()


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
        self._problem, self._rule, self._timeline = problem, discretization.quadrature(), timeline
        self._outputs, self._times, self._accuracy, self._lessons = outputs, times, accuracy, lessons
        stages = _STAGES[sum(accuracy.plain < least for least in _STAGES_FROM)]
        self._scheme = radau(stages + 2 * problem.is_wave + (not problem.fixed_operator) + accuracy.finer)
        self._steps, self._run = Steps(problem, discretization, self._scheme), Run()
        loads = (problem.load.source, *problem.load.edges.values())
        steady = any(own.constant != 0 and "t" not in uses(own) for own in loads)
        self._from_rest = not steady and not any(values.any() for values in self._steps.values)
        self._scale = _largest(self._steps.values[0])
        self._watch = Watch(self._scale, accuracy.plain)
        # The latest attempt if it may serve as a guess, and the first of those that were accepted.
        self._tried: list[Passage] = []
        self._trail: list[Passage] = []

    def run(self, progress: Progress) -> Run:
        for segment in self._timeline.segments:
            self._cross(segment, progress)
        run, solved = self._run, self._steps.solved
        assert solved is not None
        self._lessons.trail, self._lessons.scale = self._trail, self._lessons.scale or self._scale
        run.unknowns, run.rounding, run.work = solved.unknowns, solved.rounding, self._steps.work
        return run

    def _cross(self, segment: Segment, progress: Progress) -> None:
        """Step through a segment. Places are counted from its start, so that short steps there are exact."""
        span, place, repeats, ends = segment.end - segment.start, 0.0, 0, []
        earlier, stages = self._lessons.ends.get(segment.start, []), self._scheme.stages
        # A judge must not do worse than the run that it judges, which may be far within its tolerance.
        guide = [0.0, *earlier] if self._accuracy.finer and earlier else []
        first = earlier[0] if earlier else _FIRST_SHARE * min(self._next_output(segment), span)
        length, left = _fitted(first, span)
        while left:
            if (longest := _longest(segment, guide, place)) < length * (1 - _SAME):
                length, left = _fitted(longest, span - place)
            weight, power = self._weight(segment, place + length)
            step, excess = self._attempt(segment, place, length, weight)
            least = self._least_step(segment, place)
            if step is None or (excess > self._most_excess(step) and length > _SLOW_GROWTH * least):
                self._watch.rejected(segment.start + place, place, length, step is None, self._steps.cause)
                # Where the solution starts singularly, a shorter step is no more accurate, but matters less.
                order = power if power and not place and self._watch.rejections > 1 else stages
                ratio = np.clip(_MARGIN * excess ** (-1 / order), *_SHRINKING) if step else _AFTER_FAILURE
                (length, left), repeats = _fitted(max(length * ratio, least), span - place), -2
                continue
            self._accept(step, segment.start + place, segment.reach if left == 1 else step.start.times[-1])
            place, left, repeats = place + length, left - 1, repeats + 1
            ends.append(place)
            progress.show(segment.start + place)
            ratio = (
                min(_MARGIN * excess ** (-1 / (stages + power / 2)), _MOST_GROWTH) if excess else _MOST_GROWTH
            )
            longest = _longest(segment, guide, place)
            wanted = min(max(length * ratio, least), longest)
            patient = (
                repeats < _PATIENCE and self._problem.fixed_operator and not (guide and wanted == longest)
            )
            if repeats > 0 and left > 2 and wanted > (_GROWTH if patient else _SLOW_GROWTH) * length:
                (length, left), repeats = _fitted(wanted, span - place), 0
        if not self._accuracy.finer:
            self._lessons.ends[segment.start] = ends

    def _attempt(
        self, segment: Segment, place: float, length: float, weight: float
    ) -> tuple[Step | None, float]:
        """Return a step, and its error as a multiple of what is allowed."""
        steps, tolerance = self._steps, self._accuracy.tolerance
        times = np.minimum(segment.start + place + length * self._scheme.nodes, segment.end)
        places = place + length * self._scheme.nodes
        known = retraced(self._tried, segment.start, places) or retraced(
            self._lessons.trail, segment.start, np.append(place, places) if place else places
        )
        start = Start(length, times, steps.values, not place, known)
        # Newton's method may leave the whole tolerance, since its first sweeps remove the smooth errors,
        # which are those that last. They may grow with u, so a size that u reaches later is no measure.
        size = self._size(times[-1], steps.values[0], 0.0)
        step = steps.attempt(start, tolerance / math.sqrt(weight), size)
        self._tried = []
        if step is None or steps.solved is None:
            return None, math.inf
        if not self._problem.fixed_operator and step.error < _TELLING * step.spectrum[0]:
            before = steps.last.stages.function if place and steps.last else None
            self._tried = [Passage(segment.start, place, length, self._scheme, step.stages.function, before)]
        allowed = tolerance * self._size(times[-1], step.values, self._lessons.scale) / weight
        if step.error > allowed:
            allowed = max(allowed, _NOISE * steps.solved.rounding)
        return step, step.error / allowed if step.error else 0.0

    def _most_excess(self, step: Step) -> float:
        end, length = step.start.times[-1], step.start.length
        first, last = np.searchsorted(self._outputs, end - length * np.array([1 - _SAME, _SAME]))
        return 1.0 if self._problem.is_wave or first < last else _LENIENCE

    def _accept(self, step: Step, begin: float, reach: float) -> None:
        """Move on to the end of a step, and keep the frames up to ``reach``."""
        times = self._times[len(self._run.frames) : np.searchsorted(self._times, reach, "right")]
        if len(times):
            places = np.clip((times - begin) / step.start.length, 0, 1)
            self._run.add(times, self._steps.frames(step, places))
            if (counted := times == self._outputs[np.searchsorted(self._outputs, times)]).any():
                at_outputs = self._scheme.weights(places[counted][:: -1 - len(times) // _SIZED])
                self._scale = max(self._scale, _largest(np.tensordot(at_outputs, step.values, 1)))
        self._steps.accept(step)
        self._trail += self._tried[: _TRAIL - len(self._trail)]
        self._watch.accepted(begin + step.start.length, _largest(self._steps.values[0]))

    def _next_output(self, segment: Segment) -> float:
        """Return the place of the first output after a segment's start, which may lie beyond its end."""
        index = int(np.searchsorted(self._outputs, segment.start * (1 + SAME_TIME), "right"))
        return float(self._outputs[min(index, len(self._outputs) - 1)]) - segment.start

    def _weight(self, segment: Segment, end: float) -> tuple[float, int]:
        """Return the share of a step's error that lasts until the next output, and the power that it is.

        Heat forgets what is fast. So after a jump, a step that goes a small part of the way may miss much.
        """
        problem, gap = self._problem, self._next_output(segment)
        if problem.is_wave or end >= gap:
            return 1.0, 0
        power = 3 if problem.fixed_operator and problem.form.symmetric else 1
        return (end / gap) ** power, power

    def _least_step(self, segment: Segment, place: float) -> float:
        """Return the step below which a wave gains nothing, since the discretisation cannot carry it."""
        problem, solved = self._problem, self._steps.solved
        if not problem.is_wave or solved is None:
            return 0.0
        density = float(np.mean(np.abs(problem.weights[1].on(self._rule))))
        highest = math.sqrt(mean_spacing(problem.form, self._rule) * solved.unknowns / density)
        least = min(_LEAST_TURN * self._scheme.stages / highest, _LEAST_SHARE * segment.longest_step(place))
        return self._lessons.caution * least

    def _size(self, time: float, values: Array, final: float) -> float:
        """Return what errors are relative to. Until a ``final`` size is known, the data foretells it."""
        current = _largest(values)
        foreseen = current / self._timeline.share_by(time) if self._from_rest else 0.0
        return max(self._scale, current, final or foreseen)


def _largest(values: Array) -> float:
    return float(np.abs(values).max())


def _longest(segment: Segment, guide: Sequence[float], place: float) -> float:
    """Return the longest step from a place: one piece of the data, and one step of the ``guide``."""
    i = min(bisect_right(guide, place * (1 + _SAME)), len(guide) - 1)
    return min(segment.longest_step(place), guide[i] - guide[i - 1] if guide else math.inf)


def _fitted(wanted: float, rest: float) -> tuple[float, int]:
    """Return a length of ``wanted`` at most, and how many steps of it make up the ``rest``."""
    count = math.ceil(rest / wanted * (1 - _SAME))
    return rest / count, count
