"""Error estimates, and raising the degree until a tolerance is met."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from diskslice.core.arguments import MAX_DEGREE, real, whole
from diskslice.core.errors import InputError, TooLarge, warn
from diskslice.spectral.expansion import Expansion, lobatto

FIRST_DEGREE = 16
# An error is taken as this many times the difference from a better solution, which has errors of its own.
SAFETY = 2.0
ROUNDING = 2e-15
# Above this degree a finer solve costs too much, and the comparison is with a coarser one.
_HIGHEST_REFINED = 600


@dataclass(frozen=True)
class Goal:
    """What was asked for: a ``degree``, or ``tol`` by ``max_degree``."""

    degree: int | None
    tol: float
    max_degree: int
    corners: bool

    @classmethod
    def of(cls, degree: Any, tol: Any, max_degree: Any, corners: Any, level: int) -> "Goal":
        if degree is not None and tol is not None:
            raise InputError("Give degree or tol, not both.")
        if corners is not None and not isinstance(corners, bool | np.bool_):
            raise InputError(f"corners must be True or False, not {corners!r}.")
        if corners and level == 2:
            raise InputError(
                "Plates have no corner functions: leave corners out for the biharmonic operator."
            )
        tol = 1e-6 if tol is None else real(tol, "tol")
        if not 0 < tol < 1:
            raise InputError(f"tol is a relative error and must be between 0 and 1, not {tol:g}.")
        degree = None if degree is None else whole(degree, "degree")
        corners = degree is None and level == 1 if corners is None else bool(corners)
        return cls(degree, tol, whole(max_degree, "max_degree", most=MAX_DEGREE), corners)


def finer(degree: int) -> int:
    """Return the next degree to try."""
    return max(FIRST_DEGREE, degree + max(8, math.ceil(0.4 * degree)))


def comparison_degree(degree: int) -> int:
    """Return the degree of the solve, with corner functions, that judges one of ``degree``."""
    return finer(degree) if degree <= _HIGHEST_REFINED else 2 * degree // 3


def difference(u: Expansion, better: Expansion) -> tuple[float, float]:
    """Return the largest |u - better| and the largest |better|, on a grid that reaches into the corners."""
    rule = lobatto(math.ceil(1.5 * max(u.factors.degree, better.factors.degree)) + 16, closer=4)
    (own,), (other,) = u.on(rule, rule), better.on(rule, rule)
    return float(np.abs(own - other).max()), float(np.abs(other).max())


class Search(Protocol):
    """A problem that can be solved at any degree."""

    def error(self, degree: int, enough: float = math.inf) -> float:
        """Return the estimated error at ``degree``, or a lower bound on it that is above ``enough``."""

    def may_speed_up(self, degree: int) -> bool:
        """Return whether something smooth is unresolved, so that the rate so far means nothing."""

    def resonates(self, degree: int) -> bool: ...

    def is_rough(self, degree: int) -> bool: ...


def refine(goal: Goal, search: Search, first: int = FIRST_DEGREE) -> tuple[int, float]:
    """Return the first degree that meets the goal, or the best with a warning; and its error."""
    degree, tried = min(first, goal.max_degree), []
    best: tuple[int, float] | None = None
    why = ""
    while not why:
        try:
            error = search.error(degree, enough=goal.tol)
        except TooLarge:
            if best is None:
                raise
            why = f"degree {degree} needs more memory than is free"
            break
        if error <= goal.tol:
            return degree, error
        if best is None or error <= 1.5 * best[1] or error > 1e-3:
            best = degree, error
        tried.append((degree, error))
        if degree >= goal.max_degree:
            why = f"max_degree = {goal.max_degree} is reached"
        elif len(tried) > 1 and error > tried[-2][1] / 2 and search.resonates(degree):
            why = "a resonance keeps the error from falling"
        elif _hopeless(tried, goal, search) and not search.may_speed_up(degree):
            why = f"at this rate max_degree = {goal.max_degree} would not suffice"
        degree = min(finer(degree), goal.max_degree)
    assert best is not None
    degree, error = best[0], search.error(best[0])
    if error > goal.tol:
        warn(f"tol = {goal.tol:g} is not met: {why}. The estimated error is {error:.1e}, at degree {degree}.")
    return degree, error


def _hopeless(tried: list[tuple[int, float]], goal: Goal, search: Search) -> bool:
    """Return whether the errors have settled on a rate, or on rounding, that cannot reach the goal."""
    if len(tried) < 4:
        return False
    degrees, errors = np.log(np.array(tried[-4:]).T)
    rates = -np.diff(errors) / np.diff(degrees)
    degree, error = tried[-1]
    if error < 1e-9 and rates[-2:].max() < 1:
        return True
    if degree < 64:
        return False
    if search.is_rough(degree):
        rate = -np.polyfit(degrees, errors, 1)[0]  # the errors scatter, but their trend will not improve
    elif rates[-1] < 1.5 * max(rates[:-1].max(), 0.5):
        rate = rates.max()
    else:
        return False
    return bool(error * (degree / goal.max_degree) ** (1.25 * max(rate, 0)) > 3 * goal.tol)
