"""Version 0.1.0 wrote the stores in ``format1``. Every later version must open them: never remake them."""

from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import diskslice as ds
from diskslice.spectral.bases.ladder import LadderRecipe
from diskslice.spectral.bases.recipes import Supply
from diskslice.spectral.bases.recurrences import BaseRecipe
from diskslice.spectral.operators.assembled import OperatorRecipe
from diskslice.storage import upkeep
from diskslice.storage.cache import Cache

FIXTURES = Path(__file__).parent / "format1"


def recipe_of(attributes):
    common = (
        attributes["name"],
        ds.DiskSlice(0.2, 0.8)._chart.shape,
        tuple(attributes["params"]),
        attributes["size"],
    )
    if attributes["kind"] == "operator":
        return OperatorRecipe(*common, attributes["ladder_size"], tuple(attributes["metric"]))
    return (BaseRecipe if attributes["kind"] == "base" else LadderRecipe)(*common)


def dense(arrays):
    if "indptr" not in arrays:
        return arrays
    parts = arrays["data"], arrays["indices"], arrays["indptr"]
    return {"matrix": sparse.csr_array(parts, shape=tuple(arrays["shape"])).toarray()}


def test_the_first_formats_cache_is_found_and_means_what_is_computed_today():
    entries = list(upkeep.entries(FIXTURES / "cache", verify=True))
    assert {entry.state for entry in entries} == {"ok"}
    assert {entry.attributes["kind"] for entry in entries} == {"base", "raised", "operator"}
    for entry in entries:
        recipe = recipe_of(entry.attributes)
        stored, fresh = dense(Cache(FIXTURES / "cache").load(recipe)), dense(recipe.compute(Supply()))
        assert stored.keys() == fresh.keys()
        for name in fresh:
            np.testing.assert_allclose(stored[name], fresh[name], rtol=1e-12, atol=1e-13)


def test_a_solution_in_the_first_format_has_its_values():
    """It is u = (1 + 2i) (4 - r²) on the disk of radius 2 about (1, 0)."""
    u = ds.load(FIXTURES / "disk.zarr")
    assert u(1.5, 0.5) == pytest.approx(3.5 + 7j, rel=1e-13)
    assert u.integral() == pytest.approx((1 + 2j) * 8 * np.pi, rel=1e-13)
    assert u.flux("arc") == pytest.approx(-(1 + 2j) * 16 * np.pi, rel=1e-13)


def test_logarithmic_corner_functions_in_the_first_format_have_their_values():
    """It solves Δu = -1 on the unit square. Polynomials of its degree are off by 1e-5 near a corner."""
    n = np.arange(1, 2001, 2)
    for x, y in [(0.5, 0.5), (0.01, 0.01), (0.99, 0.02)]:
        decay = (np.exp(-n * np.pi * y) + np.exp(-n * np.pi * (1 - y))) / (1 + np.exp(-n * np.pi))
        exact = x * (1 - x) / 2 - 4 / np.pi**3 * np.sum(np.sin(n * np.pi * x) * decay / n**3)
        assert ds.load(FIXTURES / "square.zarr")(x, y) == pytest.approx(exact, abs=1e-9)


def test_corner_functions_beside_a_free_edge_in_the_first_format_have_their_values():
    """It solves Δu = -1 on the slice (-1, 0.5) with a free chord. The values are from finite elements."""
    u = ds.load(FIXTURES / "pipe.zarr")
    assert u(-0.25, 0) == pytest.approx(0.2809658041018, abs=1e-8)
    assert u(0.4985, 0.865156) == pytest.approx(0.003658698095885, abs=1e-8)
