"""Guesses at the stages of a step: from the step before, or from steps that have crossed the same times."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import eval_legendre

from diskslice.core.arguments import Array
from diskslice.drivers.evolution.radau import Radau
from diskslice.drivers.nonlinear.states import State, remembered
from diskslice.interface import Stack
from diskslice.problem.fields import Field, Samples
from diskslice.problem.points import Points

# A step reaches this share of its length beyond its ends.
_SLACK = 1e-6


class Passage(NamedTuple):
    """The ``stages`` of a step that began at a ``place``, which counts from the start of its ``segment``.

    Those of the step ``before`` end where it began, if that was in the same segment.
    """

    segment: float
    place: float
    length: float
    scheme: Radau
    stages: Stack
    before: Stack | None


def retraced(trail: Sequence[Passage], segment: float, places: Array) -> Stack | None:
    """Return the solution at some places of a segment, if the steps of one run have crossed them all."""
    left, factors, stacks = np.ones(len(places), bool), [], []
    for own in trail:
        within = (places - own.place) / own.length
        if own.segment == segment and (taken := left & (within > 0) & (within < 1 + _SLACK)).any():
            within = np.clip(within, 0, 1)
            parts = own.scheme.continuing(within) if own.before else [own.scheme.weights(within)]
            factors += [part * taken[:, None] for part in parts]
            stacks += [own.stages, own.before] if own.before else [own.stages]
            left &= ~taken
    return (
        None
        if left.any() or len({type(own) for own in stacks}) > 1
        else stacks[0].combined(factors, stacks[1:])
    )


def continued(scheme: Radau, spectrum: Array, ratio: float, abrupt: bool) -> Array:
    """Return the matrix that continues a step's polynomial, with as many terms as help, for a next step."""
    places = 1 + scheme.nodes * ratio
    effects = spectrum * eval_legendre(np.arange(scheme.stages), 2 * places[-1] - 1)
    terms = 1 if abrupt else int(np.argmin(effects[1:-1] + effects[2:])) + 2
    weights = scheme.weights(places, terms=terms) - scheme.weights(np.ones(1), terms=terms)
    weights[:, -1] += 1
    return weights


class Held:
    """One state at each of ``count`` stages."""

    def __init__(self, state: State | Field, count: int) -> None:
        self._state, self._count = state, count

    def on(self, points: Points) -> Sequence[Samples]:
        own = [self._state.at(points)] if isinstance(self._state, Field) else self._state.on(points)
        return [np.broadcast_to(values, (self._count, *points.x.shape)) for values in own]


class Moved:
    """Another run's states at the start of a step and at its stages, moved to go on from the ``last`` stages.

    Else what Newton's method leaves of a guess would draw each step of a judge toward the run that it judges.
    """

    def __init__(self, states: State, last: State) -> None:
        self._on = remembered(partial(_moved, states, last))

    def on(self, points: Points) -> Sequence[Samples]:
        return self._on(points)


def _moved(states: State, last: State, points: Points) -> list[Array]:
    pairs = zip(map(np.asarray, states.on(points)), map(np.asarray, last.on(points)), strict=True)
    return [own[1:] + (before[-1] - own[0]) for own, before in pairs]


class Middle:
    """The middle one of several states."""

    def __init__(self, states: State) -> None:
        self._states = states

    def on(self, points: Points) -> Sequence[Samples]:
        return [own[len(own) // 2] for own in map(np.asarray, self._states.on(points))]
