"""Seams: the lines and circles along which data jumps, kinks or is steep. Cells can then follow them.

Across a seam that it does not follow, a mesh must be as fine as the seam is narrow, all along its length.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.mesh.locating import Locator
from diskslice.cells.mesh.roots import Roots
from diskslice.cells.refinement.roughness import Lines, error_power, narrowest, varying_terms
from diskslice.cells.triangulation.plane import scattered
from diskslice.core.arguments import Array
from diskslice.geometry.curves import circular_arcs
from diskslice.geometry.layout import aligned
from diskslice.geometry.outline import Outline
from diskslice.geometry.overlay.arrangement import Tangle, arrange, blur
from diskslice.geometry.overlay.net import Net, joined, points_on
from diskslice.problem.forms import Elliptic, Load

# The cells that are searched for one term, the curves that are tried through the points found there, and the
# most seams that one search returns.
_SUSPECTS, _TRIES, _MOST = 96, 400, 12
# It takes so many points to show a seam. Three lie on a circle anyway, and so may four of an ellipse.
_LEAST_POINTS = 6
# A point of a jump or a kink is found to between these shares of the region's size, or else it is not used.
_EXACT, _VAGUE = 1e-10, 1e-6
# A steep seam pays if it is this many times as long as it is wide.
_SLENDER = 80.0
# Points are along one stretch if they are this near, as a share of the region's size. The stretches of a
# steep seam must make up the second share of it: else it is only an arc that touches some other curve.
_GAP, _COVERED = 0.15, 0.6
# A circle is drawn whole if its curvature, times the region's size, is above this.
_WHOLE = 0.7
# The doubt in the measured order of a jump, and of a kink. Beside any other order, data is not smooth.
_JUMP_DOUBT, _KINK_DOUBT = 0.004, 0.1
# Strips may be this many times as thick as what can be neglected, since their points crowd toward their
# sides. Below the second share of the region they would lose more to rounding.
_NEAREST_POINT, _THINNEST = 10.0, 1e-6


class Seam(NamedTuple):
    """The circle or line through ``point`` with a unit ``tangent``, whose place is known to within ``slack``.

    Cells along it must be about ``width`` thick, which is infinite beside a plain jump or kink. ``rough`` is
    the name of its term, unless that is only steep.
    """

    point: complex
    tangent: complex
    curvature: float
    slack: float
    width: float = np.inf
    rough: str = ""

    def offset(self, z: Array) -> Array:
        """Return how far points near it lie to its left."""
        return _offsets(z, self.point, self.tangent, self.curvature)

    def at(self, length: Array) -> Array:
        """Return the points at some lengths along it."""
        turn = self.curvature * length
        return self.point + self.tangent * length * np.sinc(turn / (2 * np.pi)) * np.exp(0.5j * turn)

    def reach(self, size: float) -> float:
        """Return the length, either way from its point, that covers a region of this size."""
        return np.pi / abs(self.curvature) if abs(self.curvature) * size > _WHOLE else 1.2 * size


def _offsets(z: Array, point: Array | complex, tangent: Array | complex, curvature: Array | float) -> Array:
    local = (z - point) / tangent
    return local.imag - curvature / 2 * np.abs(local) ** 2


def seams_of(
    mesh: Mesh, form: Elliptic, loads: Sequence[Load], tol: float, known: Sequence[Seam]
) -> list[Seam]:
    """Return the seams, other than those ``known``, from a mesh that has begun to close in on them."""
    found: list[Seam] = []
    size = mesh.roots.size
    for term in varying_terms(form, loads):
        if (lines := Lines.through_misfits(mesh, term, tol, _SUSPECTS)) is None:
            continue
        z, width, order = narrowest(lines)
        rough = np.isfinite(order)
        width = np.where(rough, np.maximum(width, _EXACT * size), width)
        usable = width < np.where(rough, _VAGUE, 1 / _SLENDER) * size
        usable[usable] = _distinct(z[usable], _VAGUE * size)
        for kind in (True, False):
            left = usable & (rough == kind)
            for seam in (*known, *found):
                left &= np.abs(seam.offset(z)) > 2 * (width + seam.slack)
            while left.sum() >= _LEAST_POINTS and len(found) < _MOST:
                seam, on = _likeliest(z[left], width[left])
                if on.sum() < _LEAST_POINTS:
                    break
                if kind:
                    thickness = size * _thickness(float(np.median(order[left][on])), tol)
                    found.append(seam._replace(width=thickness, rough=term.name))
                # Near a line where it is rough, data also seems steep.
                elif (np.abs(seam.offset(z[rough])) > 2 * seam.slack).all() and _pays(
                    seam, z[left][on], mesh.roots
                ):
                    found.append(seam._replace(width=seam.slack))
                left[left] = ~on
    return found


def _thickness(order: float, tol: float) -> float:
    """Return how thick the cells along a rough seam may be, as a share of the region's size."""
    whole = abs(order - round(order)) < (_JUMP_DOUBT if round(order) == 0 else _KINK_DOUBT)
    # Beside data that is unbounded, strips would have to be thinner than their points have digits for.
    return np.inf if whole or order < 0 else max(_NEAREST_POINT * tol ** (1 / error_power(order)), _THINNEST)


def _distinct(z: Array, apart: float) -> Array:
    return ~np.tril(np.abs(z[:, None] - z) < apart, -1).any(axis=1)


def _likeliest(z: Array, width: Array) -> tuple[Seam, Array]:
    """Return the line, or else the circle, that passes within ``width`` of most points; and those."""
    first, second, third = z[(scattered(3 * _TRIES) * len(z)).astype(int)].reshape(3, -1, 1)
    with np.errstate(all="ignore"):
        chord = np.sign(second - first)
        tangent = np.sign(1 / (1 / (second - first) - 1 / (third - first)))
        curvature = 2 * (chord / tangent).imag / np.abs(second - first)
        tries = np.abs([_offsets(z, first, chord, 0.0), _offsets(z, first, tangent, curvature)]) < width
    line, circle = tries[[0, 1], tries.sum(axis=2).argmax(axis=1)]
    curved = bool(circle.sum() > line.sum() + 1 + line.sum() // 10)
    on = circle if curved else line
    if on.sum() < _LEAST_POINTS:
        return Seam(0j, 1 + 0j, 0.0, 0.0), on
    seam = _fitted(z[on], width[on], curved)
    return seam, on | (np.abs(seam.offset(z)) < 2 * width)


def _fitted(z: Array, width: Array, curved: bool) -> Seam:
    """Fit a·|w|² + b·w + c = 0 by least squares, where w is about the points' own centre and spread."""
    centre = z.mean()
    spread = np.abs(z - centre).max()
    w = (z - centre) / spread
    rows = np.array([np.ones(len(w)), w.real, w.imag, np.abs(w) ** 2][: 3 + curved]) * (width.min() / width)
    c, b_x, b_y, a = np.append(np.linalg.svd(rows, full_matrices=False)[0][:, -1], 0)[:4]
    point = w[width.argmin()]
    for _ in range(4):  # Newton's steps onto the curve
        slope = 2 * a * point + complex(b_x, b_y)
        point -= (a * abs(point) ** 2 + b_x * point.real + b_y * point.imag + c) / slope.conjugate()
    tangent, curvature = -1j * slope / abs(slope), -2 * a / abs(slope) / spread
    return Seam(
        complex(centre + spread * point), complex(tangent), float(curvature), float(np.quantile(width, 0.25))
    )


def _pays(seam: Seam, z: Array, roots: Roots) -> bool:
    """Return whether steep points bear out a seam, along most of its way through the region."""
    lengths, step = np.linspace(-1, 1, 200, retstep=True)
    along = seam.at(lengths * seam.reach(roots.size))
    normal = 2j * seam.slack * np.sign(np.gradient(along))
    inside = along[np.unique(Locator(roots).locate(np.r_[along - normal, along + normal])[0] % len(along))]
    gap = min(_GAP * roots.size, seam.reach(roots.size) / 4) / 2
    covered = (np.abs(inside[:, None] - z).min(axis=1) < gap).sum()
    return bool(
        covered > max(_COVERED * len(inside), _SLENDER * seam.slack / (step * seam.reach(roots.size)))
    )


def steepness(seams: Sequence[Seam], z: Array) -> Array:
    """Return the inverse width of the seam that each point lies on, or 0."""
    each = [(np.abs(seam.offset(z)) < 2 * seam.slack) / seam.width for seam in seams]
    return np.max([np.zeros(z.shape), *each], axis=0)


def seamed(outline: Outline, roots: Roots, seams: Sequence[Seam], given: int) -> Outline:
    """Return the outline of ``roots`` with the seams as lines within its parts, where they are not yet.

    Its first ``given`` vertices are the domain's own, and the others are breaks.
    """
    size, own = roots.size, Net(outline.vertices, outline.ends, outline.curves)
    nets = [own, *(net for seam in seams if (net := _net(seam, own, roots)) is not None)]
    owner = np.repeat(np.arange(len(nets)), [len(net.ends) for net in nets])
    try:
        found = arrange(joined(nets), max(_EXACT * size / 10, blur(outline.origin, 3 * size)), owner)
    except Tangle:
        return outline
    count, old = len(found.net.ends), owner[found.source] == 0
    source, backward = np.full(count, -1), np.zeros(count, bool)
    source[found.piece[old]], backward[found.piece[old]] = found.source[old], ~found.forward[old]
    net, new = found.net.turned(backward), np.flatnonzero(source < 0)
    left, right, edge = outline.left[source], outline.right[source], outline.edge[source]
    inside, root, _ = Locator(roots).locate(net.starts[new] + net.curves.take(new).at(0.5))
    left[new[inside]] = right[new[inside]] = roots.part[root]
    edge[new], kept = -1, np.r_[np.flatnonzero(source >= 0), new[inside]]
    # The outline's vertices keep their numbers. A new one at which a seam meets something is a corner,
    # unless strips must reach it.
    meeting = np.bincount(net.ends[kept].ravel(), minlength=len(net.vertices))
    smooth, used = meeting == 2, meeting > 0
    smooth[: len(outline.smooth)] &= outline.smooth
    smooth[given:] |= steepness(seams, net.vertices[given:]) > 0
    used[: len(outline.smooth)] = True
    vertices, ends = aligned(net.vertices[used]), (np.cumsum(used) - 1)[net.ends[kept]]
    curves = net.curves.take(kept).with_chord(vertices[ends[:, 1]] - vertices[ends[:, 0]])
    return Outline(outline.origin, vertices, smooth[used], ends, curves, left[kept], right[kept], edge[kept])


def _net(seam: Seam, outline: Net, roots: Roots) -> Net | None:
    """Return the pieces of a seam, or None if it keeps to the outline wherever it is in the region."""
    reach = seam.reach(roots.size)
    along = seam.at(np.linspace(-reach, reach, 200))
    if (near := np.unique(points_on(outline, along, 2 * seam.slack)[0])).size > 2:
        inside = np.union1d(near, Locator(roots).locate(along)[0])
        if len(near) > _COVERED * len(inside):
            return None
    # A seam that passes a vertex within its own width goes through it, and leaves no sliver.
    offsets = seam.offset(outline.vertices)
    if abs(offsets[i := np.abs(offsets).argmin()]) < seam.slack:
        normal = 1j * seam.tangent - seam.curvature * (outline.vertices[i] - seam.point)
        shift = 2 * offsets[i] / (1 + abs(normal)) * np.sign(normal)
        seam = seam._replace(point=complex(seam.point + shift))
    ends = seam.at(np.array([-1, 0.1234, 1]) * reach)
    turns = seam.curvature * reach * np.array([1.1234, 0.8766])
    starts, curves, _ = circular_arcs(ends[:-1], np.diff(ends), turns)
    first = np.arange(len(starts))
    return Net(np.append(starts, ends[-1]), np.c_[first, first + 1], curves)
