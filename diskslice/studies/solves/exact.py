"""The true error of a solve whose study gives the exact solution."""

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.formulas import Formula
from diskslice.geometry.domain import is_one_shape
from diskslice.results.evolution import Evolution
from diskslice.results.solution import Solution
from diskslice.studies.cases import Case

# The true error is measured on a grid with this many points each way, beside two for each degree,
_FEWEST_SAMPLES = 41
# up to this many. Cells have a low degree whatever they resolve, so they get the most.
_MOST_SAMPLES = 401
# An evolution has many solutions to measure, and each gets fewer.
_MOST_SAMPLES_IN_TIME = 101


def evaluate(term: Formula | complex, x: Array, y: Array) -> Array:
    """Return the values at the points of a number or a formula."""
    return term(x, y) if callable(term) else np.full(np.shape(x), term)


def relative_error(values: Array, reference: Array) -> float:
    """Return the largest difference over the largest reference value, where both are defined."""
    known = np.isfinite(reference) & ~np.isnan(values)
    return float(np.abs(values - reference)[known].max() / (np.abs(reference[known]).max() or 1))


def true_error(u: Solution, exact: Formula | complex) -> float:
    """Return the largest error of a solution, relative to the largest true value."""
    return relative_error(*_beside_exact(u, exact))


def true_errors(case: Case, run: Evolution) -> list[float]:
    """Return the largest error at each time, relative to the largest true value at any."""
    x, y, first = run[0].sample(_FEWEST_SAMPLES)
    start = np.abs(evaluate(case.at(0.0).value("exact"), x, y)[~np.isnan(first)])
    gaps, sizes = [], [np.max(start, initial=0.0, where=np.isfinite(start))]
    for time, u in zip(run.times.tolist(), run, strict=True):
        computed, true = _beside_exact(u, case.at(time).value("exact"), _MOST_SAMPLES_IN_TIME)
        sizes.append(np.max(np.abs(true), initial=0.0, where=np.isfinite(true) & ~np.isnan(computed)))
        gaps.append(relative_error(computed, true) * (sizes[-1] or 1))
    return [float(gap / (max(sizes) or 1)) for gap in gaps]


def _beside_exact(u: Solution, exact: Formula | complex, most: int = _MOST_SAMPLES) -> tuple[Array, Array]:
    """Return the computed values and the true ones, at the same points."""
    count = most if u.method == "cells" else min(2 * u.degree + _FEWEST_SAMPLES, most)
    x, y, computed = u.sample(count)
    true = evaluate(exact, x, y)
    # At a point or on a line a sound formula can be NaN: r·log(r) at a corner, or a root of a rounded zero.
    lacking = (~np.isfinite(true) & ~np.isnan(computed))[1:-1, 1:-1]
    patches = np.argwhere(lacking[1:, 1:] & lacking[1:, :-1] & lacking[:-1, 1:] & lacking[:-1, :-1])
    if patches.size:
        first = tuple(patches[0] + 1)
        raise InputError(f"exact: the formula is not finite at ({x[first]:.6g}, {y[first]:.6g}).")
    if not is_one_shape(u.domain):  # A region's grid misses its edges and corners.
        x, y = u.domain.outline(count)
        computed, true = np.append(computed, u(x, y)), np.append(true, evaluate(exact, x, y))
    return computed, true
