"""How a plate can move without bending."""

from typing import NamedTuple

import numpy as np

from diskslice.cells.mesh.roots import Roots
from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.geometry.domain import is_one_shape
from diskslice.problem.forms import Plate

# Supports this near to one line, relative to their length, are on it: they may be given to six digits.
_STRAIGHT = 3e-6


class Motion(NamedTuple):
    """A separate ``piece`` of the plate turns about the line through two points; or in any way, with none."""

    piece: int
    hinge: tuple[complex, complex] | None

    def shapes(self, z: Array) -> list[Array]:
        """Return the deflections that it allows, at points relative to the origin of the roots."""
        if self.hinge is None:
            return [np.ones(z.shape), z.real, z.imag]
        start, end = self.hinge
        return [((z - start) / (end - start)).imag]


def motions_of(roots: Roots, form: Plate) -> list[Motion]:
    """Return a motion for each separate piece that its supports do not hold."""
    if is_one_shape(form.domain) and form.edges_with("clamped"):
        return []
    kinds = np.array([*(form.supports.get(edge, "clamped") for edge in form.domain.edges), "free"])[
        roots.edge
    ]
    motions = []
    for piece in np.setdiff1d(roots.piece, roots.piece[(kinds == "clamped").any(axis=1)]).tolist():
        supported = (kinds == "simply_supported") & (roots.piece == piece)[:, None]
        z = (roots.points[supported] + roots.sides.take(supported).at(np.c_[[0, 0.5, 1]])).ravel()
        if not z.size:
            motions.append(Motion(piece, None))
            continue
        start = z[np.abs(z - z[0]).argmax()]
        end = z[np.abs(z - start).argmax()]
        if np.abs(((z - start) / (end - start)).imag).max() <= _STRAIGHT:
            motions.append(Motion(piece, (complex(start), complex(end))))
    return motions


def require_held(roots: Roots, form: Plate) -> None:
    """Refuse a load on a plate that can move rigidly."""
    if not (motions := motions_of(roots, form)):
        return
    piece, hinge = motions[0]

    def place(z: complex) -> str:
        z = roots.origin + z
        x, y = (0.0 if abs(part) < 1e-12 * roots.size else part for part in (z.real, z.imag))
        return f"({x:.6g}, {y:.6g})"

    subject = "The plate"
    if roots.piece.max() > roots.piece.min():
        subject = f"The piece of the plate around {place(roots.points[roots.piece == piece][0].mean())}"
    if hinge is None:
        how = "all its edges are free, so it can rise and tilt"
    else:
        start, end = sorted(hinge, key=lambda z: (z.real, z.imag))
        how = f"its supports lie on one line, so it can turn about that, from {place(start)} to {place(end)}"
    raise InputError(
        f"{subject} can move rigidly, and has no deflection under a load: {how}. "
        "Clamp an edge, or support edges that are not in one line.",
        "boundary",
    )
