"""Fluxes through the edges, from the weak form."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.chart import Chart
from diskslice.polynomials.graded import Rule
from diskslice.problem.fields import Field, Samples
from diskslice.problem.forms import Form, Load
from diskslice.spectral.bases.factors import Factors
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.corners.coordinates import Jet, Place, corners_of, times
from diskslice.spectral.corners.grading import grading_step
from diskslice.spectral.equation import Equation
from diskslice.spectral.rules import THOROUGH, EdgeRule, graded_grid
from diskslice.spectral.sampling import sample

# Where r·size / diffusion is above this, g - r·u would multiply the rounding in u by as much.
_STIFF = 1e4
# The test functions' slopes are unbounded at the corners, so the rule has a short step and reaches deep.
_STEP_SHARE, _DEPTH = 0.55, 1e-12


def fluxes(
    form: Form, load: Load, plain: Factors, u: Callable[[Rule, Rule, int], Sequence[Array]], is_even: bool
) -> dict[str, complex]:
    """Return ∫ diffusion·∂u/∂n over each edge, for a function u of the degree of ``plain``.

    Where the condition prescribes it, that gives it. On a side that is *held*, by a Dirichlet condition or a
    huge r, it is the residual of the weak form for a test function that is 1 there and 0 on the other held
    sides. Those sum to one, so the fluxes balance the source. If u ``is_even`` in y, half of the rule may do.
    """
    equation = Equation.of(form)
    chart, result = equation.chart, dict.fromkeys(equation.chart.shape.sides, np.array(0.0))
    if equation.level == 2:
        return dict.fromkeys(chart.sides, 0.0)
    factors = replace(plain, degree=plain.degree + 16)
    rules = {
        side: EdgeRule(form.domain, factors, side, 2 * (factors.degree + THOROUGH)) for side in equation.robin
    }
    held = tuple(
        side for side in chart.sides.values() if side not in rules or _stiff(equation, side, rules[side])
    )
    for edge, side in chart.sides.items():
        if side not in held:
            rule, r = rules[side], equation.robin[side]
            value = u(rule.grid.along, rule.grid.across, 0)[0].ravel() if r.constant != 0 else 0
            flow = (rule.on(load.on_edge(edge)) - rule.on(r) * value) * rule.weights
            result[side] = flow.sum()
            for name, test in _tests(Place.on(chart, rule.grid, 0), held).items():
                result[name] = result[name] - flow @ np.broadcast_to(test[0], rule.grid.weights.shape).ravel()
    if held:
        uniform = all(field.constant is not None for field in (*equation.coefficients, load.source))
        half = is_even and uniform and equation.velocity[1].constant == 0
        grid = graded_grid(factors, _STEP_SHARE * grading_step(corners_of(chart, ())), _DEPTH, half)
        value, dx, dy = u(grid.along, grid.across, 1)
        a, bx, by, c = (sample(field, chart, grid) for field in equation.coefficients)
        rest = _resolved(load.source, chart, grid) - bx * dx - by * dy - c * value
        for name, (test, tx, ty) in _tests(Place.on(chart, grid, 1), held).items():
            result[name] = result[name] + (grid.weights * (a * (dx * tx + dy * ty) + rest * test)).sum()
    return {edge: (chart.jacobian * result[side]).item() for edge, side in chart.sides.items()}


def _stiff(equation: Equation, side: str, rule: EdgeRule) -> bool:
    r, diffusion = (np.abs(rule.on(field)).max() for field in (equation.robin[side], equation.diffusion))
    return bool(r * equation.chart.size > _STIFF * diffusion)


def _resolved(source: Field, chart: Chart, grid: Grid) -> Samples:
    """Return the source's projection on the grid's polynomials, integrated on a much finer rule."""
    if source.constant is not None:
        return source.constant
    fine = Grid.gauss(grid.factors, max(grid.factors.degree + 8, 2 * THOROUGH))
    return grid.synthesize(fine.expand(np.asarray(sample(source, chart, fine)))[:, None])[0]


def _tests(place: Place, dirichlet: tuple[str, ...]) -> dict[str, Jet]:
    """Return the test function of each side in ``dirichlet``.

    Between two of them it passes from 1 to 0 with the angle, which is harmonic, so the error of u near the
    corner hardly counts. The corners' shares are blended by their cutoffs.
    """
    one: Jet = place.jet(np.ones(1), 0.0, 0.0)
    if len(dirichlet) < 2:
        return dict.fromkeys(dirichlet, one)
    sums = {side: [0 * part for part in one] for side in dirichlet}
    for corner in corners_of(place.chart, dirichlet):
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
