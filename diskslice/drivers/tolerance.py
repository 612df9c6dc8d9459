"""Refining until a tolerance is met: the one loop for every method and every kind of problem."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple, Protocol

from diskslice.core.errors import InputError, TooLarge, warn
from diskslice.interface import Discretization, Stalled, Trial
from diskslice.results.evidence import Step

# An error is taken as this many times the difference from a better solution, which has errors of its own.
SAFETY = 2.0
# No relative error is reported as less than this.
ROUNDING = 2e-15
# A later result is preferred unless its error is this many times larger; and always above the second error,
# where estimates mean little.
_CLEARLY_WORSE, _UNRESOLVED = 1.5, 1e-3
# Where the first solve does not fit in memory, these degrees are tried until one does not. Cells end at 40.
_RETREATS = (3, 5, 8, 12, 24, 48, 96, 192)

# From a degree, or None for the tolerance, to a first discretisation by each method.
Starts = Callable[[int | None], Iterator[Discretization]]


class Search(Protocol):
    """A problem that can be solved on any discretisation."""

    def trial(self, discretization: Discretization, enough: float = math.inf) -> Trial:
        """Solve, and estimate the error; or find a lower bound on it that is above ``enough``."""

    def resonates(self, discretization: Discretization) -> bool: ...


class Outcome(NamedTuple):
    """The ``best`` trial, and all the ``steps``. If the tolerance is not met, ``obstacle`` says why."""

    best: Trial
    steps: tuple[Step, ...]
    obstacle: str = ""
    # Whether the obstacle lies in the problem, so that no other method would pass it.
    inherent: bool = False


def meet(tol: float, search: Search, starts: Starts) -> Outcome:
    """Refine from each of ``starts`` in turn, one for each method, until ``tol`` is met; or else warn."""
    outcomes: list[Outcome] = []
    try:
        for start in starts(None):
            outcomes.append(refine(tol, search, start))
            if not outcomes[-1].obstacle or outcomes[-1].inherent:
                break
    except (TooLarge, MemoryError) as error:
        cause = str(error) if isinstance(error, TooLarge) else "A solve needs more memory than is free."
        error.__traceback__ = error.__context__ = None  # Their frames hold the arrays of the failed solve.
        outcomes = outcomes or [_retreat(search, starts, cause)]
    outcome = min(outcomes, key=lambda own: own.best.error)
    if outcome.best.error > tol:
        warn(
            f"tol = {tol:g} is not met: {outcome.obstacle}. The estimated error is {outcome.best.error:.1e}, "
            f"at degree {outcome.best.discretization.degree}."
        )
    return outcome


def _retreat(search: Search, starts: Starts, cause: str) -> Outcome:
    """Return the best of some low degrees that fit in memory, or else refuse for ``cause``."""
    trials: list[Trial] = []
    with suppress(InputError, MemoryError):
        for degree in _RETREATS:
            trials.append(search.trial(next(starts(degree))))
    if not trials:
        raise TooLarge(cause.replace("Lower the degree.", "Raise tol.")) from None
    return Outcome(trials[-1], _steps(trials), _as_obstacle(cause))


def _as_obstacle(message: str) -> str:
    cause = message.partition(". ")[0].removesuffix(".")
    return cause[:1].lower() + cause[1:]


def refine(tol: float, search: Search, discretization: Discretization) -> Outcome:
    """Return the first trial that meets ``tol``, or the best and what stood in the way."""
    trials: list[Trial] = []
    obstacle, inherent = "", False
    try:
        while not obstacle:
            with within_memory(discretization):
                trials.append(search.trial(discretization, enough=tol))
                if trials[-1].error <= tol:
                    return Outcome(trials[-1], _steps(trials))
                obstacle = _inherent_obstacle(trials, search, tol)
                inherent = bool(obstacle)
                discretization = discretization if obstacle else discretization.refined(trials, tol)
    except Stalled as error:
        obstacle = str(error)
    except TooLarge as error:
        if not trials:
            raise
        obstacle = _as_obstacle(str(error))
    best = trials[0]
    for trial in trials:
        if trial.error <= _CLEARLY_WORSE * best.error or trial.error > _UNRESOLVED:
            best = trial
    # Its error so far may be only a lower bound.
    with suppress(TooLarge, MemoryError):
        best = search.trial(best.discretization)
    return Outcome(best, _steps(trials), obstacle, inherent)


def _inherent_obstacle(trials: list[Trial], search: Search, tol: float) -> str:
    last = trials[-1]
    stuck = len(trials) > 1 and last.error > trials[-2].error / 2
    at_floor = last.floor > tol and last.error <= SAFETY * last.floor
    if (stuck or at_floor) and search.resonates(last.discretization):
        return "a resonance keeps the error from falling"
    if at_floor and not last.rough():
        return "rounding errors are larger than that in this problem"
    return ""


def _steps(trials: list[Trial]) -> tuple[Step, ...]:
    return tuple(Step(trial.discretization.degree, trial.unknowns, trial.error) for trial in trials)


@contextmanager
def within_memory(discretization: Discretization) -> Iterator[None]:
    """Turn a failed allocation, which the estimates did not foresee, into an error that names the solve."""
    try:
        yield
    except MemoryError:
        raise TooLarge(
            f"A solve at degree {discretization.degree} needs more memory than is free. Lower the degree."
        ) from None


def relative(error: float, size: float) -> float:
    """Return an absolute error as a share of ``size``, which may be zero."""
    return max(error / size if size else float(error > 0), ROUNDING)
