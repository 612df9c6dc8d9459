"""What is known of a run before its first solve, and the steady equation that is like it.

A method chooses its first discretisation for a form and some loads. Heat gives it one implicit step toward
its earliest output, which has the same layers along the edges. A wave gives it a typical vibration.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.drivers.evolution.breaks import has_break, is_by_part
from diskslice.drivers.nonlinear.binding import bound, bound_equation, typical_state
from diskslice.drivers.nonlinear.states import projection
from diskslice.interface import Discretization, Method
from diskslice.problem.clouds import inside
from diskslice.problem.fields import ZERO, Field
from diskslice.problem.forms import Elliptic, Load, Tensor, shifted
from diskslice.problem.laws import SOLUTION, Undefined, uses
from diskslice.problem.points import Points
from diskslice.problem.signals import signals_of
from diskslice.problem.timeline import Timeline, scanned_times
from diskslice.problem.transient import Transient, product

# After a time t, a layer of heat is about as steep as that of an implicit step this many times shorter.
_STEEPNESS = 4.0
# Where the conduction is nonlinear, what a layer did so many times earlier still counts.
_MEMORY = 8.0
# Waves are followed up to this many times their root mean square frequency.
_BANDWIDTH = 1.5
# Data is fitted in time to the tolerance, but within these limits.
_FIT = (1e-11, 1e-6)


class Plan:
    """For a ``problem`` with increasing positive ``outputs``.

    ``form`` and ``loads`` are the steady equation. Once it has started, ``rough_start`` names the initial
    values that have a jump or a kink, and ``frequency`` is their root mean square one, in a wave.
    """

    def __init__(self, problem: Transient, outputs: Array, tolerance: float) -> None:
        self.problem, domain = problem, problem.form.domain
        level, signals, telling, scanned = 0.0, None, outputs[-1:], outputs
        if not problem.constant:
            level, scanned = problem.initial[0].at(self._cloud).mean().item(), scanned_times(outputs)
            signals, telling = signals_of(problem, level, scanned)
        self.timeline = Timeline(signals, scanned, outputs, float(np.clip(tolerance, *_FIT)))
        self._rate = _STEEPNESS / self.timeline.shortest_age(outputs)
        if uses(*problem.form.coefficients[:-1], *problem.weights) & SOLUTION:
            self._rate *= _MEMORY
        try:
            state = typical_state(
                problem.form, problem.load, level, self._cloud, float(telling[0]), *problem.weights
            )
        except Undefined as error:
            raise RuntimeError(f"The run cannot start: {error}. The data must be defined there.") from None
        equations = [bound_equation(problem.form, problem.load, state, time) for time in telling.tolist()]
        self._plain, self.loads = equations[0][0], [load for _, load in equations]
        self._inertia = bound(problem.weights[-1], state, float(telling[0]))
        self.form, self.frequency = self._shifted(-self._rate if not problem.is_wave else 0.0), 0.0
        named = zip(("initial", "rate"), problem.initial, strict=False)
        self._varying = {name: data for name, data in named if data.constant is None}
        self.rough_start = [
            name for name, data in self._varying.items() if has_break(domain, data, self._cloud)
        ]

    @lazy
    def _cloud(self) -> Points:
        return inside(self.problem.form.domain)

    def _shifted(self, amount: float) -> Elliptic:
        form = shifted(self._plain, amount * self._inertia)
        assert isinstance(form, Elliptic)
        return form

    def all_loads(self) -> list[Load]:
        """Return `loads`, and others that stand for the initial values.

        Those with a jump are left out: cells would spend all their budget on what heat smooths at once.
        """
        rate = self.frequency or self._rate
        powers = {"initial": self.problem.order, "rate": 1}
        smooth = [(name, data) for name, data in self._varying.items() if name not in self.rough_start]
        return [
            *self.loads,
            *(Load(rate ** powers[name] * product(self._inertia, data, name)) for name, data in smooth),
        ]

    def start(self, method: Method, degree: int | None) -> Discretization:
        """Return the first discretisation to try."""
        found = method.start(self.form, self.all_loads(), degree)
        # A method may find a jump that is too small for `has_break` to come across.
        plain = found.factor(Elliptic(self.form.domain, robin=dict.fromkeys(self.form.robin, ZERO)))
        small = [
            name
            for name, data in self._varying.items()
            if name not in self.rough_start and plain.rough(Load(data))
        ]
        self.rough_start += small
        if self.problem.is_wave and self._varying and not self.rough_start:
            self.frequency = max(self._frequency(found.lean(), data) for data in self._varying.values())
            self.form = self._shifted((_BANDWIDTH * self.frequency) ** 2)
        elif not small:
            return found
        return method.start(self.form, self.all_loads(), degree)

    def _frequency(self, discretization: Discretization, data: Field) -> float:
        if is_by_part(data):
            return 0.0
        rule, a = discretization.quadrature(), self._plain.diffusion
        stiffness = np.abs((0.5 * (a.xx + a.yy) if isinstance(a, Tensor) else a).on(rule))
        u, ux, uy = np.abs(projection(discretization, self.form, data).on(rule, 1)) ** 2
        mass = np.sum(rule.weights * np.abs(self._inertia.on(rule)) * u)
        return math.sqrt(np.sum(rule.weights * stiffness * (ux + uy)) / mass) if mass else 0.0

    @property
    def starts_smoothly(self) -> bool:
        """Whether a discretisation can hold the initial value."""
        return "initial" not in self.rough_start and not is_by_part(self.problem.initial[0])

    def rough_data(self, discretization: Discretization) -> Sequence[str]:
        """Return the names of the sources, coefficients and edge values that jump or kink in space."""
        return discretization.factor(self.form).rough(self.loads[0])

    def posed_on(self, discretization: Discretization, rough_source: bool) -> Transient:
        """Return the problem with its rough data in the form that a discretisation integrates best."""
        problem, load = self.problem, self.problem.load
        named = zip(("initial", "rate"), problem.initial, strict=False)
        initial = [
            discretization.integrable(data) if name in self.rough_start else data for name, data in named
        ]
        if rough_source and load.source.constant is None and not uses(load.source):
            load = replace(load, source=discretization.integrable(load.source))
        return replace(problem, initial=tuple(initial), load=load)
