"""The points at which a plate's moments may be unbounded: corners, and point loads."""

from collections.abc import Iterator
from typing import Literal

from diskslice.geometry.domain import outline_of, size_of
from diskslice.problem.forms import Load, Plate
from diskslice.problem.plates import ON_SUPPORT
from diskslice.problem.wedges import slopes_disagree, wedges_of

Odds = Literal["certain", "likely", "possible"]

# Where slopes disagree the solution holds r·F(θ). Its slope is bounded, which an exponent of 1 would deny.
_KINK = 1.001


def singular_points(form: Plate, load: Load) -> Iterator[tuple[complex, float, Odds]]:
    """Yield the place, the exponent and the odds of each `Suspect`."""
    outline, angular = outline_of(form.domain), []
    varying = {edge for own in (load.edges, load.slopes) for edge, g in own.items() if g.constant != 0}
    for wedge in wedges_of(outline, form):
        z = complex(outline.vertices[wedge.vertex])
        angular += [] if wedge.flat else [z]
        if slopes_disagree(outline, wedge, form, load):
            yield outline.origin + z, _KINK, "certain"
        elif wedge.root.real < 1:
            yield outline.origin + z, 1 + wedge.root.real, "likely"
        elif wedge.quadratic and (wedge.curved or any(edge in varying for edge, _ in wedge.sides)):
            yield outline.origin + z, 2.0, "possible"
    near = ON_SUPPORT * size_of(form.domain)
    for point, _ in load.forces:
        # At an angle, a twist can carry the force with bounded moments.
        at_angle = any(abs(point - z) <= near for z in angular)
        yield outline.origin + point, 2.0, "possible" if at_angle else "certain"
