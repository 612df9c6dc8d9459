"""Plates against finite elements, handbooks' closed forms and published values."""

import json
from pathlib import Path

import numpy as np
import pytest

import diskslice as ds
from tests.plates.exact import navier_centre, rectangle_edges

SQUARE = ds.Rectangle((0, 1), (0, 1))
# From NGSolve's mixed method, good to 2e-8 of the largest value.
REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())
POSED = {
    "cantilever": (SQUARE, rectangle_edges("FFFC")),
    "half-disk-plate": (ds.HalfDisk(), {"left": ds.Free(), "arc": ds.SimplySupported()}),
}


@pytest.mark.parametrize("name", POSED)
def test_deflections_agree_with_finite_elements(name):
    (domain, boundary), expected = POSED[name], REFERENCE[name]
    u = ds.biharmonic(domain, 1, boundary=boundary, tol=1e-8)
    size = max(expected["values"])
    assert u(*np.transpose(expected["points"])) == pytest.approx(expected["values"], abs=1e-7 * size)
    assert u.integral() == pytest.approx(expected["integral"], rel=1e-7)


@pytest.mark.parametrize("name", POSED)
def test_eigenvalues_agree_with_finite_elements(name):
    (domain, boundary), expected = POSED[name], REFERENCE[name]
    found = ds.eigenmodes(domain, expected["count"], "biharmonic", boundary=boundary, tol=5e-8)
    assert found.eigenvalues == pytest.approx(expected["eigenvalues"], rel=1e-7)


def test_the_free_square_has_three_rigid_modes():
    found = ds.eigenmodes(SQUARE, 8, "biharmonic", boundary=ds.Free(), tol=1e-7).eigenvalues
    assert found[:3].tolist() == [0, 0, 0]
    assert np.sqrt(found[3:]) == pytest.approx([13.46820, 19.59614, 24.27020, 34.80089, 34.80089], abs=6e-6)


@pytest.mark.parametrize("length", [1, 1.5, 3])
def test_the_simply_supported_rectangle_follows_naviers_series(length):
    u = ds.biharmonic(ds.Rectangle((0, 1), (0, length)), 1, boundary=ds.SimplySupported(), tol=1e-9)
    deflection, moment = navier_centre(1, length)
    assert u(0.5, length / 2) == pytest.approx(deflection, rel=1e-9)
    assert u.moments(0.5, length / 2)[0] == pytest.approx(moment, rel=1e-6)


@pytest.mark.parametrize("nu", [-0.5, 0, 0.3, 0.5])
def test_the_simply_supported_disk_is_no_polygon(nu):
    u = ds.biharmonic(ds.Disk(), 1, boundary=ds.SimplySupported(), poisson_ratio=nu, tol=1e-9)
    assert u(0, 0) == pytest.approx((5 + nu) / (64 * (1 + nu)), rel=1e-9)
    assert u.moments(0, 0) == pytest.approx([(3 + nu) / 16, (3 + nu) / 16, 0], abs=1e-6)


@pytest.mark.parametrize(("support", "factor"), [(ds.Clamped(), 1), (ds.SimplySupported(), 3.3 / 1.3)])
def test_a_force_at_the_centre_of_a_disk(support, factor):
    u = ds.biharmonic(ds.Disk(), ds.PointLoad(0, 0, 1), boundary=support, tol=1e-9)
    assert u(0, 0) == pytest.approx(factor / (16 * np.pi), rel=1e-9)
