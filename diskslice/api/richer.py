"""What stands behind a result's estimate, for those who derive numbers from it and must judge them too."""

from typing import TypeVar, cast

from diskslice.results.eigenmodes import Eigenmodes, evidence_of_modes
from diskslice.results.evidence import Evidence, Step
from diskslice.results.evolution import Evolution, evidence_of_evolution
from diskslice.results.solution import Solution, evidence_of_solution

Result = TypeVar("Result", Solution, Eigenmodes, Evolution)


def _evidence(
    result: Solution | Eigenmodes | Evolution,
) -> Evidence[Solution] | Evidence[Eigenmodes] | Evidence[Evolution]:
    if isinstance(result, Evolution):
        return evidence_of_evolution(result)
    return evidence_of_solution(result) if isinstance(result, Solution) else evidence_of_modes(result)


def richer(result: Result) -> Result:
    """Return the finer solve of the same problem. After ``degree=`` it is made now."""
    found = _evidence(result).richer
    if found is None:
        raise ValueError("This result does not keep the finer solve that judged it.")
    return cast(Result, found)


def rounding(result: Solution | Eigenmodes | Evolution) -> float:
    """Return the relative error that the finer solve may share."""
    return _evidence(result).floor


def history(result: Solution | Eigenmodes | Evolution) -> tuple[Step, ...]:
    """Return the solves on the way to a tolerance. After ``degree=`` there are none."""
    return _evidence(result).steps
