"""The degree that each cell needs, from where the solution is singular. No solve is needed to know that.

Along a side, a function that is singular at a point is approximated at the rate of the Bernstein ellipse
through that point. The constants are fitted to the true needs of some twenty sections and plates with holes.
"""

from typing import NamedTuple

import numpy as np

from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.mesh.graphs import largest_by
from diskslice.cells.mesh.roots import Roots
from diskslice.cells.refinement.corners import Corners
from diskslice.cells.refinement.planning import Needs, degree_in_tip, touching
from diskslice.cells.triangulation.spacing import nearest
from diskslice.core.arguments import Array

# A singular term can be this many times the solution, across the cells at its corner.
SINGULAR_SIZE = 3.0
# A term r^λ of size 1 leaves exp(error - rate·degree) / degree^power. These give the error and the power at
# λ = 0, and what they gain with λ. The logarithm in a hole has an error of its own.
_ERROR, _ERROR_PER_EXPONENT, _HOLE_ERROR = -1.8, 1.75, 1.3
_POWER, _POWER_PER_EXPONENT = 1.0, 0.6
# With a small λ, r^λ is nearly 1 + λ·log(r): all but this many times λ of it is constant.
_WEAK = 2.0
# A triangle converges at this share of its slowest side's rate.
_IN_TRIANGLES = 0.93
# What a curved map leaves of a quadratic: the error, and the share of the rate that its poles allow.
_MAP_ERROR, _MAP_RATE = 3.0, 0.93
# What is left where nothing singular is near, and how fast that falls.
_FAR_ERROR, _FAR_RATE = -1.5, 2.5
# Along a thin part, the effect of a point falls by this logarithm in each width beyond the first few.
_DECAY, _FIRST_WIDTHS = 2.0, 4.0
# The points that count for a triangle are so many nearest to each of its vertices.
_NEAREST = 3


class Singularities(NamedTuple):
    """Points, around each of which the solution may hold ``size``·(r / ``reach``)^``exponent``.

    The first are the vertices of the roots. Those in holes follow, with the exponent 0 for a logarithm, and
    are felt only in one ``part``.
    """

    place: Array
    exponent: Array
    size: Array
    reach: Array
    part: Array


def at_corners(mesh: Mesh, corners: Corners) -> tuple[Array, Array]:
    """Return how far the cells at each vertex of the roots reach, and its singular term's size over them."""
    cells, vertex = touching(mesh)
    reach = largest_by(vertex, mesh.extents[0, cells], len(corners.jump), 1e-300)
    # What made a root's triangles small, such as a wave, also makes the solution vary across them.
    lengths, widths = mesh.of_roots.extents
    share = largest_by(vertex, np.minimum(lengths / widths.max(), 1)[mesh.root[cells]], len(corners.jump))
    return reach, corners.strength * share ** np.minimum(corners.exponent, 1)


def singularities(mesh: Mesh, corners: Corners) -> Singularities:
    """Return those of a mesh that has no layers at its corners yet."""
    (reach, size), (foci, clearance, part) = at_corners(mesh, corners), _foci(mesh.roots)
    return Singularities(
        np.r_[mesh.roots.vertices, foci],
        np.r_[np.where(corners.jump, 0, corners.exponent), 0 * clearance],
        np.r_[size * np.where(corners.jump, 1, np.minimum(_WEAK * corners.exponent, 1)), np.ones(len(foci))],
        np.r_[np.minimum(reach, mesh.of_roots.extents[1].max()), clearance],
        np.r_[np.full(len(size), -1), part],
    )


def _foci(roots: Roots) -> tuple[Array, Array, Array]:
    """Return the foci of the hollow sides, about how far each is from its curve, and the part beside that."""
    hollow = (roots.bulge != 0) & (roots.sides.turn() < 0)
    arcs = roots.sides.take(hollow)
    half, lean, square = arcs.chord / 2, arcs.weight * arcs.bulge, arcs.weight**2
    root = np.sqrt(lean**2 + (1 - square) * half**2)
    below = arcs.weight * lean + np.array([root, -root])
    # One focus of a parabola is at infinity.
    foci = half + (half**2 + lean**2) / np.where(np.abs(below) > 1e-9 * np.abs(lean), below, 1e-9 * lean)
    clearance = np.abs(foci - arcs.at(np.array([0, 0.5, 1])[:, None, None])).min(axis=0).ravel()
    order, foci = np.argsort(clearance), (roots.points[hollow] + foci).ravel()
    kept = order[np.unique((foci[order] / roots.size).round(6), return_index=True)[1]]
    return foci[kept], clearance[kept], np.tile(roots.part[hollow.nonzero()[0]], 2)[kept]


def forecast(mesh: Mesh, points: Singularities, corners: Corners, target: float) -> Needs:
    """Return what each cell needs for a relative error of ``target``, if the data is constant."""
    lengths, widths = mesh.of_roots.extents
    size, digits = np.log(mesh.extents[0] / widths.max()), -np.log(target)
    flatness = np.maximum(np.abs(1 - mesh.roots.weight), np.abs(mesh.roots.sides.turn()) ** 2 / 8).max(axis=1)
    poles = np.sqrt(2 / np.maximum(flatness, 1e-300))[mesh.root] * lengths[mesh.root] / mesh.extents[0]
    rates = np.array([np.full(len(mesh), _FAR_RATE), _MAP_RATE * np.arcsinh(poles)])
    degrees = (
        digits + np.array([_FAR_ERROR + 3 * np.minimum(size, 0), _MAP_ERROR + 1.7 * np.minimum(size, 2)])
    ) / rates
    if points.size.any():
        excess, rate, power = _near(mesh, points)
        near = np.full(rate.shape, digits)
        for _ in range(2):  # Newton's steps toward rate·degree + power·log(degree) = excess + digits
            near = np.maximum((digits + excess + power * (1 - np.log(near))) / (rate + power / near), 1)
        degrees, rates = np.r_[degrees, near.T], np.r_[rates, (rate + power / near).T]
    worst = degrees.argmax(axis=0), np.arange(len(mesh))
    degree, (cells, vertex) = degrees[worst], touching(mesh)
    bare = mesh.layers[vertex] == 0
    cells, vertex = cells[bare], vertex[bare]
    singular = np.log(SINGULAR_SIZE * points.size[vertex] / target + 1e-300)
    np.maximum.at(degree, cells, degree_in_tip(singular, corners.exponent[vertex]))
    return Needs(degree, rates[worst], np.full(len(corners.jump), -np.inf))


def _near(mesh: Mesh, points: Singularities) -> tuple[Array, Array, Array]:
    """Return a, b and c for the error exp(a - b·degree) / degreeᶜ, over (cell, point near it)."""
    roots, forest, live = mesh.roots, mesh.forest, np.flatnonzero(points.size > 0)
    if len(live) <= 3 * _NEAREST:
        chosen = np.broadcast_to(live, (len(mesh), len(live)))
    else:
        vertices = roots.flat(forest.root, forest.weights).ravel()
        chosen = live[nearest(points.place[live], vertices, _NEAREST)[1]].reshape(-1, 3 * _NEAREST)[
            mesh.parent
        ]
    place, exponent, size, reach, part = (array[chosen] for array in points)
    # Over (cell, corner, point). Taken from the root's vertices, they keep their digits in the deepest layer.
    offsets = mesh.weights @ (roots.points[mesh.root][..., None] - place[:, None])
    offsets = roots.metric(mesh.root[:, None], offsets)
    apart, sides = np.abs(offsets), np.abs(offsets - offsets[:, [1, 2, 3, 0]]) + 1e-300
    sums = apart + apart[:, [1, 2, 3, 0]]
    ellipses = np.where(sides > 1e-30 * sums + 1e-300, sums / np.maximum(sides, 1e-30 * sums), 1e30)
    slowest = ellipses.argmin(axis=1)[:, None]
    rate = np.arccosh(np.maximum(ellipses.min(axis=1), 1))
    distance = np.take_along_axis(np.sqrt(apart * apart[:, [1, 2, 3, 0]]), slowest, axis=1)[:, 0] + 1e-300
    # The centre of a fillet may lie within the region, where it is not felt.
    in_hole, clear = part >= 0, np.arcsinh(reach / mesh.extents[0, :, None])
    rate = (
        np.where(in_hole, np.maximum(rate, clear), rate)
        * np.where(mesh.is_triangle, _IN_TRIANGLES, 1)[:, None]
    )

    lengths, widths = mesh.of_roots.extents
    ratio = np.log(distance / reach)
    beyond = np.minimum(exponent, 1) * np.minimum(ratio, np.log(widths.max() / reach))
    excess = np.log(size) + np.where(ratio < 0, exponent * ratio, beyond)
    excess += np.where(in_hole, _HOLE_ERROR, _ERROR + _ERROR_PER_EXPONENT * exponent)
    on_edge = np.zeros(len(roots.vertices), bool)
    on_edge[roots.triangles[roots.edge >= 0]] = True
    spans = on_edge[roots.triangles].all(axis=1) & (lengths > _FIRST_WIDTHS * widths)
    decay = np.maximum(apart.min(axis=1) / widths[mesh.root, None] - _FIRST_WIDTHS, 0)
    excess -= _DECAY * decay * spans[mesh.root, None]
    # The term of a corner in a cell that touches it is a matter for the layers.
    felt = np.where(in_hole, part == mesh.part[:, None], apart.min(axis=1) > 0)
    return np.where(felt, excess, -np.inf), rate, _POWER + _POWER_PER_EXPONENT * exponent
