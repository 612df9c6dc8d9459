"""One problem at many degrees, and one source solved at those that are needed to judge it."""

from dataclasses import replace

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError, warn
from diskslice.core.lazy import lazy
from diskslice.drivers import tolerance as accuracy
from diskslice.spectral import diagnosis
from diskslice.spectral.bases.layout import count
from diskslice.spectral.bases.recipes import Supply
from diskslice.spectral.discretization import Discretization, Outcome
from diskslice.spectral.expansion import Expansion
from diskslice.spectral.field import Field
from diskslice.spectral.part import Part
from diskslice.spectral.problem import Problem

# A comparison goes on toward this degree while the data is no better resolved than in the
# solve that it judges.
_DEEPEST = 380


class Hierarchy:
    """The discretizations of a problem that have been asked for. They keep their factors."""

    def __init__(self, problem: Problem, supply: Supply) -> None:
        self.jumps = diagnosis.corner_jumps(problem)
        self.problem, self.supply = replace(problem, continuous=False) if self.jumps else problem, supply
        self._levels: dict[tuple[int, bool, int], Discretization] = {}
        self._resonances: dict[Part, float | None] = {}

    def level(self, degree: int, corners: bool, thorough: int = 1) -> Discretization:
        key = degree, corners and self.problem.level == 1, thorough
        if key not in self._levels:
            self._levels[key] = Discretization(self.problem, degree, corners, self.supply, thorough)
        return self._levels[key]

    def resonance(self, level: Discretization) -> float | None:
        """Return the distance to an eigenvalue, if a solve at this level is at a resonance."""
        if level.problem.level == 2 or all(part.system.coercive for part in level.built):
            return None
        # A half that the source does not excite can resonate too. It is worth a look where that costs little.
        for part in [level.part(parity) for parity in level.parities] if level.degree <= 48 else level.built:
            if part not in self._resonances:
                self._resonances[part] = diagnosis.resonance(level, part)
            if self._resonances[part] is not None:
                return self._resonances[part]
        return None

    @lazy
    def rough_edges(self) -> list[str]:
        return diagnosis.rough_edges(self.problem)


class Trials:
    """The solves of one source."""

    def __init__(self, hierarchy: Hierarchy, source: Field, corners: bool) -> None:
        self.hierarchy, self.source, self.corners = hierarchy, source, corners
        self._outcomes: dict[Discretization, Outcome] = {}

    def at(self, level: Discretization) -> Outcome:
        if level not in self._outcomes:
            self._outcomes[level] = level.solve(self.source)
        return self._outcomes[level]

    def unresolved(self, level: Discretization, degree: int) -> Array:
        """Return the share of each variable term's norm that a solve at ``degree`` leaves out."""
        grid, shares = level.grid, []
        fields = [self.source, *level.problem.coefficients]
        for samples, series in (level.expand(field) for field in fields if field.constant is None):
            size = np.abs(samples).max() or 1.0
            whole = (grid.weights * np.abs(samples / size) ** 2).sum()
            kept = series[: count(level.factors.degree - level.degree + degree)] / size
            shares.append(np.sqrt(max(0.0, 1 - np.vdot(kept, kept).real / whole)) if whole else 0.0)
        return np.array(shares)

    def error(self, degree: int, enough: float = np.inf) -> float:
        return self.judge(self.at(self.hierarchy.level(degree, self.corners)).function, degree, enough)

    def judge(self, function: Expansion, degree: int, enough: float = np.inf) -> float:
        """Return the relative error of a solve at ``degree``, judged by a finer one with corner functions.

        A narrow source is nearly as far from resolved at the next degree, which then hides most of the error.
        So the comparison goes deeper, unless the error is seen to be above ``enough`` already.
        """
        other = accuracy.comparison_degree(degree)
        error = self._against(function, other)
        if error > enough or error < 1e-13:
            return error
        reached = other
        while degree < other < _DEEPEST and self._stagnates(self.hierarchy.level(other, True), degree):
            other = accuracy.finer(other)
        if other > reached:
            error = self._against(function, other)
        # The solution can be far sharper than a coefficient is, as in a thin barrier. Go on
        # while the error grows.
        before = 0.0
        while degree < other < _DEEPEST and 1.2 * before < error <= enough and self._sharp_coefficient(other):
            other = accuracy.finer(other)
            before, error = error, self._against(function, other)
        # Neighbouring degrees sample on nearly the same grid, and so can share its error on rough data.
        level = self.hierarchy.level(other, True)
        if error <= enough and diagnosis.rough_terms(level, self.source, self.at(level)):
            error = max(error, self._against(function, min(other, accuracy.comparison_degree(degree)), 2))
        return error

    def _sharp_coefficient(self, degree: int) -> bool:
        shares = self.unresolved(self.hierarchy.level(degree, True), degree)
        return bool((shares[int(self.source.constant is None) :] > 1e-4).any())

    def _against(self, function: Expansion, degree: int, thorough: int = 1) -> float:
        gap, size = accuracy.difference(
            function, self.at(self.hierarchy.level(degree, True, thorough)).function
        )
        jump = max((jump for _, jump in self.hierarchy.jumps), default=0.0)
        return max(max(accuracy.SAFETY * gap, jump) / size if size else float(gap > 0), accuracy.ROUNDING)

    def is_rough(self, degree: int) -> bool:
        hierarchy, level = self.hierarchy, self.hierarchy.level(degree, self.corners)
        return bool(
            hierarchy.jumps
            or hierarchy.rough_edges
            or diagnosis.rough_terms(level, self.source, self.at(level))
        )

    def may_speed_up(self, degree: int) -> bool:
        if self.is_rough(degree):
            return False
        level = self.hierarchy.level(degree, self.corners)
        return self.error(degree, 0) > 1e-3 or bool((self.unresolved(level, degree) > 1e-6).any())

    def resonates(self, degree: int) -> bool:
        # A level that is far from converged can have an eigenvalue anywhere, so two must agree.
        levels = (self.hierarchy.level(n, self.corners) for n in (degree, accuracy.finer(degree)))
        return all(self.hierarchy.resonance(level) is not None for level in levels)

    def _stagnates(self, level: Discretization, degree: int) -> bool:
        before, after = self.unresolved(level, degree), self.unresolved(level, level.degree)
        return bool(((before > 1e-6) & (after > 0.7 * before)).any())

    def require_balance(self, level: Discretization) -> None:
        """Refuse an all-Neumann problem with no solution: one whose imbalance outlasts refinement."""
        outcome = self.at(level)
        if not outcome.imbalance:
            return
        system = level.built[0].system
        flow = sum(
            np.abs(edge.g) @ edge.rule.weights for part in level.built for edge in part.system.edges.values()
        )
        size = np.mean(np.abs(outcome.samples)) + flow * level.problem.domain._chart.jacobian / system.area
        found, degree = [outcome.imbalance], min(level.degree, 100)
        while abs(found[-1]) > 1e-9 * size and len(found) < 6 and degree < 200:
            degree = accuracy.finer(degree)
            found.append(self.at(self.hierarchy.level(degree, not level.problem.symmetric)).imbalance)
            if len(found) > 2 and np.abs(np.diff(found[-3:])).max() < 0.03 * abs(found[-1]):
                raise InputError(
                    "No solution exists: with Neumann conditions on all edges and no "
                    "reaction, the source must "
                    f"balance the flux through the edges. Adding {found[-1]:.6g} to "
                    "f would make them compatible."
                )
        if abs(found[-1]) > 1e-3 * size:
            warn(f"The source and the Neumann data may not balance: {found[-1]:.3g} was added to f to solve.")
