"""The lowest modes within one class of symmetry."""

from dataclasses import replace
from functools import partial

import numpy as np

from diskslice.core.arguments import Array
from diskslice.linalg.eigen import largest
from diskslice.spectral.bases.layout import block_norms
from diskslice.spectral.corners.coordinates import corners_of
from diskslice.spectral.discretization import Discretization
from diskslice.spectral.expansion import Expansion
from diskslice.spectral.part import Part
from diskslice.spectral.rules import graded_grid, grading_step


def lowest(level: Discretization, part: Part, count: int) -> list[tuple[float, Expansion]]:
    """Return the lowest eigenvalues of the shifted operator, with modes of norm one.

    Rayleigh quotients bound eigenvalues from above. So modes with corner functions replace the plain ones
    only if their quotients are no higher, and corner functions can neither spoil an eigenvalue nor add one.
    """
    support = level.restrict(np.ones(level.factors.k.size), part.space.parity)
    inverses, vectors = largest(partial(_inverse, part, False), support, count, part.space.size)
    values = 1 / inverses[::-1]
    if part.terms and max(block_norms(vector)[-4:].max() for vector in vectors.T) > 1e-12:
        _, better = largest(partial(_inverse, part, True), support, count, part.space.size)
        modes = [_mode(level, part, True, vector) for vector in better.T]
        pairs = sorted(((_quotient(part, mode), mode) for mode in modes), key=lambda pair: pair[0])
        if all(pair[0] <= value * (1 + 1e-11) for pair, value in zip(pairs, values, strict=True)):
            return [(min(pair[0], value), pair[1]) for pair, value in zip(pairs, values, strict=True)]
    return [(value, _mode(level, part, False, v)) for value, v in zip(values, vectors.T[::-1], strict=True)]


def _inverse(part: Part, corners: bool, series: Array) -> Array:
    """Apply the operator's inverse, signed to be symmetric and positive on orthonormal series."""
    image = part.solve(series, corners=corners).series().real
    return image if part.system.problem.level == 2 else -image


def _mode(level: Discretization, part: Part, corners: bool, vector: Array) -> Expansion:
    """Return a mode of norm one, whose first large coefficient is positive."""
    piece = part.solve(vector[:, None], corners=corners)
    series = piece.series()[:, 0].real
    sign = np.sign(series[np.argmax(np.abs(series) > 0.1 * np.abs(series).max())])
    mode = level.function({part.space.parity: piece})
    norm = (
        mode.moments[1]
        if mode.singular
        else np.linalg.norm(series) * level.problem.domain._chart.jacobian**0.5
    )
    return mode.scaled(sign / norm)


def _quotient(part: Part, mode: Expansion) -> float:
    """Return the form of the Laplacian with its constant reaction, on a mode, over the square of its norm."""
    problem, factors = part.system.problem, mode.factors
    step = 0.6 * grading_step(corners_of(problem.domain, ()))
    grid = graded_grid(
        replace(factors, degree=factors.degree + 8), step, 1e-14, half=part.space.parity is not None
    )
    value, dx, dy = mode.on(grid.along, grid.across, slopes=True)
    energy = (grid.weights * (np.abs(dx) ** 2 + np.abs(dy) ** 2)).sum()
    for edge in part.system.edges.values():
        if np.any(edge.r):
            trace = mode.on(edge.rule.grid.along, edge.rule.grid.across)[0].ravel()
            energy += (np.real(edge.r) * edge.rule.weights) @ np.abs(trace) ** 2
    return float(energy / (grid.weights * np.abs(value) ** 2).sum() - problem.reaction.constant)
