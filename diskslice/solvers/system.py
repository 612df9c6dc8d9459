"""The weak form on one trial space, and its solution in polynomials.

The form is ∫ a ∇u·∇v - (b·∇u + c u) v + ∮ r u v, and the load is -∫ f v + ∮ g v. On an edge with Dirichlet
data g it takes Nitsche's terms ∮ (u - g)(penalty v - a ∂v/∂n) - a ∂u/∂n v, which the true solution satisfies
exactly. Those with a normal derivative would fill the matrix, so they are applied at points, inside an
iteration.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from diskslice.arguments import Array
from diskslice.errors import warn
from diskslice.lazy import lazy
from diskslice.solvers.coefficients import DIRECT, Coefficient
from diskslice.solvers.factor import Factor
from diskslice.solvers.problem import Problem
from diskslice.solvers.rules import EdgeRule
from diskslice.solvers.space import Space

# The penalty over the least that is stable. A larger one needs fewer iterations, but where polynomials cannot
# match the data it forces them to try, and that pollutes the whole domain.
_PENALTY = 4.0
_WIDEST_CUT = 32


@dataclass(eq=False)
class FreeEdge:
    """A free side: its rule, the border's values there over (function, point), and its data at the points."""

    rule: EdgeRule
    trace: Array
    dirichlet: bool
    r: Any
    g: Array
    diffusion: Any


class System:
    """The equation on ``space``.

    Vectors are columns over its functions, and edge data is over (column, point).
    """

    def __init__(
        self, problem: Problem, space: Space, coefficients: Sequence[Coefficient], rules: dict[str, EdgeRule]
    ):
        self.problem, self.space = problem, space
        self.coefficients = coefficients
        self.diffusion, *self.velocity, self.reaction = coefficients
        self.grid = self.diffusion.grid
        self._cut = DIRECT
        self.edges = {side: self._edge(side, rule) for side, rule in rules.items()} if space.border else {}
        natural = not problem.dirichlet and not any(np.any(edge.r) for edge in self.edges.values())
        # With constants in the null space, a reaction on the mean alone makes the matrix regular.
        floating = natural and self.reaction.zero and space.parity != 1
        self.anchor = self.typical_diffusion / self.area if floating else 0.0

    @lazy
    def area(self) -> float:
        return self.problem.domain._jacobian * float(self.grid.weights.sum())

    @lazy
    def typical_diffusion(self) -> float:
        return float(np.mean(np.abs(self.diffusion.samples)))

    def _edge(self, side: str, rule: EdgeRule) -> FreeEdge:
        assert self.space.border is not None
        domain, (g, r) = self.problem.domain, self.problem.edges[side]
        if r is None:
            shape = domain._shape
            waist = shape.turning_point[1] ** 0.5 if shape.turning_point else shape.height
            thinness = np.abs(domain._frame).sum(axis=0) @ (1 / shape.half, 1 / waist)
            weight = _PENALTY * self.grid.factors.degree**2 * thinness * np.abs(self.diffusion.samples).max()
        else:
            weight = r.on(rule)
        diffusion = self.problem.diffusion.on(rule)
        return FreeEdge(
            rule, self.space.border.values(rule.grid), r is None, weight, rule.sample(g), diffusion
        )

    @lazy
    def coercive(self) -> bool:
        """Whether the signs of the coefficients rule out a resonance."""
        terms = [self.diffusion.samples, -self.reaction.samples, *(edge.r for edge in self.edges.values())]
        return all((term if type(term) is float else np.min(np.real(term))) >= 0 for term in terms)

    def volume_matrix(self, cut: int, anchored: bool = True) -> sparse.csr_array:
        """Return the form's integral over the domain, with the coefficients cut to degree ``cut``."""
        space, diffusion = self.space, self.diffusion
        if diffusion.varies:
            first, second = (diffusion.times(part, cut) @ part.T for part in space.gradient)
            matrix = first + second
        else:
            matrix = space.stiffness() if diffusion.samples == 1 else diffusion.samples * space.stiffness()
        for i, component in enumerate(self.velocity):
            if not component.zero:
                matrix = matrix - component.times(space.value, cut) @ space.gradient[i].T
        if not self.reaction.zero:
            matrix = matrix - self.reaction.times(space.value, cut) @ space.value.T
        if self.anchor and anchored:
            mean = space.value[:, [0]]
            matrix = matrix + self.anchor * mean @ mean.T
        return matrix.tocsr()

    def full_cut(self) -> int:
        """Return a degree at which the coefficients' series reach rounding, or the highest on offer."""
        parts, top = self.coefficients, min(self.grid.z.size - 1, _WIDEST_CUT)
        return next((cut for cut in range(DIRECT, top, 8) if all(part.exact_at(cut) for part in parts)), top)

    def with_edges(self, volume: sparse.csr_array) -> sparse.csr_array:
        """Add the edges' terms ∮ r u v, which touch the border alone."""
        blocks = [(e.trace * (e.r * e.rule.weights)) @ e.trace.T for e in self.edges.values() if np.any(e.r)]
        if not blocks:
            return volume
        for block in blocks:
            size = np.sqrt(np.abs(np.diagonal(block)))
            # What is rounding would spoil the band. Residuals come from the points, so nothing is lost.
            block[np.abs(block) < 1e-12 * np.outer(size, size)] = 0
        block = np.sum(blocks, axis=0)
        inner = self.space.inner.size
        return volume + sparse.block_diag([sparse.csr_array((inner, inner)), sparse.csr_array(block)], "csr")

    @lazy
    def _volume(self) -> sparse.csr_array:
        return self.volume_matrix(self._cut)

    @lazy
    def _exact(self) -> bool:
        return all(part.exact_at(self._cut) for part in self.coefficients)

    @property
    def iterative(self) -> bool:
        """Whether the factors leave something out, so that a solve needs GMRES."""
        return not self._exact or any(edge.dirichlet for edge in self.edges.values())

    @lazy
    def factor(self) -> Factor:
        matrix, symmetric = self.with_edges(self._volume), all(part.zero for part in self.velocity)
        return Factor(
            matrix, self.space, symmetric, symmetric and self.coercive and not np.iscomplexobj(matrix)
        )

    def tested(self, flux_x: Any, flux_y: Any, lower: Any, grid: Any) -> Array:
        """Return ∫ flux·∇v - lower·v for each trial function v, from values on a grid.

        ``lower`` may be None.
        """
        (gx, gy), parity = self.space.gradient, self.space.parity
        result = gx @ grid.analyze(flux_x, parity) + gy @ grid.analyze(
            flux_y, None if parity is None else 1 - parity
        )
        return result if lower is None else result - self.space.value @ grid.analyze(lower, parity)

    def _apply_volume(self, u: Array) -> Array:
        """Return the form's integral over the domain with the whole coefficients."""
        if self._exact:
            return self._volume @ u
        grid, value = self.grid, self.space.value
        ux, uy = (grid.synthesize(part.T @ u) for part in self.space.gradient)
        terms = [b.samples * slope for b, slope in zip(self.velocity, (ux, uy), strict=True) if not b.zero]
        if not self.reaction.zero:
            terms.append(self.reaction.samples * grid.synthesize(value.T @ u))
        a = self.diffusion.samples
        result = self.tested(a * ux, a * uy, sum(terms) if terms else None, grid)
        if self.anchor:
            mean = value[:, [0]]
            result = result + self.anchor * (mean @ (mean.T @ u))
        return result

    def _on_edges(self, data: dict[str, Array], columns: int) -> Array:
        """Return ∮ data·v for each trial function v."""
        border = sum(
            (self.edges[side].trace * self.edges[side].rule.weights) @ g.T for side, g in data.items()
        )
        result = np.zeros((self.space.size, columns), np.result_type(border, float))
        result[self.space.inner.size :] = border
        return result

    def _against_fluxes(self, data: dict[str, Array]) -> Any:
        """Return ∮ data·a ∂v/∂n for each trial function v."""
        edges = [(self.edges[side], g) for side, g in data.items()]
        return sum(self.tested(*e.rule.along_normal(e.diffusion * g), None, e.rule.view) for e, g in edges)

    @lazy
    def _flux_matrix(self) -> Array:
        """∮ u a ∂v/∂n over the edges with Dirichlet data, for each trial function v and border function u."""
        return self._against_fluxes({side: edge.trace for side, edge in self.edges.items() if edge.dirichlet})

    def _nitsche(self, u: Array, values: dict[str, Array]) -> Any:
        """Return ∮ a ∂u/∂n v + (u - values) a ∂v/∂n over the edges with Dirichlet data."""
        edges, inner = (
            {side: edge for side, edge in self.edges.items() if edge.dirichlet},
            self.space.inner.size,
        )
        if not edges:
            return 0
        if not values and u.shape[1] >= 8 and len(u) * (len(u) - inner) < 3e7:
            result = self._flux_matrix @ u[inner:]
            result[inner:] += self._flux_matrix.T @ u
            return result
        slopes = [part.T @ u for part in self.space.gradient]
        fluxes = {side: edge.diffusion * edge.rule.normal_part(*slopes) for side, edge in edges.items()}
        misses = {side: u[inner:].T @ edge.trace - values.get(side, 0) for side, edge in edges.items()}
        return self._on_edges(fluxes, u.shape[1]) + self._against_fluxes(misses)

    def solve(self, load: Array, natural: dict[str, Array], values: dict[str, Array]) -> Array:
        """Return u for a ``load``, ``natural`` data on any edges, and Dirichlet ``values``."""
        columns, inner = load.shape[1], self.space.inner.size
        load = load + self._on_edges(natural, columns) if natural else load
        if self._exact and not any(np.any(edge.r) for edge in self.edges.values()):
            return self.factor.solve(load)
        u, before = np.zeros(load.shape), 2.0
        for step in range(20):
            # Differences at the points: formed as two vectors, a large r would cost as many digits.
            data = {
                side: e.r * (values.get(side, 0) - u[inner:].T @ e.trace) for side, e in self.edges.items()
            }
            residual = load + self._on_edges(data, columns) + self._nitsche(u, values)
            change = self._correction(residual - self._apply_volume(u) if step else residual)
            u = u + change
            sizes = [np.abs(self.space.value.T @ part).max(axis=0) for part in (change, u)]
            error = float((sizes[0] / np.maximum(sizes[1], 1e-300)).max())
            if error * error < 1e-14 * before or error > 0.7 * before:
                break
            before = error
        if not error < 1e-6:
            warn(
                "The iteration for the coefficients and edge data stopped at a "
                f"relative change of {error:.1e}."
            )
        return u

    def _correction(self, residual: Array) -> Array:
        """Solve with the factors, and by GMRES for the coefficients' tails and Nitsche's terms."""
        start = self.factor.precondition(residual)
        if not self.iterative or not start.any():
            return start
        from scipy.sparse.linalg import LinearOperator, gmres

        kind = np.result_type(start, *(part.samples for part in self.coefficients))
        # All columns go as one vector, so that they share each transform.
        scale = np.maximum(np.abs(start).max(axis=0), 1e-300)

        def apply(vector: Array) -> Array:
            u = vector.reshape(start.shape)
            tails = 0 if self._exact else self._apply_volume(u) - self._volume @ u
            return (u + self.factor.precondition(tails - self._nitsche(u, {}))).ravel()

        operator = LinearOperator((start.size, start.size), apply, dtype=kind)
        last = self._exact or self._cut >= _WIDEST_CUT or self.space.size * (4 * self._cut + 8) ** 2 > 3e7
        steps, history = int(np.clip(1e8 // start.size, 20, 400 if last else 80)), [1.0]
        # One cycle only: `solve` restarts from a residual that is free of this operator's rounding.
        options = {"restart": steps, "maxiter": 1, "callback": history.append, "callback_type": "pr_norm"}
        result, _ = gmres(operator, (start / scale).ravel(), rtol=3e-8, **options)
        if history[-1] > 1e-4 and not last:
            self._cut *= 2
            del self._volume, self._exact, self.factor
            return self._correction(residual)
        return result.reshape(start.shape) * scale
