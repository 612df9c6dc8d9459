"""Random regions can be meshed and solved on."""

import numpy as np
import pytest

import diskslice as ds
from tests.geometry.random_regions import combination


def quadratic(x, y):
    return 1 + x - 2 * y + x * x + 3 * x * y + 2 * y * y


@pytest.mark.parametrize("grid", [False, True])
@pytest.mark.parametrize("seeds", [range(1), pytest.param(range(1, 16), marks=pytest.mark.slow)], ids=str)
def test_random_regions_reproduce_a_polynomial(grid, seeds):
    for seed in seeds:
        region, polygon, _ = combination(seed, grid)
        u = ds.poisson(region, 6, boundary=quadratic, tol=1e-8)
        low, high = np.reshape(polygon.bounds, (2, 2, 1))
        x, y = np.random.default_rng(seed).uniform(low, high, (2, 200))
        values, exact = u(x, y), quadratic(x, y)
        inside = region.contains(x, y)
        assert np.array_equal(np.isfinite(values), inside), seed
        largest = np.nanmax(np.abs(quadratic(*region.outline())))
        assert np.abs(values - exact)[inside].max() < 1e-8 * largest, seed
