"""A first layout from the form alone: layers at corners and walls, and cells that follow its waves."""

from collections.abc import Callable, Sequence

import numpy as np

from diskslice.cells.assembly import Coefficients
from diskslice.cells.element import gauss
from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.mesh.layers import shrunk
from diskslice.cells.points import Grid, GridPoints
from diskslice.cells.refinement.forecast import SINGULAR_SIZE, Singularities, at_corners, forecast
from diskslice.cells.refinement.planning import TIP_DEGREE, USUAL_RATE, Layout, Needs, Planner
from diskslice.cells.refinement.seams import Seam
from diskslice.cells.refinement.walls import wall_degree, with_walls
from diskslice.cells.space import JUMP_MARGIN, distance_to
from diskslice.core.arguments import Array
from diskslice.core.errors import TooLarge
from diskslice.problem.forms import Elliptic

# A cell of degree p misses about this share of the solution, times exp(-USUAL_RATE·p).
_SMOOTH_ERROR = 0.1
# A cell up to this many widths of an edge layer across is taken to lie within it.
_LAYER_REACH = 40.0
# A triangle is thin if it is this many times as long as it is wide.
_THIN = 5.0
# A corner of less strength than this is not felt along a thin part.
_FELT = 0.1
# With more kinds of anisotropy than this, it varies from place to place, and distances mean little.
_MOST_MATERIALS = 16
# No first cell has a lower degree, unless it must.
_LEAST_DEGREE = 3
# Waves that would take more triangles than this are refused.
_MOST_TRIANGLES = 200_000
# The largest change of a wave's phase across a cell is looked up among these.
_PHASES = np.geomspace(0.05, 100, 200)


def usual_degree(target: float | Array) -> Array:
    """Return the degree that leaves a relative error of ``target`` in a cell of a graded mesh."""
    return np.log(_SMOOTH_ERROR / target) / USUAL_RATE


def usual_error(degree: int) -> float:
    """Return the inverse of `usual_degree`."""
    return float(_SMOOTH_ERROR * np.exp(-USUAL_RATE * degree))


def first_layout(
    mesh: Mesh, form: Elliptic, planner: Planner, target: float, modes: int, seams: Sequence[Seam] = ()
) -> Layout:
    """Return a layout that is likely to meet a relative ``target`` away from the corners.

    The cells of ``mesh`` are the roots.
    """
    widest, roots = float(mesh.extents[1].max()), mesh.roots
    mesh, rates = with_walls(
        _for_waves(_for_thin_parts(mesh, planner, target), form, planner, target, modes), form, seams
    )
    numbers, sizes = _wave_numbers(mesh, form, modes), mesh.extents[0]
    # The solution varies by less across a cell that is small beside the largest: by much less, if no corner
    # or hole disturbs it.
    disturbed = min(1, max(planner.corners.strength.max(), 4 * np.abs(roots.sides.turn()).max()))
    amplitude = np.maximum((sizes / widest) ** 3, sizes / widest * disturbed)
    within = sizes * rates.max() * (sizes * rates.max() < _LAYER_REACH) * (mesh.cuts[mesh.parent] == 0)
    amplitude = np.minimum(np.max([amplitude, sizes * numbers, within], axis=0), 1)
    degree = [usual_degree(target / amplitude), _wave_degree(sizes * numbers, target)]
    degree.append(
        np.minimum(wall_degree(mesh, rates, target), planner.preferred) if rates.any() else 0 * sizes
    )
    degrees = np.clip(
        np.ceil(np.max(degree, axis=0)), min(_LEAST_DEGREE, planner.highest), planner.highest
    ).astype(int)
    return Layout(mesh, degrees)


def with_corners(layout: Layout, planner: Planner, target: float) -> Layout:
    """Add the layers that each corner is likely to need."""
    mesh, corners = layout.mesh, planner.corners
    reach, share = at_corners(mesh, corners)
    # Along a thin part the term is as large as the solution within a few widths.
    share = share * np.clip(reach / mesh.of_roots.extents[1].max(), 1, _THIN) ** corners.exponent
    share *= np.maximum(corners.exponent, 1)  # a high power often comes with a logarithm
    # A jump stays as large in every layer, and only what lies well within its margin does no harm.
    at_jump = corners.exponent * np.log(reach / (JUMP_MARGIN * mesh.roots.size))
    singular = np.where(corners.jump, at_jump, np.log(SINGULAR_SIZE * share + 1e-300)) - np.log(target)
    return planner.improved(layout, Needs(np.zeros(len(mesh)), np.full(len(mesh), USUAL_RATE), singular), 1)


def as_forecast(
    layout: Layout,
    points: Singularities,
    planner: Planner,
    target: float,
    waves: Callable[[Mesh], Array] | None,
) -> Layout:
    """Raise the degrees to what singular ``points`` call for, and cut the cells that need too much.

    Given the degrees for ``waves``, nothing else makes the solution vary, and degrees are also lowered.
    """
    for last in (False, False, True):
        mesh, degrees = layout
        needs = forecast(mesh, points, planner.corners, target)
        degree = np.maximum(needs.degree, degrees if waves is None else waves(mesh))
        tips = mesh.is_triangle & (mesh.centre >= 0)
        degree = np.maximum(np.ceil(degree), np.where(tips, np.minimum(degrees, TIP_DEGREE), _LEAST_DEGREE))
        high = needs.degree > planner.preferred + 1
        if last or not high.any():
            break
        layout = planner.improved(layout, needs._replace(degree=needs.degree * high), 2)
    most = np.maximum(degrees, planner.preferred + 1)
    return Layout(mesh, np.minimum(degree, np.minimum(most, planner.highest)).astype(int))


def degrees_for_waves(form: Elliptic, target: float, modes: int, mesh: Mesh) -> Array:
    """Return the degree with which each cell follows the waves of a form, or of its lowest ``modes``."""
    return _wave_degree(mesh.extents[0] * _wave_numbers(mesh, form, modes), target)


def _for_thin_parts(mesh: Mesh, planner: Planner, target: float) -> Mesh:
    """Shorten the long triangles of a thin part near a corner, whose effect dies away within a few widths."""
    roots = mesh.roots
    ends = roots.vertices[planner.corners.strength > _FELT]
    stretches, kind = np.unique(roots.stretch.round(9), return_inverse=True)
    chords = roots.metric(np.arange(len(mesh)), mesh.forest.chords)
    decay = np.pi * np.abs(chords).max(axis=1) / np.abs((chords[:, 0].conj() * chords[:, 1]).imag)
    while len(ends) and len(stretches) <= _MOST_MATERIALS:
        forest = mesh.forest
        lengths, rate = forest.lengths.max(axis=1), decay[forest.root]
        long = np.flatnonzero(lengths * rate > _THIN * np.pi)
        if not long.size:
            break
        distance = np.zeros(len(long))
        for i, stretch in enumerate(stretches):
            own = kind[forest.root[long]] == i
            distance[own] = distance_to(
                *(z + stretch * z.conj() for z in (ends, mesh.corners[long[own]]))
            ).min(axis=1)
        digits = np.log(_SMOOTH_ERROR / target) - rate[long] * distance
        sizes = np.full(len(mesh), np.inf)
        sizes[long] = np.where(
            lengths[long] * rate[long] * digits > planner.preferred**2, lengths[long] / 1.5, np.inf
        )
        forest, layers = shrunk(forest, mesh.layers, sizes)
        if forest is mesh.forest:
            break
        mesh = Mesh(forest, layers)
    return mesh


def _wave_numbers(mesh: Mesh, form: Elliptic, modes: int) -> Array:
    """Return the largest wave number in each cell, of the form or of its lowest ``modes``."""
    if form.reaction.constant is not None and form.reaction.constant.real <= 0 and not modes:
        return np.zeros(len(mesh))
    nodes = gauss(3)[0]
    points = GridPoints(mesh, [Grid(np.arange(len(mesh)), nodes)])
    at = Coefficients(form, points)
    diffusion = np.minimum(np.abs(at.tensor[0]), np.abs(at.tensor[3])) + 1e-300
    squares = np.maximum(np.asarray(at.reaction).real / diffusion, 0) * np.ones(points.x.shape)
    # Weyl's law, with room for its term from the edges.
    weyl = 4 * np.pi * (modes + 2 * np.sqrt(modes)) / mesh.areas.sum()
    return np.sqrt(np.median(squares.reshape(len(mesh), -1), axis=1) + weyl)


def _wave_degree(phase: Array, target: float) -> Array:
    """Return the degree for a wave whose ``phase`` grows by so much across a cell, by Debye's expansion."""
    digits = np.log(1 / target)
    return np.minimum(phase / 2 + 0.92 * (phase / 2) ** (1 / 3) * digits ** (2 / 3), digits * phase)


def _for_waves(mesh: Mesh, form: Elliptic, planner: Planner, target: float, modes: int) -> Mesh:
    """Shrink the triangles until the preferred degree follows the waves."""
    most = _PHASES[max(int(np.searchsorted(_wave_degree(_PHASES, target), planner.preferred + 2)) - 1, 0)]
    while True:
        excess = _wave_numbers(mesh, form, modes) * mesh.extents[0] / most
        if excess.max() <= 1 + 1e-9:
            return mesh
        if (np.maximum(excess, 1) ** 2).sum() > _MOST_TRIANGLES:
            raise TooLarge(
                f"The region is too many wavelengths across: it would take over {_MOST_TRIANGLES:,} cells. "
                "Lower the wave number."
            )
        forest, layers = shrunk(
            mesh.forest, mesh.layers, mesh.forest.lengths.max(axis=1) / np.clip(excess, 0.5, 2)
        )
        if forest is mesh.forest:
            return mesh
        mesh = Mesh(forest, layers)
