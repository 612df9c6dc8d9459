"""A plate's corners, which include its point loads, and how the error falls with the size of their tips."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diskslice.cells.mesh.roots import Roots
from diskslice.cells.refinement.breaks import Break, broken
from diskslice.cells.refinement.corners import Corners
from diskslice.core.arguments import Array
from diskslice.geometry.domain import outline_of, size_of
from diskslice.geometry.nearest import foot_of
from diskslice.geometry.outline import Outline
from diskslice.problem.forms import Load, Plate
from diskslice.problem.plates import ON_SUPPORT
from diskslice.problem.wedges import MILDEST, slopes_disagree, wedges_of

# A load this near to a vertex or a line, relative to the region, shares its layers with that. Cells between
# them would lose more to rounding than they gain. The load itself stays where it is.
_SHARED = 1e-4
# The likely share of the solution in a term that only a load or a curved side brings to a corner.
_WEAK = 0.1
# Up to this angle a corner is a cusp, which the solution hardly enters.
_CUSP = 1e-2


def with_sites(form: Plate, points: Sequence[complex]) -> tuple[Outline, Array]:
    """Return the outline with a corner at each loaded point, and the numbers of those vertices."""
    outline, size, sites = outline_of(form.domain), size_of(form.domain), []
    supported = form.pieces_with("clamped", "simply_supported")
    for z in points:
        # Beside a support, all of the deflection is on the scale of the distance from there.
        room = min(foot_of(outline_of(form.domain), z, supported).distance, size)
        near, foot = max(_SHARED * room, ON_SUPPORT * size / 2), foot_of(outline, z)
        gaps, smooth = np.abs(outline.vertices - z), np.append(outline.smooth, False)
        if gaps.min() <= 2 * near:
            sites.append(int(gaps.argmin()))
            outline = replace(outline, smooth=outline.smooth & (gaps > gaps.min()))
            continue
        sites.append(len(outline.vertices))
        if foot.distance <= near:
            outline = replace(broken(outline, [Break(foot.piece, foot.t, ())]), smooth=smooth)
        else:
            outline = replace(outline, vertices=np.append(outline.vertices, z), smooth=smooth)
    return outline, np.array(sites, int)


def plate_corners(
    roots: Roots, outline: Outline, sites: Array, form: Plate, loads: Sequence[Load], membrane: Corners
) -> tuple[Corners, Array]:
    """Return the corners of a plate, from those of a ``membrane`` on the same roots.

    Also return whether the energy is infinite at each, since its edges' data disagree.

    A tip of size h misses h^(1 + μ) of the deflection nearby, and h^(2μ) of the energy, which shows
    everywhere. So a corner's exponent is the smaller of those two powers.
    """
    from scipy.spatial import cKDTree

    tree = cKDTree(np.c_[outline.vertices.real, outline.vertices.imag])
    own = tree.query(np.c_[roots.vertices.real, roots.vertices.imag])[1]
    count = len(outline.vertices)
    exponent, strength, unbounded = np.full(count, 1 + MILDEST), np.zeros(count), np.zeros(count, bool)
    jump, bend = np.zeros(count, bool), np.zeros(count)
    jump[own[membrane.jump]] = True
    bend[own[roots.corner]] = membrane.strength[roots.corner]
    for wedge in wedges_of(outline, form):
        at, mu = wedge.vertex, wedge.root.real
        power, share = min(2 * mu, 1 + mu), min(1, 4 * abs(wedge.root - max(round(mu), 1)))
        if wedge.flat and mu == MILDEST:
            power, share = 2.0, bend[at]
        elif wedge.quadratic and wedge.curved:
            power, share = min(power, 2.0), max(share, _WEAK)
        elif mu == MILDEST:
            share = _WEAK
        if jump[at] or any(slopes_disagree(outline, wedge, form, load) for load in loads):
            # The misfit in the tip is then a load, which the corner's own term carries outward.
            power, share, unbounded[at] = np.clip(mu - jump[at], 0.25, 1), 1.0, True
        if wedge.angle > _CUSP:
            exponent[at], strength[at] = min(exponent[at], power), max(strength[at], share)
    exponent[sites], strength[sites] = np.minimum(exponent[sites], 2), 1
    corners = Corners(exponent[own], strength[own] * roots.corner, membrane.jump)
    return corners, unbounded[own] & roots.corner
