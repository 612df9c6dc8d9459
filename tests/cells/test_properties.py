"""Random regions with random conditions. Shapes that are moved a little leave cusps and slivers."""

import numpy as np
import pytest

import diskslice as ds
from diskslice.results.solution import function_of
from tests.geometry.random_regions import combination

pytestmark = pytest.mark.filterwarnings("ignore:The edge .* is the side")


def check(seed):
    rng, jitter = np.random.default_rng(seed), [0, 0, 1e-6, 1e-5][seed % 4]
    region = combination(
        seed, seed % 4 > 0, lambda shape, own: shape.moved(*own.uniform(-jitter, jitter, 2))
    )[0]
    kinds = [0, 0, ds.Neumann(0), ds.Robin(10 ** rng.uniform(-1, 3), 0)]
    options = {"boundary": {edge: kinds[rng.integers(4)] for edge in region.edges}, "method": "cells"}
    u, better = (ds.elliptic(region, -1, reaction=-0.3, tol=tol, **options) for tol in (1e-4, 1e-6))
    probes = function_of(better).probes()
    x, y = probes.x[::5], probes.y[::5]
    exact = better(x, y)
    error = np.abs(u(x, y) - exact).max() / np.abs(exact).max()
    assert error < 1e-4 and error / 3 < u.error_estimate, seed
    assert sum(map(u.flux, region.edges)) == pytest.approx(0.3 * u.integral() - region.area, abs=1e-7), seed


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 80), marks=pytest.mark.slow)], ids=str)
def test_the_tolerance_is_met_and_the_fluxes_balance(seeds):
    for seed in seeds:
        check(seed)
