"""The problems of the comparison, written once for both codes: Δu + k²·v·u = f on the slice (0.2, 0.8)."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

ALPHA, BETA = 0.2, 0.8


class Problem(NamedTuple):
    """``f`` takes x, y and a namespace with exp and erf. The ranges are those that the searches try."""

    title: str
    f: Callable[[Any, Any, Any], Any]
    k: float
    error: float
    target: float
    degrees: range
    sizes: tuple[float, ...]
    levels: tuple[int, ...]
    orders: range = range(8, 23)


def exact(x: Any, y: Any) -> Any:
    return (BETA - x) * (x - ALPHA) * (1 - x * x - y * y) * y**3 * np.exp(x)


def exact_source(x: Any, y: Any, functions: Any) -> Any:
    chords, slope, yy = (BETA - x) * (x - ALPHA), ALPHA + BETA - 2 * x, y * y
    arc = 1 - x * x - yy
    along = arc * (chords + 2 * slope - 2) - 4 * x * (chords + slope) - 2 * chords
    return functions.exp(x) * y * (yy * along + chords * (6 * arc - 14 * yy))


def erf_source(x: Any, y: Any, functions: Any) -> Any:
    return 1 + functions.erf(5 * (1 - 10 * ((x - 0.5) * (x - 0.5) + y * y)))


def wave_source(x: Any, y: Any, functions: Any) -> Any:
    return x * (1 - x * x - y * y) * functions.exp(x)


def medium(x: Any, y: Any) -> Any:
    return 1 - (3 * (x - 1) * (x - 1) + 5 * y * y)


PROBLEMS = {
    "exact": Problem(
        "Poisson, exact solution", exact_source, 0, 1e-12, 3, range(8, 24), (2, 1, 0.6, 0.4, 0.3, 0.2), (0,)
    ),
    "constant": Problem(
        "Poisson, f = 1", lambda x, y, _: 1, 0, 1e-8, 1, range(12, 66, 2), (1, 0.5, 0.3, 0.2), (3, 4, 5, 6)
    ),
    "erf": Problem(
        "Poisson, erf source",
        erf_source,
        0,
        1e-8,
        1,
        range(120, 260, 2),
        (0.2, 0.15, 0.1, 0.07),
        (1, 2, 3),
        range(9, 18),
    ),
    "k100": Problem(
        "Helmholtz, k = 100",
        wave_source,
        100,
        1e-7,
        1,
        range(88, 220, 2),
        (0.2, 0.15, 0.1, 0.07),
        (0, 1, 2),
        range(11, 22),
    ),
    "k300": Problem(
        "Helmholtz, k = 300",
        wave_source,
        300,
        1e-8,
        3,
        range(268, 400, 8),
        (0.1, 0.07, 0.05),
        (0, 1),
        range(16, 27, 2),
    ),
}


def points() -> tuple[Any, Any]:
    """Return 400 points that cluster toward the edges: 20 Chebyshev points in x, times 20 across."""
    s = np.cos(np.pi * (np.arange(20) + 0.5) / 20)
    x = np.repeat((ALPHA + BETA + (BETA - ALPHA) * s) / 2, 20)
    # The second factor moves each point off its row, so that neither code can profit from a tensor grid.
    x += 1e-5 * np.tile(s, 20)
    return x, np.sqrt(1 - x * x) * np.tile(s, 20)
