"""The method on many cells, for one domain and one goal."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from diskslice.cells.assembly import Coefficients
from diskslice.cells.discretization import AIM, Budget, CellDiscretization, Setting, judged_cost
from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.mesh.roots import Roots
from diskslice.cells.points import INSIDE, Grid, GridPoints
from diskslice.cells.refinement.breaks import Break, breaks_of, broken, varying_edges
from diskslice.cells.refinement.corners import Corners, corners_of, stretched
from diskslice.cells.refinement.errors import relevance
from diskslice.cells.refinement.first import (
    as_forecast,
    degrees_for_waves,
    first_layout,
    usual_degree,
    usual_error,
    with_corners,
)
from diskslice.cells.refinement.forecast import singularities
from diskslice.cells.refinement.planning import LAYER, USUAL_RATE, Layout, Planner
from diskslice.cells.refinement.roughness import varying_terms
from diskslice.cells.refinement.seams import Seam, seamed, seams_of
from diskslice.cells.refinement.survey import Survey
from diskslice.cells.refinement.walls import has_layers
from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.geometry.domain import Domain, outline_of
from diskslice.geometry.outline import Outline
from diskslice.interface import MethodName
from diskslice.problem.fields import Field
from diskslice.problem.forms import Elliptic, Form, Load
from diskslice.problem.goal import MAX_CELL_DEGREE, Goal, require_cell_degree
from diskslice.problem.jumps import Jump, corner_jumps

# A cell is cut when it needs this many degrees more than is usual for the tolerance.
_HEADROOM = 5
# With a given degree, cells follow the data and the waves as they would for this tolerance. So the triangles
# stay the same from one degree to the next.
_TOL_WITH_DEGREE = 1e-6
# With a given degree, layers have at least this one, or the given one.
_FULL_DEGREE = 8
# The effect of data is only guessed before the first solve, and a miss would cost a second one.
_DATA_MARGIN = 2
# The relative error in an eigenvalue is up to this many times the square of that in its mode.
_EIGENVALUE_ERROR = 25.0
# Data is searched for seams if it takes some cells more, and again each time it has taken many: a search may
# miss a weak seam beside a strong one, or a short one that the cells have not closed in on.
_SOME_CELLS, _MANY_CELLS, _SEARCHES = 16, 200, 4
# A smaller tolerance would only buy rounding.
_LEAST_TOL = 1e-14

# None if no edge has data that varies.
_Breaks = tuple[Break, ...] | None


class CellMethod:
    """The hp method: curved triangles, with layers at corners and walls."""

    name: MethodName = "cells"
    _discretization = CellDiscretization

    def __init__(self, domain: Domain, goal: Goal) -> None:
        self.domain, self.goal = domain, goal
        self._outline = outline_of(domain)
        # The latest edge data that varies, and its breaks.
        self._breaks: tuple[list[tuple[str, Field]], _Breaks] = [], None
        # The latest breaks and seams, the outline with them, and its roots.
        self._coarsest: tuple[tuple[_Breaks, tuple[Seam, ...]], Outline, Mesh] | None = None
        # Whether all of the latest data is constant within each part.
        self._uniform = False
        # For what `start` was last asked, apart from the loads: the layouts for that alone.
        self._last: dict[object, tuple[Layout, Setting]] | None = None

    def emptied(self) -> "CellMethod":
        return type(self)(self.domain, self.goal)

    def start(
        self, form: Form, loads: Sequence[Load], degree: int | None = None, modes: int = 0
    ) -> CellDiscretization:
        assert isinstance(form, Elliptic)
        require_cell_degree(degree)
        # Edge values that vary may change their law at any vertex, and at breaks in between.
        if (varying := varying_edges(form, loads)) != self._breaks[0]:
            self._breaks = varying, breaks_of(self._outline, form, loads) if varying else None
        breaks = self._breaks[1]
        self._uniform = breaks is None and not varying_terms(form, loads)
        seams: tuple[Seam, ...] = ()
        layout: Layout | None = None
        for search in range(_SEARCHES + 1):
            if layout is None:
                layout, setting = self._planned(form, loads, breaks, seams, degree, modes)
                setting.survey = Survey(
                    layout.mesh.of_roots, form, loads, max(setting.planner.preferred, 6) + 2
                )
                budget, planned = Budget(setting, form, loads[0] if loads else Load()), len(layout.mesh)
            pause = len(layout.mesh) + _MANY_CELLS if search < _SEARCHES else np.inf
            target = AIM * setting.tol / _DATA_MARGIN
            layout = setting.survey.resolved(layout, setting.planner, target, budget.allows, pause_at=pause)
            looking = search < _SEARCHES and len(layout.mesh) >= planned + _SOME_CELLS
            if looking and (found := seams_of(layout.mesh, form, loads, setting.tol, seams)):
                seams, layout = (*seams, *found), None
            elif len(layout.mesh) < pause:
                break
        assert layout is not None
        if degree is not None:
            layout = _of_degree(layout.mesh, setting.planner, max(degree, 1))
        return self._discretization(layout, setting).or_equal()

    def _planned(
        self,
        form: Elliptic,
        loads: Sequence[Load],
        breaks: _Breaks,
        seams: tuple[Seam, ...],
        degree: int | None,
        modes: int,
    ) -> tuple[Layout, Setting]:
        """Return the layout that knows no more of the loads than where they are rough or steep."""
        outline = self._outline if breaks is None else broken(self._outline, breaks)
        inside = list(zip(outline.vertices[::-1], (breaks or ())[::-1], strict=False))
        places = {complex(jump.x, jump.y) - outline.origin for jump in self._jumps(form, loads)}
        places |= {complex(vertex) for vertex, own in inside if own.jumping}
        question = form, breaks, seams, frozenset(places), degree, modes, self._uniform
        known = self._last = self._last or {}
        if question not in known:
            if self._coarsest is None or self._coarsest[0] != (breaks, seams):
                roots = Roots.of(outline)
                # Seams that cannot be meshed, as where two nearly coincide, are done without.
                with suppress(InputError):
                    if seams:
                        cut = seamed(outline, roots, seams, len(self._outline.vertices))
                        outline, roots = cut, Roots.of(cut)
                self._coarsest = (breaks, seams), outline, Mesh.of(roots)
            mesh, jumps = stretched(*self._coarsest[1:], form), np.sort(np.array(list(places), complex))
            known[question] = self._first(mesh, form, jumps, degree, modes)
        known[question] = layout, setting = known.pop(question)
        if len(known) > _SEARCHES + 1:
            del known[next(iter(known))]
        names = {name for _, own in inside for name in own.jumping}
        setting.jumping = sorted(names | {seam.rough for seam in seams if seam.rough})
        return layout, setting

    def _jumps(self, form: Elliptic, loads: Sequence[Load]) -> list[Jump]:
        return [jump for load in loads for jump in corner_jumps(form, load)]

    def _corners(self, mesh: Mesh, form: Elliptic, jumps: Array) -> Corners:
        found = corners_of(mesh, form, jumps)
        if not self.goal.hopeful:
            return found
        # With a whole exponent a corner is singular only if the data there does not fit together.
        whole = np.isclose(found.exponent, np.round(found.exponent)) & (found.exponent > 1) & ~found.jump
        return found._replace(strength=np.where(whole, 0, found.strength))

    def _first(
        self, mesh: Mesh, form: Elliptic, jumps: Array, degree: int | None, modes: int
    ) -> tuple[Layout, Setting]:
        tol = max(self.goal.tol, _LEAST_TOL) if degree is None else _TOL_WITH_DEGREE
        if modes and degree is None:
            tol = self._tol_of_modes(tol)
        highest = (
            MAX_CELL_DEGREE if degree is not None else max(min(self.goal.max_degree, MAX_CELL_DEGREE), 1)
        )
        usual = float(usual_degree(AIM * tol))
        preferred = min(max(round(usual) + _HEADROOM, 8), highest)
        planner = Planner(self._corners(mesh, form, jumps), preferred, highest, usual + 1, degree is None)
        real = Coefficients(form, GridPoints(mesh, [Grid(np.arange(len(mesh)), INSIDE)])).real
        at_corners = AIM * tol if degree is None else max(usual_error(degree), AIM * _LEAST_TOL)
        setting = Setting(self.domain, planner, jumps, tol, real)
        layout = self._layout(mesh, form, setting, at_corners, modes)
        setting.first = judged_cost(layout, setting)
        return layout, setting

    def _tol_of_modes(self, tol: float) -> float:
        """Return the error in modes that leaves ``tol`` in their eigenvalues."""
        return (tol / _EIGENVALUE_ERROR) ** 0.5

    def _layout(self, mesh: Mesh, form: Elliptic, setting: Setting, at_corners: float, modes: int) -> Layout:
        assert self._coarsest is not None
        smooth = first_layout(mesh, form, setting.planner, AIM * setting.tol, modes, self._coarsest[0][1])
        planner, target = setting.planner, AIM * setting.tol
        layout = with_corners(smooth, planner, at_corners)
        if at_corners != target:
            return layout
        plain = self._uniform and not has_layers(form)
        waves = partial(degrees_for_waves, form, target, modes) if plain else None
        return as_forecast(layout, singularities(smooth.mesh, planner.corners), planner, target, waves)


def _of_degree(mesh: Mesh, planner: Planner, degree: int) -> Layout:
    """Give a degree to all cells. A high one falls toward a corner, as each layer's error does."""
    corners, centre = planner.corners, mesh.centre
    fan = np.flatnonzero((centre >= 0) & (centre < len(corners.jump)))
    fall = np.zeros(len(mesh))
    fall[fan] = mesh.layer[fan] * np.minimum(corners.exponent[centre[fan]], 1) * ~corners.jump[centre[fan]]
    fall = fall * LAYER / USUAL_RATE - np.log(relevance(mesh, corners) + 1e-300) / USUAL_RATE
    return Layout(mesh, np.maximum(np.ceil(degree - fall), min(degree, _FULL_DEGREE)).astype(int))
