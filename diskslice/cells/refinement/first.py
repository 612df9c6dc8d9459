"""A first layout from the form alone: layers at corners and walls, and cells that follow its waves."""

import numpy as np

from diskslice.cells.assembly import Coefficients
from diskslice.cells.element import gauss
from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.mesh.graphs import components, following, largest_by
from diskslice.cells.mesh.layers import fanned, separated, shrunk
from diskslice.cells.points import Grid, GridPoints, ScatteredPoints
from diskslice.cells.refinement.planning import LAYER, USUAL_RATE, Layout, Needs, Planner, touching
from diskslice.cells.space import JUMP_MARGIN
from diskslice.core.arguments import Array
from diskslice.core.errors import TooLarge
from diskslice.problem.forms import Elliptic

# A cell of degree p misses about this share of the solution, times exp(-USUAL_RATE·p).
_SMOOTH_ERROR = 0.1
# A singular term can be this many times the solution, across the cells at its corner.
_SINGULAR_SIZE = 3.0
# A cell follows an edge layer over this many of its widths.
_WIDTHS = 16.0
# Waves that would take more triangles than this are refused.
_MOST_TRIANGLES = 200_000


def usual_degree(target: float | Array) -> Array:
    """Return the degree that leaves a relative error of ``target`` in a cell of a graded mesh."""
    return np.log(_SMOOTH_ERROR / target) / USUAL_RATE


def usual_error(degree: int) -> float:
    """Return the inverse of `usual_degree`."""
    return float(_SMOOTH_ERROR * np.exp(-USUAL_RATE * degree))


def first_layout(mesh: Mesh, form: Elliptic, planner: Planner, target: float, modes: int) -> Layout:
    """Return a layout that is likely to meet a relative ``target`` away from corners, from the roots'."""
    widest = mesh.extents[1].max()
    mesh = _with_walls(_for_waves(mesh, form, planner, target, modes), form, planner)
    # The solution varies by less across a cell that is small beside the largest.
    amplitude = np.minimum(mesh.extents[0] / widest, 1)
    phases = _wave_numbers(mesh, form, modes) * mesh.extents[0]
    amplitude = np.maximum(amplitude, np.minimum(phases, 1))
    degree = np.maximum(usual_degree(target / amplitude), _wave_degree(phases, target))
    if mesh.layers.any():
        degree = np.where(mesh.cuts[mesh.parent] > 0, np.maximum(degree, usual_degree(target)), degree)
    return Layout(mesh, np.clip(np.ceil(degree), min(2, planner.highest), planner.highest).astype(int))


def with_corners(layout: Layout, planner: Planner, target: float) -> Layout:
    """Add the layers that each corner is likely to need."""
    mesh = layout.mesh
    corners, (cells, vertex) = planner.corners, touching(mesh)
    amplitude = np.minimum(mesh.extents[0, cells] / mesh.extents[1].max(), 1)
    share = largest_by(vertex, amplitude ** np.minimum(corners.exponent[vertex], 1), len(corners.jump))
    singular = np.log(np.maximum(_SINGULAR_SIZE * share * corners.strength, 1e-300) / target)
    # A jump stays as large in every layer, and only what lies well within its margin does no harm.
    reach = largest_by(vertex, mesh.extents[0, cells], len(corners.jump), 1e-300) / (
        JUMP_MARGIN * mesh.roots.size
    )
    singular = np.where(corners.jump, np.log(10 / target) + corners.exponent * np.log(reach), singular)
    needs = Needs(np.zeros(len(mesh)), np.full(len(mesh), USUAL_RATE), singular)
    return planner.improved(layout, needs, 1)


def _wave_numbers(mesh: Mesh, form: Elliptic, modes: int) -> Array:
    """Return the largest wave number in each cell, of the form or of its lowest ``modes``."""
    if form.reaction.constant == 0 and not modes:
        return np.zeros(len(mesh))
    nodes = gauss(3)[0]
    points = GridPoints(mesh, [Grid(np.arange(len(mesh)), nodes)])
    at = Coefficients(form, points)
    diffusion = np.minimum(np.abs(at.tensor[0]), np.abs(at.tensor[3])) + 1e-300
    squares = np.maximum(np.asarray(at.reaction).real / diffusion, 0) * np.ones(points.x.shape)
    # Weyl's law, with room for its term from the edges.
    area = (mesh.extents.prod(axis=0) / np.where(mesh.is_triangle, 2, 1)).sum()
    weyl = 4 * np.pi * (modes + 2 * np.sqrt(modes)) / area
    return np.sqrt(np.median(squares.reshape(len(mesh), -1), axis=1) + weyl)


def _wave_degree(phase: Array, target: float) -> Array:
    """Return the degree for a wave whose ``phase`` grows by so much across a cell, by Debye's expansion."""
    digits = np.log(1 / target)
    return np.minimum(phase / 2 + 0.92 * (phase / 2) ** (1 / 3) * digits ** (2 / 3), digits * phase)


def _for_waves(mesh: Mesh, form: Elliptic, planner: Planner, target: float, modes: int) -> Mesh:
    """Shrink the triangles until the preferred degree follows the waves."""
    phases = np.geomspace(0.05, 100, 200)
    most = phases[max(int(np.searchsorted(_wave_degree(phases, target), planner.preferred + 2)) - 1, 0)]
    while True:
        excess = _wave_numbers(mesh, form, modes) * mesh.extents[0] / most
        if excess.max() <= 1 + 1e-9:
            return mesh
        if (np.maximum(excess, 1) ** 2).sum() > _MOST_TRIANGLES:
            raise TooLarge(
                f"The region is too many wavelengths across: it would take over {_MOST_TRIANGLES:,} cells. "
                "Lower the wave number."
            )
        forest, layers = shrunk(mesh.forest, mesh.layers, mesh.extents[0] / np.clip(excess, 0.5, 2))
        if forest is mesh.forest:
            return mesh
        mesh = Mesh(forest, layers)


def _decay_rates(mesh: Mesh, form: Elliptic) -> Array:
    """Return how fast a disturbance on each outlined side, over (triangle, 3), dies away inward."""
    s, t = np.tile([[0.5, 0.999, 0.5], [0.001, 0.5, 0.999]], (len(mesh), 1, 1)).transpose(1, 0, 2)
    at = Coefficients(form, ScatteredPoints(mesh, np.arange(len(mesh)), s, t))
    inward = 1j * mesh.forest.chords / np.abs(mesh.forest.chords)
    x, y, (xx, xy, yx, yy) = inward.real, inward.imag, at.tensor
    diffusion = xx * x * x + (xy + yx) * x * y + yy * y * y + 1e-300
    half = ((at.velocity[0] + at.drift[0]) * x + (at.velocity[1] + at.drift[1]) * y) / diffusion / 2
    # The larger root μ of diffusion·μ² - velocity·μ + reaction = 0, for exp(-μ·distance).
    rate = half + np.sqrt(half**2 - at.reaction / diffusion + 0j)
    return np.where(mesh.forest.outlined & (rate.real > np.abs(rate.imag) / 2), np.abs(rate), 0)


def _with_walls(mesh: Mesh, form: Elliptic, planner: Planner) -> Mesh:
    """Lay strips along the sides where the form makes a thin layer. The ``mesh`` has no layers yet."""
    if all(field.constant == 0 for field in (*form.velocity, *form.drift, form.reaction)):
        return mesh
    while True:
        forest, rates = mesh.forest, _decay_rates(mesh, form)
        ends = np.stack([forest.triangles, following(forest.triangles)])
        rate = largest_by(ends.ravel(), np.tile(rates.ravel(), 2), forest.vertex_count)
        widths = rate[forest.triangles] * mesh.extents[0, :, None] / _WIDTHS
        # Strips cannot reach a corner, so the triangles there must be as small as the layer.
        large = ((widths > 1) & forest.corner[forest.triangles]).any(axis=1)
        finer, layers = shrunk(forest, mesh.layers, np.where(large, mesh.extents[0] / 2, np.inf))
        if finer is forest:
            break
        mesh = Mesh(finer, layers)
    plain = (rate > 0) & ~forest.corner
    counts = np.ceil(np.log(largest_by(forest.triangles.ravel(), widths.ravel(), len(rate), 1.0)) / LAYER)
    layered = plain & (counts > 0)
    if not layered.any():
        return mesh
    # A wall has one count, and goes on one vertex further so that its last side is covered too.
    lined = (rates > 0) & plain[ends].all(axis=0) & layered[ends].any(axis=0)
    layered[ends[:, lined]] = True
    lined = forest.outlined & layered[ends].all(axis=0)
    wall = components(len(rate), *ends[:, lined])
    layers = (largest_by(wall, counts * layered, wall.max() + 1)[wall] * layered).astype(int)
    return Mesh(*fanned(*separated(forest, layers), planner.corners.stretch))
