"""A form and a load as the paper's method sees them: in the chart's local frame, and by its sides."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from diskslice.core.lazy import lazy
from diskslice.geometry.chart import Chart
from diskslice.geometry.domain import Domain, chart_of, is_one_shape
from diskslice.problem.fields import ZERO, Field
from diskslice.problem.forms import Form, Load, Plate, Tensor, Vector
from diskslice.problem.jumps import corner_jumps
from diskslice.problem.laws import uses


def obstacle(form: Form, load: Load) -> str | None:
    """Return why the paper's method cannot pose a problem, or None if it can."""
    if not is_one_shape(form.domain):
        return "the domain is a region, and not one shape"
    if isinstance(form, Plate):
        return _obstacle_in_plate(form, load)
    if isinstance(form.diffusion, Tensor):
        return "diffusion is a tensor"
    if uses(form.diffusion) or any(part.constant != 0 for part in (*form.drift, *load.stress)):
        return "diffusion depends on the solution or on time"
    return None


def _obstacle_in_plate(form: Plate, load: Load) -> str | None:
    heights = {load.on_edge(edge).constant for edge in form.domain.edges}
    sloped = any(slope.constant != 0 for slope in load.slopes.values())
    if form.edges_with("simply_supported", "free") or len(heights) > 1 or None in heights or sloped:
        return "the plate is not clamped at one height, with no slope, on all its edges"
    if form.rigidity.constant is None:
        return "the rigidity varies"
    return "the plate has a point load" if load.forces else None


@dataclass(frozen=True, eq=False)
class Equation:
    """div(diffusion·∇u) + velocity·∇u + reaction·u, or diffusion·Δ²u - reaction·u at ``level`` 2.

    ``level`` is the power to which trial functions vanish on a fixed side: half the order of the equation.
    ``robin`` holds r for the sides that do not prescribe u.
    """

    domain: Domain
    chart: Chart
    level: int
    diffusion: Field
    velocity: Vector
    reaction: Field
    robin: Mapping[str, Field]

    @classmethod
    def of(cls, form: Form) -> "Equation":
        chart = chart_of(form.domain)
        if isinstance(form, Plate):
            return cls(form.domain, chart, 2, form.rigidity, (ZERO, ZERO), form.reaction, {})
        assert isinstance(form.diffusion, Field)
        velocity = vx, vy = form.velocity
        if chart.angle:
            (cos, _), (sin, _) = chart.rotation.tolist()
            velocity = cos * vx + sin * vy, cos * vy + -sin * vx
        robin = {chart.sides[edge]: r for edge, r in form.robin.items()}
        return cls(form.domain, chart, 1, form.diffusion, velocity, form.reaction, robin)

    @property
    def coefficients(self) -> tuple[Field, ...]:
        return (self.diffusion, *self.velocity, self.reaction)

    @lazy
    def varies(self) -> bool:
        """Whether any coefficient inside the domain is not constant."""
        return any(field.constant is None for field in self.coefficients)

    @lazy
    def dirichlet(self) -> tuple[str, ...]:
        """The sides that prescribe u."""
        return tuple(side for side in self.chart.sides.values() if side not in self.robin)

    @property
    def symmetric(self) -> bool:
        return all(part.constant == 0 for part in self.velocity)


class ShiftedLoad(NamedTuple):
    """The load for u - ``shift``, where one constant on all Dirichlet sides has become that shift.

    ``free`` lists the sides on which trial functions must not vanish, and ``values`` holds the data of each.
    """

    source: Field
    values: dict[str, Field]
    free: tuple[str, ...]
    shift: complex

    @classmethod
    def of(cls, equation: Equation, form: Form, load: Load, also_free: tuple[str, ...] = ()) -> "ShiftedLoad":
        values = {side: load.on_edge(edge) for edge, side in equation.chart.sides.items()}
        constants = {values[side].constant for side in equation.dirichlet}
        source, shift = load.source, (constants.pop() if len(constants) == 1 else None) or 0.0
        if shift:
            source = source + (shift if equation.level == 2 else -shift) * equation.reaction
            values = {
                side: g + -shift * equation.robin[side] if side in equation.robin else ZERO
                for side, g in values.items()
            }
        # Where the data jumps at a corner, functions that vanish on one side of it would pollute the
        # solution.
        jumps = bool(corner_jumps(form, load))
        free = tuple(
            side
            for side, g in values.items()
            if jumps or side in equation.robin or side in also_free or g.constant != 0
        )
        return cls(source, {side: values[side] for side in free}, free, shift)
