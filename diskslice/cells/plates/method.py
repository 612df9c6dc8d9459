"""The method on many cells, for a plate. Its cells are planned as for a membrane with like data."""

from collections.abc import Sequence

import numpy as np

from diskslice.cells.discretization import Budget, CellDiscretization, Setting
from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.method import CellMethod
from diskslice.cells.plates.corners import plate_corners, with_sites
from diskslice.cells.plates.discretization import PlateDiscretization, PlateSetting
from diskslice.cells.plates.factored import EFFORT
from diskslice.cells.refinement.corners import Corners
from diskslice.cells.refinement.planning import Layout
from diskslice.core.arguments import Array
from diskslice.problem.fields import ZERO, Field
from diskslice.problem.forms import Elliptic, Form, Load, Plate
from diskslice.problem.jumps import Jump
from diskslice.problem.points import Points

# Where the corners would cost too much, their target is raised by this factor at a time.
_RELIEF = 10.0


class PlateMethod(CellMethod):
    """The hp method for the plate's operator."""

    _discretization = PlateDiscretization
    # What the corners depend on: the form, the loaded points and the data on the edges.
    _posed: object = None

    def start(
        self, form: Form, loads: Sequence[Load], degree: int | None = None, modes: int = 0
    ) -> CellDiscretization:
        assert isinstance(form, Plate)
        points = list(dict.fromkeys(force.point for load in loads for force in load.forces))
        posed = form, points, [(load.edges, load.slopes) for load in loads]
        if posed != self._posed:
            self._outline, self._sites = with_sites(form, points)
            self._posed, self._coarsest, self._last = posed, None, None
            self._plate, self._membrane = form, _membrane(form)
        self._loads = loads
        # Over about this length, a slope or a load makes the deflection.
        length = 2 * self.domain.area / self.domain.perimeter
        like = [Load(length**2 * load.source, load.edges) for load in loads]
        like += [Load(edges={edge: length * own for edge, own in load.slopes.items()}) for load in loads]
        return super().start(self._membrane, like, degree, modes)

    def _jumps(self, form: Elliptic, loads: Sequence[Load]) -> list[Jump]:
        return super()._jumps(form, self._loads)

    def _corners(self, mesh: Mesh, form: Elliptic, jumps: Array) -> Corners:
        assert self._coarsest is not None
        outline, membrane = self._coarsest[1], super()._corners(mesh, form, jumps)
        corners, self._unbounded = plate_corners(
            mesh.roots, outline, self._sites, self._plate, self._loads, membrane
        )
        return corners

    def _first(
        self, mesh: Mesh, form: Elliptic, jumps: Array, degree: int | None, modes: int
    ) -> tuple[Layout, Setting]:
        layout, setting = super()._first(mesh, form, jumps, degree, modes)
        return layout, PlateSetting(**vars(setting), unbounded=self._unbounded)

    def _layout(self, mesh: Mesh, form: Elliptic, setting: Setting, at_corners: float, modes: int) -> Layout:
        """Nearly flat corners between simple supports can ask for more layers than any budget has."""
        setting.effort = EFFORT
        while True:
            layout = super()._layout(mesh, form, setting, at_corners, modes)
            if at_corners * _RELIEF > 1 or Budget(setting, form, Load()).allows(layout):
                return layout
            at_corners *= _RELIEF


def _membrane(form: Plate) -> Elliptic:
    """Return an equation of second order with the plate's rigidity, its supports and its wavelength."""

    def reaction(points: Points) -> Array:
        return np.sqrt(np.maximum(np.real(form.reaction.at(points) * form.rigidity.at(points)), 0))

    waves = Field.derived("density", reaction)
    if form.reaction.constant == 0:
        waves = ZERO
    elif form.reaction.constant is not None and form.rigidity.constant is not None:
        waves = Field.uniform(reaction(Points(np.zeros(1), np.zeros(1))).item())
    return Elliptic(
        form.domain, form.rigidity, reaction=waves, robin=dict.fromkeys(form.edges_with("free"), ZERO)
    )
