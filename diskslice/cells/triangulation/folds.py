"""Which curved triangles nearly fold under the transfinite map of a square with one side collapsed."""

import numpy as np

from diskslice.cells.triangulation.plane import NEXT, PREVIOUS, cross, dot
from diskslice.core.arguments import Array
from diskslice.geometry.curves import Curves

# The least Jacobian, over that of the straight triangle. Higher costs cells, and lower costs degree.
LEAST_JACOBIAN = 0.3
# How far below zero it may be at the tip of a cusp, whose tangents agree only as well as they were given.
CUSP_SLACK = 1e-3
# The Jacobian is close to a quadratic, so few samples find its least value.
SAMPLES = np.linspace(0, 1, 5)


def jacobians(sides: Curves) -> Array:
    """Return the map's Jacobian over the straight triangle's, over (triangle, side, s, r).

    ``sides`` are over (triangle, 3). r runs along a side, and s from there to the opposite, collapsed vertex.
    """
    curves, t = sides.take(np.s_[:, :, None]), SAMPLES
    offset, slope = curves.at(t) - t * curves.chord, curves.tangent(t) - curves.chord
    # Offsets from the chord over the distance to the apex, on the sides that run to it and from it.
    rising = np.concatenate([offset[..., :-1] / (1 - t[:-1]), -slope[..., -1:]], axis=-1)[:, NEXT]
    falling = np.concatenate([slope[..., :1], offset[..., 1:] / t[1:]], axis=-1)[:, PREVIOUS, ::-1]
    tangent = curves.chord + slope
    s, r = t[:, None], t
    along = (curves.chord + rising - falling)[..., None] + (1 - s) * slope[:, :, None]
    up = (
        r * tangent[:, NEXT, :, None]
        - (1 - r) * tangent[:, PREVIOUS, ::-1, None]
        - 2 * (1 - s) * offset[:, :, None]
    )
    return cross(along, up) / cross(sides.chord[:, 0], sides.chord[:, 1])[:, None, None, None]


def folded(sides: Curves, between_pieces: Array) -> Array:
    """Return whether each triangle nearly folds, with any vertex as the collapsed one.

    ``between_pieces``, over (triangle, 3), marks vertices where both sides lie on pieces. At a cusp no mesh
    can keep the Jacobian from vanishing, so the bound falls linearly toward such a vertex.
    """
    jacobian = jacobians(sides)
    tip = between_pieces & (dot(sides.chord, sides.chord[:, PREVIOUS]) < 0)
    bound = LEAST_JACOBIAN * np.where(tip, jacobian[:, :, 0, 0].clip(0, 1), 1) - CUSP_SLACK
    first, second, apex = (b[:, :, None, None] for b in (bound, bound[:, NEXT], bound[:, PREVIOUS]))
    s, r = SAMPLES[:, None], SAMPLES
    return (jacobian < (1 - s) * ((1 - r) * first + r * second) + s * apex).any(axis=(1, 2, 3))
