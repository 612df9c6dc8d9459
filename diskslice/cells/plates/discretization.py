"""One layout of cells for a plate: its factors, and where its error lies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from diskslice.cells.discretization import CellDiscretization, Setting
from diskslice.cells.plates.factored import PlateFactored
from diskslice.cells.refinement.corners import Corners
from diskslice.cells.refinement.errors import Errors
from diskslice.cells.refinement.planning import Layout
from diskslice.core.arguments import Array
from diskslice.interface import Comparison, Trial
from diskslice.problem.forms import Form, Plate

# The ∫ |∇²u|² of a deflection of 1, in units of area / size⁴: more than a cantilever's, less than a clamped
# plate's.
_USUAL_ENERGY = 30.0


@dataclass(eq=False, kw_only=True)
class PlateSetting(Setting):
    # Over (vertex of the roots,): whether the energy is infinite there.
    unbounded: Array


class PlateDiscretization(CellDiscretization):
    setting: PlateSetting

    def factor(self, form: Form) -> PlateFactored:
        assert isinstance(form, Plate)
        factored = PlateFactored(
            self.space,
            form,
            lambda load: [*self._rough_terms(form, load), *self.setting.jumping],
            self.setting.tol,
        )
        self._factored.add(factored)
        return factored

    def _errors(self, trial: Trial) -> Errors:
        mesh, setting = self.layout.mesh, self.setting
        weights = mesh.roots.size**4 / (_USUAL_ENERGY * setting.domain.area * mesh.extents[0] ** 2)
        weights[np.isin(mesh.centre, np.flatnonzero(setting.unbounded))] = 0
        return _PlateErrors(self.layout, setting.planner.corners, trial.comparisons, weights)


class _PlateErrors(Errors):
    """A term that a cell leaves out is missed there, and its share of the energy is missed everywhere.

    In small cells the second is the larger. For a term of degree p it is the cell's weight times (p²·size)².
    """

    def __init__(
        self, layout: Layout, corners: Corners, comparisons: Sequence[Comparison], weights: Array
    ) -> None:
        self._weights = weights
        super().__init__(layout, corners, comparisons)

    def _effect(self, sizes: Array, cells: Array) -> Array:
        orders = np.arange(1, sizes.shape[1] + 1)
        return sizes + self._weights[cells, None] * (orders**2 * sizes) ** 2
