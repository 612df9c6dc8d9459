"""Closed forms, and the one check that every run must pass."""

import numpy as np
from scipy.special import j0, j1, jn_zeros

import diskslice as ds

SQUARE, DISK = ds.Rectangle((0, 1), (0, 1)), ds.Disk()
L_SHAPE = ds.Polygon([(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)])
INSULATED = ds.Neumann(0)
# With these edges the square is a rod along x.
ROD = {"top": INSULATED, "bottom": INSULATED}
MODE = "sin(pi*x)*sin(pi*y)"
ZEROS = jn_zeros(0, 400)
# An estimate below this is rounding.
ROUNDING = 1e-11


def mode(x, y):
    return np.sin(np.pi * x) * np.sin(np.pi * y)


def cooling_disk(x, y, t):
    """The unit disk from 1, with its rim at 0."""
    zeros = ZEROS[ZEROS**2 * t < 40]
    terms = 2 / (zeros * j1(zeros)) * np.exp(-(zeros**2) * t) * j0(np.hypot(x, y)[..., None] * zeros)
    return terms.sum(axis=-1) if t else 1 + 0 * x


def cooling_rod(x, t):
    k = np.pi * np.arange(1, 400, 2)
    return (4 / k * np.exp(-(k**2) * t) * np.sin(k * x[..., None])).sum(axis=-1) if t else 1 + 0 * x


def places(domain):
    """Return points on a grid, on the edges, and at all distances from those."""
    x, y = domain.outline(40)
    z = (x + 1j * y)[np.isfinite(x)]
    grid = (
        np.linspace(z.real.min(), z.real.max(), 31)
        + 1j * np.linspace(z.imag.min(), z.imag.max(), 29)[:, None]
    )
    inward = z + (z.mean() - z) * np.geomspace(1e-4, 0.3, len(z))[np.arange(len(z)) * 7 % len(z)]
    z = np.r_[z, inward, grid.ravel()]
    z = z[domain.contains(z.real, z.imag)]
    return z.real, z.imag


def true_error(run, exact):
    x, y = places(run.domain)
    size = max(np.nanmax(np.abs(exact(x, y, t))) for t in (0.0, *run.times))
    return (
        max(np.nanmax(np.abs(u(x, y) - exact(x, y, t))) for t, u in zip(run.times, run, strict=True)) / size
    )


def assert_honest(estimate, error, tol=np.inf):
    assert error <= tol and estimate <= tol
    assert error / 3 <= max(estimate, ROUNDING / 100)
    assert estimate <= max(100 * error, ROUNDING)


def assert_meets(run, exact, tol=1e-6):
    assert_honest(run.error_estimate, true_error(run, exact), tol)
