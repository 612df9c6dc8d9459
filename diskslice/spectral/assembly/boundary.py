"""The terms of the weak form on the free edges.

A Robin edge adds ∮ r u v. An edge with Dirichlet data g takes Nitsche's terms
∮ (u - g)(penalty v - a ∂v/∂n) - a ∂u/∂n v, which the true solution satisfies exactly. Those with a normal
derivative would fill the matrix, so they are applied at points, inside an iteration.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.spectral.assembly.coefficients import Coefficient
from diskslice.spectral.assembly.space import Space
from diskslice.spectral.problem import Problem
from diskslice.spectral.rules import EdgeRule

# The penalty over the least that is stable. A larger one needs fewer iterations, but where polynomials cannot
# match the data it forces them to try, and that pollutes the whole domain.
_PENALTY = 4.0


@dataclass(eq=False)
class FreeEdge:
    """A free side: its rule, the border's values there over (function, point), and its data at the points."""

    rule: EdgeRule
    trace: Array
    dirichlet: bool
    r: Any
    g: Array
    diffusion: Any


class Boundary:
    """The sides that ``rules`` names. Vectors are columns over the functions of ``space``."""

    def __init__(
        self, problem: Problem, space: Space, diffusion: Coefficient, rules: dict[str, EdgeRule]
    ) -> None:
        self.problem, self.space, self._diffusion = problem, space, diffusion
        self.edges = {side: self._edge(side, rule) for side, rule in rules.items()}

    def _edge(self, side: str, rule: EdgeRule) -> FreeEdge:
        assert self.space.border is not None
        domain, (g, r) = self.problem.domain, self.problem.edges[side]
        if r is None:
            shape = domain._chart.shape
            waist = shape.turning_point[1] ** 0.5 if shape.turning_point else shape.height
            thinness = np.abs(domain._chart.frame).sum(axis=0) @ (1 / shape.half, 1 / waist)
            weight = (
                _PENALTY
                * self._diffusion.grid.factors.degree**2
                * thinness
                * np.abs(self._diffusion.samples).max()
            )
        else:
            weight = r.on(rule)
        diffusion = self.problem.diffusion.on(rule)
        return FreeEdge(
            rule, self.space.border.values(rule.grid), r is None, weight, rule.sample(g), diffusion
        )

    def added_to(self, volume: sparse.csr_array) -> sparse.csr_array:
        """Return ``volume`` plus the terms ∮ r u v, which touch the border alone."""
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

    def tested(self, data: dict[str, Array], columns: int) -> Array:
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
        return sum(
            self.space.tested(*e.rule.along_normal(e.diffusion * g), None, e.rule.view) for e, g in edges
        )

    @lazy
    def _flux_matrix(self) -> Array:
        """∮ u a ∂v/∂n over the edges with Dirichlet data, for each trial function v and border function u."""
        return self._against_fluxes({side: edge.trace for side, edge in self.edges.items() if edge.dirichlet})

    def nitsche(self, u: Array, values: dict[str, Array]) -> Any:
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
        return self.tested(fluxes, u.shape[1]) + self._against_fluxes(misses)
