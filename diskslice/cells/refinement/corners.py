"""How singular the solution can be at each corner: it may hold r^λ, where r is the distance from there."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from diskslice.cells.assembly import Coefficients
from diskslice.cells.boundary import Rim
from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.mesh.graphs import largest_by, twins
from diskslice.cells.mesh.roots import Roots
from diskslice.cells.points import ScatteredPoints
from diskslice.cells.space import distance_to
from diskslice.core.arguments import Array
from diskslice.geometry.curves import cross
from diskslice.geometry.outline import Outline
from diskslice.problem.fields import Samples
from diskslice.problem.forms import Elliptic, Tensor

# Larger exponents are taken as this one, which a source or a curved side gives to nearly any corner.
_MILDEST = 3.0
# Where several materials meet, the exponent is looked up among these. They crowd around 1, since the distance
# from there tells how weak a nearly flat corner is.
_NEAR_ONE = np.geomspace(1e-6, 0.02, 16)
_EXPONENTS = np.unique(np.r_[np.geomspace(1e-3, _MILDEST, 200), 1 - _NEAR_ONE, 1, 1 + _NEAR_ONE])
# Data is sampled this far from a corner, relative to the triangle.
_INSET = 1e-6
# A stretch below this, which is for diffusions about 1.5 apart, is not worth following.
_ANISOTROPIC = 0.1
# Materials, or stretches, that differ by less than these shares are the same.
_ALIKE, _SAME_STRETCH = 1e-4, 1e-9
# From afar, a Robin edge seems fixed if r·length / diffusion is above this.
_FIRM = 3.0
# The share of r·log(r) in the solution, where that ratio changes by 1 along a straight edge.
_LOGARITHM = 0.5
# Up to this angle a corner is a cusp, which the solution hardly enters.
_CUSP = 1e-2


class Corners(NamedTuple):
    """What is known of the singularity at each vertex of the roots."""

    exponent: Array
    # Its likely share of the solution nearby: 0 at a vertex that is no corner, and little at a flat one.
    strength: Array
    # Whether Dirichlet data jumps there.
    jump: Array


def corners_of(mesh: Mesh, form: Elliptic, jumps: Array) -> Corners:
    """Analyse the corners, on the ``mesh`` whose cells are the roots."""
    roots, count = mesh.roots, len(mesh.roots.vertices)
    # A sector is the angle of a root at a vertex, from the side that leaves it to the one that arrives.
    leaving = roots.sides.chord / 2 + roots.bulge
    arriving = (roots.bulge - roots.sides.chord / 2)[:, [2, 0, 1]]
    stretch, conductance = _isotropic(mesh, form)
    first, last = (d / np.abs(d) + stretch * d.conj() / np.abs(d) for d in (leaving, arriving))
    angle = np.abs(np.arctan2(cross(first, last), (first.conj() * last).real)).ravel()
    vertex, twin = roots.triangles.ravel(), twins(roots.triangles)
    after = twin[:, [2, 0, 1]].ravel()

    # How firmly each side holds u across its triangle: from 0 on a free edge, to infinity on a fixed one.
    rim, firmness = Rim(mesh, form.domain.edges, 2), np.zeros((len(mesh), 3))
    r = np.abs(rim.sample(form.robin)).max(axis=1) * mesh.extents[0, rim.cells] / conductance[rim.cells, 0]
    firmness[rim.cells, rim.sides] = np.where(rim.among(form.robin), r, np.inf)
    opening, closing = np.flatnonzero(twin.ravel() < 0), np.flatnonzero(after < 0)
    start, grip = np.zeros(count, int), np.full((2, count), -1.0)
    start[vertex] = np.arange(len(vertex))
    start[vertex[opening]] = opening
    grip[0, vertex[opening]] = firmness.ravel()[opening]
    grip[1, vertex[closing]] = firmness[:, [2, 0, 1]].ravel()[closing]

    total, conductance = np.maximum(np.bincount(vertex, angle, count), 1e-9), conductance.ravel()
    unlike = (
        np.abs(conductance / conductance[start[vertex]] - 1)
        + np.abs(stretch - stretch.flat[start[roots.triangles]]).ravel()
    )
    mixed = np.flatnonzero(roots.corner & (largest_by(vertex, unlike, count) > _ALIKE))

    def singularity(fixed: Array) -> tuple[Array, Array]:
        held = np.where(grip < 0, -1, fixed)
        exponent = np.where(held[0] < 0, 1.0, np.pi / total / np.where(held[0] == held[1], 1, 2))
        if mixed.size:
            sectors = angle, conductance, np.abs(last / first).ravel(), after
            exponent[mixed] = between_materials(start[mixed], held[:, mixed], *sectors)
        return exponent, np.minimum(1, np.abs(exponent - 1) * (0.5 + 8 * np.abs(exponent - 1)))

    exponent, strength = singularity(grip > _FIRM)
    if (stiff := np.where(np.isfinite(grip), grip, 0).max(axis=0)).any():
        # A Robin edge is free within 1 / r of the corner, whatever it seems to be from afar.
        near, share = singularity(np.isinf(grip)) if stiff.max() > _FIRM else (exponent, strength)
        # Where the condition changes, so does the flux: a linear function then comes with r·log(r).
        differs = np.ptp(np.minimum(grip, 1), axis=0) * np.isfinite(grip).all(axis=0)
        share = np.maximum(share, _LOGARITHM * differs)
        scaled = share * np.maximum(stiff, 1) ** np.minimum(near - exponent, 0)
        exponent, strength = np.minimum(exponent, near), np.where(near <= exponent, scaled, strength)
    # The exponent 1 stands for a linear function. Next comes r²·log(r), unless one smooth curve passes
    # through.
    change = _change_of_course(mesh, leaving, arriving)
    flat = strength < 1e-3 * change
    exponent, strength = np.where(flat, 2.0, np.minimum(exponent, _MILDEST)), np.where(flat, change, strength)
    strength[total < _CUSP] = 0
    jump = distance_to(jumps, roots.vertices) <= 1e-9 * roots.size if len(jumps) else np.zeros(count, bool)
    return Corners(exponent, np.where(jump, 1.0, strength) * roots.corner, jump & roots.corner)


def _change_of_course(mesh: Mesh, leaving: Array, arriving: Array) -> Array:
    """Return, from 0 to 1, how far the outline at each vertex is from one curve of continuous curvature."""
    roots, count = mesh.roots, len(mesh.roots.vertices)
    lined = np.c_[roots.outlined, roots.outlined[:, [2, 0, 1]]]
    at, tangent = np.tile(roots.triangles, 2)[lined], np.c_[leaving, arriving][lined]
    curvature = np.abs(roots.sides.turn()) / np.abs(roots.sides.chord)
    curvature = np.c_[curvature, curvature[:, [2, 0, 1]]][lined]
    bend = largest_by(at, curvature, count) + largest_by(at, -curvature, count, -np.inf)
    any_one = np.ones(count, complex)
    any_one[at] = tangent
    kink = largest_by(at, np.abs(np.sin(np.angle(tangent / any_one[at]))), count)
    return np.clip(kink + bend * largest_by(roots.triangles.ravel(), mesh.extents[0].repeat(3), count), 0, 1)


def stretched(outline: Outline, mesh: Mesh, form: Elliptic) -> Mesh:
    """Return the ``mesh`` of an outline's roots, or one that better suits an anisotropic diffusion."""
    stretch = _isotropic(mesh, form)[0].mean(axis=1) if isinstance(form.diffusion, Tensor) else np.zeros(1)
    if np.abs(stretch).max() < _ANISOTROPIC:
        return mesh
    if np.abs(stretch - stretch[0]).max() < _SAME_STRETCH:
        return Mesh.of(Roots.of(outline, complex(stretch[0])))
    return Mesh.of(replace(mesh.roots, stretch=stretch))


def _isotropic(mesh: Mesh, form: Elliptic) -> tuple[Array, Array]:
    """Return for each sector the stretch that makes the diffusion isotropic, and the diffusion then."""
    s, t = np.tile(
        [[_INSET, 1 - _INSET, 1 - _INSET], [0.5, _INSET, 1 - _INSET]], (len(mesh), 1, 1)
    ).transpose(1, 0, 2)
    return isotropic(Coefficients(form, ScatteredPoints(mesh, np.arange(len(mesh)), s, t)).tensor, s.shape)


def isotropic(tensor: Sequence[Samples], shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Return the same for samples of the entries xx, xy, yx and yy, which broadcast to ``shape``."""
    trace = (tensor[0] + tensor[3]) * np.ones(shape)
    trace = np.where(trace == 0, 1e-300, trace)
    lean = ((tensor[0] - tensor[3]) / trace).real + 1j * ((tensor[1] + tensor[2]) / trace).real
    root = np.sqrt(np.maximum(1 - np.abs(lean) ** 2, 1e-12))
    return -lean / (1 + root), np.abs(trace) / 2 * root


def between_materials(
    start: Array, held: Array, angle: Array, conductance: Array, growth: Array, after: Array
) -> Array:
    """Return the least exponents, by carrying u and its flux around each corner from the sector ``start``.

    ``held`` tells the conditions at both ends, with -1 inside the region. A sector lengthens r by ``growth``.
    """
    carried = np.zeros((2, 2, len(start), len(_EXPONENTS)))
    carried[0, 0] = carried[1, 1] = 1
    rows, sector, scale = np.arange(len(start)), start, np.ones((len(start), 1))
    while rows.size:
        turn, a = angle[sector, None] * _EXPONENTS, (conductance[sector] / conductance[start[rows]])[:, None]
        cosine, sine, (u, flux) = np.cos(turn), np.sin(turn), carried[:, :, rows]
        carried[0][:, rows], carried[1][:, rows] = cosine * u + sine / a * flux, cosine * flux - sine * a * u
        scale[rows, 0] *= growth[sector]
        going = (after[sector] >= 0) & (after[sector] != start[rows])
        rows, sector = rows[going], after[sector[going]]
    # Each of these is positive up to the first exponent.
    begins, ends = (held[0] > 0).astype(int), (held[1] == 0).astype(int)
    at_edge = carried[ends, begins, np.arange(len(start))] * np.where(ends > begins, -1, 1)[:, None]
    around = scale**_EXPONENTS + scale**-_EXPONENTS - carried[0, 0] - carried[1, 1] - 1e-12
    signs = np.where(held[0, :, None] < 0, around, at_edge)
    # Two exponents may lie between neighbours on the list. The first dip then stands for them.
    dips = (signs[:, 1:-1] < signs[:, :-2]) & (signs[:, 1:-1] < signs[:, 2:])
    found = (signs[:, 1:-1] <= 0) | dips
    rows, first = np.arange(len(start)), found.argmax(axis=1)
    before, at = signs[rows, first], np.minimum(signs[rows, first + 1], 0)
    back = np.clip(-at / np.maximum(before - at, 1e-300), 0, 1) * (_EXPONENTS[first] < 1 - _NEAR_ONE[-1])
    return np.where(found.any(axis=1), _EXPONENTS[first + 1] - back * np.diff(_EXPONENTS)[first], _MILDEST)
