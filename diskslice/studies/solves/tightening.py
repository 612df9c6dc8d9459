"""Solve again, to smaller tolerances, until each output meets ``tol`` too.

An output should be within ``tol`` of its own value. One that cannot be told from zero, as when it vanishes
by symmetry, never would be: it is held to ``tol`` of the readings that it is made of.
"""

import cmath
from collections.abc import Callable, Mapping, Sequence

from diskslice.core.errors import InputError
from diskslice.studies.listening import listening
from diskslice.studies.outputs.estimates import Estimate
from diskslice.studies.solves.attempts import Attempt

# Solves seldom do better in double precision, and take long to find that out.
_FINEST_TOL = 1e-13
_MOST_ATTEMPTS = 5
# Slopes converge more slowly than values, so each step asks for this much more than is lacking.
_MARGIN = 4.0
# A longer step would rest on too rough an estimate.
_LONGEST_STEP = 1e4
# An output that has not halved its error while the solve gained this much is not converging.
_PATIENCE = 100.0
# A value within this many errors of zero may be zero.
_ZERO_WITHIN = 4.0
# It may also be merely small, so one solve that is this much better takes a second look,
_SECOND_LOOK = 1e3
# unless it is already known to be this small beside its readings.
_SURELY_ZERO = 1e-9
# An error within this many floors is rounding, which no tighter solve removes.
_AT_FLOOR = 2.0


def tightened(first: Attempt, tol: float, solve: Callable[[float], Attempt]) -> Attempt:
    """Return the first attempt whose outputs meet ``tol``, or else the best one, with warnings."""
    attempts = [first]
    while len(attempts) < _MOST_ATTEMPTS and (goal := _next_tol(attempts, tol)) is not None:
        try:
            with listening():  # Its tolerance is not the user's, and its other warnings were given before.
                attempts.append(solve(goal))
        except (InputError, MemoryError, RuntimeError):
            break
    targets = _targets(attempts[-1].outputs, tol)
    # An attempt was too coarse if it has a number for what the last one finds unbounded.
    alike = (attempt for attempt in attempts if _targets(attempt.outputs, tol).keys() == targets.keys())
    best = min(alike, key=lambda attempt: max(_shortfall(attempt, targets), 1.0))
    missed = [
        f"{name}: tol = {tol:g} is not met. It is {own.value:.6g}, with an error of about {own.error:.1e}."
        for name, own in best.outputs.items()
        if name in targets and own.error > targets[name]
    ]
    return best._replace(warnings=best.warnings + missed)


def _next_tol(attempts: Sequence[Attempt], tol: float) -> float | None:
    last = attempts[-1]
    if last.stalled or last.reached <= _FINEST_TOL:
        return None
    targets = _targets(last.outputs, tol)
    shortfalls = [_shortfall(attempt, targets) for attempt in attempts]
    if min(shortfalls) <= 1:
        doubtful = (own for own in last.outputs.values() if _may_be_zero(own))
        if len(attempts) == 1 and any(own.error * tol > _SURELY_ZERO * own.leeway for own in doubtful):
            return max(last.reached / _SECOND_LOOK, _FINEST_TOL)
        return None
    for earlier, shortfall in zip(attempts, shortfalls, strict=True):
        if earlier.reached >= _PATIENCE * last.reached and shortfalls[-1] >= shortfall / 2:
            return None
    return max(last.reached / min(_MARGIN * shortfalls[-1], _LONGEST_STEP), _FINEST_TOL)


def _may_be_zero(output: Estimate) -> bool:
    return cmath.isfinite(output.error) and abs(output.value) <= _ZERO_WITHIN * output.error


def _targets(outputs: Mapping[str, Estimate], tol: float) -> dict[str, float]:
    """Return the largest error allowed in each output that is finite."""
    return {
        name: max(own.leeway, own.floor) if _may_be_zero(own) else tol * abs(own.value)
        for name, own in outputs.items()
        if cmath.isfinite(own.value)
    }


def _shortfall(attempt: Attempt, targets: Mapping[str, float]) -> float:
    """Return by what factor the worst output misses its target, as far as a tighter solve could help."""
    worst = 0.0
    for name, target in targets.items():
        own = attempt.outputs[name]
        if not own.error <= (allowed := max(target, _AT_FLOOR * own.floor)):
            worst = max(worst, own.error / allowed if allowed and cmath.isfinite(own.error) else cmath.inf)
    return worst
