"""Series and polynomials at scattered points, in O(N²) a point."""

import numpy as np

from diskslice.core.arguments import Array
from diskslice.spectral.bases.factors import Factors
from diskslice.spectral.bases.layout import by_column, by_degree

# Values are scaled once they pass this size. They cannot overflow between checks this many steps apart.
_HUGE, _STEPS = 1e100, 16


def evaluate(factors: Factors, coefficients: Array, x: Array, y: Array) -> Array:
    """Return a series at the points of two flat arrays, by Clenshaw's algorithm in x for all k at once."""
    if np.iscomplexobj(coefficients):
        return evaluate(factors, coefficients.real, x, y) + 1j * evaluate(factors, coefficients.imag, x, y)
    shape, degree = factors.shape, factors.degree
    columns = by_column(coefficients)
    classes = [ks for ks in factors.parities() if columns[ks].any()]
    ks = classes[0] if len(classes) == 1 else slice(0, None, 1)
    k = np.arange(degree + 1)[ks]
    pairs = np.ascontiguousarray(factors.steps[0][:, ks])
    scaled = (columns[ks] * factors.steps[1][ks]).T[..., None]
    result = np.empty(x.size)
    width = max(64, 36_000 // k.size)
    for start in range(0, x.size, width):
        some = slice(start, start + width)
        sums, logs = _clenshaw(pairs, scaled, k, (x[some] - shape.centre) / shape.half)
        across, log_scale = factors.across_at(x[some], y[some])
        sums *= np.exp(k[:, None] * log_scale + (logs - factors.columns.log_mass[ks, None] / 2))
        result[some] = (sums * across[ks]).sum(axis=0)
    return result


def _clenshaw(pairs: Array, scaled: Array, k: Array, z: Array) -> tuple[Array, Array | float]:
    """Return Σ_m c r_m / r_0 over (k, point), as a value and the logarithm of a factor that it leaves out."""
    degree = len(pairs) - 1
    linear = np.array([z, np.ones(z.size)])
    following, current, work = np.zeros((3, k.size, z.size))
    logs: Array | float = 0.0
    shrink = None
    active = k.searchsorted(np.arange(degree, -1, -1), "right").tolist()
    for m in range(degree, -1, -1):
        n = active[m]
        new = np.dot(pairs[m, :n], linear, out=work[:n])
        new *= current[:n]
        new -= following[:n]
        new += scaled[m, :n] if shrink is None else scaled[m, :n] * shrink[:n]
        following, current, work = current, work, following
        # Where ρ^k underflows r_m overflows, so carry an exponent beside the values.
        if m % _STEPS == 0 and degree > 2 * _STEPS and np.abs(current).max() > _HUGE:
            factor = np.maximum(np.maximum(np.abs(current), np.abs(following)), 1.0)
            current /= factor
            following /= factor
            logs = logs + np.log(factor)
            shrink = np.exp(-logs)
    return current, logs


def polynomials(factors: Factors, x: Array, y: Array) -> Array:
    """Return every polynomial at the points of two flat arrays, over (point, polynomial)."""
    shape, degree = factors.shape, factors.degree
    result = np.empty((x.size, (degree + 1) * (degree + 2) // 2))
    width = max(1, 2**22 // (degree + 1) ** 2)
    scale = factors.steps[1][..., None] * np.exp(-factors.boost)
    for start in range(0, x.size, width):
        some = slice(start, start + width)
        across, log_scale = factors.across_at(x[some], y[some])
        columns = np.zeros((degree + 1, degree + 1, log_scale.size))
        for tile in factors.tiles(
            slice(0, None, 1), (x[some] - shape.centre) / shape.half, log_scale, degree + 1
        ):
            columns[tile.k, tile.m] = tile.table * scale[tile.k, tile.m] * across[tile.k, None]
        result[some] = by_degree(columns).T
    return result
