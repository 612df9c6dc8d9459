"""Which curved triangles nearly fold under the cells' map.

That map takes barycentric coordinates λ to Σ λᵢ·vᵢ + Σ λᵢ·λⱼ·bend(λⱼ - λᵢ), with a term for each side from
i to j = i + 1. It treats the vertices alike, so it does not matter which of them a cell collapses.
"""

import numpy as np

from diskslice.cells.triangulation.plane import NEXT, PREVIOUS, dot
from diskslice.core.arguments import Array
from diskslice.geometry.curves import Curves, cross

# The least Jacobian, over that of the straight triangle. Higher costs cells, and lower costs degree.
LEAST_JACOBIAN = 0.3
# How far below zero it may be at the tip of a cusp. Curves that were snapped together there may overlap,
# at an angle of about the square root of that tolerance, and no mesh can undo it.
CUSP_SLACK = 0.03
# Barycentric, over (3, sample), with the vertices first. The Jacobian is close to a quadratic, so few serve.
SAMPLES = np.array(sorted(((i, j, 4 - i - j) for i in range(5) for j in range(5 - i)), key=max)[::-1]).T / 4


def jacobians(sides: Curves) -> Array:
    """Return the Jacobian over the straight triangle's, over (triangle, sample), from (triangle, 3) sides."""
    chord, bulge, weight = sides.take(np.s_[:, :, None])
    first, last = SAMPLES, SAMPLES[NEXT]
    u, excess = last - first, 1 - weight
    below = 1 - excess * (1 - u * u) / 2
    bend = (2 * weight * bulge + excess * u * chord) / below
    slope = first * last * excess * (chord - u * bend) / below
    # The derivatives of the bends in each λ, and then of the map along each side.
    partial = last * bend - slope + (first * bend + slope)[:, PREVIOUS]
    along = chord + partial[:, NEXT] - partial
    return cross(along[:, 0], along[:, 1]) / cross(chord[:, 0], chord[:, 1])


def folded(sides: Curves, between_pieces: Array) -> Array:
    """Return whether each triangle nearly folds.

    ``between_pieces``, over (triangle, 3), marks vertices where both sides lie on pieces. At a cusp no mesh
    can keep the Jacobian from vanishing, so the bound falls linearly toward such a vertex.
    """
    jacobian = jacobians(sides)
    tip = between_pieces & (dot(sides.chord, sides.chord[:, PREVIOUS]) < 0)
    there = np.where(tip, jacobian[:, :3].clip(-CUSP_SLACK, 1), 1)
    bound = np.minimum(there, LEAST_JACOBIAN * there)
    return (jacobian < bound @ SAMPLES).any(axis=1)
