"""A steady nonlinear equation on one discretisation: damped Newton steps, and else a march in false time."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from diskslice.drivers.nonlinear.binding import bound
from diskslice.drivers.nonlinear.iteration import iterate
from diskslice.drivers.nonlinear.linearising import Linearised, solve_iterate
from diskslice.drivers.nonlinear.states import Iterate, State, projection
from diskslice.drivers.resonance import mean_spacing
from diskslice.interface import Discretization, Function, Solved
from diskslice.problem.fields import Field, Samples
from diskslice.problem.forms import Elliptic, Load, shifted
from diskslice.problem.laws import SLOPES, Undefined, uses
from diskslice.problem.points import Points

# Limits on the factorisations of one attempt, and on the solves with each.
_MOST_STEPS, _MOST_SWEEPS = 60, 14
# A step that is followed by one so many times longer is cut by as much, down to the least damping.
_WILD, _LEAST_DAMPING = 10.0, 1e-4
# Factors are kept if the step after theirs is shorter by this ratio.
_KEEP_FACTORS = 0.4
# False time takes so many steps at most, each solved to this tolerance and so many times as long as the last.
_MOST_FALSE_STEPS, _FALSE_TOL, _LONGER = 40, 1e-3, 4.0
# It ends once its rate is this share of the gap between low eigenvalues.
_SLOWEST = 1e-3
# Below these shares of its size, a step is noise and an imbalance is none.
_NOISE, _BALANCED = 1e-9, 1e-7
# A solution this small beside the start is zero.
_VANISHED = 1e-15


class Failure(Exception):
    """Newton's method has not converged. The message says how it ended."""


class Root(NamedTuple):
    """A converged solve, with its largest absolute error."""

    solved: Solved
    iterate: Iterate[Function]
    error: float


class Newton:
    """For ``form`` and ``load``, which hold laws, on a discretisation."""

    def __init__(self, form: Elliptic, load: Load, discretization: Discretization) -> None:
        self._form, self._load, self._discretization = form, load, discretization
        self._rule = discretization.quadrature()

    def solve(self, start: Iterate[Function], tolerance: float, like: Elliptic, like_load: Load) -> Root:
        """Return the root that ``start`` leads to, or else that of a linear equation ``like`` this."""
        try:
            return self._damped(start, tolerance)
        except Failure as error:
            failure = error
        if not _floats(self._form, self._load) and (root := self._marched(start, tolerance, like)):
            return root
        with suppress(Failure, Undefined):
            linear = solve_iterate(self._discretization.factor(like).solve, like_load)
            return self._damped(Iterate.of(linear.function, start.derivatives), tolerance)
        raise failure

    def _marched(self, start: Iterate[Function], tolerance: float, like: Elliptic) -> Root | None:
        """Take ever longer steps in false time, which lead to a stable root if there is one."""
        current, rate = start, mean_spacing(like, self._rule)
        slowest = rate * _SLOWEST
        for _ in range(_MOST_FALSE_STEPS):
            try:
                current = self._damped(current, _FALSE_TOL, rate, _MOST_STEPS // 6).iterate
            except Failure:
                rate *= _LONGER**2
                continue
            rate /= _LONGER
            if rate < slowest:
                try:
                    return self._damped(current, tolerance)
                except Failure:
                    slowest /= _LONGER**3
        return None

    def _damped(
        self, start: Iterate[Function], tolerance: float, rate: float = 0.0, most: int = _MOST_STEPS
    ) -> Root:
        """Solve the equation, or one implicit step of length 1 / ``rate`` in false time from ``start``."""
        current, damping, trust, own_space = start, 1.0, None, False
        first = float(np.abs(start.on(self._rule)[0]).max())
        for _ in range(most):
            tangent = _Tangent(self._form, self._load, self._discretization, current, trust, rate, start)
            try:
                whole = tangent.sweep(current)
            except Undefined as error:
                raise Failure(str(error)) from None
            after, before = whole.on(self._rule)[0], current.on(self._rule)[0]
            if (moved := float(np.abs(after - before).max())) <= tolerance * np.abs(after).max() < np.inf:
                return Root(tangent.balanced(), whole, moved)
            step, size = self._distance(whole, current)
            if size <= _VANISHED * first and size:
                whole = whole.mixed([0.0])
            damping, cause = min(1.0, 4 * damping), "its steps grow however they are damped"
            while True:
                if damping < 1 and not own_space:
                    function = projection(self._discretization, self._form, current.field)
                    current, own_space = Iterate.of(function, current.derivatives), True
                trial = whole if damping == 1 else whole.mixed([damping, 1 - damping], [current])
                try:
                    ratio = self._distance(tangent.sweep(trial), trial)[0] / max(step, _NOISE * size, 1e-300)
                except Undefined as error:
                    ratio, cause = np.inf, str(error)
                if ratio <= (2 if self._thins else 1 - damping / 4):
                    break
                damping /= 2 if ratio < _WILD else _WILD
                if damping < _LEAST_DAMPING:
                    raise Failure(cause)
            current, own_space = trial, True
            if damping == 1 and ratio < _KEEP_FACTORS:
                found = iterate(tangent.sweep, trial, self._rule, tolerance, 0.0, _MOST_SWEEPS)
                if found.best and found.error is not None:
                    return Root(tangent.balanced(), found.best, found.error)
                if found.best and found.sweeps > 3:
                    current = found.best
            trust = self._trust(tangent.linearised, trial) if self._thins and current is trial else None
        raise Failure(f"it is still moving after {most} steps")

    @property
    def _thins(self) -> bool:
        """Whether the diffusion is one law of the slopes."""
        return isinstance(self._form.diffusion, Field) and bool(uses(self._form.diffusion) & SLOPES)

    def _trust(self, last: Linearised, state: Iterate[Function]) -> Callable[[Points], Samples] | None:
        """Return how far to trust the tangent of the diffusion: the predicted flux over the state's own.

        Where a flux such as √grad flattens, plain steps overshoot for ever. This makes them those of the
        primal-dual method of Chan, Golub and Mulet (1999) there, and leaves them Newton's near the root.
        """
        rule, a = self._rule, self._form.diffusion
        assert isinstance(a, Field)
        _, ux, uy = state.on(rule)
        (qx, qy), own = last.flux(state, rule), bound(a, state, 0.0).at(rule) * (ux * ux + uy * uy)
        share = np.clip(np.real((qx * ux + qy * uy) / np.where(own == 0, 1, own)), 0, 1)
        return lambda points: share if points is rule else 1.0

    def _distance(self, first: Iterate[Function], second: Iterate[Function]) -> tuple[float, float]:
        """Return the root mean squares of the difference and of the first."""
        one, other, weights = first.on(self._rule)[0], second.on(self._rule)[0], self._rule.weights
        with np.errstate(all="ignore"):
            gap, size = (np.average(np.abs(v) ** 2, weights=weights) ** 0.5 for v in (one - other, one))
        return float(gap) if gap < np.inf else np.inf, float(size)


def _floats(form: Elliptic, load: Load) -> bool:
    """Return whether nothing fixes the level of u. The true tangent is then singular, but not by a constant.

    With the coefficients' dependence on u left out of it, each solve picks the solution with mean zero.
    """
    held = form.dirichlet or any(data.constant != 0 for data in (form.reaction, *form.robin.values()))
    return not held and "u" not in uses(load.source, *load.edges.values(), *form.velocity)


class _Tangent:
    """The factors at one state, with ``rate``·(u - ``past``) on the right side."""

    def __init__(
        self,
        form: Elliptic,
        load: Load,
        discretization: Discretization,
        state: Iterate[Function],
        trust: Callable[[Points], Samples] | None,
        rate: float,
        past: Iterate[Function],
    ) -> None:
        self.linearised = Linearised(form, load, state, 0.0, trust, lags=_floats(form, load))
        self._form, self._inertia = shifted(self.linearised.form, Field.uniform(-rate)), -rate * past.field
        self._discretization, self._derivatives = discretization, state.derivatives
        self._last: tuple[State, Solved, Iterate[Function]] | None = None

    def sweep(self, state: State) -> Iterate[Function]:
        if self._last is None or self._last[0] is not state:
            load = self.linearised.load(state, 0.0)
            if self._last is None:
                self._factored = self._discretization.factor(self._form)
            solved = solve_iterate(self._factored.solve, replace(load, source=load.source + self._inertia))
            self._last = state, solved, Iterate.of(solved.function, self._derivatives)
        return self._last[2]

    def balanced(self) -> Solved:
        """Return the last solve, unless it needed a source of its own to balance the edges."""
        assert self._last is not None
        added, size = self._last[1].imbalance
        if abs(added) > _BALANCED * size:
            raise Failure("the source does not balance the flux through the edges")
        return self._last[1]
