"""Which degree follows which, and when going on is hopeless."""

import math
from collections.abc import Sequence

import numpy as np

from diskslice.interface import Trial

FIRST_DEGREE = 16
# Each degree exceeds the last by this share, or this number, so that its error is clearly smaller.
_GROWTH, _LEAST_STEP = 0.4, 8
# Above this degree a finer solve costs too much, and the comparison is with a coarser one.
_HIGHEST_REFINED = 600

# A rate of convergence is taken from this many errors, and trusted from this degree on.
_ERRORS_FOR_A_RATE, _SETTLED_DEGREE = 4, 64
# An error this small that has stopped falling is rounding.
_NEAR_ROUNDING = 1e-9
# A rate that has grown by this factor is on its way to being exponential.
_SPEEDING_UP = 1.5
# A forecast gets the benefit of the doubt: by this factor in its rate, and this one in its error.
_HOPED_RATE, _HOPED_ERROR = 1.25, 3


def finer(degree: int) -> int:
    """Return the next degree to try."""
    return max(FIRST_DEGREE, degree + max(_LEAST_STEP, math.ceil(_GROWTH * degree)))


def comparison_degree(degree: int) -> int:
    """Return the degree of the solve, with corner functions, that judges one of ``degree``."""
    return finer(degree) if degree <= _HIGHEST_REFINED else 2 * degree // 3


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
        rate = -np.polyfit(log_degrees, log_errors, 1)[
            0
        ]  # the errors scatter, but their trend will not improve
    elif rates[-1] < _SPEEDING_UP * max(rates[:-1].max(), 0.5):
        rate = rates.max()
    else:
        return False
    return bool(error * (degree / max_degree) ** (_HOPED_RATE * max(rate, 0)) > _HOPED_ERROR * tol)
