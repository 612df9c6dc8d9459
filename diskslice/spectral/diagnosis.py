"""What can make an answer worse than it looks: rough data, a jump at a corner, a resonance."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.reference import Shape
from diskslice.problem.data import Datum
from diskslice.spectral.assembly.coefficients import DIRECT
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.layout import count
from diskslice.spectral.bases.resolution import is_rough
from diskslice.spectral.corners.coordinates import corners_of
from diskslice.spectral.discretization import Discretization, Outcome
from diskslice.spectral.field import Field
from diskslice.spectral.part import Part
from diskslice.spectral.problem import Problem

_LINES = (-0.71, 0.13, 0.58)


def rough_terms(level: Discretization, source: Field, outcome: Outcome) -> list[str]:
    """Return the names of the source and coefficients that have a jump or a kink.

    Resolved ones cost no search.
    """
    suspects = [(part.field, part.samples) for part in level.coefficients if not part.exact_at(DIRECT)]
    if (norms := outcome.norms) is not None:
        top, middle = norms[-4:].max(), norms[norms.size // 2 :].max()
        if top > max((1e-9 if level.thorough else 1e-6) * norms.max(), 0.01 * middle):
            suspects.append((source, outcome.samples))
    names = []
    for field, samples in suspects:
        names += _rough(field, partial(_inside, level.factors.shape, *_sharpest(level.grid, samples)))
    return list(dict.fromkeys(names))


def rough_edges(problem: Problem) -> list[str]:
    """Return the names of the edge data that has a jump or a kink."""
    names = []
    for side, edge in problem.edges.items():
        for field in edge:
            names += _rough(field, partial(_on_edge, problem.domain._chart.shape, side)) if field else []
    return list(dict.fromkeys(names))


def _sharpest(grid: Grid, samples: Array) -> tuple[float, float]:
    """Return where samples differ most from the mean of their neighbours."""
    bend = np.abs(np.diff(samples[:, 1:-1], 2, axis=0)) + np.abs(np.diff(samples[1:-1], 2, axis=1))
    i, j = np.unravel_index(np.argmax(bend), bend.shape)
    return grid.z[i + 1], grid.across.z[j + 1]


def _rough(field: Field, curves: Callable[[Array], tuple[Array, Array]]) -> list[str]:
    """Return the names of a field's data that is rough along ``curves``, which are smooth maps of (-1, 1)."""

    def along(datum: Datum, s: Array) -> Array:
        return datum(*field.domain.from_reference(*curves(s)))

    return [
        datum.name
        for _, datum in field.terms
        if datum.constant is None and is_rough(partial(along, datum), field.domain._chart.blur)
    ]


def _points(shape: Shape, z: Any, across: Any) -> tuple[Array, Array]:
    z, across = np.broadcast_arrays(z, across)
    return shape.centre + shape.half * z, shape.rho_at(1 + z, 1 - z) * (
        across if shape.conic else (1 + across) / 2
    )


def _inside(shape: Shape, z: float, across: float, s: Array) -> tuple[Array, Array]:
    """Return lines of constant x and of constant t: a few fixed ones, and the two through (z, across)."""
    # At a pointed end ρ itself is not smooth in x, so the lines stop short of it.
    low, high = (1 if side in shape.chords else 0.999 for side in ("left", "right"))
    running = _points(shape, (high - low + (high + low) * s) / 2, np.array([*_LINES, across])[:, None])
    crossing = _points(shape, np.array([*_LINES, z])[:, None], s)
    return np.vstack([running[0], crossing[0]]), np.vstack([running[1], crossing[1]])


def _on_edge(shape: Shape, side: str, s: Array) -> tuple[Array, Array]:
    if side in shape.chords:
        return _points(shape, 1.0 if side == "right" else -1.0, s)
    if side != "arc":
        return _points(shape, s, 1.0 if side == "top" else -1.0)
    if len(shape.chords) == 2 or not all(value or slope for value, slope in shape.ends):
        return _points(shape, s, np.array([[-1.0], [1.0]]))
    # The two arcs join smoothly at a pointed end, so go round it.
    tips = np.array([[tip] for tip, end in ((-1.0, "left"), (1.0, "right")) if end not in shape.chords])
    return _points(shape, tips * (1 - (2 if shape.chords else 1.5) * s * s), np.sign(s))


def corner_jumps(problem: Problem) -> list[tuple[str, float]]:
    """Return a message and the jump for each corner where two edges' Dirichlet data disagree."""
    domain, found = problem.domain, []
    if all(edge.fixed for edge in problem.edges.values() if edge.r is None):
        return []
    names = {side: name for name, side in domain._chart.sides.items()}
    pairs = []
    for corner in corners_of(domain, problem.dirichlet):
        for sign in (1, -1)[: domain._chart.shape.g] if corner.second in problem.dirichlet else ():
            x, y = np.array([corner.point[0]]), np.array([sign * corner.point[1]])
            pairs.append(
                (corner, domain.from_reference(x, y), [problem.edges[s].g(x, y)[0] for s in corner[:2]])
            )
    s = np.cos(np.linspace(0, np.pi, 24))
    size = max(
        np.abs(problem.edges[side].g(*_on_edge(domain._chart.shape, side, s))).max()
        for side in problem.dirichlet
    )
    for corner, (x, y), (first, second) in pairs:
        if abs(first - second) > max(1e-9, 30 * domain._chart.blur) * size:
            message = (
                f"The edge values disagree at the corner ({x[0]:.6g}, {y[0]:.6g}): {first:.6g} on "
                f"{names[corner.first]!r} and {second:.6g} on "
                f"{names[corner.second]!r}. The solution jumps there, "
                "so it converges slowly, and not at all at the corner."
            )
            found.append((message, abs(first - second)))
    return found


def resonance(level: Discretization, part: Part) -> float | None:
    """Return the distance to the nearest eigenvalue, if it is tiny beside their spacing by Weyl's law."""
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
