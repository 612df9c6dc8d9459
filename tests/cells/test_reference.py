"""Regions against values from elsewhere, with a tolerance and nothing else set."""

import numpy as np
import pytest

import diskslice as ds
from tests.cells.cases import IPE_300, REGIONS, i_beam, keyway, l_shape, solve_region
from tests.shapes import ALL

pytestmark = pytest.mark.filterwarnings("error")
SOLVES = [name for name in REGIONS if "values" in REGIONS[name]]


def reference_error(name, u):
    case = REGIONS[name]
    largest = np.nanmax(np.abs(u.sample(41)[2]), initial=np.abs(case["values"]).max())
    return np.abs(u(*np.transpose(case["points"])) - case["values"]).max() / largest


@pytest.mark.parametrize("name", SOLVES)
def test_values_and_integrals_match_ngsolve(name):
    u, case = solve_region(name, tol=1e-8), REGIONS[name]
    allowed = max(1e-8, case["agreement"])
    assert reference_error(name, u) < allowed
    assert u.integral() == pytest.approx(case["integral"], rel=allowed)
    assert u.error_estimate <= 1e-8


@pytest.mark.parametrize("name", SOLVES)
def test_the_estimate_is_near_the_error_everywhere(name):
    u, better = solve_region(name, tol=1e-5), solve_region(name, tol=1e-8)
    error = largest_gap(u, better)
    assert error / 3 < u.error_estimate < min(100 * error, 1e-5)


def largest_gap(u, better):
    """Compare on a grid, and on spirals into each point at which the outline may have a corner."""
    x, y, _ = better.sample(120)
    ends = np.array(
        [complex(*end) for edge in u.domain.edges for end in np.transpose(u.domain.points(edge, 2))]
    )
    spiral = np.geomspace(1e-14, 0.3, 1500) * np.exp(2.4j * np.arange(1500))
    z = np.r_[(x + 1j * y).ravel(), (np.append(ends, 0)[:, None] + spiral).ravel()]
    exact = better(z.real, z.imag)
    return np.nanmax(np.abs(u(z.real, z.imag) - exact)) / np.nanmax(np.abs(exact))


@pytest.mark.parametrize("shape", [l_shape, keyway])
def test_ten_digits_right_up_to_the_corners(shape):
    u = ds.poisson(shape(), -1, tol=1e-10)
    error = largest_gap(u, ds.poisson(shape(), -1, degree=22))
    assert error < 1e-10
    assert error / 3 < u.error_estimate < 100 * error


@pytest.mark.parametrize("tol", [1e-4, 1e-8])
def test_the_torsion_constant_of_an_i_beam(tol):
    assert 2 * ds.poisson(i_beam(), -2, tol=tol).integral() == pytest.approx(IPE_300, rel=1e-8)


DRUM = [(-1, -1), (1, -1), (1, -3), (3, -1), (3, 1), (-1, 1), (-1, 3), (-3, 1)]


@pytest.mark.parametrize(
    ("domain", "boundary", "published"),
    [
        (l_shape(), 0, [9.63972384402194, 15.19725193, 2 * np.pi**2]),
        (l_shape(), ds.Neumann(0), [0, 1.47562182408, 3.53403136678, np.pi**2, np.pi**2, 11.3894793979]),
        (ds.Polygon(DRUM), 0, [2.5379439998, 3.65550971352, 5.17555935622, 6.53755744376]),
    ],
)
def test_published_eigenvalues(domain, boundary, published):
    found = ds.eigenmodes(domain, len(published), boundary=boundary, tol=1e-8)
    assert found.eigenvalues == pytest.approx(published, rel=1e-8, abs=1e-10)


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-9])
def test_the_estimate_of_an_eigenvalue_is_near_its_error(tol):
    found = ds.eigenmodes(l_shape(), 1, tol=tol)
    error = abs(found.eigenvalues[0] / 9.63972384402194 - 1)
    assert error / 3 < found.error_estimate < min(100 * error, tol)


def test_the_modes_of_a_rib_waveguide():
    case = REGIONS["rib-modes"]
    core = ds.Trapezium.from_vertices(case["domain"]["shapes"]["core"]["vertices"])
    guide = ds.Rectangle((-2, 2), (-1.5, 1.5)).named("cladding") | core.named("core")
    found = ds.eigenmodes(guide, 4, reaction=case["reaction"], tol=1e-8)
    assert found.eigenvalues == pytest.approx(case["eigenvalues"], rel=1e-8)


@pytest.mark.parametrize("name", ALL)
def test_the_two_methods_agree(name):
    cells = ds.poisson(ALL[name], "-exp(x/3)", tol=1e-9, method="cells")
    series = ds.poisson(ALL[name], "-exp(x/3)", degree=80, corners=True)
    x, y, values = series.sample(41)
    assert np.nanmax(np.abs(cells(x, y) - values)) < 1e-9 * np.nanmax(np.abs(values))
    assert np.array_equal(np.isnan(cells(x, y)), np.isnan(values))
