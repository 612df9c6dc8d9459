"""Solving a steady nonlinear equation to a tolerance. Each discretisation starts from the last root."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from diskslice.core.memory import keep_freed_memory
from diskslice.drivers import diagnosis
from diskslice.drivers.nonlinear.binding import (
    bound_equation,
    equation_of,
    require_defined,
    slopes_needed,
    typical_state,
)
from diskslice.drivers.nonlinear.linearising import Linearised
from diskslice.drivers.nonlinear.newton import Failure, Newton, Root
from diskslice.drivers.nonlinear.states import Iterate, Uniform, projection
from diskslice.drivers.resonance import mean_spacing
from diskslice.drivers.tolerance import SAFETY, meet, relative, within_memory
from diskslice.interface import Comparison, Discretization, Function, Method, Trial
from diskslice.problem.clouds import inside
from diskslice.problem.fields import ZERO, Field
from diskslice.problem.forms import Elliptic, Load
from diskslice.problem.goal import Goal
from diskslice.problem.laws import SLOPES, Undefined, uses
from diskslice.problem.points import Points
from diskslice.results.evidence import Evidence, Later
from diskslice.results.singular.suspects import suspects_of
from diskslice.results.solution import Solution

# The many first steps are taken at this degree, and to this tolerance.
_COARSE_DEGREE, _COARSE_TOL = {"cells": 4, "spectral": 12}, 1e-4
# A solve costs about so many linear ones, beyond what users expect of it.
_EFFORT = 1.5
# A damping makes layers once it is so many times the gap between low eigenvalues.
_LAYERED = 10.0
# A first trial with this error is tried again from the guess.
_ASTRAY = 0.02
# Where refinement is slow, a richer solve shares so much of the error that it is this many times larger.
_SHARED = 2.0
# Newton's method may leave this share of tol; and at a given degree, this much.
_SHARE, _WITH_DEGREE = 0.05, 1e-12

Ranking = Callable[[Elliptic, Load], Sequence[Method]]


def solve(form: Elliptic, load: Load, guess: Field, ranked: Ranking, goal: Goal) -> Solution:
    """Return the solution that ``guess`` leads to. ``ranked`` gives the methods for a linear equation."""
    keep_freed_memory()
    search = _Search(
        form, load, guess, max(_SHARE * goal.tol, 1e-14) if goal.degree is None else _WITH_DEGREE
    )
    methods = ranked(*search.like)
    if goal.degree is None:
        trial, steps, *_ = meet(goal.tol, search, partial(search.starts, methods))
    else:
        trial, steps = search.trial(next(search.starts(methods, goal.degree))), ()
    own, better = trial.discretization, search.judges[trial.discretization]
    diagnosis.warn_of_jumps(trial.comparisons[0].own, *search.like)
    diagnosis.warn_of_roughness(own.factor(search.like[0]).rough(search.like[1]))
    richer = search.solution(better, Evidence(trial.error, trial.floor))
    return search.solution(own, Evidence(trial.error, trial.floor, richer, steps))


class _Search:
    """``like`` is a linear equation for a typical state. It has the user's data, and so decides the cells."""

    def __init__(self, form: Elliptic, load: Load, guess: Field, tolerance: float) -> None:
        self._form, self._load, self._guess, self._tolerance = form, load, guess, tolerance
        self._derivatives = slopes_needed(form, load)
        self._roots: dict[Discretization, Root] = {}
        self.judges: dict[Discretization, Discretization] = {}
        self._latest: Iterate[Function] | None = None
        try:
            state = typical_state(form, load, guess.constant or 0.0, inside(form.domain))
            self.like = bound_equation(form, load, state, 0.0)
        except Undefined as error:
            raise RuntimeError(
                f"Newton's method cannot start: {error}. Give a guess at which the data is defined."
            ) from None

    def starts(self, methods: Sequence[Method], degree: int | None) -> Iterator[Discretization]:
        for method in methods:
            if self._latest is None:
                self._begin(method.start(self.like[0], [self.like[1]], _COARSE_DEGREE[method.name]).lean())
            yield method.start(self.like[0], [self.like[1]], degree)

    def _guessed(self, discretization: Discretization) -> Iterate[Function]:
        rule, level = discretization.quadrature(), self._guess.constant
        start = Iterate(
            Later(partial(projection, discretization, self._form, self._guess)), self._derivatives
        )
        if level is not None:
            start.known[rule] = [self._guess.at(rule), *[ZERO.at(rule)] * 2 * self._derivatives]
        try:
            require_defined(
                self._form, self._load, start if level is None else Uniform(level, 0.0, 0.0), rule
            )
        except Undefined:  # as a power of grad is for a constant guess
            return Iterate.of(
                discretization.factor(self.like[0]).solve(self.like[1]).function, self._derivatives
            )
        return start

    def _begin(self, coarse: Discretization) -> None:
        """Find a root cheaply if that can be done, and a typical state from it."""
        self._latest = self._guessed(coarse)
        with suppress(Failure):
            newton = Newton(self._form, self._load, coarse)
            self._latest = newton.solve(self._latest, _COARSE_TOL, *self.like).iterate
            self._follow(self._latest, coarse.quadrature())

    def _follow(self, root: Iterate[Function], rule: Points) -> None:
        """Let `like` have the coefficients of a root's typical point."""
        values = [part.ravel() for part in root.on(rule)]
        order = np.argsort(np.abs(values[0]))
        areas = np.cumsum(np.asarray(rule.weights).ravel()[order])
        middle = order[np.searchsorted(areas, areas[-1] / 2)]
        state = Uniform(*(part[middle].item() for part in values))
        with suppress(Undefined):
            self.like = require_defined(self._form, self._load, state, rule)
            if "u" in uses(self._load.source, self._form.reaction):
                # The layers along the edges are as thin as the tangent's strongest damping makes them.
                tangent = Linearised(self._form, self._load, root, 0.0).form.reaction.at(rule).real.min()
                if tangent < -_LAYERED * mean_spacing(self.like[0], rule):
                    self.like = replace(self.like[0], reaction=Field.uniform(float(tangent))), self.like[1]

    def on(self, discretization: Discretization) -> Root:
        if discretization not in self._roots:
            assert self._latest is not None
            try:
                with within_memory(discretization):
                    newton = Newton(self._form, self._load, discretization.lean())
                    self._roots[discretization] = newton.solve(self._latest, self._tolerance, *self.like)
            except Failure as error:
                raise RuntimeError(
                    f"Newton's method did not converge: {error}. The equation may have no solution, as when "
                    "a source grows too fast with u. Try a guess nearer to the solution, or raise the "
                    "nonlinear term in small steps and pass each solution as the next guess."
                ) from None
            self._latest = self._roots[discretization].iterate
        return self._roots[discretization]

    def trial(self, discretization: Discretization, enough: float = math.inf) -> Trial:
        is_first, found = not self._roots, self._trial(discretization, enough)
        if not is_first or found.error < _ASTRAY:
            return found
        # The ripples of the coarse root may have led past a pole of a law, to roots that no finer mesh has.
        kept = self._roots, dict(self.judges), self._latest
        self._roots, self._latest = {}, self._guessed(discretization.lean())
        with suppress(RuntimeError):
            if (again := self._trial(discretization, enough)).error < found.error / 2:
                return again
        self._roots, self.judges, self._latest = kept
        return found

    def _trial(self, discretization: Discretization, enough: float) -> Trial:
        # A flux that is not smooth in the slopes makes u singular where it is flat, and refinement slow.
        slow = self.judges and uses(*self._form.coefficients) & SLOPES
        root, sizes, safety = self.on(discretization), {}, SAFETY * (_SHARED if slow else 1)

        def error_by(judge: Discretization) -> float:
            better = self.on(judge)
            gap, sizes[judge] = better.solved.function.distance(root.solved.function)
            return relative(safety * gap + better.error, sizes[judge])

        error = discretization.judge(*self.like, error_by, enough)
        judge = self.judges[discretization] = max(sizes, key=lambda other: self.on(other).solved.unknowns)
        floor = relative(self.on(judge).solved.rounding, sizes[judge])
        return Trial(
            discretization,
            *self.like,
            max(error, floor),
            [Comparison(root.solved.function, self.on(judge).solved.function)],
            lambda: bool(discretization.factor(self.like[0]).rough(self.like[1])),
            root.solved.unknowns,
            floor,
            _EFFORT,
        )

    def resonates(self, discretization: Discretization) -> bool:
        return False

    def solution(self, discretization: Discretization, evidence: Evidence[Solution]) -> Solution:
        solved, form, load = self.on(discretization).solved, self._form, self._load
        function = solved.function
        equation = Later(lambda: equation_of(function, form, load, 0.0))
        fluxes = Later(lambda: function.fluxes(*equation.get()))
        suspects = Later(lambda: suspects_of(*equation.get()))
        return Solution(
            function, discretization.degree, solved.unknowns, Later.known(evidence), fluxes, suspects
        )
