"""The terms of the weak form on the free edges.

A Robin edge adds ∮ r u v. An edge with Dirichlet data g takes Nitsche's terms
∮ (u - g)(penalty v - a ∂v/∂n) - a ∂u/∂n v, which the true solution satisfies exactly. Those with a normal
derivative would fill the matrix, so they update its factors, or at high degree are applied inside an
iteration.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.chart import Chart
from diskslice.problem.fields import Samples
from diskslice.spectral.assembly.coefficients import Coefficient
from diskslice.spectral.assembly.space import Space
from diskslice.spectral.equation import Equation
from diskslice.spectral.rules import EdgeRule

# The penalty over the least that is stable. A larger one needs fewer iterations, but where polynomials cannot
# match the data it forces them to try, and that pollutes the whole domain.
_PENALTY = 4.0
# An entry this small beside its two diagonal ones is rounding.
_ROUNDING = 1e-12
# From this many columns Nitsche's terms are formed as a matrix, if that has no more entries than this.
_MANY_COLUMNS, _MOST_ENTRIES = 8, 3e7
# Up to this many entries, at about degree 50, that matrix goes into the solve.
_DIRECT_ENTRIES = 4e5


@dataclass(eq=False)
class FreeEdge:
    """A free side: its rule, the border's values there over (function, point), and the coefficients there.

    ``r`` multiplies ∮ u v: it is that of a Robin condition, or the penalty where the side is ``dirichlet``.
    """

    rule: EdgeRule
    trace: Array
    dirichlet: bool
    r: Samples
    diffusion: Samples


class Boundary:
    """The sides that ``rules`` names. Vectors are columns over the functions of ``space``."""

    def __init__(
        self, equation: Equation, space: Space, diffusion: Coefficient, rules: Mapping[str, EdgeRule]
    ) -> None:
        self.space, self.edges = space, {}
        for side, rule in rules.items():
            assert space.border is not None
            dirichlet = side not in equation.robin
            r = _penalty(equation.chart, diffusion) if dirichlet else rule.on(equation.robin[side])
            trace = space.border.values(rule.grid)
            self.edges[side] = FreeEdge(rule, trace, dirichlet, r, rule.on(equation.diffusion))

    @property
    def entries(self) -> int:
        """The size of `flux_matrix`."""
        return self.space.size * (self.space.size - self.space.inner.size)

    @property
    def direct(self) -> bool:
        """Whether there are Nitsche's terms, and so few that solving for them beats an iteration."""
        return self.entries < _DIRECT_ENTRIES and any(edge.dirichlet for edge in self.edges.values())

    def added_to(self, volume: sparse.csr_array) -> sparse.csr_array:
        """Return ``volume`` plus the terms ∮ r u v, which touch the border alone."""
        blocks = [(e.trace * (e.r * e.rule.weights)) @ e.trace.T for e in self.edges.values() if np.any(e.r)]
        if not blocks:
            return volume
        for block in blocks:
            size = np.sqrt(np.abs(np.diagonal(block)))
            # What is rounding would spoil the band. Residuals come from the points, so nothing is lost.
            block[np.abs(block) < _ROUNDING * np.outer(size, size)] = 0
        block = np.sum(blocks, axis=0)
        inner = self.space.inner.size
        return volume + sparse.block_diag([sparse.csr_array((inner, inner)), sparse.csr_array(block)], "csr")

    def tested(self, data: Mapping[str, Array], columns: int) -> Array:
        """Return ∮ data·v for each trial function v."""
        border = sum(
            (self.edges[side].trace * self.edges[side].rule.weights) @ g.T for side, g in data.items()
        )
        result = np.zeros((self.space.size, columns), np.result_type(border, float))
        result[self.space.inner.size :] = border
        return result

    def _against_fluxes(self, data: Mapping[str, Array]) -> Array | int:
        """Return ∮ data·a ∂v/∂n for each trial function v."""
        edges = [(self.edges[side], g) for side, g in data.items()]
        return sum(
            self.space.tested(*e.rule.along_normal(e.diffusion * g), None, e.rule.view) for e, g in edges
        )

    @lazy
    def flux_matrix(self) -> Array:
        """∮ u a ∂v/∂n over the edges with Dirichlet data, for each trial function v and border function u."""
        traces = {side: edge.trace for side, edge in self.edges.items() if edge.dirichlet}
        return np.asarray(self._against_fluxes(traces))

    def nitsche(self, u: Array, values: Mapping[str, Array]) -> Array | int:
        """Return ∮ a ∂u/∂n v + (u - values) a ∂v/∂n over the edges with Dirichlet data."""
        edges, inner = (
            {side: edge for side, edge in self.edges.items() if edge.dirichlet},
            self.space.inner.size,
        )
        if not edges:
            return 0
        many = u.shape[1] >= _MANY_COLUMNS and self.entries < _MOST_ENTRIES
        if not values and (many or self.direct):
            result = self.flux_matrix @ u[inner:]
            result[inner:] += self.flux_matrix.T @ u
            return result
        slopes = [part.T @ u for part in self.space.gradient]
        fluxes = {side: edge.diffusion * edge.rule.normal_part(*slopes) for side, edge in edges.items()}
        misses = {side: u[inner:].T @ edge.trace - values.get(side, 0) for side, edge in edges.items()}
        return self.tested(fluxes, u.shape[1]) + self._against_fluxes(misses)


def _penalty(chart: Chart, diffusion: Coefficient) -> float:
    shape = chart.shape
    waist = shape.turning_point[1] ** 0.5 if shape.turning_point else shape.height
    thinness = np.abs(chart.frame).sum(axis=0) @ (1 / shape.half, 1 / waist)
    return float(_PENALTY * diffusion.grid.factors.degree**2 * thinness * np.abs(diffusion.samples).max())
