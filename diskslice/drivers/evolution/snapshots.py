"""The frames of a run as solutions, each with its own estimate and fluxes. They are made when read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import warn
from diskslice.drivers.evolution.runs import Frame, Run
from diskslice.drivers.nonlinear.binding import bound, equation_of
from diskslice.drivers.nonlinear.states import Iterate
from diskslice.drivers.tolerance import relative
from diskslice.interface import Function, Record
from diskslice.problem.clouds import parts_at
from diskslice.problem.fields import Field
from diskslice.problem.forms import Elliptic, Load, Tensor
from diskslice.problem.points import Points
from diskslice.problem.transient import Transient, product
from diskslice.results.evidence import Evidence, Later
from diskslice.results.singular.suspects import suspects_of
from diskslice.results.solution import Solution, function_of


@dataclass(frozen=True)
class Maker:
    """An error is ``caution`` times the gap to a better solution, and no less than the absolute ``floor``."""

    problem: Transient
    starts_smoothly: bool
    floor: float
    caution: float

    def solutions(
        self, times: Array, run: Run, degree: int, better: Sequence[Later[Solution]] | None, error: float
    ) -> list[Later[Solution]]:
        """Return a run's solutions. If there are no ``better`` ones, they all have the same ``error``."""
        return [
            Later(
                partial(
                    self._solution,
                    time,
                    run.frames[time],
                    degree,
                    run.unknowns,
                    better[i] if better else error,
                )
            )
            for i, time in enumerate(times.tolist())
        ]

    def _solution(
        self, time: float, frame: Frame, degree: int, unknowns: int, better: Later[Solution] | float
    ) -> Solution:
        function, problem = frame.function.get(), self.problem
        exact = not time and not self.starts_smoothly

        def evidence() -> Evidence[Solution]:
            if not isinstance(better, Later):
                return Evidence(better)
            gap, size = (0.0, 1.0) if exact else function_of(better.get()).distance(function)
            floor = relative(self.floor if time else 0.0, size)
            return Evidence(max(relative(self.caution * gap, size), floor), floor, better.get())

        equation = Later(lambda: equation_of(function, problem.form, problem.load, time))
        return Solution(
            cast(Function, _RoughStart(function, problem.initial[0])) if exact else function,
            degree,
            unknowns,
            Later(evidence),
            Later(lambda: self._fluxes(time, frame, *equation.get())),
            Later(lambda: suspects_of(*equation.get())) if time else None,
        )

    def _fluxes(self, time: float, frame: Frame, form: Elliptic, load: Load) -> Mapping[str, complex]:
        function = frame.function.get()
        if not time:  # The initial value solves no equation, and need not meet the edges' conditions.
            return {edge: _flux_by_slope(function, form, edge) for edge in form.domain.edges}
        source, state = load.source, Iterate.of(function, 1)
        for weight, rate in zip(self.problem.weights, frame.rates, strict=True):
            source = source + product(bound(weight, state, time), Iterate(rate, 0).field, "the inertia")
        return function.fluxes(form, replace(load, source=source))


def _flux_by_slope(function: Function, form: Elliptic, edge: str) -> complex:
    rule, a = function.quadrature(edge), form.diffusion
    assert rule.normal is not None
    (_, ux, uy), (nx, ny) = function.on(rule, 1), rule.normal
    if isinstance(a, Tensor):
        flux = (a.xx.on(rule) * ux + a.xy.on(rule) * uy) * nx + (a.yx.on(rule) * ux + a.yy.on(rule) * uy) * ny
    else:
        flux = a.on(rule) * (ux * nx + uy * ny)
    return (
        complex(np.sum(rule.weights * flux)) if np.iscomplexobj(flux) else float(np.sum(rule.weights * flux))
    )


class _RoughStart:
    """An initial value with a jump or a kink. Its values are the user's, and all else is its ``fit``'s."""

    def __init__(self, fit: Function, data: Field) -> None:
        self._fit, self._data = fit, data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._fit, name)

    def on(self, points: Points, derivatives: int = 0) -> Sequence[Array]:
        fitted, *slopes = self._fit.on(points, derivatives)
        values, within = np.array(fitted), ~np.isnan(fitted)
        x, y = points.x[within], points.y[within]
        if points.part is None:
            part = parts_at(self._fit.domain, x, y)
        else:
            part = np.broadcast_to(points.part, within.shape)[within]
        values[within] = self._data.on(Points(x, y, part))
        if slopes:
            warn("initial has a jump or a kink, so its slopes at t = 0 are only those of a smooth fit.")
        return [values, *slopes]

    def record(self) -> Record:
        warn("initial has a jump or a kink, so only a smooth fit to it is saved for t = 0, with ripples.")
        (attrs, arrays), rule = self._fit.record(), self._fit.quadrature()
        own = self._data.at(rule)
        misfit = relative(float(np.abs(self._fit.on(rule)[0] - own).max()), float(np.abs(own).max()))
        return {**attrs, "error_estimate": misfit}, arrays
