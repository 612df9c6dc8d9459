"""One layout of cells for a plate: its factors, and where its error lies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from diskslice.cells.discretization import CellDiscretization, Setting
from diskslice.cells.mesh.cells import RATIO
from diskslice.cells.plates.factored import PlateFactored
from diskslice.cells.points import weights_of
from diskslice.cells.refinement.corners import Corners
from diskslice.cells.refinement.errors import RICHER, Errors
from diskslice.cells.refinement.planning import Layout, Needs
from diskslice.core.arguments import Array
from diskslice.interface import Comparison, Discretization, Stalled, Trial
from diskslice.problem.fields import Field
from diskslice.problem.forms import Form, Load, Plate

# The ∫ |∇²u|² of a deflection of 1, in units of area / size⁴: more than a cantilever's, less than a clamped
# plate's.
_USUAL_ENERGY = 30.0
# What all cells miss of the energy adds up. The usual energy allows for this many.
_CELLS = 40
# A rough load is bounded if its order is above this.
_BOUNDED = -0.1
# About the share by which a simply supported curve deflects more than a polygon of many sides does.
_PARADOX = 0.3


@dataclass(eq=False, kw_only=True)
class PlateSetting(Setting):
    # Over (vertex of the roots,): whether the energy is infinite there; and the share of a whole turn that a
    # nearly flat corner between simple supports makes.
    unbounded: Array
    turning: Array
    # A relative error from rounding that is not worth the time to remove.
    negligible: float


class PlateDiscretization(CellDiscretization):
    setting: PlateSetting

    def factor(self, form: Form) -> PlateFactored:
        assert isinstance(form, Plate)

        def source(load: Load) -> Field:
            """A load that jumps leaves the deflection smooth enough for cells, if it is integrated well."""
            rough = self._rough_terms(form, load)
            orders = [rough[term.name] for _, term in load.source.terms if term.name in rough]
            return self.integrable(load.source) if orders and min(orders) > _BOUNDED else load.source

        rough = partial(self._rough_names, form)
        factored = PlateFactored(self.space, form, rough, source, self.setting.negligible)
        self._factored.add(factored)
        return factored

    def judge(
        self, form: Form, load: Load, error_by: Callable[[Discretization], float], enough: float
    ) -> float:
        return max(super().judge(form, load, error_by, enough), self._hidden_in_tips())

    def _hidden_in_tips(self) -> float:
        """Return about the error in the tips at nearly flat corners, which a few more layers hardly change.

        There a polygon keeps the energy that sets it apart from a curve. It falls like r^λ, with a tiny λ.
        """
        turning = self.setting.turning
        depth = RATIO ** self.layout.mesh.layers[: len(turning)].astype(float)
        return _PARADOX * float(turning @ depth ** (4 * turning))

    def refined(self, trials: Sequence[Trial], tol: float) -> CellDiscretization:
        if self._hidden_in_tips() > tol:
            raise Stalled(
                "simply supported sides meet at nearly flat corners, which no cells resolve. If they stand "
                "for a curve, give it as an arc: a polygon is stiffer than the curve, however many its sides"
            )
        return super().refined(trials, tol)

    def _errors(self, trial: Trial) -> Errors:
        mesh, setting, rule = self.layout.mesh, self.setting, self.space.points
        counted = ~np.isin(mesh.centre, np.flatnonzero(setting.unbounded))
        # A force beside a support bends the plate far more sharply, for its deflection, than is usual.
        u, _, _, xx, xy, yy = np.abs(trial.comparisons[0].own.on(rule, 2))
        root = np.sqrt(weights_of(rule) * counted[rule.places()[0]]) / (u.max() or 1.0)
        energy = np.sum((root * [xx, xy, xy, yy]) ** 2)
        energy = max(energy, _USUAL_ENERGY * setting.domain.area / mesh.roots.size**4)
        weights = counted * max(len(mesh) / _CELLS, 1) / (energy * mesh.extents[0] ** 2)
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

    def needs(self, target: float) -> Needs:
        """An error at a corner that gets no layers takes a higher degree, however the spectrum looks."""
        needs = super().needs(target)
        cells = self._cells[(self._at_corner > target) & np.isinf(needs.singular[self._vertex])]
        needs.degree[cells] = np.maximum(needs.degree[cells], self.layout.degrees[cells] + RICHER)
        return needs
