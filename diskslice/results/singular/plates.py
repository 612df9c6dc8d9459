"""The points at which a plate's moments may be unbounded: corners, point loads, and breaks in edge data."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from diskslice.geometry.domain import outline_of, size_of
from diskslice.geometry.tracing import foot_of
from diskslice.problem.forms import Elliptic, Load, Plate
from diskslice.problem.plates import ON_SUPPORT
from diskslice.problem.wedges import slopes_disagree, wedges_of

# Where slopes disagree the solution holds r·F(θ). Its slope is bounded, which an exponent of 1 would deny.
_KINK = 1.001
# Below this exponent the moments settle too slowly toward a corner for cells to find their limit.
_SLOW = 2.3


class Singularity(NamedTuple):
    """The fields of a `Suspect`, with its point as x + iy."""

    point: complex
    exponent: float
    odds: Literal["certain", "likely", "open", "possible"]
    curvature: tuple[float, float, float] = (0.0, 0.0, 0.0)


def singular_points(form: Plate, load: Load) -> Iterator[Singularity]:
    """Yield the singularities of the solution of a plate."""
    outline, angular = outline_of(form.domain), []
    loaded = {edge for own in (load.edges, load.slopes) for edge, g in own.items() if g.constant != 0}
    for wedge in wedges_of(outline, form):
        z = complex(outline.vertices[wedge.vertex])
        angular += [] if wedge.flat else [z]
        if slopes_disagree(outline, wedge, form, load):
            yield Singularity(outline.origin + z, _KINK, "certain")
        elif wedge.root.real >= 1 and wedge.quadratic and (wedge.curved or loaded & dict(wedge.sides).keys()):
            yield Singularity(outline.origin + z, 2.0, "possible")
        elif 1 + wedge.root.real < _SLOW:
            yield Singularity(outline.origin + z, 1 + wedge.root.real, "likely")
    near = ON_SUPPORT * size_of(form.domain)
    for point, amount in load.forces:
        if any(abs(point - z) <= near for z in angular):
            # At an angle, a twist can carry the force with bounded moments.
            yield Singularity(outline.origin + point, 2.0, "possible")
        else:
            sign = 0.0 if amount.imag else -float(np.sign(amount.real))
            xx, xy, yy = (sign * own for own in _under_force(form, point, near))
            yield Singularity(outline.origin + point, 2.0, "certain", (xx, xy, yy))
    yield from _breaks(form, load)


def _under_force(form: Plate, point: complex, near: float) -> tuple[float, float, float]:
    """Return the curvature under a force: the same each way, or with no moment across a free edge."""
    outline = outline_of(form.domain)
    foot = foot_of(outline, point)
    if foot.distance > near:
        return 1.0, 0.0, 1.0
    if outline.edge[foot.piece] < 0:
        return 0.0, 0.0, 0.0
    way = np.sign(outline.curves.take(np.array(foot.piece)).tangent(foot.t))
    x, y, ratio = float(way.real), float(way.imag), form.poisson_ratio
    return x * x - ratio * y * y, (1 + ratio) * x * y, y * y - ratio * x * x


def _breaks(form: Plate, load: Load) -> Iterator[Singularity]:
    """Yield the points inside edges at which values or slopes have a jump or a kink."""
    outline = outline_of(form.domain)
    for fields, at_jump, at_kink in ((load.edges, 0.0, _KINK), (load.slopes, _KINK, 2.0)):
        if all(field.constant is not None for field in fields.values()):
            continue
        from diskslice.cells.refinement.breaks import breaks_of

        for piece, t, jumping in breaks_of(outline, Elliptic(form.domain), [Load(edges=fields)]):
            z = outline.origin + (outline.vertices[outline.ends[piece, 0]] + outline.curves.at(t)[piece])
            yield Singularity(z, at_jump, "certain") if jumping else Singularity(z, at_kink, "open")
