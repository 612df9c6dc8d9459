"""Newton's iteration with kept factors, sped up by Anderson's mixing of its last few steps."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.drivers.nonlinear.states import Iterate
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

# From some functions to better ones, by one solve each with factors that are kept.
Sweep = Callable[[Sequence[Iterate]], Sequence[Iterate]]


class Iterated(NamedTuple):
    """The best ``iterates`` after so many ``sweeps``, with their largest absolute ``error`` if converged."""

    iterates: Sequence[Iterate]
    sweeps: int
    error: float | None
    # Why a law could not be evaluated, if that ended it.
    cause: str = ""


def iterate(
    sweep: Sweep, start: Sequence[Iterate], rule: Points, tolerance: float, scale: float, most: int
) -> Iterated:
    """Sweep until the error on ``rule`` is within ``tolerance`` times the larger of ``scale`` and the values.

    Give up as soon as that is unlikely within ``most`` sweeps.
    """
    current, best = start, start
    sizes: list[float] = []
    images: list[Sequence[Iterate]] = []
    steps: list[Array] = []
    while True:
        try:
            with np.errstate(all="ignore"):
                image = sweep(current)
                values = values_of(image, rule)
                step = values - values_of(current, rule)
        except Undefined as error:
            return Iterated(best, len(sizes) + 1, None, str(error))
        size, largest = float(np.abs(step).max()), max(scale, float(np.abs(values).max()))
        if not size < np.inf or (sizes and size > _DIVERGING * sizes[0] + _ROUNDING * largest):
            return Iterated(best, len(sizes) + 1, None)
        best = image if size <= min(sizes, default=size) else best
        sizes.append(size)
        rate, allowed = _rate(sizes), tolerance * largest
        # Twice the sum of the steps that are still to come.
        left = size if rate is None else size * min(2 * rate / max(1 - rate, 1 / _MOST_LEFT), _MOST_LEFT)
        if left <= allowed or (rate is not None and rate > _STAGNANT and size <= _ROUNDING * largest):
            return Iterated(image, len(sizes), min(left, max(size, allowed)))
        if len(sizes) >= most or _hopeless(sizes, most, max(allowed, _ROUNDING * largest)):
            return Iterated(best, len(sizes), None)
        entries = np.ascontiguousarray(step.ravel()[:: step.size // _ENTRIES + 1])
        images, steps = [*images[-_MIXED:], image], [*steps[-_MIXED:], entries.view(float)]
        current = image if rate is None or rate < _FAST else _mixed(images, steps)


def _rate(sizes: Sequence[float]) -> float | None:
    """Return the ratio by which steps shrink: the worse of the last and of the last few."""
    back = min(len(sizes) - 1, _RECENT)
    return max((sizes[-1] / sizes[-1 - back]) ** (1 / back), sizes[-1] / sizes[-2]) if back else None


def _hopeless(sizes: Sequence[float], most: int, allowed: float) -> bool:
    """Return whether twice the ``most`` sweeps would not do, at the mean rate so far."""
    trend = (min(sizes) / sizes[0]) ** (1 / max(len(sizes) - 1, 1))
    return len(sizes) > _RECENT and min(sizes) * trend ** (2 * most) > allowed


def values_of(iterates: Sequence[Iterate], rule: Points) -> Array:
    """Return the values over (iterate, point)."""
    return np.array([own.on(rule)[0].ravel() for own in iterates])


def _mixed(images: Sequence[Sequence[Iterate]], steps: Sequence[Array]) -> Sequence[Iterate]:
    """Return the combination of images, with weights that sum to one, whose combined step is least."""
    if len({len(step) for step in steps}) > 1:  # the first were real, and the later are complex
        return images[-1]
    changes = np.array(steps[:-1]) - steps[-1]
    norms = np.linalg.norm(changes, axis=1) + 1e-300
    weights = np.linalg.lstsq(changes.T / norms, -steps[-1], rcond=1e-8)[0] / norms
    row = np.append(weights, 1 - weights.sum())[None]
    return [Iterate.mixed(row, history)[0] for history in zip(*images, strict=True)]
