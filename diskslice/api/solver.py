"""An equation that is factored once and solved for many sources."""

import weakref
from typing import Any

import numpy as np
from scipy import sparse

from diskslice.core.errors import InputError, warn
from diskslice.core.threads import one_blas_thread
from diskslice.drivers import tolerance as accuracy
from diskslice.geometry.domain import Domain
from diskslice.results.solution import Solution
from diskslice.spectral import diagnosis
from diskslice.spectral.bases.recipes import supply_for
from diskslice.spectral.discretization import Discretization
from diskslice.spectral.expansion import Expansion, lobatto
from diskslice.spectral.field import Field
from diskslice.spectral.flux import fluxes
from diskslice.spectral.hierarchy import Hierarchy, Trials
from diskslice.spectral.problem import pose

EQUATIONS = ("poisson", "helmholtz", "biharmonic", "elliptic")


class Solver:
    """An equation by name: `poisson`, `helmholtz`, `biharmonic` or `elliptic`, with its keywords.

    The factors are made when a source first needs them, and serve every later one.
    """

    def __init__(
        self,
        domain: Domain,
        equation: str = "poisson",
        degree: int | None = None,
        *,
        tol: float | None = None,
        max_degree: int = 512,
        boundary: Any = 0,
        corners: bool | None = None,
        cache: Any = None,
        **coefficients: Any,
    ) -> None:
        if equation not in EQUATIONS:
            raise InputError(f"equation must be one of {', '.join(EQUATIONS)}, not {equation!r}.")
        self._problem = pose(domain, equation, boundary, **coefficients)
        self._goal = accuracy.Goal.of(degree, tol, max_degree, corners, self._problem.level)
        self._hierarchy = Hierarchy(self._problem, supply_for(cache))
        self._level: Discretization | None = None
        self._solved = False
        if self._goal.degree is not None:
            with one_blas_thread(self._goal.degree):
                self._level = self._hierarchy.level(self._goal.degree, self._goal.corners, thorough=0)
        # Later solves, and later error estimates, must see the coefficients as they are now.
        self._hierarchy.problem = self._problem = self._hierarchy.problem.frozen()

    def solve(self, f: Any) -> Solution:
        """Return the solution for the source ``f``: a number, a function of (x, y) or a formula."""
        with one_blas_thread(self._goal.degree):
            return self._solve(f)

    def _solve(self, f: Any) -> Solution:
        problem, hierarchy = self._problem, self._hierarchy
        source = problem.source(f)
        trials = Trials(hierarchy, source, self._goal.corners)
        estimate: Any = None
        if self._goal.degree is None:
            goal = self._goal
            trials.require_balance(hierarchy.level(min(accuracy.FIRST_DEGREE, goal.max_degree), goal.corners))
            degree, estimate = accuracy.refine(goal, trials)
            self._level = hierarchy.level(degree, goal.corners)
        assert self._level is not None
        level = self._level
        level.grid.keep |= self._solved
        self._solved = True
        outcome = trials.at(level)
        if estimate is None:
            trials.require_balance(level)
        if not np.isfinite(outcome.function.coefficients).all():
            raise InputError("The solution overflows double precision. Use other units for the data.")
        rough = diagnosis.rough_terms(level, source, outcome)
        if "f" in rough and not level.thorough:
            outcome = level.solve(source, oversampled=True)
        self._warn(level, rough, outcome.function)

        source, function = source.frozen(), outcome.function
        if estimate is None:
            estimate = _LaterEstimate(hierarchy, source, function, level.degree)
        return Solution(
            function,
            level.degree,
            level.unknowns(len(function.singular.terms) if function.singular else 0),
            estimate,
            lambda: fluxes(problem, source, function),
        )

    def _warn(self, level: Discretization, rough: list[str], function: Expansion) -> None:
        for message, jump in self._hierarchy.jumps:
            if jump > 1e-9 * np.abs(function.on(lobatto(12), lobatto(12))[0]).max():
                warn(message)
        for name in [*rough, *self._hierarchy.rough_edges]:
            warn(
                f"{name} is rough: it has a jump or a kink, so the solution "
                "converges slowly. See its error_estimate."
            )
        if (distance := self._hierarchy.resonance(level)) is not None:
            warn(
                f"The equation is at or near a resonance: k²·v, or the reaction, is within {distance:.1e} of "
                "an eigenvalue. The solution is huge or not unique, and small changes in the data swamp it."
            )

    def _whole(self) -> Any:
        if self._level is None:
            raise InputError("A Solver with tol has no matrices until it has solved once. Give it a degree.")
        return self._level.system(None)

    @property
    def matrix(self) -> sparse.csr_array:
        """The operator on the polynomial trial functions, tested against them in the reference measure.

        With u = 0 on all edges, ``matrix @ u.coefficients`` is f expanded in the plain basis with the
        parameters of ``u.basis``: the paper's matrix. Free edges add their border functions at the end.
        """
        system = self._whole()
        matrix = system.boundary.added_to(system.volume_matrix(system.full_cut(), anchored=False))
        return matrix if self._problem.level == 2 else -matrix

    @property
    def stiffness(self) -> sparse.csr_array:
        """The p-FEM matrix ∫ ∇u·∇v of the trial functions (∫ Δu Δv on a plate), over the physical domain."""
        return self._problem.domain._chart.jacobian * self._whole().space.stiffness()

    @property
    def mass(self) -> sparse.csr_array:
        """The p-FEM matrix ∫ u v of the trial functions, over the physical domain."""
        value = self._whole().space.value
        return (self._problem.domain._chart.jacobian * (value @ value.T)).tocsr()


class _LaterEstimate:
    """An error estimate, put off until it is read.

    It uses its solver's factors if they live, but keeps none alive.
    """

    def __init__(self, hierarchy: Hierarchy, source: Field, function: Expansion, degree: int) -> None:
        self.hierarchy = weakref.ref(hierarchy)
        self.problem, self.supply = hierarchy.problem, hierarchy.supply.without_operators()
        self.source, self.function, self.degree = source, function, degree

    def __call__(self) -> float:
        hierarchy = self.hierarchy() or Hierarchy(self.problem, self.supply)
        with one_blas_thread():
            return Trials(hierarchy, self.source, corners=True).judge(self.function, self.degree)
