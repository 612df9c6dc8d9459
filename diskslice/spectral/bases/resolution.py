"""How many polynomials a function needs."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from diskslice.core.arguments import Array
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.layout import degree_of, labels, resize

ROUNDING = 2e-13


def shortest_series(grid: Grid, samples: Array, degrees: Iterable[int], blur: float) -> tuple[Array, float]:
    """Return a series for samples on a Gauss grid, and its largest relative error there.

    ``blur`` is any rounding in the samples beyond the usual. The series is cut at rounding level. It comes
    from the first of ``degrees`` that suffices, or else the last.
    """
    size = np.abs(samples).max() or 1.0
    for degree in degrees:
        low = Grid(replace(grid.factors, degree=degree), grid.along, grid.across, keep=True)
        series = low.expand(samples)
        miss = samples - low.synthesize(series[:, None])[0]
        # Rounding in the rule leaves some noise in every coefficient, and a second pass removes most of it.
        series += low.analyze(miss[None])[:, 0] * (series != 0)
        series[np.abs(series) <= max(5e-16, blur / 100) * size * np.sqrt(grid.weights.sum())] = 0
        error = float(np.abs(samples - low.synthesize(series[:, None])[0]).max() / size)
        if error <= max(ROUNDING, 3 * blur) * max(1, degree / 8) ** 2:
            error = 0.0
            break
    return resize(series, int(labels(degree_of(len(series)))[0][series != 0].max(initial=0))), error


def is_rough(along: Callable[[Array], Array], blur: float) -> bool:
    """Return whether a function on (-1, 1), or any of several, has a jump or a kink.

    Such a function's Chebyshev coefficients fall algebraically and are still well above rounding at degree
    4096.
    """
    # Coefficients that do not fall at all are rounding noise, as in data that is zero but for that.
    samples = np.atleast_2d(along(np.cos(np.pi * (np.arange(4096) + 0.5) / 4096)))
    spectrum = np.abs(np.fft.fft(np.hstack([samples, samples[:, ::-1]]))) / 4096
    middle, top = spectrum[:, 768:1024].max(axis=1), spectrum[:, 3072:4096].max(axis=1)
    return bool(
        (
            (top > max(1e-11, 3 * blur) * np.abs(samples).max())
            & (top > 3e-3 * middle)
            & (top < 0.6 * middle)
        ).any()
    )
