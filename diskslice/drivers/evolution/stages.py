"""The equations for the stages of a step, as a linear form and a load that holds all the rest."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.drivers.evolution.radau import Radau
from diskslice.drivers.nonlinear.binding import bound, slopes_needed
from diskslice.drivers.nonlinear.iteration import Pace, Sweep
from diskslice.drivers.nonlinear.linearising import Linearised
from diskslice.drivers.nonlinear.states import State, Uniform
from diskslice.interface import Discretization, Solved, Stack
from diskslice.problem.fields import Field, Samples
from diskslice.problem.laws import uses
from diskslice.problem.transient import Transient


class Start(NamedTuple):
    """A step's ``length``, its stages' ``times``, and the ``values`` of u and perhaps u_t as it begins.

    Those are on the rule. It is ``abrupt`` if they need not agree with the edges. The stages may be roughly
    ``known``, from steps that have crossed the same times; from another run, after its value at the start.
    """

    length: float
    times: Array
    values: Sequence[Array]
    abrupt: bool
    known: Stack | None


class Stages(ABC):
    """Factors for steps like the one from ``start``, from the tangent at a ``state`` in its middle."""

    def __init__(
        self, problem: Transient, discretization: Discretization, scheme: Radau, start: Start, state: State
    ) -> None:
        self._length, self._problem, self._scheme = start.length, problem, scheme
        self._discretization, self._rule = discretization, discretization.quadrature()
        self._derivatives = slopes_needed(problem.form, problem.load, *problem.weights)
        time = float(start.times[scheme.stages // 2])
        self._tangent = Linearised(problem.form, problem.load, state, time)
        self._weights = [bound(weight, state, time) for weight in problem.weights]
        self._samples = [weight.on(self._rule) for weight in self._weights]
        # The last solve, and the cost so far in real factorisations.
        self.solved: Solved | None = None
        self.work = 0.0

    @abstractmethod
    def serves(self, length: float) -> bool:
        """Return whether the factors suit a step of some length."""

    @abstractmethod
    def sweeps(self, start: Start, guess: State) -> tuple[Sweep[Stack], Pace | None]:
        """Return what improves on a guess at the stages of a step, and how it speeds itself up if it does."""

    def _stored(self, start: Start, guess: State) -> Array:
        """Return capacity·u_t, over (stage, point)."""
        capacity, stages = self._problem.weights[0], guess.on(self._rule)[0]
        if start.abrupt and uses(capacity) == {"u"}:
            return self._scheme.slopes(self._heat_gained(start, stages), start.length)
        own = bound(capacity, guess, start.times).on(self._rule) if uses(capacity) else self._samples[0]
        return self._scheme.slopes(stages - start.values[0], start.length, own)

    def _heat_gained(self, start: Start, stages: Samples) -> Array:
        """Return the integral of the capacity over u, from the start to each stage.

        Where u leaps to meet the edges, capacity·u_t at the stages would not add up to that.
        """
        (before,), (nodes, weights) = start.values, np.polynomial.legendre.leggauss(self._scheme.stages)
        between = (Uniform(before + (stages - before) * (node + 1) / 2) for node in nodes)
        capacities = (bound(self._problem.weights[0], u, 0.0).on(self._rule) for u in between)
        return (stages - before) * sum(map(np.multiply, weights / 2, capacities))


def on_rule(samples: Samples) -> Field:
    """Return samples as a source or a stress. A lean discretisation asks for those on its rule alone."""
    return Field.derived("source", lambda points: samples)
