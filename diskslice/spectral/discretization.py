"""One problem at one degree, split by symmetry in y where it can be."""

from typing import Any, NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.core.memory import require_memory
from diskslice.core.threads import side_by_side
from diskslice.spectral import plan
from diskslice.spectral.assembly.coefficients import Coefficient
from diskslice.spectral.assembly.dense import DenseSystem
from diskslice.spectral.assembly.space import Space
from diskslice.spectral.assembly.system import System
from diskslice.spectral.bases.factors import ZERO, Factors
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.layout import block_norms, count
from diskslice.spectral.bases.recipes import Supply
from diskslice.spectral.corners.singular import SingularPart
from diskslice.spectral.expansion import Expansion
from diskslice.spectral.field import Field
from diskslice.spectral.operators.assembled import full_degree, level_params
from diskslice.spectral.operators.basis import Basis
from diskslice.spectral.part import Part, Piece
from diskslice.spectral.problem import Problem
from diskslice.spectral.rules import EdgeRule

# A thorough grid has this many more points each way, so that it sees a feature a hundredth of
# the domain wide.
THOROUGH = 256
# The degrees from which a factorisation starts before the source is expanded, and from which the two parities
# take a thread each.
_EARLY_FROM, _TWO_THREADS_FROM = 64, 300
# From this degree a solution takes its plain series from the solve, rather than build an operator for it.
_SHARED_FROM = 16
# Up to this degree a dense system is faster than a sparse one, for every shape and equation.
_DENSE_TO = 18


class Outcome(NamedTuple):
    """A solve: the function, the source's samples, and all-Neumann data's imbalance.

    ``norms`` holds the size of the source's terms of each degree, unless it is constant.
    """

    function: Expansion
    samples: Any
    norms: Array | None
    imbalance: complex


class Discretization:
    """Everything about a solve that does not depend on the source.

    Each part is built when first needed. ``thorough`` is 0 for the least grid that serves, 1 for a thorough
    one, and 2 for twice that. With ``sparse``, even a small system is built from the sparse operators.
    """

    def __init__(
        self,
        problem: Problem,
        degree: int,
        corners: bool,
        supply: Supply,
        thorough: int = 0,
        sparse: bool = False,
    ) -> None:
        self.problem, self.degree, self.supply, self.thorough = problem, degree, supply, thorough
        self.corners = corners and problem.level == 1
        shape = problem.domain._chart.shape
        require_memory(plan.memory(degree, problem, self.corners), f"A solve at degree {degree}")
        if degree > 24:
            # Freeing one large block makes glibc keep and reuse smaller ones, which spares a
            # third of the time in page faults.
            np.empty(4_000_000)
        full = full_degree(shape, problem.level, degree)
        self.factors = Factors(shape, ZERO, full, supply)
        varies = any(field.constant is None for field in problem.coefficients)
        self._points = max(full + 8, thorough * (THOROUGH + full // 2))
        self.grid = Grid.gauss(
            self.factors,
            self._points,
            keep=varies or self.corners or bool(set(problem.free) & set(problem.dirichlet)),
        )
        self.coefficients = [Coefficient(f, self.grid, f is problem.diffusion) for f in problem.coefficients]
        # Corner functions and free edges need the sparse operators in any case.
        sparse = sparse or self.corners or bool(problem.free) or problem.level == 2
        self._dense = not sparse and not thorough and degree <= _DENSE_TO
        self._parts: dict[int | None, Part] = {}

    def _rules(self, parity: int | None) -> dict[str, EdgeRule]:
        problem = self.problem
        return {
            side: EdgeRule(problem.domain, self.factors, side, 2 * self._points, parity, self.grid)
            for side in problem.free
        }

    @lazy
    def parities(self) -> tuple[int | None, ...]:
        """0 and 1 if the operator is even in y, so that they are independent; else None, for all."""
        if not self.factors.shape.conic:
            return (None,)
        even = all(part.has_parity(kind) for part, kind in zip(self.coefficients, (0, 0, 1, 0), strict=True))
        for side, (_, r) in self.problem.edges.items():
            if r is not None and r.constant is None:
                even &= (
                    not EdgeRule(self.problem.domain, self.factors, side, 2 * self._points, 1).sample(r).any()
                )
        return (0, 1) if even else (None,)

    @lazy
    def _weighted(self) -> Factors:
        """The weighted basis. It shares the recurrences that the solves have fetched."""
        shape = self.factors.shape
        return Factors(shape, level_params(shape, self.problem.level), self.degree, self.supply)

    def system(self, parity: int | None) -> System:
        problem = self.problem
        space = Space(
            problem.domain, problem.level, self.degree, problem.free, parity, self.grid, self.supply
        )
        if self._dense:
            return DenseSystem(problem, space, self.coefficients, self._weighted)
        return System(problem, space, self.coefficients, self._rules(parity))

    def part(self, parity: int | None) -> Part:
        if parity not in self._parts:
            self._parts[parity] = Part(self.system(parity), self.corners)
        return self._parts[parity]

    @property
    def built(self) -> list[Part]:
        return list(self._parts.values())

    def unknowns(self, terms: int) -> int:
        """Return the number of polynomials, with any half that the source left unused, plus ``terms``."""
        return (
            count(self.factors.degree - _fixed_degree(self.problem) if self.problem.free else self.degree)
            + terms
        )

    def expand(self, source: Field, samples: Any = None) -> tuple[Any, Array]:
        """Return the samples of a source, unless they are given, and its series."""
        samples = source.on(self.grid) if samples is None else samples
        if source.constant is None:
            return samples, self.grid.expand(samples)
        series = np.zeros(count(self.factors.degree), np.result_type(samples))
        series[0] = samples * self.factors.root_area
        return samples, series

    def solve(self, source: Field, oversampled: bool = False) -> Outcome:
        """Solve for one source. A rough one is worth integrating ``oversampled``, on a much finer grid."""
        samples = source.on(self.grid)
        if self._dense and not oversampled:
            return self._solve_dense(samples)
        if source.constant is None and _EARLY_FROM <= self.degree < _TWO_THREADS_FROM:
            # Begun now, the factors can grow on another thread while this one expands the source.
            for part in self._excited(samples):
                _ = part.system.factor
        if oversampled:
            fine = Grid.gauss(self.factors, self._points + 2 * THOROUGH)
            series = fine.expand(source.on(fine))
        else:
            _, series = self.expand(source, samples)
        wanted = {parity: self.restrict(series, parity)[:, None] for parity in self.parities}
        loaded = any(g.constant != 0 for g, _ in self.problem.edges.values())
        active = [
            parity
            for parity, own in wanted.items()
            if own.any() or (loaded and any(edge.g.any() for edge in self.part(parity).system.edges.values()))
        ]
        solved = side_by_side(
            lambda p: self.part(p).solve(wanted[p], field=source),
            active,
            self.degree >= _TWO_THREADS_FROM,
        )
        pieces = dict(zip(active, solved, strict=True))
        mean = 0.0
        for parity, piece in pieces.items():
            if self.part(parity).system.anchor:
                mean = piece.series()[0, 0] / self.factors.root_area
        imbalance = mean * max((part.system.anchor for part in self.built), default=0.0)
        function = self.function(pieces, self.problem.shift - mean, series.dtype)
        return Outcome(function, samples, block_norms(series) if source.constant is None else None, imbalance)

    def _solve_dense(self, samples: Any) -> Outcome:
        """Solve from the samples alone, with no series for the source."""
        grid, varies, pieces = self.grid, isinstance(samples, np.ndarray), {}
        for part in self._excited(samples):
            assert isinstance(part.system, DenseSystem)
            pieces[part.space.parity] = part.polynomial(part.system.solve_sampled(samples))
        function = self.function(pieces, self.problem.shift, np.result_type(samples))
        return Outcome(function, samples, grid.spectrum(samples) if varies else None, 0.0)

    def _excited(self, samples: Any) -> list[Part]:
        """Return the parts that a source loads, given its samples or its one value."""
        if not np.count_nonzero(samples):
            return []
        own = self.grid.parity_of(samples) if isinstance(samples, np.ndarray) else 0
        parts = [self.part(parity) for parity in self.parities if own is None or parity in (own, None)]
        return [part for part in parts if part.space.size]

    def restrict(self, series: Array, parity: int | None) -> Array:
        """Return the part of a series with k of one parity."""
        return series if parity is None else series * (self.factors.k & 1 == parity)

    def function(self, pieces: dict[int | None, Piece], constant: Any = 0.0, kind: Any = float) -> Expansion:
        """Return the sum of the first column of each piece, and a constant."""
        problem = self.problem
        data = [part.samples for part in self.coefficients]
        kind = np.result_type(kind, constant, *data, *(piece.u for piece in pieces.values()))
        weights = np.concatenate([np.zeros(0, kind), *(piece.c[:, 0] for piece in pieces.values())])
        terms = tuple(term for piece in pieces.values() for term in piece.terms)
        singular = SingularPart(problem.domain, problem.dirichlet, terms, weights) if terms else None
        weighted, spaces = not problem.free and not problem.shift, [self.part(p).space for p in pieces]
        known = None
        if not weighted or (self.degree >= _SHARED_FROM and not self._dense):
            plain = self.factors.detached()
            series = np.zeros(count(plain.degree), kind)
            for space, piece in zip(spaces, pieces.values(), strict=True):
                series += space.value.T @ piece.u[:, 0]
            series[0] += constant * plain.root_area
            if not weighted:
                return Expansion(Basis._of(problem.domain, plain, False), series, singular)
            known = plain, series
        coefficients = np.zeros(count(self.degree), kind)
        for space, piece in zip(spaces, pieces.values(), strict=True):
            coefficients[space.inner] = piece.u[:, 0]
        basis = Basis._of(problem.domain, self._weighted.detached(), True)
        return Expansion(basis, coefficients, singular, known)


def _fixed_degree(problem: Problem) -> int:
    """Return the degree of the polynomial that vanishes on the fixed sides."""
    return sum(2 if side == "arc" else 1 for side in problem.edges if side not in problem.free)
