"""A plate's corners, which include its point loads, and how the error falls with the size of their tips."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from diskslice.cells.mesh.roots import Roots
from diskslice.cells.refinement.breaks import Break, broken
from diskslice.cells.refinement.corners import Corners
from diskslice.core.arguments import Array
from diskslice.geometry.domain import outline_of, size_of
from diskslice.geometry.outline import Outline
from diskslice.geometry.tracing import foot_of
from diskslice.problem.forms import Load, Plate
from diskslice.problem.plates import ON_SUPPORT
from diskslice.problem.wedges import MILDEST, slopes_disagree, wedges_of

# A load this near to a vertex or a line, relative to the region, shares its layers with that. Cells between
# them would lose more to rounding than they gain. The load itself stays where it is.
_SHARED = 1e-4
# The likely share of the solution in a term that only a load or a curved side brings to a corner.
_WEAK = 0.1
# The share that is left at an outer corner between free edges, where all moments vanish.
_UNSTRESSED = 0.03
# Up to this angle a corner is a cusp, which the solution hardly enters.
_CUSP = 1e-2
# A corner is nearly flat below this share of a whole turn.
_NEARLY_FLAT = 1 / 48


class Sites(NamedTuple):
    """An outline with a corner at each loaded point: those ``vertices``, and their ``room`` to a support."""

    outline: Outline
    vertices: Array
    room: Array

    def scale(self, z: Array) -> Array:
        """Return the lengths over which the forces' deflection may change wholly, near some points."""
        if not self.vertices.size:
            return np.full(z.shape, np.inf)
        apart = np.abs(z[:, None] - self.outline.vertices[self.vertices])
        return (apart + 2 * self.room).min(axis=1)


def with_sites(form: Plate, points: Sequence[complex]) -> Sites:
    """Give the outline of a plate a corner at each loaded point."""
    outline, size, sites, rooms = outline_of(form.domain), size_of(form.domain), [], []
    supported = form.pieces_with("clamped", "simply_supported")
    for z in points:
        # Beside a support, all of the deflection is on the scale of the distance from there.
        room = min(foot_of(outline_of(form.domain), z, supported).distance, size)
        rooms.append(room)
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
    return Sites(outline, np.array(sites, int), np.array(rooms))


def kinks_of(form: Plate, loads: Sequence[Load]) -> set[int]:
    """Return the vertices of the domain's outline at which no one slope fits the data on both edges."""
    loads = [
        load for load in loads if any(g.constant != 0 for g in (*load.edges.values(), *load.slopes.values()))
    ]
    outline = outline_of(form.domain)
    wedges = wedges_of(outline, form) if loads else ()
    return {
        wedge.vertex for wedge in wedges if any(slopes_disagree(outline, wedge, form, load) for load in loads)
    }


def plate_corners(
    roots: Roots, outline: Outline, sites: Array, kinks: set[int], form: Plate, membrane: Corners
) -> tuple[Corners, Array, Array]:
    """Return the corners of a plate, from those of a ``membrane`` on the same roots.

    Also return `PlateSetting.unbounded` and `PlateSetting.turning`.

    A tip of size h misses h^(1 + μ) of the deflection nearby, and h^(2μ) of the energy, which shows
    everywhere. So a corner's exponent is the smaller of those two powers.
    """
    from scipy.spatial import cKDTree

    tree = cKDTree(np.c_[outline.vertices.real, outline.vertices.imag])
    own = tree.query(np.c_[roots.vertices.real, roots.vertices.imag])[1]
    count = len(outline.vertices)
    exponent, strength, unbounded = np.full(count, 1 + MILDEST), np.zeros(count), np.zeros(count, bool)
    jump, bend, turning = np.zeros(count, bool), np.zeros(count), np.zeros(count)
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
        if wedge.supports == ("free", "free") and power > 2:
            share *= _UNSTRESSED
        if jump[at] or at in kinks:
            # The misfit in the tip is then a load, which the corner's own term carries outward.
            power, share, unbounded[at] = np.clip(mu - jump[at], 0.25, 1), 1.0, True
        if wedge.supports == ("simply_supported",) * 2:
            turn = abs(1 - wedge.angle / np.pi) / 2
            turning[at] = turn * (turn < _NEARLY_FLAT)
        if wedge.angle > _CUSP:
            exponent[at], strength[at] = min(exponent[at], power), max(strength[at], share)
    exponent[sites], strength[sites] = np.minimum(exponent[sites], 2), 1
    corners = Corners(exponent[own], strength[own] * roots.corner, membrane.jump)
    # Arcs that were meant to be tangent are a little off, here and there. Only many turns make a polygon.
    turning *= turning.sum() > _NEARLY_FLAT
    return corners, unbounded[own] & roots.corner, turning[own] * roots.corner
