"""Solving an equation in time to a tolerance.

Each trial is a whole run, and a run that is finer in both space and time judges it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import overflow, warn
from diskslice.core.memory import keep_freed_memory
from diskslice.drivers import diagnosis
from diskslice.drivers.evolution import breaks, krylov, snapshots, stepwise
from diskslice.drivers.evolution.planning import Plan
from diskslice.drivers.evolution.progress import Progress
from diskslice.drivers.evolution.runs import Accuracy, Frame, Run
from diskslice.drivers.evolution.stepping import Lessons, Stepper
from diskslice.drivers.nonlinear.states import Iterate, projection
from diskslice.drivers.tolerance import SAFETY, meet, relative, within_memory
from diskslice.interface import Comparison, Discretization, Method, Trial
from diskslice.problem.forms import Elliptic, Load
from diskslice.problem.goal import Goal
from diskslice.problem.laws import SOLUTION, uses
from diskslice.problem.transient import Transient
from diskslice.results.evidence import Evidence, Later
from diskslice.results.evolution import Evolution

# Errors in time aim at this share of tol; at a given degree, at this much; and never at less than rounding.
_SHARE, _WITH_DEGREE, _LEAST = 0.15, 1e-10, 3e-14
# Where data is rough in space, more accuracy in time is wasted.
_IF_ROUGH = 1e-6
# Errors are measured at so many outputs at most. The mesh follows so many, and as many times in between.
_MEASURED, _FOLLOWED = 48, 10
# Users wait this many times as long for a run as for a steady solve.
_PATIENCE = 4.0
# Where a jump or a kink travels, a richer run shares much of the error.
_SHARED_IF_ROUGH = 2.0
# Below the first error a wave is resolved. It converges slowly if that falls by less than this power of the
# unknowns.
_RESOLVED, _CRAWL = 1e-2, 1.5
# An error in space can be this many times what the mesh misses at the outputs.
_SPREAD = 100.0
# The tolerance in time is lowered so often at most, by a factor within these limits.
_MOST_TIGHTENINGS, _TIGHTENING = 3, (1e-3, 0.2)

Ranking = Callable[[Elliptic, Sequence[Load], bool], Sequence[Method]]


def solve(problem: Transient, times: Array, ranked: Ranking, goal: Goal) -> Evolution:
    """Return the solutions at increasing ``times``. ``ranked`` gives the methods for a steady equation."""
    keep_freed_memory()
    with Progress(("heat", "wave")[problem.order - 1], float(times[-1])) as progress:
        search = _Search(problem, times, goal, progress)
        plan = search.plan
        methods = ranked(plan.form, plan.all_loads(), krylov.suits(problem))

        def starts(degree: int | None) -> Iterator[Discretization]:
            return (search.start(method, degree) for method in methods)

        if goal.degree is None:
            trial, steps, *_ = meet(goal.tol, search, starts)
        else:
            trial, steps = search.trial(next(starts(goal.degree))), ()
    diagnosis.warn_of_jumps(trial.comparisons[-1].own, plan.form, plan.loads[0])
    diagnosis.warn_of_roughness(search.rough)
    for cause in search.breaks[:3]:
        warn(
            f"{cause}. In a wave that travels for ever, so the solution converges slowly. "
            "See its error_estimate."
        )
    return search.evolution(trial, Evidence(trial.error, trial.floor, None, steps))


def _spread(times: Array, count: int) -> Array:
    """Return about ``count`` of some times: the first few, and others evenly by number and by logarithm."""
    if len(times) <= count:
        return times
    places = np.linspace(0, len(times) - 1, count * 2 // 3), np.geomspace(1, len(times), count // 3) - 1
    return times[np.unique(np.concatenate(places).round().astype(int))]


class _Distance(NamedTuple):
    """The largest ``gap`` between two runs, the ``time`` of it, and the largest |u| that counts."""

    gap: float
    size: float
    time: float


class _Search:
    def __init__(self, problem: Transient, times: Array, goal: Goal, progress: Progress) -> None:
        self._problem, self._times, self._goal, self._progress = problem, times, goal, progress
        self._tolerance = max(_SHARE * goal.tol, _LEAST) if goal.degree is None else _WITH_DEGREE
        self._outputs = times[times > 0]
        self.plan = Plan(problem, self._outputs if len(self._outputs) else np.ones(1), self._tolerance)
        # Whether Krylov spaces serve in place of steps.
        self.stepless = krylov.suits(problem) or stepwise.suits(problem, self.plan.timeline)
        self._lessons, self._tightenings = Lessons(), 0
        self._runs: dict[tuple[Discretization, bool], Run] = {}
        self._trials: dict[Discretization, Trial] = {}
        self._judges: dict[Discretization, tuple[Discretization, float, float]] = {}
        self.rough: Sequence[str] = ()
        self.breaks: list[str] = []
        # What moves must be resolved wherever it passes, and not only where the outputs find it.
        self._between = np.zeros(0)
        if len(self._outputs) and not (self.stepless and not problem.is_wave and problem.form.symmetric):
            self._between = np.linspace(0, times[-1], _FOLLOWED + 1, endpoint=False)[1:]
            if uses(*problem.fields) & SOLUTION:
                self._between = np.append(self._outputs[0] / np.array([16, 4]), self._between)

    def start(self, method: Method, degree: int | None) -> Discretization:
        found = self.plan.start(method, degree)
        self.rough = self.plan.rough_data(found)
        if self._problem.is_wave:
            self.breaks = breaks.in_wave(
                self._problem, self.plan.timeline, self.plan.rough_start, self._goal.tol
            )
        if self.rough or self.breaks:
            self._tolerance = max(self._tolerance, _IF_ROUGH)
        return found

    def _run(self, discretization: Discretization, finer: bool) -> Run:
        if (discretization, finer) not in self._runs:
            self._progress.next_pass()
            with within_memory(discretization):
                self._runs[discretization, finer] = self._new_run(
                    discretization.lean(), Accuracy(self._tolerance, finer)
                )
        return self._runs[discretization, finer]

    def _new_run(self, discretization: Discretization, accuracy: Accuracy) -> Run:
        problem, times = (
            self.plan.posed_on(discretization, bool(self.rough)),
            np.union1d(self._outputs, self._between),
        )
        run, timeline = None if len(times) else Run(), self.plan.timeline
        if run is None and self.stepless and not self.breaks:
            try:
                if problem.constant:
                    run = krylov.run(problem, discretization, times, accuracy, self.plan.frequency)
                else:
                    run = stepwise.run(problem, discretization, timeline, times, accuracy, self._progress)
            except krylov.NotConverged:
                self.stepless = False
        if run is None:
            stepper = Stepper(
                problem, discretization, timeline, self._outputs, times, accuracy, self._lessons
            )
            run = stepper.run(self._progress)
        if self._times[0] == 0:
            run.frames[0.0] = Frame(
                Later.known(projection(discretization, self.plan.form, problem.initial[0])), ()
            )
        return run

    def _distance(self, own: Run, better: Run, discretization: Discretization) -> _Distance:
        worst = float(self._times[-1])
        gap, size = 0.0, float(np.abs(self._problem.initial[0].on(discretization.lean().quadrature())).max())
        for time in _spread(self._times, _MEASURED).tolist():
            if time or self.plan.starts_smoothly:
                found = better.frames[time].function.get().distance(own.frames[time].function.get())
                if not math.isfinite(found[0]):
                    raise overflow()
                gap, size, worst = max(gap, found[0]), max(size, found[1]), time if found[0] > gap else worst
        return _Distance(gap, size, worst)

    def trial(self, discretization: Discretization, enough: float = math.inf) -> Trial:
        before = min((trial.error for trial in self._trials.values()), default=math.inf)
        trial = self._trial(discretization, enough)
        while self._mistimed(trial, enough, before):
            trial = self._trial(discretization, enough)
        self._trials[discretization] = trial
        return trial

    def _mistimed(self, trial: Trial, tol: float, before: float) -> bool:
        """If the steps are to blame for missing ``tol``, shorten them and return True."""
        own = trial.discretization
        if trial.error <= tol or self.stepless or self.rough or self.breaks:
            return False
        if self._tightenings == _MOST_TIGHTENINGS or self._tolerance <= _LEAST:
            return False
        # To be sure takes another run. That is spared while the error falls, and the mesh explains it.
        if trial.error < before / 2 and self._out_of_reach(trial) * _SPREAD > trial.error:
            return False
        gap, size, _ = self._distance(self._run(own, False), self._run(own, True), own)
        error = relative(SAFETY * gap, size)
        if error < max(trial.error, tol) / 3:
            return False
        self._tolerance = max(self._tolerance * np.clip(_SHARE * tol / error, *_TIGHTENING), _LEAST)
        self._lessons.caution, self._tightenings = self._lessons.caution / 2, self._tightenings + 1
        del self._runs[own, False], self._runs[own, True], self._runs[self._judges[own][0], True]
        return True

    def _out_of_reach(self, trial: Trial) -> float:
        """Return the share of the last better solution that a trial's discretisation cannot hold."""
        better, own = trial.comparisons[-1].better, trial.discretization
        gap, _ = better.distance(projection(own.lean(), self.plan.form, Iterate.of(better, 0).field))
        return relative(gap, self._judges[own][1])

    def _trial(self, discretization: Discretization, enough: float) -> Trial:
        plan, own, found = self.plan, self._run(discretization, False), {}

        def error_by(judge: Discretization) -> float:
            found[judge] = gap, size, _ = self._distance(own, self._run(judge, True), discretization)
            return relative(SAFETY * gap, size)

        error = discretization.judge(plan.form, plan.loads[0], error_by, enough)
        error *= _SHARED_IF_ROUGH if self.breaks else 1
        judge = max(found, key=lambda other: self._run(other, True).unknowns)
        better, (gap, size, worst) = self._run(judge, True), found[judge]
        floor = max(relative(better.rounding, size), own.unresolved)
        self._judges[discretization] = judge, size, max(error / relative(gap, size), SAFETY)
        # A finer wave also takes shorter steps. And one that converges slowly is not worth waiting for.
        effort = max(1.0, better.work * self._problem.order / _PATIENCE)
        effort *= _PATIENCE if self.breaks or self._crawls(error, own.unknowns) else 1
        return Trial(
            discretization,
            plan.form,
            plan.loads[0],
            max(error, floor),
            self._comparisons(own, better, worst),
            lambda: bool(self.rough or self.breaks),
            own.unknowns,
            floor,
            effort,
        )

    def _crawls(self, error: float, unknowns: int) -> bool:
        """Return whether a wave's error falls as if some derivative of it jumped."""
        before = [
            trial
            for trial in self._trials.values()
            if trial.error < _RESOLVED and 2 * trial.unknowns < unknowns
        ]
        return self._problem.is_wave and any(
            error > trial.error * (trial.unknowns / unknowns) ** _CRAWL for trial in before
        )

    def _comparisons(self, own: Run, better: Run, worst: float) -> list[Comparison]:
        """Before the first output, the errors of heat count for less the earlier they are."""
        found, first = [], self._outputs[0] if len(self._outputs) else 0.0
        outputs = self._times if self.plan.starts_smoothly or not first else self._outputs
        for time in (*self._between.tolist(), *np.union1d(_spread(outputs, _FOLLOWED), worst).tolist()):
            pair = [run.frames[time].function.get() for run in (own, better)]
            if 0 < time < first and not self._problem.is_wave:
                pair = [function.combined([(time / first) ** 2]) for function in pair]
            found.append(Comparison(*pair))
        return found

    def resonates(self, discretization: Discretization) -> bool:
        return False

    def evolution(self, trial: Trial, evidence: Evidence[Evolution]) -> Evolution:
        own = trial.discretization
        judge, size, caution = self._judges[own]
        maker = snapshots.Maker(self._problem, self.plan.starts_smoothly, trial.floor * size, caution)
        better = maker.solutions(self._times, self._run(judge, True), judge.degree, None, trial.error)
        richer = Evolution(self._times, better, Evidence(trial.error, trial.floor))
        solutions = maker.solutions(self._times, self._run(own, False), own.degree, better, trial.error)
        return Evolution(self._times, solutions, replace(evidence, richer=richer))
