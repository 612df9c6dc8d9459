"""What can make an answer worse than it looks: rough data, a jump at a corner, a resonance."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from diskslice.arguments import Array
from diskslice.bases.data import Datum
from diskslice.bases.grid import Grid
from diskslice.bases.layout import count
from diskslice.bases.resolution import is_rough
from diskslice.domains.domain import Domain
from diskslice.solvers.coefficients import DIRECT
from diskslice.solvers.corners import corners_of
from diskslice.solvers.discretization import Discretization, Outcome, Part
from diskslice.solvers.field import Field
from diskslice.solvers.problem import Problem

_LINES = (-0.71, 0.13, 0.58)


def rough_terms(level: Discretization, source: Field, outcome: Outcome) -> list[str]:
    """Return the names of the source and coefficients that have a jump or a kink. Resolved ones cost no search."""
    suspects = [(part.field, part.samples) for part in level.coefficients if not part.exact_at(DIRECT)]
    top = outcome.source[count(level.factors.degree - 3) :] if level.factors.degree > 3 else outcome.source
    if source.constant is None and np.abs(top).max() > (1e-9 if level.thorough else 1e-6) * np.abs(outcome.source).max():
        suspects.append((source, outcome.samples))
    names = []
    for field, samples in suspects:
        z, across = _sharpest(level.grid, samples)
        names += _rough(field, [*((None, t) for t in (*_LINES, across)), *((x, None) for x in (*_LINES, z))])
    return list(dict.fromkeys(names))


def rough_edges(problem: Problem) -> list[str]:
    """Return the names of the edge data that has a jump or a kink."""
    lines: dict[str, list[tuple[float | None, float | None]]] = {
        "left": [(-1, None)],
        "right": [(1, None)],
        "bottom": [(None, -1)],
        "top": [(None, 1)],
        "arc": [(None, -1), (None, 1)],
    }
    fields = [(field, side) for side, edge in problem.edges.items() for field in edge if field is not None]
    return list(dict.fromkeys(name for field, side in fields for name in _rough(field, lines[side])))


def _sharpest(grid: Grid, samples: Array) -> tuple[float, float]:
    """Return where samples differ most from the mean of their neighbours."""
    bend = np.abs(np.diff(samples[:, 1:-1], 2, axis=0)) + np.abs(np.diff(samples[1:-1], 2, axis=1))
    i, j = np.unravel_index(np.argmax(bend), bend.shape)
    return grid.z[i + 1], grid.across.z[j + 1]


def _rough(field: Field, lines: list[Any]) -> list[str]:
    data = [datum for _, datum in field.terms if datum.constant is None]
    return [datum.name for datum in data if is_rough(partial(_along, field.domain, datum, lines))]


def _along(domain: Domain, datum: Datum, lines: Iterable[Any], s: Array) -> Array:
    """Sample a datum along lines (z, t), each with None for the coordinate that runs."""
    shape = domain._shape
    # At a pointed end ρ itself is not smooth in x, so the lines stop short of it.
    low, high = (1 if side in shape.chords else 0.999 for side in ("left", "right"))
    z = np.array([(high - low + (high + low) * s) / 2 if x is None else np.full(s.size, x) for x, _ in lines])
    t = np.array([s if across is None else np.full(s.size, across) for _, across in lines])
    y = shape.rho_at(1 + z, 1 - z) * (t if shape.conic else (1 + t) / 2)
    return datum(*domain.from_reference(shape.centre + shape.half * z, y))


def corner_jumps(problem: Problem) -> list[tuple[str, float]]:
    """Return a message and the size of the jump for each corner where the Dirichlet data of two edges disagree."""
    domain, found = problem.domain, []
    if all(edge.fixed for edge in problem.edges.values() if edge.r is None):
        return []
    names = {side: name for name, side in domain._sides.items()}
    pairs = []
    for corner in corners_of(domain, problem.dirichlet):
        for sign in (1, -1)[: domain._shape.g] if corner.second in problem.dirichlet else ():
            x, y = np.array([corner.point[0]]), np.array([sign * corner.point[1]])
            pairs.append((corner, domain.from_reference(x, y), [problem.edges[s].g(x, y)[0] for s in corner[:2]]))
    size = max([_largest(problem, side) for side in problem.dirichlet])
    for corner, (x, y), (first, second) in pairs:
        if abs(first - second) > 1e-9 * size:
            message = (
                f"The edge values disagree at the corner ({x[0]:.6g}, {y[0]:.6g}): {first:.6g} on "
                f"{names[corner.first]!r} and {second:.6g} on {names[corner.second]!r}. The solution jumps there, "
                "so it converges slowly, and not at all at the corner."
            )
            found.append((message, abs(first - second)))
    return found


def _largest(problem: Problem, side: str) -> float:
    shape, s = problem.domain._shape, np.cos(np.linspace(0, np.pi, 24))
    z = np.full(s.size, 1.0 if side == "right" else -1.0) if side in shape.chords else s
    t = (s if shape.conic else (1 + s) / 2) if side in shape.chords else float(side != "bottom")
    return float(np.abs(problem.edges[side].g(shape.centre + shape.half * z, shape.rho_at(1 + z, 1 - z) * t)).max())


def resonance(level: Discretization, part: Part) -> float | None:
    """Return the distance to the nearest eigenvalue, if it is a tiny share of their mean spacing (by Weyl's law)."""
    system = part.system
    if system.coercive or not part.space.size:
        return None
    spacing = 4 * math.pi * system.typical_diffusion / system.area
    index = np.arange(count(level.factors.degree))
    probe = level.restrict(np.sin(index * index + 1.0), part.space.parity)[:, None]
    distance = math.inf
    # Inverse iteration: two steps with polynomials alone, and two with corner functions if those come close.
    for step in range(4):
        if step == 2 and distance > 0.05 * spacing:
            return None
        probe = part.solve(probe / np.linalg.norm(probe), with_edges=False, corners=step > 1).series()
        distance = 1 / float(np.linalg.norm(probe))
    return distance if distance < 1e-4 * spacing else None
