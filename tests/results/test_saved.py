"""Saved solutions. Every later version must open the stores in ``format2``: never remake them."""

import json
from pathlib import Path

import numpy as np
import pytest

import diskslice as ds
from tests.results.examples import KEYED

pytestmark = pytest.mark.filterwarnings("error::diskslice.AccuracyWarning")

FIXTURES = Path(__file__).parent / "format2"


def test_a_stored_solution_on_cells_has_its_values_and_its_singular_corner():
    """It solves Δu = -2 on `KEYED` to 1e-4. The values are from finite elements."""
    u = ds.load(FIXTURES / "keyway.zarr")
    assert u.method == "cells" and u.domain.edges == KEYED.edges and u.error_estimate < 1e-4
    assert u([0, 0.6, 0.699], [0, 0, 0.201]) == pytest.approx([0.4484106, 0.1236925, 0.0081615], abs=2e-5)
    assert u.integral() == pytest.approx(0.6640292, rel=1e-5)
    assert u.flux("arc") + u.flux("key") == pytest.approx(-2 * KEYED.area, rel=1e-6)
    with pytest.warns(ds.AccuracyWarning, match=r"unbounded at the corner \(0.7, -?0.2\)"):
        assert u.maximum("grad").value == np.inf


def test_a_stored_complex_solution_keeps_its_parts():
    """It is `wall(3 + 4j)` at degree 3."""
    u = ds.load(FIXTURES / "wall.zarr")
    assert u([0.5, 1.5], 0.3) == pytest.approx(np.array([0.4, 0.9]) * (3 + 4j))
    assert u.maximum("grad", "steel").value == pytest.approx(1)


def test_a_stored_series_on_a_new_shape_has_its_values():
    """It is u = 1 - s²/4 - t² on an ellipse, whose axis s is turned onto y and then moved to x = 3."""
    u = ds.load(FIXTURES / "ellipse.zarr")
    assert u.method == "spectral" and u.domain.parts == ("bar",)
    assert u(3.5, 1) == pytest.approx(0.5) and u.maximum("grad", "bar.arc").value == pytest.approx(2)


def test_a_stored_plate_has_its_moments():
    """It is the clamped unit disk of rigidity 2 under a unit force at its centre, solved to 1e-4."""
    u = ds.load(FIXTURES / "plate.zarr")
    assert u(0, 0) == pytest.approx(1 / (32 * np.pi), rel=1e-4)
    assert u.moments(1, 0)[0] == pytest.approx(-1 / (4 * np.pi), rel=1e-2)
    with pytest.warns(ds.AccuracyWarning, match="point load"):
        assert u.maximum("Mx").value == np.inf


@pytest.mark.parametrize(
    ("domain", "method", "number"),
    [
        (ds.HalfDisk(), "spectral", 1),
        (ds.HalfDisk(), "cells", 2),
        (ds.Disk(), "spectral", 2),
        (KEYED, "cells", 2),
    ],
)
def test_a_solution_comes_back_whole_in_the_earliest_format_that_holds_it(domain, method, number, tmp_path):
    u = ds.poisson(domain, "1 + 1i*y", method=method, tol=1e-4)
    u.save(tmp_path / "u.zarr")
    again = ds.load(tmp_path / "u.zarr")
    assert json.loads((tmp_path / "u.zarr" / "zarr.json").read_text())["attributes"]["format"] == number
    np.testing.assert_allclose(again.sample(9), u.sample(9), rtol=0, atol=1e-15)
    assert again.domain == domain and again.error_estimate == u.error_estimate
    assert again.maximum("abs(u)") == pytest.approx(u.maximum("abs(u)"), abs=1e-5)
    assert u.integral("abs(u - w)", w=again) < 1e-12


def test_a_store_of_the_first_format_lists_no_singular_corners_but_shows_them():
    first = Path(__file__).parents[1] / "storage" / "format1"
    assert ds.load(first / "square.zarr").maximum("grad").value == pytest.approx(0.337657, abs=1e-5)
    with pytest.warns(ds.AccuracyWarning, match=r"is unbounded at the corner \(0.5, -?0.866"):
        assert ds.load(first / "pipe.zarr").maximum("grad").value == float("inf")
