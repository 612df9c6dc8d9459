"""Solve cases into records, and write a study's records as tables.

The sweep calls ``solve`` on its workers, saves each outcome's ``solutions``, keeps its ``record``, and
ends with ``write_tables``. A record is a small dictionary that survives JSON exactly:

- ``status``: ``"ok"``, or the cause of the failure, on one line;
- ``warnings``: the text of each warning that the solve gave;
- ``seconds``: the only entry that differs between runs;
- ``values``: the numbers by their column in ``results.csv``. A complex one is ``[real, imaginary]``;
- ``errors``: the estimated absolute error of each of those that is read from the solution;
- ``outputs``: for each output its ``value``, its absolute ``error``, and the ``peaks`` in its formula;
- ``method``: ``"spectral"`` or ``"cells"``, or None after a failure;
- ``steps``: with ``tol``, the ``[degree, unknowns, error]`` of each step toward it;
- ``times``: for an evolution, the ``t``, ``values``, ``errors`` and ``outputs`` of each time. The record's
  own are those of the last. Its ``error`` and ``error_estimate`` are relative to the largest |u| at any time.
"""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from diskslice.api.richer import history, richer, rounding
from diskslice.core.errors import InputError, warn
from diskslice.geometry.domain import misleading_name
from diskslice.results.eigenmodes import Eigenmodes
from diskslice.results.evolution import Evolution
from diskslice.results.solution import Solution, quantity_of
from diskslice.studies.cases import Case, Result
from diskslice.studies.listening import line, listening
from diskslice.studies.names import place_named
from diskslice.studies.outputs.estimates import ROUNDING, SAFETY, Estimate
from diskslice.studies.outputs.language import parsed_outputs
from diskslice.studies.outputs.readings import gaps_around
from diskslice.studies.solves.attempts import Solving
from diskslice.studies.solves.exact import true_error, true_errors
from diskslice.studies.solves.tightening import tightened
from diskslice.studies.tables import Record, write_tables

__all__ = ["Outcome", "Record", "failure", "solve", "write_tables"]


@dataclass(frozen=True)
class Outcome:
    """A case's record, and the solution to save at each path of ``case.solutions`` (none if it failed)."""

    case: Case
    record: Record
    solutions: dict[str, Solution | Evolution]


def solve(cases: Iterable[Case], cache: object = None) -> Iterator[Outcome]:
    """Yield the outcome of each case in turn. A solve that raises becomes a failed record.

    Neighbours with the same ``solver_key`` share one factorisation, so sort by it first. ``cache`` goes to
    the library. Warnings are caught for the whole process: run one of these in a process at a time.
    """
    solving = Solving(cache)
    for case in cases:
        start = time.perf_counter()
        with listening() as heard:
            try:
                record, solutions = _solved(case, solving)
            except Exception as error:
                record, solutions = failure(case, error), []
        record["warnings"] = list(dict.fromkeys(heard))
        record["seconds"] = time.perf_counter() - start
        yield Outcome(case, record, dict(zip(case.solutions, solutions, strict=False)))


def failure(case: Case, cause: BaseException | str) -> Record:
    """Return the record of a case that could not be solved."""
    if not isinstance(cause, InputError | str):
        cause = f"{type(cause).__name__}: {cause}".removesuffix(": ")
    values = {} if case.degree is None else {"degree": case.degree}
    record: Record = {"status": line(cause) or "failed", "values": values, "warnings": [], "seconds": 0.0}
    return record | {"outputs": {}, "method": None, "steps": []}


def _solved(case: Case, solving: Solving) -> tuple[Record, Sequence[Solution | Evolution]]:
    attempt = solving.attempt(case)
    if attempt.outputs and case.degree is None:
        attempt = tightened(attempt, case.tol, partial(solving.attempt, case))
    for message in [*attempt.warnings, *_misleading_names(case)]:
        warn(message)
    result = attempt.result
    steps = history(result) if case.degree is None else ()
    record = {
        "status": "ok",
        "method": result.method,
        "steps": [[int(degree), int(unknowns), float(error)] for degree, unknowns, error in steps],
    }
    with listening():
        finer: Any = attempt.finer or richer(result)  # type: ignore[type-var]
    if not isinstance(result, Evolution):
        row, exact = _row(case, result, finer, result, attempt.outputs), case.value("exact")
        solutions = list(result.modes) if isinstance(result, Eigenmodes) else [result]
        if exact is not None:
            row["values"]["error"] = true_error(solutions[0], exact)
        return record | row, solutions
    rows = [
        {"t": time, **_row(case, u, finer[i], result, attempt.at_times[i] if attempt.at_times else {})}
        for i, (time, u) in enumerate(zip(result.times.tolist(), result, strict=True))
    ]
    if "exact" in case.settings:
        for row, error in zip(rows, true_errors(case, result), strict=True):
            row["values"]["error"] = error
    return record | {key: own for key, own in rows[-1].items() if key != "t"} | {"times": rows}, [result]


def _row(
    case: Case,
    result: Solution | Eigenmodes,
    finer: Solution | Eigenmodes,
    whole: Result,
    outputs: Mapping[str, Estimate],
) -> Record:
    """Return what is read from a result, which may be one time of a ``whole`` evolution."""
    values = _readings(case, result)
    errors = _errors(case, result, finer, values)
    if not np.isfinite(values.get("integral", 0)):
        raise InputError("the solution is not finite.")
    for column in (column for column, value in values.items() if "probe" in column and np.isnan(value)):
        warn(f"{column} is outside this domain.")
    values["error_estimate"] = whole.error_estimate
    sizes = {"degree": int(result.degree), "unknowns": int(result.unknowns)}
    return {
        "values": sizes | {column: _plain(value) for column, value in values.items()},
        "errors": errors,
        "outputs": {
            name: {"value": _plain(own.value), "error": float(own.error), "peaks": own.peaks}
            for name, own in outputs.items()
        },
    }


def _misleading_names(case: Case) -> Iterator[str]:
    """Yield a warning for each edge that is read by a name such as ``top``, and plainly lies elsewhere."""
    calls = (call for compound in parsed_outputs(case.settings).values() for call in compound.calls)
    for word in [*case.settings.get("fluxes", ()), *(call.name for call in calls if call.name)]:
        domain = case.domain()
        if message := misleading_name(domain, place_named(domain, word, parts=True)):
            yield message


def _plain(value: complex) -> float | list[float]:
    return [float(value.real), float(value.imag)] if np.iscomplexobj(value) else float(value.real)


def _readings(case: Case, u: Solution | Eigenmodes) -> dict[str, complex]:
    if isinstance(u, Eigenmodes):
        return {f"eigenvalue_{i + 1}": value for i, value in enumerate(u.eigenvalues)}
    values = {"integral": u.integral()}
    if probes := case.value("probes"):
        values |= {f"probe_{i + 1}": value for i, value in enumerate(u(*np.transpose(probes)))}
    if case.settings.get("norm"):
        values["norm"] = u.norm()
    return values | {
        f"flux_{edge}": u.flux(place_named(u.domain, edge)) for edge in case.settings.get("fluxes", ())
    }


def _errors(
    case: Case, result: Solution | Eigenmodes, finer: Solution | Eigenmodes, values: dict[str, complex]
) -> dict[str, float]:
    """Return each reading's distance from that of the richer solve, and no less than rounding leaves."""
    with listening():
        better = _readings(case, finer)
    kinds = {column: column.partition("_")[0] for column in values}
    sizes: dict[str, float] = defaultdict(float)
    for column, kind in kinds.items():
        sizes[kind] = max(sizes[kind], abs(values[column]))
    gaps = {column: abs(value - better[column]) for column, value in values.items()}
    if isinstance(result, Solution) and isinstance(finer, Solution):
        gaps |= _gaps_near_probes(case, result, finer)
        root = np.sqrt(result.domain.area)
        sizes |= {"integral": result.norm() * root, "probe": result.norm() / root}
    share = max(rounding(result), ROUNDING)
    return {column: float(max(SAFETY * gap, share * sizes[kinds[column]])) for column, gap in gaps.items()}


def _gaps_near_probes(case: Case, u: Solution, finer: Solution) -> dict[str, float]:
    """Return the largest distance from the richer solve around each probe."""
    if u.method != "cells" or not (probes := case.value("probes")):
        return {}
    gaps = gaps_around(quantity_of(u, "u", {}), quantity_of(finer, "u", {}), np.array(probes) @ [1, 1j])
    return {f"probe_{i + 1}": gap for i, gap in enumerate(gaps)}
