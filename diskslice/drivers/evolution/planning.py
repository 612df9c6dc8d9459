"""What is known of a run before its first solve, and the steady equation that is like it.

A method chooses its first discretisation for a form and some loads. Heat gives it one implicit step toward
its earliest output, which has the same layers along the edges. A wave gives it a typical vibration.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diskslice.core.arguments import Array
from diskslice.drivers.nonlinear.binding import bound, bound_equation, typical_state
from diskslice.drivers.nonlinear.states import Uniform, projection
from diskslice.interface import Discretization, Method
from diskslice.problem import jumps
from diskslice.problem.clouds import along_edges, inside, parts_at
from diskslice.problem.fields import ZERO, Field
from diskslice.problem.forms import Elliptic, Load, Tensor, shifted
from diskslice.problem.laws import Undefined, laws_in, uses
from diskslice.problem.points import Points
from diskslice.problem.reading import ByPart
from diskslice.problem.signals import signals_of
from diskslice.problem.timeline import Timeline, scanned_times
from diskslice.problem.transient import Transient, product

# After a time t, a layer of heat is about as steep as that of an implicit step this many times shorter.
_STEEPNESS = 4.0
# Waves are followed up to this many times their root mean square frequency.
_BANDWIDTH = 1.5
# Data is fitted in time to the tolerance, but within these limits.
_FIT = (1e-11, 1e-6)


class Plan:
    """For a ``problem`` with increasing positive ``outputs``."""

    def __init__(self, problem: Transient, outputs: Array, tolerance: float) -> None:
        self.problem, self._tolerance = problem, tolerance
        level, signals, telling = 0.0, None, outputs[-1:]
        if not problem.constant:
            cloud = inside(problem.form.domain, 50)
            cloud.part = parts_at(problem.form.domain, cloud.x, cloud.y)
            level = problem.initial[0].at(cloud).mean().item()
            signals, telling = signals_of(problem, level, scanned_times(outputs))
        self.timeline = Timeline(signals, outputs, float(np.clip(tolerance, *_FIT)))
        self._age = self.timeline.shortest_age(outputs)
        try:
            state = typical_state(problem.form, problem.load, [level], float(telling[0]), *problem.weights)
        except Undefined as error:
            raise RuntimeError(f"The run cannot start: {error}. The data must be defined there.") from None
        equations = [bound_equation(problem.form, problem.load, state, time) for time in telling.tolist()]
        self._plain, self.loads = equations[0][0], [load for _, load in equations]
        self._inertia = bound(problem.weights[-1], state, float(telling[0]))
        self.form = self._shifted(-_STEEPNESS / self._age if problem.order == 1 else 0.0)
        # The names of the initial values that no polynomial follows.
        self.rough_start: list[str] = []

    def _shifted(self, amount: float) -> Elliptic:
        form = shifted(self._plain, amount * self._inertia)
        assert isinstance(form, Elliptic)
        return form

    def initial_loads(self, rate: float | None = None) -> list[Load]:
        """Return loads that stand for the initial values, beside those of the data."""
        rate = rate or _STEEPNESS / self._age
        return [
            Load(rate ** (self.problem.order - k) * product(self._inertia, data, name))
            for k, (data, name) in enumerate(zip(self.problem.initial, ("initial", "rate"), strict=False))
            if data.constant is None
        ]

    def start(self, method: Method, degree: int | None) -> Discretization:
        """Return the first discretisation to try."""
        if all(data.constant is not None for data in self.problem.initial):
            return method.start(self.form, self.loads, degree)
        # Cells would spend all their budget on a jump that heat smooths at once. So first look without it.
        plain = method.start(self.form, self.loads, degree)
        self.rough_start = self._rough_start(plain)
        if not self.rough_start:
            found = method.start(self.form, [*self.loads, *self.initial_loads()], degree)
            self.rough_start = self._rough_start(found)
        if self.problem.order == 1:
            return method.start(self.form, self.loads, degree) if self.rough_start else found
        frequency = _BANDWIDTH * self._frequency((plain if self.rough_start else found).lean())
        self.form = self._shifted(frequency**2)
        return method.start(
            self.form, [*self.loads, *([] if self.rough_start else self.initial_loads(frequency))], degree
        )

    def _rough_start(self, discretization: Discretization) -> list[str]:
        factored = discretization.factor(
            Elliptic(self.form.domain, robin=dict.fromkeys(self.form.robin, ZERO))
        )
        return [
            name
            for data in self.problem.initial
            if data.constant is None
            for name in factored.rough(Load(data))
        ]

    def _frequency(self, discretization: Discretization) -> float:
        """Return the root mean square frequency of the initial values."""
        rule, found, a = discretization.quadrature(), 0.0, self._plain.diffusion
        stiffness = np.abs((0.5 * (a.xx + a.yy) if isinstance(a, Tensor) else a).on(rule))
        for data in self.problem.initial:
            if data.constant is None and not _by_part(data) and not self.rough_start:
                u, ux, uy = np.abs(projection(discretization, self.form, data).on(rule, 1)) ** 2
                mass = np.sum(rule.weights * np.abs(self._inertia.on(rule)) * u)
                found = max(found, np.sum(rule.weights * stiffness * (ux + uy)) / mass if mass else 0.0)
        return math.sqrt(found)

    @property
    def starts_smoothly(self) -> bool:
        """Whether a discretisation can hold the initial value."""
        return "initial" not in [name.partition("[")[0] for name in self.rough_start] and not _by_part(
            self.problem.initial[0]
        )

    def rough_data(self, discretization: Discretization) -> Sequence[str]:
        """Return the names of the sources, coefficients and edge values that jump or kink in space."""
        return discretization.factor(self.form).rough(self.loads[0])

    def posed_on(self, discretization: Discretization, rough_source: bool) -> Transient:
        """Return the problem with its rough data in the form that a discretisation integrates best."""
        problem, load = self.problem, self.problem.load
        if self.rough_start:
            initial = (
                own if own.constant is not None else discretization.integrable(own) for own in problem.initial
            )
            problem = replace(problem, initial=tuple(initial))
        if rough_source and load.source.constant is None and not uses(load.source):
            problem = replace(problem, load=replace(load, source=discretization.integrable(load.source)))
        return problem

    def travelling_breaks(self) -> list[str]:
        """Return what starts a jump or a kink in a wave, each as the start of a sentence."""
        problem, found = self.problem, [f"{name} has a jump or a kink" for name in self.rough_start]
        found += [
            f"{name} differs between parts"
            for data, name in zip(problem.initial, ("initial", "rate"), strict=True)
            if _by_part(data)
            and all(term.constant is not None for _, own in data.terms for term in getattr(own, "terms", ()))
        ]
        cloud = inside(self.form.domain, 400)
        cloud.part = parts_at(self.form.domain, cloud.x, cloud.y)
        sizes = [float(np.abs(data.on(cloud)).max()) for data in problem.initial]
        for edge, points in along_edges(self.form.domain, self.form.dirichlet, 16).items():
            g = problem.load.on_edge(edge)
            wanted = [self._at(g, points, 1e-13 * self._age), *([] if uses(g) else [0.0])]
            reach = max(
                np.abs(self._at(g, points, self._age)).max(),
                np.abs(self.loads[0].on_edge(edge).on(points)).max(),
            )
            for data, name, value, size in zip(
                problem.initial, ("initial", "rate"), wanted, sizes, strict=False
            ):
                size = max(size, reach * (name == "initial"))
                if np.abs(data.on(points) - value).max() > max(self._tolerance, jumps.SMALLEST) * size:
                    found.append(f"{name} disagrees with the edge {edge!r}")
            for before, after in zip(self.timeline.segments, self.timeline.segments[1:], strict=False):
                step = self._at(g, points, after.start * (1 + 1e-13)) - self._at(g, points, before.end)
                if np.abs(step).max() > max(self._tolerance, 1e-6) * reach:
                    found.append(f"{next(laws_in(g)).name} jumps at t = {before.end:.6g}")
                    break
        return found

    @staticmethod
    def _at(data: Field, points: Points, time: float) -> Array:
        return bound(data, Uniform(0.0), time).at(points)


def _by_part(data: Field) -> bool:
    return data.constant is None and any(isinstance(term, ByPart) for _, term in data.terms)
