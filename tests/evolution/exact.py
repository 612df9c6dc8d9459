"""Closed forms, and the one check that every run must pass."""

import numpy as np
from scipy.special import iv, j0, j1, jn_zeros, kv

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


def heated_side(x, y, t):
    """The square of side 2 from 0, with its top at 5: the steady images, less the modes that are left."""
    across, up = np.pi * (x + 1) / 2, np.pi * (y + 1) / 2
    steady = sum(
        sign * np.arctan2(np.sin(across), np.sinh(k * np.pi - sign * up))
        for k in range(1, 15, 2)
        for sign in (1, -1)
    )
    left = sum(
        4 * (-1) ** n * n / (np.pi * m * (m * m + n * n))
        * np.sin(m * across) * np.sin(n * up) * np.exp(-(m * m + n * n) * np.pi**2 * t / 4)
        for m in range(1, 10, 2)
        for n in range(1, 10)
    )  # fmt: skip
    return 10 / np.pi * (steady + left) if t else 0 * x


def filled_pipe(x, y, t):
    """The two materials of the heat balance, by Bessel functions and Talbot's inverse Laplace transform."""
    if not t:
        return 1 + 0 * x
    r, found = np.hypot(x, y), 0
    for angle in (np.arange(16) + 0.5) * np.pi / 16:
        cotangent = 1 / np.tan(0.6407 * angle)
        s = 32 / t * (0.5017 * angle * cotangent - 0.6122 + 0.2645j * angle)
        slope = 32 / t * (0.5017 * (cotangent - 0.6407 * angle * (1 + cotangent**2)) + 0.2645j)
        source, k, m = s / (s * s + 1), np.sqrt(s), np.sqrt(1.5 * s)
        core, wall = (1 + source) / s, (3 + source) / (3 * s)
        # Equal values and fluxes at r = 1/2, and the Robin condition at r = 1.
        matrix = [
            [iv(0, k / 2), -iv(0, m / 2), -kv(0, m / 2)],
            [k * iv(1, k / 2), -2 * m * iv(1, m / 2), 2 * m * kv(1, m / 2)],
            [0, 2 * m * iv(1, m) + 4 * iv(0, m), 4 * kv(0, m) - 2 * m * kv(1, m)],
        ]
        a, b, c = np.linalg.solve(matrix, [wall - core, 0, 2 / (s * s + 4) - 4 * wall])
        outer = m * np.maximum(r, 0.5)
        own = np.where(r < 0.5, core + a * iv(0, k * r), wall + b * iv(0, outer) + c * kv(0, outer))
        found = found + (np.exp(s * t) * own * slope).imag / 16
    return found


def bratu(strength, count=40):
    """Return x, y and the solution on the unit square at its inner Chebyshev points, by collocation."""
    x = np.sin(np.linspace(0, np.pi / 2, count + 1)) ** 2
    signs = (-1.0) ** np.arange(count + 1) * np.r_[2, np.ones(count - 1), 2]
    slope = signs[:, None] / signs / (x[:, None] - x + np.eye(count + 1))
    second, one = np.linalg.matrix_power(slope - np.diag(slope.sum(axis=1)), 2)[1:-1, 1:-1], np.eye(count - 1)
    laplacian, u = np.kron(second, one) + np.kron(one, second), np.zeros((count - 1) ** 2)
    x, y, k = x[1:-1].repeat(count - 1), np.tile(x[1:-1], count - 1), np.pi * np.arange(1, 2000, 2)[:, None]
    # The solution for a source of 1 has the corners' singularity, and is taken out.
    fading = (np.exp(-k * y) + np.exp(k * (y - 1))) / (1 + np.exp(-k))
    torsion = x * (1 - x) / 2 - (4 / k**3 * np.sin(k * x) * fading).sum(axis=0)
    for _ in range(6):
        residual = laplacian @ (u - strength * torsion) + strength * np.expm1(u)
        u -= np.linalg.solve(laplacian + np.diag(strength * np.exp(u)), residual)
    return x, y, u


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
