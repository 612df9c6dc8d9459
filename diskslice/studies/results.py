"""Solve cases into records, and write a study's records as tables.

The sweep calls ``solve`` on its workers, saves each outcome's ``solutions``, keeps its ``record``, and
ends with ``write_tables``. A record is a small dictionary that survives JSON exactly:

- ``status``: ``"ok"``, or the cause of the failure, on one line;
- ``warnings``: the text of each warning that the solve gave;
- ``seconds``: the only entry that differs between runs;
- ``values``: the numbers by their column in ``results.csv``. A complex one is ``[real, imaginary]``.
"""

import time
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from diskslice.core.errors import AccuracyWarning, InputError
from diskslice.studies.cases import Case
from diskslice.studies.tables import Record, write_tables

__all__ = ["Outcome", "Record", "evaluate", "failure", "relative_error", "solve", "write_tables"]


@dataclass(frozen=True)
class Outcome:
    """A case's record, and the solution to save at each path of ``case.solutions`` (none if it failed)."""

    case: Case
    record: Record
    solutions: dict[str, Any]


def solve(cases: Iterable[Case], cache: Any = None) -> Iterator[Outcome]:
    """Yield the outcome of each case in turn. A solve that raises becomes a failed record.

    Neighbours with the same ``solver_key`` share one factorisation, so sort by it first. ``cache`` goes to
    the library. Warnings are caught for the whole process: run one of these in a process at a time.
    """
    key, shared = None, None
    of_shared: list[str] = []
    for case in cases:
        start = time.perf_counter()
        solutions: list[Any] = []
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", AccuracyWarning)
            warnings.simplefilter("always", RuntimeWarning)
            try:
                if case.solver_key != key:
                    key, shared, of_shared = None, None, []  # Free the last factorisation first.
                    shared, key = case.prepare(cache), case.solver_key
                    of_shared = [_line(warning.message) for warning in caught]
                values, solutions = _measure(case, shared)
                record: Record = {"status": "ok", "values": values}
            except Exception as error:
                record = failure(case, error)
        record["warnings"] = list(dict.fromkeys(of_shared + [_line(warning.message) for warning in caught]))
        record["seconds"] = time.perf_counter() - start
        yield Outcome(case, record, dict(zip(case.solutions, solutions, strict=False)))


def failure(case: Case, cause: BaseException | str) -> Record:
    """Return the record of a case that could not be solved."""
    if not isinstance(cause, InputError | str):
        cause = f"{type(cause).__name__}: {cause}".removesuffix(": ")
    values = {} if case.degree is None else {"degree": case.degree}
    return {"status": _line(cause) or "failed", "values": values, "warnings": [], "seconds": 0.0}


def evaluate(term: Any, x: Any, y: Any) -> Any:
    """Return the values at the points of a number or a formula."""
    return term(x, y) if callable(term) else np.full(np.shape(x), term)


def relative_error(values: Any, reference: Any) -> float:
    """Return the largest difference over the largest reference value, skipping points where that is NaN."""
    known = np.isfinite(reference)
    return float(np.abs(values - reference)[known].max() / (np.abs(reference[known]).max() or 1))


def _line(message: object) -> str:
    return " ".join(str(message).split())[:500]


def _measure(case: Case, shared: Any) -> tuple[dict[str, Any], list[Any]]:
    if case.equation == "eigenmodes":
        result, solutions = shared, list(shared.modes)
        values = {f"eigenvalue_{i + 1}": value for i, value in enumerate(shared.eigenvalues)}
    else:
        result = shared.solve(case.value("f"))
        solutions, values = [result], _readings(case, result)
    values["error_estimate"] = np.max(result.error_estimate)
    plain = {
        column: [float(value.real), float(value.imag)] if np.iscomplexobj(value) else float(value)
        for column, value in values.items()
    }
    return {"degree": int(result.degree), "unknowns": int(result.unknowns), **plain}, solutions


def _readings(case: Case, u: Any) -> dict[str, Any]:
    values = {"integral": u.integral()}
    if not np.isfinite(values["integral"]):
        raise InputError("the solution is not finite.")
    if probes := case.value("probes"):
        for number, value in enumerate(u(*np.transpose(probes)), 1):
            values[f"probe_{number}"] = value
            if np.isnan(value):
                warnings.warn(f"probe_{number} is outside this domain.", AccuracyWarning, stacklevel=1)
    if case.settings.get("norm"):
        values["norm"] = u.norm()
    values |= {f"flux_{edge}": u.flux(edge) for edge in case.settings.get("fluxes", ())}
    if (exact := case.value("exact")) is not None:
        x, y, computed = u.sample(min(2 * u.degree + 41, 401))
        true = evaluate(exact, x, y)
        # On the edges a sound formula can be NaN: r·log(r) at a corner, or a root of a rounded zero.
        for i, j in np.argwhere(~np.isfinite(true[1:-1, 1:-1]))[:1] + 1:
            raise InputError(f"exact: the formula is not finite at ({x[i, j]:.6g}, {y[i, j]:.6g}).")
        values["error"] = relative_error(computed, true)
    return values
