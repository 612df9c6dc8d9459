"""Fluxes through the edges, from the weak form."""

from dataclasses import replace
from typing import Any

import numpy as np

from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.corners.coordinates import Jet, Place, corners_of, times
from diskslice.spectral.discretization import THOROUGH
from diskslice.spectral.expansion import Expansion
from diskslice.spectral.field import Field
from diskslice.spectral.problem import Problem
from diskslice.spectral.rules import EdgeRule, graded_grid, grading_step


def fluxes(problem: Problem, source: Field, u: Expansion) -> dict[str, Any]:
    """Return ∫ diffusion·∂u/∂n over each side.

    On a free side the condition gives it. On a Dirichlet side it is the residual of the weak form for a test
    function that is 1 there and 0 on the other Dirichlet sides. Those sum to one, so the fluxes balance the
    source.
    """
    domain = problem.domain
    result: dict[str, Any] = dict.fromkeys(problem.edges, 0.0)
    if problem.level == 2:
        return result
    factors = replace(u.factors, degree=u.factors.degree + 16)
    for side, (g, r) in problem.edges.items():
        if r is not None:
            rule = EdgeRule(domain, factors, side, 2 * (factors.degree + THOROUGH))
            value = (
                u.on(rule.grid.along, rule.grid.across)[0].ravel() - problem.shift if r.constant != 0 else 0
            )
            flow = (g.on(rule) - r.on(rule) * value) * rule.weights
            result[side] = flow.sum()
            for name, test in _tests(Place.on(domain, rule.grid, 0), problem.dirichlet).items():
                result[name] -= flow @ np.broadcast_to(test[0], rule.grid.weights.shape).ravel()
    if problem.dirichlet:
        grid = graded_grid(factors, 0.55 * grading_step(corners_of(domain, ())), 1e-12)
        value, dx, dy = u.on(grid.along, grid.across, slopes=True)
        a, bx, by, c = (field.on(grid) for field in problem.coefficients)
        rest = _resolved(source, grid) - bx * dx - by * dy - c * (value - problem.shift)
        for name, (test, tx, ty) in _tests(Place.on(domain, grid, 1), problem.dirichlet).items():
            result[name] += (grid.weights * (a * (dx * tx + dy * ty) + rest * test)).sum()
    return {side: np.asarray(domain._chart.jacobian * flow).item() for side, flow in result.items()}


def _resolved(source: Field, grid: Grid) -> Any:
    """Return the source's projection on the grid's polynomials, integrated on a much finer rule."""
    if source.constant is not None:
        return source.constant
    fine = Grid.gauss(grid.factors, max(grid.factors.degree + 8, 2 * THOROUGH))
    return grid.synthesize(fine.expand(source.on(fine))[:, None])[0]


def _tests(place: Place, dirichlet: tuple[str, ...]) -> dict[str, Jet]:
    """Return the test function of each Dirichlet side.

    Between two of them it passes from 1 to 0 with the angle, which is harmonic, so the error of u near the
    corner hardly counts. The corners' shares are blended by their cutoffs.
    """
    one: Jet = place.jet(np.ones(1), 0.0, 0.0)
    if len(dirichlet) < 2:
        return dict.fromkeys(dirichlet, one)
    sums = {side: [0 * part for part in one] for side in dirichlet}
    for corner in corners_of(place.domain, dirichlet):
        shares = {corner.first: one} if corner.first in dirichlet else {}
        if corner.second in dirichlet:
            g, *slopes = place.oblique(corner)[2]
            turn = (np.angle(g) / corner.angle, *((slope / g).imag / corner.angle for slope in slopes))
            shares = {corner.first: tuple(a - b for a, b in zip(one, turn, strict=True)), corner.second: turn}
        for side, share in shares.items():
            blended = times(place.cutoff(corner, dirichlet), share)
            sums[side] = [total + part for total, part in zip(sums[side], blended, strict=True)]
    whole = [sum(parts) for parts in zip(*sums.values(), strict=True)]
    inverse = (1 / whole[0], *(-slope / whole[0] ** 2 for slope in whole[1:]))
    return {side: times(inverse, tuple(parts)) for side, parts in sums.items()}
