"""Solve one case: its given solutions, its own equation, and its outputs with their errors."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

import diskslice as ds
from diskslice.api.richer import richer, rounding
from diskslice.core.arguments import Array
from diskslice.core.errors import InputError, warn
from diskslice.drivers.nonlinear.states import Iterate, located
from diskslice.problem.laws import VARIABLES, Law, with_laws
from diskslice.problem.points import Points
from diskslice.results.eigenmodes import Eigenmodes
from diskslice.results.evidence import Evidence, Later
from diskslice.results.solution import Solution, function_of
from diskslice.studies import arguments
from diskslice.studies.cases import Case, Result
from diskslice.studies.listening import listening
from diskslice.studies.outputs.estimates import Estimate, Remark, estimate
from diskslice.studies.outputs.histories import summary, warnings_once
from diskslice.studies.outputs.language import reads_solution
from diskslice.studies.outputs.readings import State
from diskslice.studies.schema.equations import TERMS


class Attempt(NamedTuple):
    """A case solved once. ``reached`` is the largest error estimate among its solves that have a ``tol``.

    It has ``stalled`` if one of those missed its tolerance. The ``warnings`` are those of the outputs.
    An evolution has its outputs ``at_times``, and ``outputs`` then sums those up. With given solutions,
    ``finer`` is the richer solve that starts from their richer ones.
    """

    result: Result
    outputs: dict[str, Estimate]
    warnings: list[str]
    reached: float
    stalled: bool
    at_times: Sequence[dict[str, Estimate]] = ()
    finer: Result | None = None


class _Prepared(NamedTuple):
    key: str
    shared: "ds.Solver | Result"
    warnings: list[str]


class Solving:
    """Solves cases in turn, and keeps the last factors of each stage.

    A stage is a given solution, under its name, or the case's own equation, under the empty name.
    """

    def __init__(self, cache: object) -> None:
        self._cache = cache
        self._prepared: dict[str, _Prepared] = {}

    def attempt(self, case: Case, tol: float | None = None) -> Attempt:
        """Solve a case, or solve it again to a smaller ``tol``."""
        self._prepared = {name: kept for name, kept in self._prepared.items() if name in ("", *case.given)}
        stages = {name: case.stage(name) for name in case.given} | {"": case}
        if tol is not None:
            stages = {name: stage.tightened(tol) for name, stage in stages.items()}
        results: dict[str, Result] = {}
        for name, stage in stages.items():
            results[name] = self._solve(name, stage, _solutions(results), keep=tol is None)
        if "outputs" not in case.settings and not case.given:
            return Attempt(results[""], {}, [], 0.0, False)
        with listening():  # The solves that this takes would only repeat the warnings.
            better = self._richer(stages, results, keep=tol is None)
        if "outputs" not in case.settings:
            return Attempt(results[""], {}, [], 0.0, False, finer=better[""])
        errors = [(results[name].error_estimate, s.tol) for name, s in stages.items() if s.degree is None]
        reached = max((error for error, _ in errors), default=0.0)
        stalled = any(error > goal for error, goal in errors)
        if not isinstance(run := results[""], ds.Evolution):
            outputs, remarks = _outputs(case, results, better)
            warnings = [f"{name}: {cause}" for name, cause in remarks]
            return Attempt(run, outputs, warnings, reached, stalled, finer=better[""])
        times, finer = run.times.tolist(), better[""]
        assert isinstance(finer, ds.Evolution)
        found = [
            _outputs(case.at(time), {**results, "": u}, {**better, "": judge})
            for time, u, judge in zip(times, run, finer, strict=True)
        ]
        at_times, heard = zip(*found, strict=True)
        return Attempt(run, summary(at_times), warnings_once(times, heard), reached, stalled, at_times, finer)

    def _richer(
        self, stages: Mapping[str, Case], results: Mapping[str, Result], keep: bool
    ) -> dict[str, Result]:
        """Return the richer solves. One that uses given solutions is made anew, from the richer ones."""
        found: dict[str, Result] = {}
        for name, stage in stages.items():
            depends = any(arguments.uses_given(stage.settings, key) for key in ("f", *TERMS))
            result = self._solve(name, stage, _solutions(found), keep) if depends else results[name]
            if not isinstance(result, Eigenmodes):
                found[name] = richer(result)  # type: ignore[type-var]
                continue
            # A mode's own judge has its sign, and its direction if the eigenvalue is repeated.
            first = richer(result.modes[0]) if name or reads_solution(stage.settings) else result.modes[0]
            values = result.eigenvalues if name else richer(result).eigenvalues
            found[name] = Eigenmodes(values, [first], Later.known(Evidence(0.0)))
        return found

    def _solve(self, name: str, case: Case, given: Mapping[str, Solution], keep: bool) -> Result:
        prefix = f"given {name}: " if name else ""
        try:
            with listening() as heard:
                prepared = self._prepare(name, case, given, keep and not case.terms_use_given)
                shared = prepared.shared
                result = shared.solve(case.source(given)) if isinstance(shared, ds.Solver) else shared
        except InputError as error:
            raise type(error)(f"{prefix}{error}", error.argument) from None
        for message in [*prepared.warnings, *heard]:
            warn(prefix + message)
        return result

    def _prepare(self, name: str, case: Case, given: Mapping[str, Solution], keep: bool) -> _Prepared:
        prepared = next((kept for kept in self._prepared.values() if kept.key == case.solver_key), None)
        if prepared is None:
            if keep:
                self._prepared.pop(name, None)  # Free the last factors first.
            with listening() as heard:
                prepared = _Prepared(case.solver_key, case.prepare(self._cache, given), heard)
        if keep:
            self._prepared[name] = prepared
        return prepared


def _solutions(results: Mapping[str, Result]) -> dict[str, Solution]:
    return {name: _solution(result) for name, result in results.items()}


def _solution(result: Result) -> Solution:
    """Return the function that a result stands for in a formula: the first mode, or the last time's."""
    if isinstance(result, Eigenmodes):
        return result.modes[0]
    return result[-1] if isinstance(result, ds.Evolution) else result


def _outputs(
    case: Case, results: Mapping[str, Result], better: Mapping[str, Result]
) -> tuple[dict[str, Estimate], list[Remark]]:
    shared = sum(rounding(result) for result in results.values())
    return estimate(case.settings, _state(case, results), _state(case, better), case.tol, shared)


def _state(case: Case, results: Mapping[str, Result]) -> State:
    given, result = _solutions(results), results[""]
    u = given.pop("")

    def diffusion() -> float:
        x, y = u.domain.outline()
        return max(_largest(case.value("diffusion", given) or 1.0, u, x[np.isfinite(x)], y[np.isfinite(x)]))

    return State(
        u, tuple(result.eigenvalues.tolist()) if isinstance(result, Eigenmodes) else (), given, diffusion
    )


def _largest(data: object, u: Solution, x: Array, y: Array) -> Iterator[float]:
    """Yield the largest size at the points of each entry of a coefficient, which may depend on ``u``."""
    if isinstance(data, dict | tuple):
        for entry in data.values() if isinstance(data, dict) else data:
            yield from _largest(entry, u, x, y)
        return
    if isinstance(law := with_laws(data, "diffusion", VARIABLES), Law):
        points = Points(x, y)
        known = {name: term.on(points) for name, term in law.others.items()}
        data = law.unchecked(x, y, {**known, **located(Iterate.of(function_of(u), 1), 0.0, points).variables})
    sizes = np.abs(data(x, y) if callable(data) else np.asarray(data))
    yield float(np.max(sizes, initial=0.0, where=np.isfinite(sizes)))
