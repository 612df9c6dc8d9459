"""A series at many points of the domain, by matrix products."""

import math

import numpy as np

from diskslice.core.arguments import Array
from diskslice.polynomials.family import values
from diskslice.polynomials.graded import Rule
from diskslice.spectral.bases.factors import Factors
from diskslice.spectral.bases.grid import Grid

# The points that are worked on at a time, which keeps their tables in the CPU's cache.
_POINTS = 1024
# The tables repay their cost from this degree on, and this many steps of Clenshaw's algorithm.
_LEAST_DEGREE, _LEAST_STEPS = 12, 1e6


def worthwhile(degree: int, points: int) -> bool:
    """Return whether `interpolate` is faster than Clenshaw's algorithm at every point."""
    return degree >= _LEAST_DEGREE and points > degree and points * degree**2 > _LEAST_STEPS


def interpolate(factors: Factors, coefficients: Array, x: Array, y: Array) -> Array:
    """Return a series at the points of two flat arrays, to the rounding of its largest value.

    Σ_m c ρ^k r_m is a polynomial in x, or ρ times one for odd k on a conic. So the recurrences run at
    ``degree`` + 1 Chebyshev points alone, and the barycentric formula carries the sums to the others.
    """
    if np.iscomplexobj(coefficients):
        return interpolate(factors, coefficients.real, x, y) + 1j * interpolate(
            factors, coefficients.imag, x, y
        )
    shape, count = factors.shape, factors.degree + 1
    angles = (np.arange(count) + 0.5) * (math.pi / count)
    nodes = Rule.at(np.cos(angles))
    grid = Grid(factors, nodes, nodes)
    # Near the largest double the formula's terms would overflow.
    size = float(np.abs(coefficients).max()) or 1.0
    ks, radial, _ = grid.radial(coefficients[:, None] / size, False)
    sums, odd, family = radial[:, 0], factors.odd(ks), factors.across(count)
    sums[odd] /= grid.rho
    weights = np.sin(angles)
    weights[1::2] *= -1
    result = np.empty(x.size)
    for start in range(0, x.size, _POINTS):
        some = slice(start, start + _POINTS)
        u, v = shape.distances(x[some])
        rho = shape.rho_divisor(u, v)
        gaps = np.subtract.outer(grid.z, (u - v) / 2)
        gaps[gaps == 0] = 1e-30
        terms = np.divide(weights[:, None], gaps, out=gaps)
        along = sums @ terms
        along[odd] *= rho
        across = y[some] / rho if shape.conic else 2 * y[some] / rho - 1
        result[some] = np.einsum("kp,kp->p", along, values(family, across, count)[ks]) / terms.sum(axis=0)
    return result * math.exp(-family.log_mass / 2) * size
