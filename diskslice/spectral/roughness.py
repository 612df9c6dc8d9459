"""Finding the terms of the data that have a jump or a kink, by sampling them densely along curves."""

from collections.abc import Callable

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.chart import Chart
from diskslice.geometry.domain import Domain, chart_of
from diskslice.geometry.reference import Shape
from diskslice.problem.fields import Field
from diskslice.problem.points import Points
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.resolution import ROUGHNESS_NODES, is_rough
from diskslice.spectral.sampling import snapped

# Fixed lines each way, placed with no symmetry.
_LINES = (-0.71, 0.13, 0.58)
# At a pointed end ρ itself is not smooth in x, so lines stop this far along.
_SHORT_OF_THE_TIP = 0.999


def inside(data: Field, chart: Chart, grid: Grid, samples: Array) -> list[str]:
    """Return the names of the terms that are rough on a few lines, and on two through the sharpest sample."""
    shape, s = chart.shape, ROUGHNESS_NODES
    bend = np.abs(np.diff(samples[:, 1:-1], 2, axis=0)) + np.abs(np.diff(samples[1:-1], 2, axis=1))
    i, j = np.unravel_index(np.argmax(bend), bend.shape)
    low, high = (1 if side in shape.chords else _SHORT_OF_THE_TIP for side in ("left", "right"))
    running = _points(
        shape, (high - low + (high + low) * s) / 2, np.array([*_LINES, grid.across.z[j + 1]])[:, None]
    )
    crossing = _points(shape, np.array([*_LINES, grid.z[i + 1]])[:, None], s)
    x, y = chart.from_reference(np.vstack([running[0], crossing[0]]), np.vstack([running[1], crossing[1]]))
    return _rough(data, chart, lambda: Points(x, y, np.array(0)))


def on_side(data: Field, domain: Domain, side: str) -> list[str]:
    """Return the names of the terms that are rough along one side."""
    chart = chart_of(domain)

    def points() -> Points:
        return Points(*snapped(domain, *chart.from_reference(*_along(chart.shape, side))), np.array(0))

    return _rough(data, chart, points)


def _rough(data: Field, chart: Chart, points: Callable[[], Points]) -> list[str]:
    terms = (term for _, term in data.terms if term.constant is None)
    return [term.name for term in terms if is_rough(Field.of(term).at(points()), chart.blur)]


def _points(shape: Shape, z: Array | float, across: Array | float) -> tuple[Array, Array]:
    z, across = np.broadcast_arrays(z, across)
    t = across if shape.conic else (1 + across) / 2
    return shape.centre + shape.half * z, shape.rho_at(1 + z, 1 - z) * t


def _along(shape: Shape, side: str) -> tuple[Array, Array]:
    """Return smooth maps of the nodes that cover one side, over (map, node)."""
    s = ROUGHNESS_NODES
    if side in shape.chords:
        return _points(shape, 1.0 if side == "right" else -1.0, s)
    if side != "arc":
        return _points(shape, s, 1.0 if side == "top" else -1.0)
    if len(shape.chords) == 2 or not all(value or slope for value, slope in shape.ends):
        return _points(shape, s, np.array([[-1.0], [1.0]]))
    # The two arcs join smoothly at a pointed end, so go round it.
    tips = np.array([[tip] for tip, end in ((-1.0, "left"), (1.0, "right")) if end not in shape.chords])
    return _points(shape, tips * (1 - (2 if shape.chords else 1.5) * s * s), np.sign(s))
