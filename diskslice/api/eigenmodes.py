"""Eigenvalues and modes of the Laplacian and of the clamped plate, by shift-and-invert."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from diskslice.core.arguments import Array, whole
from diskslice.core.errors import InputError
from diskslice.core.lazy import lazy
from diskslice.core.threads import one_blas_thread
from diskslice.drivers import tolerance as accuracy
from diskslice.geometry.domain import Domain
from diskslice.results.solution import Solution
from diskslice.spectral.bases.recipes import Supply, supply_for
from diskslice.spectral.corners.coordinates import corners_of
from diskslice.spectral.discretization import Discretization
from diskslice.spectral.expansion import Expansion, lobatto
from diskslice.spectral.field import Field
from diskslice.spectral.flux import fluxes
from diskslice.spectral.modes import lowest
from diskslice.spectral.problem import Problem, pose
from diskslice.spectral.rules import EdgeRule

MAX_COUNT = 1000


class Eigenmodes:
    """``eigenvalues`` in ascending order, each as often as it occurs, and ``modes``, orthonormal in L²."""

    def __init__(self, spectrum: "_Spectrum", search: "_Search") -> None:
        self.eigenvalues, self.degree, self.unknowns = (
            spectrum.values.copy(),
            spectrum.degree,
            spectrum.unknowns,
        )
        self._search = search
        self.modes = [
            Solution(
                mode,
                self.degree,
                self.unknowns,
                partial(search.mode_error, spectrum, i),
                partial(search.fluxes, spectrum, i),
            )
            for i, mode in enumerate(spectrum.modes)
        ]

    @lazy
    def error_estimate(self) -> float:
        """The largest relative error in an eigenvalue. After ``degree=`` it costs a finer solve."""
        return self._search.error(self.degree)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "error_estimate": self.error_estimate, "_search": None}

    def __repr__(self) -> str:
        return f"<Eigenmodes at degree {self.degree}: {np.array2string(self.eigenvalues, threshold=8)}>"


def eigenmodes(
    domain: Domain,
    count: int = 6,
    operator: str = "laplacian",
    *,
    degree: int | None = None,
    tol: float | None = None,
    max_degree: int = 512,
    boundary: Any = 0,
    corners: bool | None = None,
    cache: Any = None,
) -> Eigenmodes:
    """Return the lowest ``count`` solutions of -Δu = λu, or with ``"biharmonic"`` of Δ²u = λu, clamped.

    ``boundary`` must be homogeneous, with real r. ``tol`` bounds the relative error of each eigenvalue.
    """
    problem = pose(domain, "eigenmodes", boundary, operator=operator).frozen()
    goal = accuracy.Goal.of(degree, tol, max_degree, corners, problem.level)
    search = _Search(problem, whole(count, "count", 1, MAX_COUNT), goal.corners, supply_for(cache))
    if goal.degree is not None:
        return Eigenmodes(search.at(goal.degree, goal.corners), search)
    first = max(accuracy.FIRST_DEGREE, int(2.5 * search.count**0.5))
    chosen, _ = accuracy.refine(goal, search, first)
    return Eigenmodes(search.at(chosen, goal.corners), search)


class _Spectrum(NamedTuple):
    values: Array
    modes: list[Expansion]
    degree: int
    unknowns: int


class _Search:
    """The spectra of one problem at the degrees that have been asked for."""

    def __init__(self, problem: Problem, count: int, corners: bool, supply: Supply) -> None:
        self.problem, self.count, self.corners, self.supply = problem, count, corners, supply
        self._found: dict[tuple[int, bool, int], _Spectrum] = {}
        probe = Discretization(problem, 0, False, Supply())
        domain, shape = problem.domain, problem.domain._chart.shape
        self.scale = 1 / (domain._chart.jacobian * probe.factors.root_area**2) ** problem.level
        # The shift lies below every eigenvalue. An edge with r < 0 lowers them by about r², or
        # more in a corner.
        self.shift = 0.0 if problem.dirichlet else self.scale
        for side, (_, r) in problem.edges.items():
            values = 0.0 if r is None else r.on(EdgeRule(domain, probe.factors, side, 256))
            if np.iscomplexobj(values) and np.any(values.imag):
                raise InputError("Eigenmodes need a real r in every Robin condition.")
            if (gain := -np.min(np.real(values))) > 0:
                sharpest = min((corner.angle for corner in corners_of(domain, ())), default=np.pi)
                thinness = np.abs(domain._chart.frame).sum(axis=0) @ (1 / shape.half, 2 / shape.height)
                self.shift = max(self.shift, 2 * (gain / np.sin(sharpest / 2)) ** 2 + 4 * gain * thinness)

    def at(self, degree: int, corners: bool, extra: int = 0) -> _Spectrum:
        key = degree, corners and self.problem.level == 1, extra
        if key not in self._found:
            with one_blas_thread():
                self._found[key] = self._solve(degree, corners, self.count + extra)
        return self._found[key]

    def _solve(self, degree: int, corners: bool, count: int) -> _Spectrum:
        problem = replace(self.problem, reaction=Field.of(self.problem.domain, -self.shift, "the shift"))
        # One method with and without corner functions, so that not even rounding lets them spoil a value.
        level = Discretization(problem, degree, corners, self.supply, sparse=True)
        parts = [part for part in map(level.part, level.parities) if part.space.size]
        if (size := sum(part.space.size for part in parts)) < count:
            raise InputError(
                f"count = {count} is more than the {size} polynomials of degree {degree}. Raise the degree."
            )
        found = sorted(
            (pair for part in parts for pair in lowest(level, part, count)), key=lambda pair: pair[0]
        )
        values = np.array([value for value, _ in found[:count]]) - self.shift
        values[np.abs(values) < 1e-13 * self.shift] = 0
        modes = [mode for _, mode in found[:count]]
        return _Spectrum(values, modes, degree, level.unknowns(sum(len(part.terms) for part in parts)))

    def _better(self, degree: int, extra: int = 0) -> _Spectrum:
        return self.at(accuracy.comparison_degree(degree), True, extra)

    def may_speed_up(self, degree: int) -> bool:
        return self.error(degree) > 1e-3

    def is_rough(self, degree: int) -> bool:
        return False

    def resonates(self, degree: int) -> bool:
        return False

    def error(self, degree: int, enough: float = np.inf) -> float:
        """Return the largest relative error in an eigenvalue.

        One that is zero is measured against 1 / area.
        """
        own, better = self.at(degree, self.corners).values, self._better(degree).values
        sizes = np.where(np.abs(better) > 1e-8 * self.scale, np.abs(better), self.scale)
        return max(accuracy.SAFETY * float((np.abs(own - better) / sizes).max()), accuracy.ROUNDING)

    def mode_error(self, spectrum: _Spectrum, index: int) -> float:
        """Return a mode's distance from the better modes whose eigenvalues cannot be told from its own."""
        better = self._better(spectrum.degree, extra=4)
        gaps = np.abs(better.values - better.values[index])
        blur = 10 * abs(spectrum.values[index] - better.values[index]) + 1e-9 * (
            abs(better.values[index]) + self.scale
        )
        rule = lobatto(2 * better.modes[0].factors.degree, closer=4)
        own = spectrum.modes[index].on(rule, rule)[0].ravel()
        span = np.array([better.modes[i].on(rule, rule)[0].ravel() for i in np.flatnonzero(gaps <= blur)]).T
        miss = own - span @ np.linalg.lstsq(span, own)[0]
        return max(accuracy.SAFETY * float(np.abs(miss).max() / np.abs(own).max()), accuracy.ROUNDING)

    def fluxes(self, spectrum: _Spectrum, index: int) -> dict[str, Any]:
        domain = self.problem.domain
        problem = replace(self.problem, reaction=Field.of(domain, spectrum.values[index], "the eigenvalue"))
        return fluxes(problem, Field(domain, ()), spectrum.modes[index])
