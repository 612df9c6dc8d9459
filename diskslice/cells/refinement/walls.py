"""Strips along steep seams, and along edges where a strong flow or a damping reaction makes a thin layer."""

from collections.abc import Sequence

import numpy as np

from diskslice.cells.assembly import Coefficients
from diskslice.cells.mesh.cells import RATIO, Mesh
from diskslice.cells.mesh.graphs import components, following, largest_by
from diskslice.cells.mesh.layers import separated, shrunk
from diskslice.cells.points import ScatteredPoints
from diskslice.cells.refinement.planning import LAYER
from diskslice.cells.refinement.seams import Seam, steepness
from diskslice.core.arguments import Array
from diskslice.problem.forms import Elliptic

# A cell follows an edge layer over this many of its widths.
_WIDTHS = 12.0
# It follows a steep seam over this many.
_SEAM_WIDTHS = 2.5
# s and t beside the middle of each side of a triangle.
_BESIDE_SIDES = np.array([[0.5, 0.999, 0.5], [0.001, 0.5, 0.999]])


def has_layers(form: Elliptic) -> bool:
    """Return whether a form may make layers, however wide: by a flow, or a reaction that may damp."""
    reaction = form.reaction.constant
    waves = reaction is not None and reaction.real >= abs(reaction.imag)
    return not waves or any(field.constant != 0 for field in (*form.velocity, *form.drift))


def with_walls(mesh: Mesh, form: Elliptic, seams: Sequence[Seam]) -> tuple[Mesh, Array]:
    """Add walls to a mesh with no layers. Also return the inverse width of the edge layer at each vertex."""
    forest = mesh.forest
    if not has_layers(form) and all(seam.width == np.inf for seam in seams):
        return mesh, np.zeros(forest.vertex_count)
    while True:
        rate = _decay_rates(mesh, form, seams)
        widths = rate[forest.triangles] * mesh.extents[0, :, None] / _WIDTHS
        # Strips cannot reach a corner, so the triangles there must be as small as the layer.
        large = ((widths > 1) & forest.corner[forest.triangles]).any(axis=1)
        forest, layers = shrunk(
            forest, mesh.layers, np.where(large, forest.lengths.max(axis=1) / 1.9, np.inf)
        )
        if forest is mesh.forest:
            break
        mesh = Mesh(forest, layers)
    plain, ends = (rate > 0) & ~forest.corner, np.stack([forest.triangles, following(forest.triangles)])
    counts = np.ceil(np.log(largest_by(forest.triangles.ravel(), widths.ravel(), len(rate), 1.0)) / LAYER)
    layered = plain & (counts > 0)
    if not layered.any():
        return mesh, rate
    # A wall has one count, and goes on one vertex further so that its last side is covered too.
    layered[ends[:, forest.outlined & plain[ends].all(axis=0) & layered[ends].any(axis=0)]] = True
    wall = components(len(rate), *ends[:, forest.outlined & layered[ends].all(axis=0)])
    layers = (largest_by(wall, counts * layered, wall.max() + 1)[wall] * layered).astype(int)
    forest, layers = separated(forest, layers)
    return Mesh(forest, layers), np.r_[rate, np.zeros(len(layers) - len(rate))]


def wall_degree(mesh: Mesh, rate: Array, target: float) -> Array:
    """Return the degree with which each cell follows exp(-rate·distance) from its triangle's vertices."""
    forest = mesh.forest
    longest = np.abs(forest.chords).max(axis=1)
    across = np.abs((forest.chords[:, 0].conj() * forest.chords[:, 1]).imag) / longest
    rate = rate[forest.triangles].max(axis=1)
    outer = (rate * np.where(mesh.walled, across, longest))[mesh.parent] * RATIO**mesh.layer
    inner = (rate * across)[mesh.parent] * RATIO ** (mesh.layer + 1) * (mesh.layer < mesh.cuts[mesh.parent])
    digits = np.maximum(np.log(0.2 / target) - inner, 0)
    return np.maximum(np.sqrt((outer - inner) * digits), digits / np.log(3 + 0.7 * digits / (outer + 1e-300)))


def _decay_rates(mesh: Mesh, form: Elliptic, seams: Sequence[Seam]) -> Array:
    """Return how fast a disturbance dies away inward from the outlined sides at each vertex."""
    forest, (s, t) = mesh.forest, _BESIDE_SIDES[:, None].repeat(len(mesh), axis=1)
    at = Coefficients(form, ScatteredPoints(mesh, np.arange(len(mesh)), s, t))
    lengths = np.abs(forest.chords)
    x, y, (xx, xy, yx, yy) = -forest.chords.imag / lengths, forest.chords.real / lengths, at.tensor
    diffusion = xx * x * x + (xy + yx) * x * y + yy * y * y + 1e-300
    against = at.velocity[0] + at.drift[0], at.velocity[1] + at.drift[1]
    half = (against[0] * x + against[1] * y) / diffusion / 2
    # A flow along a side sweeps a disturbance away, as a reaction would damp it.
    damping = np.abs(against[0] * y - against[1] * x) / lengths - at.reaction
    # The larger root μ of diffusion·μ² - velocity·μ - damping = 0, for exp(-μ·distance).
    rate = half + np.sqrt(half**2 + damping / diffusion + 0j)
    rate = np.where(forest.outlined & (rate.real > np.abs(rate.imag) / 2), np.abs(rate), 0)
    if seams:
        middles = mesh.map(np.arange(len(mesh)), s.round(1), t.round(1))[0]
        rate = np.maximum(rate, _WIDTHS / _SEAM_WIDTHS * steepness(seams, middles) * forest.outlined)
    ends = np.stack([forest.triangles, following(forest.triangles)])
    return largest_by(ends.ravel(), np.tile(rate.ravel(), 2), forest.vertex_count)
