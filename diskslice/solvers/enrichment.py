"""Corner functions as a thin border to the polynomial system."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from diskslice.arguments import Array
from diskslice.bases.grid import Grid
from diskslice.domains.domain import apply
from diskslice.solvers.corners import Corner, Place, corners_of
from diskslice.solvers.rules import graded_grid
from diskslice.solvers.singular import Term, choose_terms, jets
from diskslice.solvers.system import System

# The highest power of the distance from a corner that gets a function of its own.
HIGHEST = 5.2
# A χ that is smaller than this beside its ψ would need a coefficient so large that rounding undoes the gain.
_SMALLEST = 1e-10


def grading_step(corners: Sequence[Corner]) -> float:
    """Return the step of `graded_rule` for these corners: the flatter one is, the nearer its branch points lie."""
    widest = max((corner.angle for corner in corners), default=0.0)
    return min(0.3, max(0.08, 0.24 * (math.pi - widest)))


def terms_for(system: System) -> list[Term]:
    """Return the singular terms that the equation can have, less those that polynomials resolve to rounding."""
    problem, parity = system.problem, system.space.parity
    shape = problem.domain._shape
    robin = any(not edge.dirichlet and np.any(edge.r) for edge in system.edges.values())
    conformal = not shape.conic or shape.q[2] == -1
    first_order = system.diffusion.varies or robin or not conformal or not all(part.zero for part in system.velocity)
    twist = 1 if first_order else 99 if system.reaction.zero else 3
    highest = min(HIGHEST, 18 / math.log(system.space.degree + 4))
    terms = choose_terms(corners_of(problem.domain, problem.dirichlet), problem.dirichlet, highest, twist, conformal)
    kinds = (0,) if not shape.conic else (0, 1) if parity is None else (parity,)
    return [term._replace(odd=odd) for term in terms for odd in kinds]


class Enrichment:
    """The part χ of each singular function ψ that polynomials miss, and the equation for their coefficients.

    χ is ψ less its own Galerkin approximation, so the polynomial solution needs only a correction Σ c χ. Since
    χ is far smaller than ψ, it is formed at the quadrature points: from inner products it would lose half its digits.
    """

    def __init__(self, system: System, terms: Sequence[Term]) -> None:
        self.system, self.terms = system, tuple(terms)
        problem, space = system.problem, system.space
        self._corners = corners_of(problem.domain, problem.dirichlet)
        factors, strongest = system.grid.factors, min(term.exponent + term.i + term.j for term in terms)
        depth = min(1e-3, 1e-7 ** (1 / (2 * strongest))) / factors.degree**2
        self.grid = grid = graded_grid(factors, grading_step(self._corners), depth, half=space.parity is not None)
        self._a, *self._b, self._c = (field.on(grid) for field in problem.coefficients)

        value, dx, dy = self._jets(grid)
        on_edges = {side: self._jets(edge.rule.grid).reshape(3, len(terms), -1) for side, edge in system.edges.items()}
        sizes = self._products(dx, dx, diagonal=True) + self._products(dy, dy, diagonal=True)
        lower = self._lower(value, dx, dy)
        load = system.tested(*(part if np.isscalar(self._a) and self._a == 1 else self._a * part for part in (dx, dy)), lower, grid)
        natural = {side: self._edge_term(side, *jet) for side, jet in on_edges.items()}
        self.approximation = system.solve(load, natural, {})

        for part, matrix, index in zip((value, dx, dy), (space.value, *space.gradient), range(3), strict=True):
            series = matrix.T @ self.approximation
            if np.iscomplexobj(series) and not np.iscomplexobj(part):
                part = part.astype(complex)
                on_edges = {side: jet.astype(complex) for side, jet in on_edges.items()}
            part -= grid.synthesize(series)
            value, dx, dy = (part if i == index else old for i, old in enumerate((value, dx, dy)))
            for side, jet in on_edges.items():
                jet[index] -= system.edges[side].rule.values(series)
        self._value, self._slopes = value, (dx, dy)
        self._traces = {side: jet[0] * system.edges[side].rule.weights for side, jet in on_edges.items()}
        # What multiplies u - g on an edge with Dirichlet data.
        self._nitsche = {
            side: (edge.r * on_edges[side][0].conj() + self._edge_term(side, *on_edges[side].conj())) * edge.rule.weights
            for side, edge in system.edges.items()
            if edge.dirichlet
        }
        self._inverse = self._invert(on_edges, sizes)
        if not system.diffusion.varies:
            del self._slopes

    def _jets(self, grid: Grid) -> Array:
        problem = self.system.problem
        result = np.empty((3, len(self.terms), grid.z.size, grid.t.size))
        place = Place.on(problem.domain, grid, slopes=True)
        for index, jet in enumerate(jets(place, self._corners, problem.dirichlet, self.terms)):
            for part, values in zip(result[:, index], jet, strict=True):
                part[:] = values
        return result

    def _products(self, test: Array, trial: Array, weight: Any = 1.0, diagonal: bool = False) -> Array:
        """Return ∫ weight·trial·conj(test) for all pairs."""
        weights = (weight * self.grid.weights).ravel()
        test, trial = test.reshape(len(test), -1), trial.reshape(len(trial), -1)
        if diagonal:
            return (test.conj() * trial) @ weights
        return test.conj() @ (trial * weights).T

    def _lower(self, value: Array, dx: Array, dy: Array) -> Array | None:
        """Return b·∇u + c u on the grid, with the anchor's reaction on the mean. None stands for zero."""
        terms = [c * part for c, part in zip((*self._b, self._c), (dx, dy, value), strict=True) if np.any(c)]
        if self.system.anchor:
            mean = (value * self.grid.weights).sum(axis=(1, 2), keepdims=True) / self.grid.weights.sum()
            terms.append(np.broadcast_to(-self.system.anchor * mean, value.shape))
        return sum(terms[1:], terms[0]) if terms else None

    def _edge_term(self, side: str, value: Array, dx: Array, dy: Array) -> Array:
        """Return what the form multiplies the test function by on an edge, apart from any penalty."""
        edge = self.system.edges[side]
        if edge.dirichlet:
            return -edge.diffusion * (edge.rule.normal[0] * dx + edge.rule.normal[1] * dy)
        return edge.r * value

    def _invert(self, on_edges: dict[str, Array], sizes: Array) -> Array:
        """Return the inverse of the form on χ, less the combinations that are rounding and nothing else."""
        dx, dy = self._slopes
        energy = self._products(dx, dx) + self._products(dy, dy)
        if self.system.diffusion.varies:
            form = self._products(dx, dx, self._a) + self._products(dy, dy, self._a)
        else:
            form = self._a * energy
        if (lower := self._lower(self._value, dx, dy)) is not None:
            form = form - self._products(self._value, lower)
        for side, jet in on_edges.items():
            form = form + self._traces[side].conj() @ self._edge_term(side, *jet).T
        for side, test in self._nitsche.items():
            form = form + test @ on_edges[side][0].T
        # Scale each χ by the least energy that can be trusted, given the rounding in these sums and in ψ.
        scale = 1 / np.sqrt(3e-14 * np.diagonal(energy).real + _SMALLEST**2 * sizes)
        strengths, directions = np.linalg.eigh(energy * np.outer(scale, scale))
        kept = strengths > 1
        basis = scale[:, None] * directions[:, kept] / np.sqrt(strengths[kept])
        return basis @ np.linalg.solve(basis.conj().T @ form @ basis, basis.conj().T)

    @cached_property
    def series(self) -> Array:
        """The χ as series, cut to the polynomials' degree."""
        return self.grid.analyze(self._value, self.system.space.parity)

    def coefficients(self, u: Array, source: Array, data: dict[str, Array]) -> Array:
        """Return the c that correct the polynomial solutions ``u`` for the series ``source`` and edge ``data``.

        The residual is taken in strong form. It is small wherever polynomials suffice, so rounding and quadrature
        errors in χ cannot spoil a good answer.
        """
        system, grid, space = self.system, self.grid, self.system.space
        value, slopes = space.value.T @ u, [part.T @ u for part in space.gradient]
        varies, parity = system.diffusion.varies, space.parity
        if varies:
            kinds = parity, None if parity is None else 1 - parity
            gauss, a = system.grid, system.diffusion.samples
            flux = [gauss.analyze(a * gauss.synthesize(s), kind) for s, kind in zip(slopes, kinds, strict=True)]
        else:
            flux = [self._a * part for part in slopes]
        along, across = apply(system.problem.domain._frame.T, *flux)
        residual = grid.gradient(along)[0] + grid.gradient(across)[1] - grid.synthesize(source)
        needed = varies or any(np.any(c) for c in self._b)
        dx, dy = (grid.synthesize(part) if needed else residual for part in slopes)
        if needed or np.any(self._c) or system.anchor:
            lower = self._lower(grid.synthesize(value), dx, dy)
            residual = residual if lower is None else residual + lower
        right = self._products(self._value, residual)
        if varies:
            for test, slope, series in zip(self._slopes, (dx, dy), flux, strict=True):
                right = right - self._products(test, self._a * slope - grid.synthesize(series))
        for side, edge in system.edges.items():
            trace, miss = edge.rule.values(value), -edge.rule.normal_part(*flux)
            if edge.dirichlet:
                miss = miss + edge.diffusion * edge.rule.normal_part(*slopes)
                right = right + self._nitsche[side] @ (data.get(side, 0) - trace).T
            else:
                miss = miss + data.get(side, 0) - edge.r * trace
            right = right + self._traces[side].conj() @ miss.T
        return self._inverse @ right
