"""Newton's iteration with kept factors, sped up by Anderson's mixing of its last few steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.drivers.nonlinear.states import F, Iterate, State
from diskslice.problem.laws import Undefined
from diskslice.problem.points import Points

# The steps that are mixed, and the entries of each that decide how.
_MIXED, _ENTRIES = 6, 3000
# Below this rate the plain iteration needs no help.
_FAST = 0.02
# A rate is taken from so many steps. Above the second number they have stopped shrinking.
_RECENT, _STAGNANT = 3, 0.5
# Steps diverge once they are so many times the first. An error is taken for so many steps at most.
_DIVERGING, _MOST_LEFT = 10.0, 10.0
# Steps this small beside the solution, which have stopped shrinking, are rounding.
_ROUNDING = 1e-10
# A step of this share leaves the solution's size as it was.
_UNCHANGED = 1e-3

# From a state to a better one, by solves with factors that are kept.
Sweep = Callable[[State], Iterate[F]]


class Pace(NamedTuple):
    """Of sweeps that speed themselves up: their ``rate`` after so many ``opening`` steps, which may grow.

    None of those is left out: they remove the errors that last, and that a growing solution magnifies.
    """

    rate: float = 0.0
    opening: int = 0


@dataclass(frozen=True)
class Iterated(Generic[F]):
    """The ``best`` iterate of so many ``sweeps``, with its largest absolute ``error`` if it converged.

    There is none if no step was shorter than the first.
    """

    best: Iterate[F] | None
    sweeps: int
    error: float | None = None
    # The mean ratio of a step to the one before.
    rate: float = 1.0
    # Why a law could not be evaluated, if that ended it.
    cause: str = ""


def iterate(
    sweep: Sweep[F],
    start: State,
    rule: Points,
    tolerance: float,
    scale: float,
    most: int,
    paced: Pace | None = None,
) -> Iterated[F]:
    """Sweep until the error on ``rule`` is within ``tolerance`` times the larger of ``scale`` and the values.

    Give up as soon as that is unlikely within ``most`` sweeps. Sweeps that are ``paced`` are not mixed.
    """
    current, best, (least_rate, opening) = start, None, paced or Pace()
    largest = -1.0
    sizes: list[float] = []
    images: list[Iterate[F]] = []
    steps: list[Array] = []
    while True:
        try:
            with np.errstate(all="ignore"):
                image = sweep(current)
                values = image.on(rule)[0]
                step = values - current.on(rule)[0]
        except Undefined as error:
            return Iterated(best, len(sizes) + 1, cause=str(error))
        size = float(np.abs(step).max())
        if not size <= _UNCHANGED * largest:
            largest = max(scale, float(np.abs(values).max()))
        wild = len(sizes) > opening and size > _DIVERGING * max(sizes[: opening + 1]) + _ROUNDING * largest
        if wild or not size < np.inf:
            return Iterated(best, len(sizes) + 1)
        best = image if size < min(sizes, default=0) else best
        sizes.append(size)
        settled, allowed = sizes[opening:], tolerance * largest
        rate = _rate(sizes[min(opening, len(sizes) - 2) :])
        # A step leaves its own square, however short it is beside a wild one before.
        least = max(least_rate, size / largest if largest else 0.0)
        left = size * (_to_come(max(rate, least)) if rate is not None else _MOST_LEFT if paced else 1)
        met = left <= allowed and (len(sizes) >= opening or not size)
        if met or (size <= _ROUNDING * largest and _stagnant(settled, bool(paced))):
            return Iterated(image, len(sizes), min(left, max(size, allowed)), _trend(settled))
        if len(sizes) >= most or _hopeless(settled, most, max(allowed, _ROUNDING * largest)):
            return Iterated(best, len(sizes))
        current = image
        if not paced:
            entries = np.ascontiguousarray(step.ravel()[:: step.size // _ENTRIES + 1])
            images.append(image)
            steps.append(entries.view(float))
            del images[: -_MIXED - 1], steps[: -_MIXED - 1]
            current = image if rate is None or rate < _FAST else _mixed(images, steps)


def _to_come(rate: float) -> float:
    """Return twice the sum of the steps that are still to come, as a multiple of the last."""
    return min(2 * rate / max(1 - rate, 1 / _MOST_LEFT), _MOST_LEFT)


def _rate(sizes: Sequence[float]) -> float | None:
    """Return the ratio by which steps shrink: the worse of the last and of the last few."""
    back = min(len(sizes) - 1, _RECENT)
    return max((sizes[-1] / sizes[-1 - back]) ** (1 / back), sizes[-1] / sizes[-2]) if back else None


def _stagnant(sizes: Sequence[float], paced: bool) -> bool:
    """Return whether steps have stopped shrinking. Those that are ``paced`` do not shrink evenly."""
    if paced:
        return len(sizes) > _RECENT and min(sizes[-_RECENT:]) > _STAGNANT * min(sizes[:-_RECENT])
    return (_rate(sizes) or 0) > _STAGNANT


def _trend(sizes: Sequence[float]) -> float:
    return (min(sizes) / sizes[0]) ** (1 / (len(sizes) - 1)) if len(sizes) > 1 else 0.0


def _hopeless(sizes: Sequence[float], most: int, allowed: float) -> bool:
    """Return whether twice the ``most`` sweeps would not do, at the mean rate so far."""
    return len(sizes) > _RECENT and min(sizes) * _trend(sizes) ** (2 * most) > allowed


def _mixed(images: Sequence[Iterate[F]], steps: Sequence[Array]) -> Iterate[F]:
    """Return the combination of images, with weights that sum to one, whose combined step is least."""
    if len({len(step) for step in steps}) > 1:  # the first were real, and the later are complex
        return images[-1]
    changes = np.array(steps[:-1]) - steps[-1]
    norms = np.linalg.norm(changes, axis=1) + 1e-300
    weights: Array = np.linalg.lstsq(changes.T / norms, -steps[-1], rcond=1e-8)[0] / norms
    return images[0].mixed([*weights.tolist(), 1 - float(weights.sum())], images[1:])
