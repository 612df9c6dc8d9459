"""How many polynomials a function needs."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from diskslice.core.arguments import Array
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.layout import degree_of, labels, resize

# The relative error of a series of low degree that is right to rounding.
ROUNDING = 2e-13
ROUGHNESS_NODES = np.cos(np.pi * (np.arange(4096) + 0.5) / 4096)
# Roughness counts if it leaves the last Chebyshev coefficients above this share of the values.
_VISIBLE = 1e-11
# The fall of the coefficients over a factor 4 in the degree, for a kink in the third derivative and for a
# jump. Those that do not fall at all are noise, as in data that is zero but for rounding.
_ALGEBRAIC = (3e-3, 0.6)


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


def is_rough(samples: Array, blur: float) -> bool:
    """Return whether any of some functions, sampled over (function, `ROUGHNESS_NODES`), has a jump or a kink.

    Such a function's Chebyshev coefficients fall algebraically, and the last are still well above rounding.
    """
    samples, n = np.atleast_2d(samples), ROUGHNESS_NODES.size
    spectrum = np.abs(np.fft.fft(np.hstack([samples, samples[:, ::-1]]))) / n
    middle, top = (spectrum[:, 3 * end // 4 : end].max(axis=1) for end in (n // 4, n))
    visible = top > max(_VISIBLE, 3 * blur) * np.abs(samples).max()
    return bool((visible & (top > _ALGEBRAIC[0] * middle) & (top < _ALGEBRAIC[1] * middle)).any())
