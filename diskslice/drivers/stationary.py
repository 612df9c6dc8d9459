"""Solving a linear equation for one load, at a degree or to a tolerance, with its estimate and warnings."""

import math
import weakref
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

from diskslice.core.errors import TooLarge, overflow
from diskslice.core.threads import one_blas_thread
from diskslice.drivers import diagnosis
from diskslice.drivers.factors import Factors
from diskslice.drivers.resonance import eigenvalues_below
from diskslice.drivers.tolerance import SAFETY, meet, relative, within_memory
from diskslice.interface import Comparison, Discretization, Function, Method, Nested, Solved, Trial
from diskslice.problem.fields import ONE
from diskslice.problem.forms import Form, Load
from diskslice.problem.goal import Goal
from diskslice.problem.jumps import corner_jumps
from diskslice.results.bending import bending_of
from diskslice.results.evidence import Evidence, Later, Step
from diskslice.results.singular.suspects import Suspect, suspects_of
from diskslice.results.solution import Solution

# A class of symmetry that the load leaves alone cannot spoil the solution, only make it one of many. With
# more eigenvalues than this below the reaction, its factors cost as much as the solve. Its
# resonances are then looked for when the error estimate is read.
_MANY_WAVES = 200


def solve(factors: Factors, methods: Sequence[Method], load: Load, goal: Goal) -> Solution:
    """Return the solution by the first of ``methods``, or by a later one if that misses the tolerance."""
    factors.next_load()
    form, solves, known = factors.form, Solves(factors, load), None
    if goal.degree is None:
        outcome = meet(goal.tol, solves, partial(_starts, solves, methods))
        discretization, frozen = outcome.best.discretization, load.frozen()
        known = solves.evidence(outcome.best, frozen, outcome.steps)
    else:
        discretization = methods[0].start(form, [load], goal.degree)
        diagnosis.require_balance(solves.on, discretization, methods[0], form, load)
        frozen = load.frozen()
    solved, postponed = solves.on(discretization), False
    diagnosis.warn_of_data(solved, form, load)
    with suppress(TooLarge):
        factored = discretization if discretization in factors else discretization.richer()
        postponed = _costly_to_check(factors, factored)
        diagnosis.warn_of_resonance(factors.resonance(factored, used_only=postponed))
    if known and not postponed:
        return solution(solved, discretization.degree, form, frozen, Later.known(known))
    method = next(method for method in methods if method.name == solved.function.method)
    later = _LaterEvidence(factors, method, discretization, frozen, known or solved.function, postponed)
    return solution(solved, discretization.degree, form, frozen, Later(later))


def _costly_to_check(factors: Factors, discretization: Discretization) -> bool:
    """Return whether a class of symmetry may resonate whose factors are costly and not yet made."""
    factored = factors.on(discretization)
    return (
        not factored.definite
        and eigenvalues_below(factors.form, discretization.quadrature()) > _MANY_WAVES
        and len(factored.blocks(ONE, used_only=True)) < len(factored.blocks(ONE))
    )


def _starts(solves: "Solves", methods: Sequence[Method], degree: int | None) -> Iterator[Discretization]:
    form, load = solves.factors.form, solves.load
    for method in methods:
        start = method.start(form, [load], degree)
        solves.cut_if_possible(start)
        if method is methods[0]:
            diagnosis.require_balance(solves.on, start, method, form, load)
        yield start


def solution(
    solved: Solved, degree: int, form: Form, load: Load, evidence: Later[Evidence[Solution]]
) -> Solution:
    """Return a solve as users meet it. It keeps no factors alive."""
    function = solved.function
    fluxes = Later(lambda: function.fluxes(form, load))
    suspects: Later[Sequence[Suspect]] = Later(lambda: suspects_of(form, load))
    return Solution(function, degree, solved.unknowns, evidence, fluxes, suspects, bending_of(form))


class Solves:
    """The solves for one load, each made once."""

    def __init__(self, factors: Factors, load: Load) -> None:
        self.factors, self.load = factors, load
        self._solved: dict[Discretization, Solved] = {}
        self._judges: dict[Function, Discretization] = {}

    def on(self, discretization: Discretization) -> Solved:
        if discretization not in self._solved:
            with within_memory(discretization):
                self._solved[discretization] = self.factors.on(discretization).solve(self.load)
        return self._solved[discretization]

    def cut_if_possible(self, discretization: Discretization) -> None:
        """Take a solve from the richer one that will judge it in any case."""
        if discretization not in self._solved and isinstance(discretization, Nested):
            with within_memory(discretization):
                if (cut := discretization.cut_from(self.on(discretization.richer()))) is not None:
                    self._solved[discretization] = cut

    def trial(self, discretization: Discretization, enough: float = math.inf) -> Trial:
        self.cut_if_possible(discretization)
        solved = self.on(discretization)
        error, floor, better = self.judge(solved.function, discretization, enough)
        form, load = self.factors.form, self.load

        def rough() -> bool:
            return bool(solved.rough) or (
                solved.function.method == "spectral" and bool(corner_jumps(form, load))
            )

        comparisons = [Comparison(solved.function, better)]
        return Trial(discretization, form, load, error, comparisons, rough, solved.unknowns, floor)

    def judge(
        self, own: Function, discretization: Discretization, enough: float
    ) -> tuple[float, float, Function]:
        """Return the error of ``own``, from ``discretization``; its floor; and the best that judged it."""
        sizes: dict[Discretization, float] = {}

        def error_by(judge: Discretization) -> float:
            gap, sizes[judge] = self.on(judge).function.distance(own)
            if not math.isfinite(gap):
                raise overflow()
            return relative(SAFETY * gap, sizes[judge])

        error = discretization.judge(self.factors.form, self.load, error_by, enough)
        self._judges[own] = judge = max(sizes, key=lambda other: self.on(other).unknowns)
        floor = relative(self.on(judge).rounding, sizes[judge])
        return max(error, floor), floor, self.on(judge).function

    def evidence(self, trial: Trial, load: Load, steps: tuple[Step, ...] = ()) -> Evidence[Solution]:
        """Return what stands behind a trial. ``load`` is this one, frozen."""
        return self.evidence_for(trial.comparisons[0].own, trial.error, trial.floor, load, steps)

    def evidence_for(
        self, own: Function, error: float, floor: float, load: Load, steps: tuple[Step, ...] = ()
    ) -> Evidence[Solution]:
        judge = self._judges[own]
        richer = solution(
            self.on(judge), judge.degree, self.factors.form, load, Later.known(Evidence(error, floor))
        )
        return Evidence(error, floor, richer, steps)

    def resonates(self, discretization: Discretization) -> bool:
        # A discretisation that is far from converged can have an eigenvalue anywhere, so two must agree.
        return all(
            self.factors.resonance(own) is not None for own in (discretization, discretization.richer())
        )


class _LaterEvidence:
    """What is put off until the estimate is read: judging ``own``, unless that is done, and any resonance.

    It uses its solver's factors if they live, but keeps none alive.
    """

    def __init__(
        self,
        factors: Factors,
        method: Method,
        discretization: Discretization,
        load: Load,
        own: Function | Evidence[Solution],
        check_resonance: bool,
    ) -> None:
        self._living = weakref.ref(factors), weakref.ref(discretization)
        self._form, self._load, self._own, self._check_resonance = factors.form, load, own, check_resonance
        self._method, self._degree = method.emptied(), discretization.degree

    def __call__(self) -> Evidence[Solution]:
        factors = self._living[0]() or Factors(self._form)
        with one_blas_thread():
            discretization = self._living[1]() or self._method.start(self._form, [self._load], self._degree)
            if self._check_resonance:
                diagnosis.warn_of_resonance(factors.resonance(discretization))
            if isinstance(self._own, Evidence):
                return self._own
            solves = Solves(factors, self._load)
            error, floor, _ = solves.judge(self._own, discretization, math.inf)
            return solves.evidence_for(self._own, error, floor, self._load)
