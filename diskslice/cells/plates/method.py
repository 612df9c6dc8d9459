"""The method on many cells, for a plate. Its triangles are planned as for a membrane with like data."""

from collections.abc import Sequence

import numpy as np

from diskslice.cells.discretization import AIM, Budget, CellDiscretization, Setting
from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.method import CellMethod
from diskslice.cells.plates.corners import kinks_of, plate_corners, with_sites
from diskslice.cells.plates.discretization import PlateDiscretization, PlateSetting
from diskslice.cells.plates.planning import PlatePlanner, evened, layer_degree
from diskslice.cells.plates.system import EFFORT
from diskslice.cells.refinement.corners import Corners
from diskslice.cells.refinement.first import degrees_for_waves, first_layout
from diskslice.cells.refinement.planning import Layout
from diskslice.cells.space import JUMP_MARGIN
from diskslice.core.arguments import Array
from diskslice.problem.fields import ZERO, Field
from diskslice.problem.forms import Elliptic, Form, Load, Plate
from diskslice.problem.jumps import Jump
from diskslice.problem.points import Points

# Where the corners would cost too much, their target is raised by this factor at a time.
_RELIEF = 10.0
# Nearly flat corners whose layers cannot reach this error get none: `PlateDiscretization` then warns of them.
_HOPELESS = 0.03
# The relative error in an eigenvalue is up to this many times the square of that in its waves.
_EIGENVALUE_ERROR = 300.0
# A bound on rounding below this share of the tolerance saves polishing the solves.
_NEGLIGIBLE = 1e-3
# A plate with a smaller share of its edges supported is no smoother.
_LEAST_HELD = 0.25
# Weyl's law counts area·k²/4π modes below the wave number k, and this times length·k/4π more for each edge.
_EDGE_MODES = {"clamped": -1.76, "simply_supported": -1.0, "free": 1.7}


class PlateMethod(CellMethod):
    """The hp method for the plate's operator."""

    _discretization = PlateDiscretization
    # What the corners depend on: the form, the loaded points, and where the data on the edges disagree.
    _posed: object = None

    def start(
        self, form: Form, loads: Sequence[Load], degree: int | None = None, modes: int = 0
    ) -> CellDiscretization:
        assert isinstance(form, Plate)
        points = {force.point for load in loads for force in load.forces}
        if (posed := (form, points, kinks := kinks_of(form, loads))) != self._posed:
            self._sites = with_sites(form, np.sort(np.array(list(points), complex)).tolist())
            self._outline = self._sites.outline
            self._posed, self._coarsest, self._last = posed, None, None
            self._plate, self._membrane, self._kinks = form, _membrane(form), kinks
        self._loads = loads
        # Over about this length, a slope or a load makes the deflection.
        length = 2 * self.domain.area / self.domain.perimeter
        like = [Load(length**2 * load.source, load.edges) for load in loads]
        like += [Load(edges={edge: length * own for edge, own in load.slopes.items()}) for load in loads]
        return super().start(self._membrane, like, degree, modes and _like_modes(form, modes))

    def _jumps(self, form: Elliptic, loads: Sequence[Load]) -> list[Jump]:
        return super()._jumps(form, self._loads)

    def _tol_of_modes(self, tol: float) -> float:
        """A plate's error is mostly that of its energy, which an eigenvalue shares."""
        return tol

    def _corners(self, mesh: Mesh, form: Elliptic, jumps: Array) -> Corners:
        assert self._coarsest is not None
        outline, membrane = self._coarsest[1], super()._corners(mesh, form, jumps)
        corners, self._unbounded, self._turning = plate_corners(
            mesh.roots, outline, self._sites.vertices, self._kinks, self._plate, membrane
        )
        return corners

    def _first(
        self, mesh: Mesh, form: Elliptic, jumps: Array, degree: int | None, modes: int
    ) -> tuple[Layout, Setting]:
        layout, setting = super()._first(mesh, form, jumps, degree, modes)
        negligible = _NEGLIGIBLE * setting.tol if degree is None else 0.0
        return layout, PlateSetting(
            **vars(setting), unbounded=self._unbounded, turning=self._turning, negligible=negligible
        )

    def _layout(self, mesh: Mesh, form: Elliptic, setting: Setting, at_tips: float, modes: int) -> Layout:
        planner = setting.planner = PlatePlanner(**vars(setting.planner))
        setting.effort, target, widest = EFFORT, AIM * setting.tol, mesh.extents[1].max()
        for_waves = (target / _EIGENVALUE_ERROR) ** 0.5 if modes else target
        ease = 1.0 if self._sites.vertices.size else _ease(self._plate)

        def share(z: Array, length: Array) -> Array:
            """Return by about what share of itself the deflection changes over lengths at points."""
            return np.minimum(length / np.minimum(widest, self._sites.scale(z)), 1)

        def usual(mesh: Mesh) -> Array:
            smooth = layer_degree(np.log(ease * share(mesh.corners.mean(axis=1), mesh.extents[0]) / target))
            degrees = np.maximum(smooth, np.ceil(degrees_for_waves(form, for_waves, modes, mesh)))
            return np.minimum(degrees, planner.highest).astype(int)

        mesh, degrees = first_layout(mesh, form, planner, for_waves, modes)
        smooth, corners = Layout(mesh, np.maximum(degrees, usual(mesh))), planner.corners
        reach = planner.reach(mesh)
        size = corners.strength * share(mesh.roots.vertices, reach) ** np.minimum(corners.exponent, 1)
        # A jump stays as large in every layer, and only what lies well within its margin does no harm.
        at_jump = corners.exponent * (np.log(reach) - np.log(JUMP_MARGIN * mesh.roots.size))
        size = np.where(corners.jump, at_jump, np.log(size + 1e-300))
        # Nearly flat corners between simple supports can ask for more layers than any budget has.
        while True:
            layout = evened(planner.layered(smooth, size - np.log(at_tips), usual, ease))
            if at_tips * _RELIEF > 1 or Budget(setting, form, Load()).allows(layout):
                return layout
            at_tips *= _RELIEF
            if at_tips > _HOPELESS:
                size[self._turning > 0] = -np.inf


def _ease(form: Plate) -> float:
    """Return the errors of cells over the usual ones. A plate that is mostly free bends in broad curves."""
    held = sum(form.domain.length(edge) for edge in form.dirichlet) / form.domain.perimeter
    return max(held, _LEAST_HELD) ** 2


def _like_modes(form: Plate, modes: int) -> int:
    """Return how many modes of a membrane with fixed edges have waves as long as these of the plate."""
    domain = form.domain
    along = sum(
        _EDGE_MODES[form.supports.get(edge, "clamped")] * domain.length(edge) for edge in domain.edges
    )
    number = (np.sqrt(along**2 + 16 * np.pi * domain.area * modes) - along) / (2 * domain.area)
    count = domain.area * number**2 / (4 * np.pi)
    return int(np.clip(np.ceil((np.sqrt(1 + count) - 1) ** 2), 1, 2 * modes))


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
