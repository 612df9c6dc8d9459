"""The stages of a step of heat, all at once, by one real factorisation that serves steps of many lengths.

The stages U solve (D + A)·U = load, where D is the scheme's derivative and A the operator over the capacity.
Let S = (shift + A)⁻¹·(load + (shift - D)·U). In a mode that decays at the rate λ, U - S is the error times
1 + τ·(M - 1), where M = D / shift, and τ = shift / (shift + λ) lies between 0 and 1. So the factors of all
modes lie on the segment from 1 to M. For that the best iteration is Chebyshev's, here with matrices for its
coefficients: see Manteuffel (Numer. Math. 28, 1977). It gains half a digit a sweep.

If the reaction lets modes grow, at a rate of g at most, the same holds for D - g and A + g.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.drivers.evolution.radau import Radau
from diskslice.drivers.evolution.runs import SOLVES_PER_FACTORISATION
from diskslice.drivers.evolution.stages import Stages, Start, on_rule
from diskslice.drivers.nonlinear.iteration import Pace, Sweep
from diskslice.drivers.nonlinear.linearising import solve_iterate
from diskslice.drivers.nonlinear.states import Iterate, Listed, State
from diskslice.interface import Stack, Stacking
from diskslice.problem.fields import Field, Samples
from diskslice.problem.forms import shifted

# The opening sweeps are each exact for one τ. Most of the error in a guess is in the slowest modes, near 1.
# A guess that is no sum of the factors' own solves needs 0 first, which gives S alone. By trial, these suit:
# such a guess; one from steps that have crossed the same times; and one that goes on from the step before.
_FOREIGN, _KNOWN, _OWN = (0, 1, 1, 1, 1), (0, 1, 1), (1, 1, 0.7)
# After so many more, Chebyshev's coefficients have all but reached their limit, and so has their rate.
_UNSTEADY, _RATE = 6, 0.33
# Factors serve steps that are so many times longer or shorter.
_RANGE = 1.6
# A reaction that varies by less than this share of the shift is taken as uniform in the factors.
_SLIGHT = 0.3
# A faster growth than this share of the shift would take D - g too near to singular.
_MOST_GROWTH = 0.3
# A solve for a stack is worth so many for one load.
_STACK = 3


class _Factors(NamedTuple):
    """The factors, the reaction that they have ``added`` to the tangent's, and g as a share of the shift."""

    factored: Stacking
    added: Samples
    growth: float


class OneShiftStages(Stages):
    """The discretisation's factors must be `Stacking`."""

    def serves(self, length: float) -> bool:
        return 1 / _RANGE < length / self._length < _RANGE

    def sweeps(self, start: Start, guess: State) -> tuple[Sweep[Stack], Pace]:
        past: list[Stack] = []
        opening: tuple[float, ...] = _FOREIGN if start.known is None else _KNOWN
        if start.known is None and isinstance(guess, Iterate) and not isinstance(guess.function, Listed):
            opening, past = _OWN, [guess.function]
        ratio, turns = round(start.length / self._length, 2), count()

        def sweep(current: State) -> Iterate[Stack]:
            plan = _plan(self._scheme, ratio, self._factors.growth, opening)
            found, factors = self._solve(start, current), plan[min(next(turns), len(plan) - 1)]
            if past:
                found = found.combined(factors, past[: len(factors) - 1])
            past[:] = found, *past[:1]
            return Iterate.of(found, self._derivatives)

        return sweep, Pace(_RATE, len(opening))

    def _solve(self, start: Start, guess: State) -> Stack:
        factored, added, _ = self._factors
        source = self._tangent.source(guess, start.times, self._rule, added) + self._stored(start, guess)
        load = self._tangent.load(guess, start.times, on_rule(source))
        found, self.solved = solve_iterate(factored.solve_stack, load)
        self.work += _STACK / SOLVES_PER_FACTORISATION
        return found

    @lazy
    def _factors(self) -> _Factors:
        form, capacity, shift = self._tangent.form, self._samples[0], self._scheme.typical / self._length
        reaction = kept = np.asarray(form.reaction.on(self._rule))
        middle = (reaction.real.min() + reaction.real.max()) / 2
        if (np.abs(reaction - middle) < _SLIGHT * shift * np.abs(capacity)).all() and reaction.ndim:
            form, kept = replace(form, reaction=Field.uniform(float(middle))), middle
        growth = round(float(np.clip((kept / capacity).real.max() / shift, 0, _MOST_GROWTH)), 2)
        shift *= 1 + growth
        factored = self._discretization.factor(shifted(form, -shift * self._weights[0]))
        assert isinstance(factored, Stacking)
        self.work += 1
        return _Factors(factored, kept - reaction - shift * capacity, growth)


@lru_cache(maxsize=256)
def _plan(scheme: Radau, ratio: float, growth: float, opening: tuple[float, ...]) -> list[list[Array]]:
    """Return the factors of S, U and the U before in each sweep: the ``opening`` ones, and then Chebyshev's.

    The step is ``ratio`` times as long as the one that was factored for.
    """
    one: Array = np.eye(scheme.stages)
    excess = scheme.derivative / (ratio * scheme.typical) - (1 + growth) * one
    exact = [np.linalg.inv(one + tau * excess) for tau in (*opening, 0.5)]
    plan, even, weight = [[own, one - own] for own in exact], exact[-1], 2 * one
    for _ in range(_UNSTEADY):
        weight = np.linalg.inv(one - (one - even) @ (one - even) @ weight / 4)
        plan.append([weight @ even, weight - weight @ even, one - weight])
    return plan
