"""The time and the memory that work will take, known before it starts.

They size jobs and a cluster's requests, so they lean high. Times are in seconds on one core.
"""

from collections.abc import Sequence

from diskslice.api import posing
from diskslice.core.errors import InputError
from diskslice.problem.forms import Plate
from diskslice.problem.goal import DEFAULT_MAX_DEGREE, MAX_CELL_DEGREE
from diskslice.spectral import plan
from diskslice.spectral.equation import Equation, ShiftedLoad, obstacle
from diskslice.spectral.search.degrees import comparison_degree
from diskslice.studies import arguments
from diskslice.studies.cases import Case
from diskslice.studies.problems import Problem
from diskslice.studies.schema.equations import EQUATIONS

# Python with the libraries loaded, and room to work.
PROCESS_BYTES = 400e6
# The record of a solve, while a report is made.
RECORD_BYTES, RECORD_SECONDS = 5000, 1e-3

# A solve to a tolerance seldom passes these degrees.
_LIKELY_DEGREE, _LIKELY_CELL_DEGREE = 128, 12
# An edge brings its share of the mesh, and the layers of small cells at its corner.
_CELLS_AN_EDGE = 8
# For each entry of a cell's dense matrix: the matrix, its factors, and those of the finer solve.
_CELL_ENTRY_BYTES, _CELL_ENTRY_SECONDS = 64, 2e-7
# A solve to a tolerance stops at what fits, so cells never ask for more than an ordinary node has for a core.
_MOST_CELL_BYTES_FOR_TOL = 4e9
# The time of an equation over Poisson's. Time steps and Newton's steps are each a solve.
_EFFORT = {"poisson": 1, "nonlinear": 10, "heat": 30, "wave": 30}
_OTHER_EFFORT = _CORNER_EFFORT = 3
# A further source reuses the factors, and a picture only evaluates: each costs this share of a solve.
_REUSE_SHARE = 1 / 4
# Steps in time and Newton's steps hold several wide factorisations: this many times the bytes of Poisson's.
_LAW_MEMORY = 30
# An operator and its stencils, over the square of the degree.
_STORE_BYTES = 1750
# The half dozen figures of a problem.
_FIGURE_SECONDS = 2.0


def likely_degree(case: Case) -> int:
    """Return a case's degree, or one that its tolerance seldom passes."""
    if case.degree is not None:
        return case.degree
    return min(highest_degree(case), _LIKELY_CELL_DEGREE if case.on_cells else _LIKELY_DEGREE)


def highest_degree(case: Case) -> int:
    """Return the highest degree that a case can reach."""
    if case.degree is not None:
        return case.degree
    highest = case.settings.get("max_degree", DEFAULT_MAX_DEGREE)
    return min(highest, MAX_CELL_DEGREE) if case.on_cells else highest


def solve_seconds(group: Sequence[Case]) -> float:
    """Return the time of cases that share a factorisation, with their error estimates."""
    first = group[0]
    effort = _EFFORT.get(first.equation, _OTHER_EFFORT)
    if not first.on_cells and _has_corners(first):
        effort *= _CORNER_EFFORT
    return effort * _poisson_seconds(first) * (1 + (len(group) - 1) * _REUSE_SHARE)


def store_seconds(size: int) -> float:
    """Return the time to compute and store a recurrence, a ladder or an operator."""
    return 0.01 + 3 * (size / 1000) ** 2


def store_memory(size: int) -> float:
    """Return the peak bytes of computing a recurrence, a ladder or an operator."""
    return _STORE_BYTES * size**2


def drawing_seconds(problem: Problem) -> float:
    """Return the time to draw a problem's figures and write its exports."""
    shown = (series for series in problem.series if series.drawn or problem.spec.export)
    saved = (case for series in shown for case in series.cases if case.solutions)
    return _FIGURE_SECONDS + _REUSE_SHARE * sum(map(_poisson_seconds, saved))


def peak_memory(case: Case, degree: int) -> float:
    """Return the peak bytes of a process that solves a case at ``degree``, and estimates its error."""
    spectral = _spectral_memory(case, degree)
    if spectral is not None:
        return PROCESS_BYTES + sum(spectral)
    needed = _CELL_ENTRY_BYTES * _cell_entries(case, degree)
    return PROCESS_BYTES + (min(needed, _MOST_CELL_BYTES_FOR_TOL) if case.degree is None else needed)


def likely_memory(case: Case) -> float:
    """Return the peak bytes that a case seldom passes."""
    degree = likely_degree(case)
    if case.degree is None and _spectral_memory(case, degree) is None:
        degree = min(degree, _LIKELY_CELL_DEGREE)
    return peak_memory(case, degree)


def least_memory(case: Case) -> float:
    """Return the bytes that a case is sure to need: 0 where the solver picks the degree or the mesh."""
    spectral = None if case.degree is None else _spectral_memory(case, case.degree)
    return 0 if spectral is None else spectral[0]


def _spectral_memory(case: Case, degree: int) -> tuple[int, int] | None:
    """Return the bytes of a solve and of its error estimate, or None unless the series can pose it."""
    if case.on_cells:
        return None
    if EQUATIONS[case.equation].has_laws:
        further = _LAW_MEMORY * plan.memory(comparison_degree(degree))
        return None if case.degree is None else (plan.memory(degree), further)
    try:
        form, load = posing.check(case.domain(), case.equation, **arguments.terms(case.settings))
    except InputError:
        return None
    if obstacle(form, load):
        return None
    free = bool(ShiftedLoad.of(Equation.of(form), form, load).free)
    own = plan.memory(degree, form, free, _has_corners(case))
    return own, plan.memory(comparison_degree(degree), form, free, not isinstance(form, Plate))


def _poisson_seconds(case: Case) -> float:
    """Return the time of a Poisson solve like this case. The constants are fitted to measurements."""
    degree = likely_degree(case)
    if case.on_cells:
        return 0.2 + _CELL_ENTRY_SECONDS * _cell_entries(case, degree)
    return 0.05 + 30 * (degree / 1000) ** 2.2


def _cell_entries(case: Case, degree: int) -> int:
    return _CELLS_AN_EDGE * case.edge_count * (min(degree, MAX_CELL_DEGREE) + 1) ** 4


def _has_corners(case: Case) -> bool:
    return bool(case.settings.get("corners", case.degree is None))
