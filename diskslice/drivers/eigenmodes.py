"""Eigenvalues and modes of any symmetric form, by shift-and-invert."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.core.memory import keep_freed_memory
from diskslice.core.threads import one_blas_thread
from diskslice.drivers import diagnosis, shift
from diskslice.drivers.tolerance import ROUNDING, SAFETY, meet, within_memory
from diskslice.interface import Comparison, Discretization, Function, Method, Trial
from diskslice.linalg.eigen import largest, largest_together
from diskslice.problem.fields import Field
from diskslice.problem.forms import Elliptic, Form, Load, shifted
from diskslice.problem.goal import Goal
from diskslice.results.bending import bending_of
from diskslice.results.eigenmodes import Eigenmodes
from diskslice.results.evidence import Evidence, Later, Step
from diskslice.results.singular.suspects import Suspect, suspects_of
from diskslice.results.solution import Solution

# The shift stays this far from ``near``, in typical eigenvalues, since that may be an eigenvalue itself.
_BESIDE = 0.0123
# A multiple of the density that makes no waves, in any units.
_TRACE = 1e-100
# The rounding in an eigenvalue, relative to the shift that is taken from it. Free edges have the most.
_SHIFT_ROUNDING = 2e-14
# Where zero may be an eigenvalue, one below this share of a typical one is that.
_ZERO = 1e-8
# An eigenvalue's error is the square of its residual. This share of √tol also leaves its mode as good as
# cells for that tolerance make it.
_RESIDUAL = 3e-3
# Modes beyond those asked for that judge a mode, so that a repeated eigenvalue is not cut in two.
_SPARE_MODES = 4
# Eigenvalues cannot be told apart within this many times their error, or this share of their size.
_CLUSTER, _CLUSTER_ROUNDING = 10, 1e-9
# A mode this far from the finer ones belongs to a repeated eigenvalue that the count cuts in two.
_UNMATCHED = 0.3


class Question(NamedTuple):
    """The ``wanted`` lowest λ of form·u = λ·density·u, or those nearest to ``near``."""

    form: Form
    density: Field
    wanted: int
    near: float | None

    @property
    def searched(self) -> Form:
        """A form that shows a method the waves of the modes sought, and how the density varies."""
        if self.near is None and self.density.constant is not None:
            return self.form
        return shifted(self.form, (self.near or _TRACE) * self.density)


class _Spectrum(NamedTuple):
    """Ascending ``values`` with their ``modes``, of which the slice ``wanted`` answers the question."""

    values: Array
    modes: list[Function]
    wanted: slice
    unknowns: int
    rough: Sequence[str]


def eigenmodes(question: Question, methods: Sequence[Method], goal: Goal) -> Eigenmodes:
    """Answer by the first of ``methods``, or by a later one if that cannot meet the tolerance."""

    def starts(degree: int | None) -> Iterator[Discretization]:
        return (method.start(question.searched, [], degree, question.wanted) for method in methods)

    search = _Search(question, goal)
    with one_blas_thread():
        if goal.degree is None:
            outcome = meet(goal.tol, search, starts)
            return search.result(outcome.best.discretization, outcome.steps)
        return search.result(next(starts(goal.degree)), ())


class _Search:
    """The spectra on the discretisations that have been asked for. It keeps no factors."""

    def __init__(self, question: Question, goal: Goal) -> None:
        self._question = question
        self._accuracy = _RESIDUAL * goal.tol**0.5 if goal.degree is None else 0.0
        keep_freed_memory()
        self._found: dict[tuple[Discretization, int], _Spectrum] = {}
        self._typical, self._centre = 0.0, 0.0

    def _spectrum(self, discretization: Discretization, spare: int = 0) -> _Spectrum:
        if (discretization, spare) not in self._found:
            with one_blas_thread(), within_memory(discretization):
                self._found[discretization, spare] = self._solve(discretization, spare)
        return self._found[discretization, spare]

    def _solve(self, discretization: Discretization, spare: int) -> _Spectrum:
        form, density, count, near = self._question
        if not self._typical:
            self._typical = shift.typical_eigenvalue(form, density, discretization.quadrature())
            self._centre = shift.below_the_spectrum(form, density, discretization)
            self._centre = self._centre if near is None else max(near - _BESIDE * self._typical, self._centre)
        blocks = discretization.factor(shifted(form, self._centre * density)).blocks(density)
        if (size := sum(block.rank for block in blocks)) < count:
            raise InputError(
                f"count = {count} is more than the {size} polynomials of degree {discretization.degree}. "
                "Raise the degree.",
                "count",
            )
        # One more than is wanted makes up for the step beside ``near``.
        sought = count + spare + (near is not None)
        together = self._accuracy and blocks[0].batched
        find = partial(largest_together, accuracy=self._accuracy) if together else largest
        by_block = [
            block.modes(*find(partial(block.inverse, quickly=True), block.size, sought, block.rank))
            for block in blocks
        ]
        found = sorted((pair for pairs in by_block for pair in pairs), key=lambda pair: abs(pair[0]))[:sought]
        found.sort(key=lambda pair: pair[0])
        values = np.array([value for value, _ in found]) + self._centre
        if self._may_float():
            values[np.abs(values) < 5 * _SHIFT_ROUNDING * abs(self._centre)] = 0
        first = 0 if near is None else int(np.argsort(np.abs(values - near), kind="stable")[:count].min())
        unknowns = max(solved.unknowns for _, solved in found)
        modes = [solved.function for _, solved in found]
        return _Spectrum(values, modes, slice(first, first + count), unknowns, found[0][1].rough)

    def _may_float(self) -> bool:
        """Return whether no reaction or r holds u in place, so that zero may be an eigenvalue."""
        form = self._question.form
        robin = form.robin.values() if isinstance(form, Elliptic) else ()
        return form.reaction.constant == 0 and all(r.constant == 0 for r in robin)

    def _error(self, discretization: Discretization) -> tuple[float, float]:
        """Return the largest relative error in an eigenvalue, and its floor. A zero counts as typical."""
        own, better = self._spectrum(discretization), self._spectrum(discretization.richer())
        values = own.values[own.wanted]
        # Two eigenvalues may be equally near, and either is right.
        windows = np.lib.stride_tricks.sliding_window_view(better.values, values.size)
        matched = windows[np.abs(windows - values).max(axis=1).argmin()]
        sizes = np.maximum(np.abs(matched), ROUNDING * self._typical)
        if self._may_float():
            sizes = np.where(sizes > _ZERO * self._typical, sizes, self._typical)
        floor = max(_SHIFT_ROUNDING * abs(self._centre) / float(sizes.min()), ROUNDING)
        return max(SAFETY * float((np.abs(values - matched) / sizes).max()), floor), floor

    def trial(self, discretization: Discretization, enough: float = math.inf) -> Trial:
        own, (error, floor) = self._spectrum(discretization), self._error(discretization)
        comparisons = _Comparisons(partial(self._comparisons, own, self._spectrum(discretization.richer())))
        form = self._question.form
        return Trial(
            discretization, form, Load(), error, comparisons, lambda: bool(own.rough), own.unknowns, floor
        )

    def resonates(self, discretization: Discretization) -> bool:
        return False

    def _comparisons(self, own: _Spectrum, better: _Spectrum) -> list[Comparison]:
        indices = range(len(own.modes))[own.wanted]
        found = [(own.modes[index], *self._match(own, better, index)) for index in indices]
        least = min(error for *_, error in found)
        return [Comparison(mode, match) for mode, match, error in found if error <= max(_UNMATCHED, least)]

    def _match(self, own: _Spectrum, better: _Spectrum, index: int) -> tuple[Function, float]:
        """Return a mode's projection on the better ones of its eigenvalue, and its relative error."""
        gaps = np.abs(better.values - own.values[index])
        rank = int(np.clip(index - own.wanted.start + better.wanted.start, 0, gaps.size - 1))
        nearest = rank if self._question.near is None else int(gaps.argmin())
        blur = _CLUSTER * gaps[nearest] + _CLUSTER_ROUNDING * (abs(better.values[nearest]) + self._typical)
        cluster = [
            better.modes[i] for i in np.flatnonzero(np.abs(better.values - better.values[nearest]) <= blur)
        ]
        probes = cluster[0].probes()
        values, *span = (mode.on(probes)[0].ravel() for mode in (own.modes[index], *cluster))
        factors = np.linalg.lstsq(np.transpose(span), values)[0]
        miss = np.abs(values - factors @ span).max() / np.abs(values).max()
        return cluster[0].combined(factors.tolist(), cluster[1:]), float(miss)

    def result(self, discretization: Discretization, steps: tuple[Step, ...]) -> Eigenmodes:
        def evidence() -> Evidence[Eigenmodes]:
            error, floor = self._error(discretization)
            richer = self._packed(discretization.richer(), Later.known(Evidence(error, floor)))
            return Evidence(error, floor, richer, steps)

        diagnosis.warn_of_roughness(self._spectrum(discretization).rough)
        return self._packed(discretization, Later(evidence))

    def _packed(self, discretization: Discretization, evidence: Later[Evidence[Eigenmodes]]) -> Eigenmodes:
        own, question = self._spectrum(discretization), self._question

        suspects: Later[Sequence[Suspect]] = Later(partial(suspects_of, question.form, Load()))

        def mode_evidence(index: int) -> Evidence[Solution]:
            judge = discretization.richer()
            better = self._spectrum(judge, _SPARE_MODES)
            match, miss = self._match(own, better, index)
            error = max(SAFETY * miss, ROUNDING)
            richer = mode(match, index, judge.degree, better.unknowns, Later.known(Evidence(error)))
            return Evidence(error, ROUNDING, richer)

        def fluxes(function: Function, index: int) -> Mapping[str, complex]:
            return function.fluxes(
                shifted(question.form, own.values[index].item() * question.density), Load()
            )

        def mode(
            function: Function, index: int, degree: int, unknowns: int, evidence: Later[Evidence[Solution]]
        ) -> Solution:
            flux = Later(partial(fluxes, function, index))
            return Solution(function, degree, unknowns, evidence, flux, suspects, bending_of(question.form))

        modes = [
            mode(own.modes[i], i, discretization.degree, own.unknowns, Later(partial(mode_evidence, i)))
            for i in range(len(own.modes))[own.wanted]
        ]
        return Eigenmodes(own.values[own.wanted], modes, evidence)


class _Comparisons(Sequence[Comparison]):
    """Comparisons that are made only if a method asks where the error lies."""

    def __init__(self, make: Callable[[], list[Comparison]]) -> None:
        self._all = Later(make)

    def __len__(self) -> int:
        return len(self._all.get())

    def __getitem__(self, index):  # type: ignore[no-untyped-def]
        return self._all.get()[index]
