"""Which degree follows which, and when going on is hopeless."""

import math
from collections.abc import Sequence

import numpy as np

from diskslice.core.arguments import Array
from diskslice.interface import Trial

FIRST_DEGREE = 16
# Each degree exceeds the last by this share, or this number, so that its error is clearly smaller.
_GROWTH, _LEAST_STEP = 0.4, 8
# Where smooth data or waves call for a high degree, the error falls steeply past it, and a short step does.
# Even if it fell only as the square of the degree, the estimate would be above a third of the error.
_CLOSE_GROWTH, _LEAST_CLOSE_STEP = 0.11, 4
# After a near miss the same judge serves again, if it is this share higher and its terms this much smaller.
_CLOSEST_GROWTH, _CLEARLY_BETTER = 0.05, 2.0
# An extrapolation aims this far below the tolerance.
_AIM = 1.4
_DATA_STEP = 32
# Above this degree a finer solve costs too much, and the comparison is with a coarser one.
_HIGHEST_REFINED = 600

# A rate of convergence is taken from this many errors, and trusted from this degree on.
_ERRORS_FOR_A_RATE, _SETTLED_DEGREE = 4, 64
# Above this error a solution is not yet resolved, and its rate of convergence means nothing.
NOT_YET_CONVERGING = 1e-3
# Where cells can take over, a series may go this many times past the degree of its forecast.
_PATIENCE = 2
# An error this small that has stopped falling is rounding.
_NEAR_ROUNDING = 1e-9
# A rate that has grown by this factor is on its way to being exponential.
_SPEEDING_UP = 1.5
# A forecast gets the benefit of the doubt: by this factor in its rate, and this one in its error.
_HOPED_RATE, _HOPED_ERROR = 1.25, 3


def finer(degree: int) -> int:
    """Return the next degree to try."""
    return max(FIRST_DEGREE, degree + max(_LEAST_STEP, math.ceil(_GROWTH * degree)))


def rung(degree: int) -> int:
    """Return the first degree from ``degree`` on that a search starts at, so that sources share factors."""
    found = FIRST_DEGREE
    while found < degree:
        found = _closely_finer(found)
    return found


def rounded_up(data_degree: int) -> int:
    """Return one of a few degrees that serve for ``data_degree``, so that sources share factors."""
    return -(-data_degree // _DATA_STEP) * _DATA_STEP


def closely_judged(first: int) -> int:
    """Return the degree up to which a search from ``first``, on smooth data, takes short steps."""
    return finer(first) if first >= _SETTLED_DEGREE else 0


def _closely_finer(degree: int) -> int:
    return degree + max(_LEAST_CLOSE_STEP, 2 * round(_CLOSE_GROWTH * degree / 2))


def following(degree: int, close: int) -> int:
    """Return the next degree of a search that takes short steps up to ``close``."""
    return _closely_finer(degree) if degree < close else finer(degree)


def extrapolated(norms: Array, degree: int, excess: float) -> int:
    """Return the degree to try after one whose error was ``excess`` times too large, within one long step.

    The error is taken to fall as the block ``norms`` of its judge do. The result lies below that judge's
    degree only if the judge would still be clearly better.
    """
    start, end, judge = norms[degree:][:_LEAST_CLOSE_STEP], norms[-_LEAST_CLOSE_STEP:], _closely_finer(degree)
    if not start.max(initial=0) > end.max() > 0:
        return judge
    rate = math.log(start.max() / end.max()) / (norms.size - _LEAST_CLOSE_STEP - degree)
    needed = math.ceil(min(degree + math.log(_AIM * excess) / rate, 2 * degree))
    if judge - needed >= max(math.log(_CLEARLY_BETTER) / rate, _CLOSEST_GROWTH * needed):
        return needed
    return min(rung(max(needed, judge)), finer(degree))


def comparison_degree(degree: int, close: int = 0) -> int:
    """Return the degree of the solve, with corner functions, that judges one of ``degree``."""
    return following(degree, close) if degree <= _HIGHEST_REFINED else 2 * degree // 3


def hopeless(trials: Sequence[Trial], tol: float, max_degree: int) -> bool:
    """Return whether the errors have settled on a rate, or on rounding, that cannot reach ``tol``."""
    if len(trials) < _ERRORS_FOR_A_RATE:
        return False
    recent = [(trial.discretization.degree, trial.error) for trial in trials[-_ERRORS_FOR_A_RATE:]]
    log_degrees, log_errors = np.log(np.array(recent).T)
    rates = -np.diff(log_errors) / np.diff(log_degrees)
    degree, error = recent[-1]
    if error < _NEAR_ROUNDING and rates[-2:].max() < 1:
        return True
    if degree < _SETTLED_DEGREE:
        return False
    if trials[-1].rough():
        # The errors scatter, but their trend will not improve.
        rate = -np.polyfit(log_degrees, log_errors, 1)[0]
    elif rates[-1] < _SPEEDING_UP * max(rates[:-1].max(), 0.5):
        rate = rates.max()
    else:
        return False
    return bool(error * (degree / max_degree) ** (_HOPED_RATE * max(rate, 0)) > _HOPED_ERROR * tol)


def too_slow(trials: Sequence[Trial], tol: float) -> bool:
    """Return whether the last rate would take the degree so far past its forecast that cells are faster."""
    degrees, errors = [trial.discretization.degree for trial in trials], [trial.error for trial in trials]
    if len(trials) < 2 or errors[-1] > NOT_YET_CONVERGING:
        return degrees[-1] >= _PATIENCE * max(degrees[0], _SETTLED_DEGREE)
    first, (low, high), (before, error) = degrees[0], degrees[-2:], errors[-2:]
    rate = math.log(before / error) / math.log(high / low)
    reach = max(_PATIENCE * first, _SETTLED_DEGREE)
    return high >= reach or error * (high / reach) ** (_HOPED_RATE * max(rate, 0)) > _HOPED_ERROR * tol
