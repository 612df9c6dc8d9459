"""One layout of cells behind the seam: its factors, the richer one that judges it, and the next to try."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol
from weakref import WeakSet

import numpy as np

from diskslice.cells.boundary import Boundary
from diskslice.cells.cost import Cost, cost_of
from diskslice.cells.cuts import matched_samples
from diskslice.cells.elliptic import CellFactored
from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.refinement.errors import RICHER, Errors
from diskslice.cells.refinement.planning import LAYER, MOST_LAYERS, Layout, Planner
from diskslice.cells.refinement.roughness import error_power, rough_across_sides, rough_terms
from diskslice.cells.refinement.survey import Survey
from diskslice.cells.space import Space
from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.domain import Domain
from diskslice.interface import Discretization, Factored, Stalled, Trial
from diskslice.problem.fields import Field
from diskslice.problem.forms import Elliptic, Form, Load
from diskslice.problem.points import Points

# Local errors aim at this share of tol: the estimate doubles them, and a miss costs a whole solve.
AIM = 0.2
# The modelled cost of a solve and its judge may not pass these. Rough data gains little from more, so gets
# less.
_SECONDS, _SECONDS_IF_ROUGH, _BYTES = 10.0, 1.0, 2e9
# All steps toward one tolerance may together cost this many times the limit for one.
_STEPS_WORTH = 2.0
# A region that is large in itself may cost this many times its first layout, whatever the limits.
_GROWTH = 2.0
# Factors up to this size are kept after their step, for later loads.
_KEPT_BYTES = 3e7
# The least relative error that is worth aiming at.
_ROUNDING = 2e-15
# An error that stops falling is likely to be rounding below the first number, and may be below the second.
# Above the third, nothing is resolved yet.
_LIKELY_ROUNDING, _MAYBE_ROUNDING, _RESOLVED = 1e-11, 1e-9, 1e-3
# From this exponent on, the richer degree alone takes the error in a tip down to a third.
_MILD = 1.5


@dataclass(eq=False)
class Setting:
    """What all layouts that come from one start have in common."""

    domain: Domain
    planner: Planner
    jumps: Array
    tol: float
    # Whether the matrices are real.
    real: bool
    # The data of the latest start. Only the refinement that follows it reads this.
    survey: Survey = field(init=False)
    # The terms that jump within an edge, or are rough along a seam.
    jumping: Sequence[str] = ()
    # The discretisations that were handed out, and are still in use.
    living: "WeakSet[CellDiscretization]" = field(default_factory=WeakSet)
    # The time and memory of a solve, over those for an equation of second order.
    effort: float = 1.0
    # The seconds and bytes of the layout that the shape and the form alone call for.
    first: Cost = field(default_factory=lambda: Cost(0.0, 0.0))


class Releasable(Factored, Protocol):
    def release(self) -> None:
        """Drop the factors until they are next needed."""


class CellDiscretization:
    """A layout, with the space of functions on it."""

    def __init__(self, layout: Layout, setting: Setting) -> None:
        self.layout, self.setting, self._slow = layout, setting, setting.survey.slow_cells(layout)
        self.degree = int(layout.degrees.max())
        self._richer: CellDiscretization | None = None
        self._rough: tuple[Form, Load, dict[str, float]] | None = None
        self._factored: WeakSet[Releasable] = WeakSet()

    @lazy
    def space(self) -> Space:
        return Space(*self.layout, self.setting.jumps)

    def or_equal(self) -> "CellDiscretization":
        """Return an earlier one that would give the very same numbers, so that its factors serve; or this."""
        for other in self.setting.living:
            if np.array_equal(other._slow, self._slow) and other.layout.equals(self.layout):
                return other
        self.setting.living.add(self)
        return self

    def quadrature(self, edge: str | None = None) -> Points:
        return (
            self.space.points
            if edge is None
            else Boundary.of(self.space, self.setting.domain.edges).along(edge)
        )

    def factor(self, form: Form) -> Releasable:
        assert isinstance(form, Elliptic)
        factored = CellFactored(self.space, form, partial(self._rough_names, form))
        self._factored.add(factored)
        return factored

    def _rough_names(self, form: Form, load: Load) -> list[str]:
        followed = *self.setting.jumping, *rough_across_sides(self.layout.mesh, form, load)
        return list(dict.fromkeys([*self._rough_terms(form, load), *followed]))

    def _rough_terms(self, form: Form, load: Load) -> dict[str, float]:
        if self._rough is None or self._rough[:2] != (form, load):
            self._rough = form, load, rough_terms(self.layout.mesh, form, load, self.setting.tol)
        return self._rough[2]

    def integrable(self, data: Field) -> Field:
        rule, samples = self.space.points, matched_samples(self.space, data)
        return Field.derived("samples", lambda points: samples if points is rule else data.on(points))

    def lean(self) -> "CellDiscretization":
        return self._lean or self

    @lazy
    def _lean(self) -> "CellDiscretization | None":
        """The same on a lean space, or None if that would be this. Both keep one list of factors."""
        if not self.layout.mesh.affine.any():
            return None
        twin = copy(self)
        twin.space, twin._lean = Space(*self.layout, self.setting.jumps, lean=True), None
        return twin

    def richer(self) -> "CellDiscretization":
        if self._richer is None:
            (mesh, degrees), exponent = self.layout, self.setting.planner.corners.exponent
            layers, count = mesh.layers.copy(), len(exponent)
            # Enough layers to take the error in each tip down to a third.
            deeper = np.minimum(np.ceil(1.1 / (exponent * LAYER)), MOST_LAYERS // 8).astype(int)
            layers[:count] += deeper * (mesh.roots.corner & (layers[:count] > 0) & (exponent < _MILD))
            finer = Mesh(mesh.forest, layers) if (layers != mesh.layers).any() else mesh
            degrees = degrees + RICHER
            # Where errors fall like a power of the degree, two more would share most of them.
            degrees[self._slow] += np.minimum(degrees[self._slow] // 2, 8)
            self._richer = type(self)(Layout(finer, degrees[mesh.holding(finer)[0]]), self.setting)
            self._richer._slow = np.zeros(0, int)
        return self._richer

    def judge(
        self, form: Form, load: Load, error_by: Callable[[Discretization], float], enough: float
    ) -> float:
        """Where data is rough the richer solve shares most of the error, and its order tells how much."""
        if not self.richer()._factored and cost_of(*self.layout).bytes > _BYTES / 8:
            # Unless a resonance is to be looked for, these factors have done their work.
            for factored in self._factored:
                if factored.definite:
                    factored.release()
        error = error_by(self.richer())
        if error > enough or not (orders := self._rough_terms(form, load)):
            return error
        power = error_power(min(orders.values()))
        nearer = ((self.degree + 3) / (self.degree + 3 + RICHER)) ** 2
        return error * max(0.5 / (1 - nearer**power), 1)

    def refined(self, trials: Sequence[Trial], tol: float) -> "CellDiscretization":
        last, setting = trials[-1], self.setting
        errors = self._errors(last)
        if errors.largest < _ROUNDING or _stagnant(trials):
            raise Stalled(
                "rounding keeps the error from falling"
                if last.error < _MAYBE_ROUNDING
                else "the error no longer falls"
            )
        spent = sum(
            judged_cost(t.discretization.layout, setting).seconds
            for t in trials
            if isinstance(t.discretization, CellDiscretization)
        )
        budget = Budget(setting, last.form, last.load, spent, last.effort)
        # What is seen at a corner may have come from afar, or from steps in time. It then calls for nothing.
        aims, local = [errors.largest], float(errors.local.max())
        if 2 * _ROUNDING < local < errors.largest:
            aims.append(local)
        for largest in aims:
            layout = self._improved(errors, largest, tol, last.error, budget)
            if not layout.equals(self.layout):
                self._make_room()
                return type(self)(layout, setting).or_equal()
        raise Stalled("the cells cannot be made any smaller")

    def _improved(self, errors: Errors, largest: float, tol: float, error: float, budget: "Budget") -> Layout:
        """Return a layout that is to lower the ``largest`` local error, and so take ``error`` to ``tol``."""
        # If the error spreads or is measured otherwise, local errors must fall as it must. But far from the
        # goal it may fall faster than they do.
        target, planner = largest * min(AIM * tol / error, 0.5), self.setting.planner
        target = max(target, min(AIM * tol / 3, largest / 100), _ROUNDING)
        while target < largest / 1.5:
            layout = planner.improved(self.layout, errors.needs(target), 4)
            if budget.allows(layout):
                return self.setting.survey.resolved(layout, planner, target, budget.allows, errors.scale)
            target *= 4
        raise Stalled(budget.reason)

    def _errors(self, trial: Trial) -> Errors:
        return Errors(self.layout, self.setting.planner.corners, trial.comparisons)

    def _make_room(self) -> None:
        """Drop the large factors of a step that is passed. They are made again if they are asked for."""
        if cost_of(*self.layout).bytes > _KEPT_BYTES:
            for factored in (*self._factored, *self.richer()._factored):
                factored.release()
            for own in (self, self.lean(), self.richer(), self.richer().lean()):
                own.space.release()


class Budget:
    """The limits on the time and memory of a layout, once ``spent`` seconds have gone."""

    def __init__(
        self, setting: Setting, form: Form, load: Load, spent: float = 0.0, effort: float = 1.0
    ) -> None:
        self._effort = effort
        self._setting, self._form, self._load, self._spent = setting, form, load, spent
        self._rough: bool | None = None
        self.reason = "finer cells would pass the limits on time and memory"

    def allows(self, layout: Layout) -> bool:
        (seconds, memory), first = judged_cost(layout, self._setting), self._setting.first
        needed = max(seconds, (seconds + self._spent) / _STEPS_WORTH)
        if needed > max(_SECONDS_IF_ROUGH / self._effort, _GROWTH * first.seconds):
            if self._rough is None:
                self._rough = bool(rough_terms(layout.mesh, self._form, self._load, self._setting.tol))
            if self._rough:
                self.reason = "finer cells gain too little where the data is rough"
                return False
        most = Cost(max(_SECONDS / self._effort, _GROWTH * first.seconds), max(_BYTES, _GROWTH * first.bytes))
        return needed <= most.seconds and memory <= most.bytes


def judged_cost(layout: Layout, setting: Setting) -> Cost:
    """Return the cost of a solve and its judge."""
    costs = [cost_of(layout.mesh, layout.degrees + more, setting.real) for more in (0, RICHER)]
    return Cost(*(setting.effort * np.sum(costs, axis=0)).tolist())


def _stagnant(trials: Sequence[Trial]) -> bool:
    """Return whether the last steps have gained nothing, although the solution is resolved."""
    errors = [trial.error for trial in trials]
    steps = 2 if errors[-1] < _LIKELY_ROUNDING else 4 if errors[-1] < _RESOLVED else 12
    return len(errors) > steps and min(errors[-steps:]) > 0.7 * min(errors[:-steps])
