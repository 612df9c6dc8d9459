"""The numbers that a problem reports, with their names in words, and their digits."""

from collections.abc import Iterable
from typing import NamedTuple

from diskslice.reports.digits import Figures, digits_for, rounded
from diskslice.studies.cases import Case
from diskslice.studies.problems import Problem
from diskslice.studies.sweeps import spell
from diskslice.studies.tables import Record, number, result_columns

QUOTED_DIGITS = 6
_WORDS = {
    "integral": "Integral of u",
    "norm": "L² norm of u",
    "error": "Relative error against exact",
    "error_estimate": "Estimated relative error",
}


class Quantity(NamedTuple):
    """A ``column`` of ``results.csv``. ``kind`` is ``output``, or else the column's first word."""

    column: str
    label: str
    unit: str = ""
    kind: str = "output"

    @property
    def title(self) -> str:
        """The label with its unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label


def outputs_of(problem: Problem) -> list[Quantity]:
    """Return the outputs, under their labels."""
    return [Quantity(own.name, own.label or own.name, own.unit) for own in problem.outputs]


def everything(problem: Problem, records: Iterable[Record]) -> list[Quantity]:
    """Return the outputs, and then the other values that any of ``records`` has."""
    return outputs_of(problem) + [_built_in(problem, column) for column in result_columns(records)]


def answers_of(problem: Problem, records: Iterable[Record]) -> list[Quantity]:
    """Return what the problem asks for. Without outputs, that includes the integral or the eigenvalues."""
    unasked = {"error_estimate", *(("integral", "eigenvalue") if problem.outputs else ())}
    return [own for own in everything(problem, records) if own.kind not in unasked]


def _built_in(problem: Problem, column: str) -> Quantity:
    if column in _WORDS:
        return Quantity(column, _WORDS[column], kind=column)
    kind, _, which = column.partition("_")
    if kind == "probe":
        label = f"u at ({spell(problem.fixed['probes'][int(which) - 1])[1:-1]})"
    else:
        label = f"Flux in through {which}" if kind == "flux" else f"Eigenvalue {which}"
    return Quantity(column, label, kind=kind)


def error_of(record: Record, column: str) -> float | None:
    """Return the estimate of a value's absolute error, or None if it has none."""
    if column in record["outputs"]:
        return record["outputs"][column]["error"]
    return record.get("errors", {}).get(column)


def figures_of(case: Case, record: Record, column: str) -> Figures:
    """Return a value at the digits that its error supports, or nothing if the record lacks it."""
    if (value := number(record, column)) is None:
        return Figures("")
    if column in ("error", "error_estimate") and column not in record["outputs"]:
        return Figures(brief(value))
    return rounded(value, error_of(record, column), digits_for(case.tol if case.degree is None else None))


def quoted(record: Record, column: str, most: int = QUOTED_DIGITS) -> Figures:
    """Return a value for a caption, which does not give its error."""
    return rounded(number(record, column), error_of(record, column), most, alone=True)


def brief(error: float) -> str:
    """Return an error to two digits."""
    return f"{error:.1e}".replace("e-0", "e-").replace("e+0", "e") if error else "0"
