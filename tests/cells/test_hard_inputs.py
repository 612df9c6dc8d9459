"""Shapes and data that break other solvers, each with its right result."""

import math
import warnings

import numpy as np
import pytest

import diskslice as ds
from tests.cells.cases import keyway, l_shape, perforated

pytestmark = pytest.mark.filterwarnings("error")
UNIT = ds.Rectangle((0, 1), (0, 1))
# A disk, as a region of two parts.
DISK = ds.DiskSlice(-1, 0.3).named("a") | ds.DiskSlice(0.3, 1).named("b")
FREE = ds.Neumann(0)


def with_warnings(solve):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return solve(), " ".join(str(warning.message) for warning in caught)


def regular_polygon(count):
    angles = 2 * np.pi * np.arange(count) / count
    return ds.Polygon(np.c_[np.cos(angles), np.sin(angles)])


def test_a_square_with_one_hot_side():
    u, said = with_warnings(lambda: ds.poisson(UNIT, 0, boundary={"top": 1}, tol=1e-9))
    assert "(0, 1)" in said and "(1, 1)" in said and "not met" not in said
    assert u(0.5, 0.5) == pytest.approx(0.25, abs=1e-9)
    n = np.arange(1, 20001, 2)
    series = 4 / (np.pi * n) * np.sin(n * np.pi * 0.002) * np.exp(-n * np.pi * 0.002)
    series *= (1 - np.exp(-2 * n * np.pi * 0.998)) / (1 - np.exp(-2 * n * np.pi))
    assert u(0.002, 0.998) == pytest.approx(series.sum(), abs=1e-9)


def test_the_centre_of_a_long_strip_with_hot_ends():
    strip = ds.Rectangle((-5, 5), (-0.5, 0.5))
    u, _ = with_warnings(lambda: ds.poisson(strip, 0, boundary={"left": 1, "right": 1}, tol=1e-10))
    assert u(0, 0) == pytest.approx(3.8375879792512e-7, rel=1e-8)


AWKWARD = {
    "thin slice": lambda: ds.DiskSlice(0.5, 0.51),
    "short chord": lambda: ds.DiskSlice(-1, 0.9999),
    "wedge": lambda: ds.Polygon([(0, 0), (1, 0), (1, 0.0175)]),
    "tiny hole": lambda: UNIT - ds.Disk(1e-4, (0.3, 0.4)),
    "narrow gap": lambda: ds.Disk() - ds.Disk(0.499, (0.3, 0.4)),
    "circles that touch": lambda: ds.Disk() - ds.Disk(0.5, (0.3, 0.4)),
    "circles that overlap by rounding": lambda: ds.Disk() - ds.Disk(0.500002, (0.3, 0.4)),
    "four such cusps": lambda: ds.Rectangle((-1, 1), (-1, 1)) - ds.Disk(1.000002).rotated(0.3),
    "a side shared to six digits": lambda: UNIT.named("a") | UNIT.moved(1.000001, 0.4).named("b"),
    "odd vertices": lambda: ds.Polygon(
        [(0, 0), (1, 0), (1, 0), (2, 0), (2, 1), (0, 1)], fillets=[0, 0, 0, 0.5, 0.5, 0]
    ),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_shapes(name):
    """Green's identity ties the torsion function's fluxes to the area, and its energy to its integral."""
    domain = AWKWARD[name]()
    u = ds.poisson(domain, -1, tol=1e-8)
    assert sum(map(u.flux, domain.edges)) == pytest.approx(-domain.area, rel=1e-9)
    assert u.integral("grad^2") == pytest.approx(u.integral(), rel=1e-8)
    x, y, values = ds.poisson(domain, 0, boundary="exp(x)*cos(y)", tol=1e-8, method="cells").sample(61)
    assert np.array_equal(np.isfinite(values), domain.contains(x, y))
    assert np.nanmax(np.abs(values - np.exp(x) * np.cos(y))) < 1e-8 * np.nanmax(np.abs(values))


@pytest.mark.parametrize("count", [100, pytest.param(2000, marks=pytest.mark.slow)])
def test_a_polygon_that_stands_for_a_circle(count):
    """At the centre, the torsion function is a quarter of the mean of r² over the conformal map's circle."""
    k = np.arange(200_000)
    terms = np.cumprod(np.r_[1, (k[:-1] + 2 / count) / k[1:]]) / (count * k + 1)
    radius = math.gamma(1 - 1 / count) / (math.gamma(1 + 1 / count) * math.gamma(1 - 2 / count))
    assert ds.poisson(regular_polygon(count), -1)(0, 0) == pytest.approx(
        radius**2 * terms @ terms / 4, rel=1e-6
    )


@pytest.mark.parametrize("rows", [2, pytest.param(20, marks=pytest.mark.slow)])
def test_a_plate_with_many_holes(rows):
    """With free outer edges, every hole has the same surroundings as a single one."""
    sides = dict.fromkeys(UNIT.edges, FREE)
    one, many = (ds.poisson(perforated(n, n), -1, boundary=sides) for n in (1, rows))
    assert many(rows - 1, 1) == pytest.approx(one(0, 0), rel=2e-6)


@pytest.mark.parametrize(("scale", "shift"), [(1e-5, 0), (500, 0), (1, 3e6)])
def test_units_and_the_origin_do_not_matter(scale, shift):
    def solve(scale, shift):
        shaft = ds.Disk(scale).named("shaft") - ds.Rectangle((0.7 * scale, 2 * scale), (0, 0.2 * scale))
        sides = {"shaft": ds.Robin(2 / scale, 0), "left": ds.Neumann(1 / scale)}
        return ds.poisson(shaft.moved(shift, 0), -(scale**-2), boundary=sides)(0.5 * scale + shift, 0)

    assert solve(scale, shift) == pytest.approx(solve(1, 0), rel=2e-6)


def test_each_separate_piece_must_balance():
    two = ds.Disk() | ds.Disk(1, (3, 0))
    u = ds.poisson(two, "8*y", boundary=FREE, tol=1e-9)
    assert u([0, 3], 0.5) == pytest.approx([0.5**3 - 1.5] * 2, rel=1e-9)
    with pytest.raises(ds.InputError, match="each separate piece"):
        ds.poisson(two, "x - 1.5", boundary=FREE)


def test_with_a_flow_the_adjoint_decides_the_balance():
    region = UNIT.named("a") | UNIT.moved(0, 1).named("b")
    u = ds.elliptic(region, "-pi^2*cos(pi*x) - 2*pi*sin(pi*x)", velocity=(2, 0), boundary=FREE, tol=1e-8)
    assert u(0.2, 1.3) == pytest.approx(np.cos(0.2 * np.pi), abs=1e-8)
    with pytest.raises(ds.InputError, match="No solution exists"):
        ds.elliptic(region, "x - 0.5", velocity=(2, 0), boundary=FREE)


def test_a_stiff_robin_edge_at_a_corner_is_nearly_fixed():
    stiff, fixed = (
        ds.poisson(l_shape(), -1, boundary={"side_1": own, "side_2": FREE}, tol=1e-8)
        for own in (ds.Robin(1e6, 0), 0)
    )
    assert 0 < stiff(-0.5, 0.5) - fixed(-0.5, 0.5) < 1e-6


@pytest.mark.parametrize("r", [0.5, 30, 1e4])
def test_the_estimate_holds_where_a_robin_edge_runs_on_from_a_fixed_one(r):
    """From afar such a point may look smooth, but close by the solution grows like a square root."""
    strip = ds.Polygon([(-1, 0), (0, 0), (1, 0), (1, 1), (-1, 1)])
    u, better = (ds.poisson(strip, -1, boundary={"side_2": ds.Robin(r, 0)}, tol=tol) for tol in (1e-5, 1e-8))
    x = np.geomspace(1e-14, 1, 500)
    assert np.abs(u(x, 0) - better(x, 0)).max() / better(0, 0.5) < u.error_estimate


def test_points_on_and_off_the_edges():
    u = ds.poisson(keyway(), 0, boundary="1 + x", tol=1e-8)
    angles = np.linspace(0.3, 6, 50)
    assert u(np.cos(angles) * (1 + 1e-15), np.sin(angles)) == pytest.approx(1 + np.cos(angles), abs=1e-8)
    assert u(0.7, 0.2) == pytest.approx(1.7, abs=1e-8)
    assert np.isnan(u([0.8, 1.001, np.nan], 0)).all()


@pytest.mark.parametrize(
    ("f", "x", "expected"),
    [
        (lambda x, y: 4, 0.5, -0.75),
        (lambda x, y: 4 * math.cos(0 * x), 0.5, -0.75),
        (lambda x, y: x * np.linalg.norm([x, y]) ** 2, 0.5, -0.01953125),
        ("sin(hypot(x, y))/hypot(x, y)", 0, -0.2398117420),
    ],
)
def test_sources_as_users_write_them(f, x, expected):
    assert ds.poisson(DISK, f, tol=1e-8)(x, 0) == pytest.approx(expected, rel=2e-8)


def test_a_source_that_is_undefined_on_an_area_is_refused():
    with pytest.raises(ds.InputError, match=r"f is nan at \(x, y\)"):
        ds.poisson(l_shape(), "sqrt(x)")


def test_edge_data_is_sampled_on_the_edge_itself():
    half = ds.Disk() & ds.Rectangle((-2, 2), (0, 2))
    u, _ = with_warnings(lambda: ds.poisson(half, 0, boundary="y > 0"))
    assert u(0, 0.5) == pytest.approx(4 / np.pi * np.arctan(0.5), abs=1e-6)


@pytest.mark.parametrize("square", [9.63972384402194, 2 * np.pi**2])
def test_a_resonance_is_named(square):
    assert "resonance" in with_warnings(lambda: ds.helmholtz(l_shape(), 1, k=square**0.5))[1]


def test_a_tolerance_below_rounding_ends_with_a_warning():
    u, said = with_warnings(lambda: ds.poisson(DISK, -4, tol=1e-16))
    assert "is not met" in said
    assert u(0.5, 0) == pytest.approx(0.75, abs=1e-12)


def test_too_many_wavelengths_are_refused_at_once():
    with pytest.raises(ds.InputError, match="wavelengths"):
        ds.helmholtz(l_shape(), 1, k=1e5)


def test_the_best_so_far_comes_back_when_memory_runs_out(monkeypatch):
    def require_memory(needed, what):
        seen.append(needed)
        if len(seen) > 2:
            raise MemoryError

    seen = []
    monkeypatch.setattr("diskslice.cells.cost.require_memory", require_memory)
    u, said = with_warnings(lambda: ds.elliptic(l_shape(), -1, diffusion=1e-3, flow=(1, 0.3), tol=1e-4))
    assert "more memory than is free" in said
    assert 1e-4 < u.error_estimate < 0.1
