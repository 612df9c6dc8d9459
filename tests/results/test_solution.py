import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy
from scipy.integrate import quad

import diskslice as ds
from tests.manufactured import SMOOTH, X, Y, bubble, conditions, function, normal_flux, operator
from tests.shapes import ALL, REFERENCE, SLICE, plain_rule


@pytest.mark.parametrize("corners", [False, True])
def test_edges_and_corners_give_the_edge_value_and_outside_is_nan(corners):
    u = ds.poisson(ds.HalfDisk(), 1, boundary=3, degree=20, corners=corners)
    angles = np.linspace(-np.pi / 2, np.pi / 2, 101)
    assert u(np.cos(angles) * (1 + 4e-16), np.sin(angles)) == pytest.approx(3, abs=1e-12)
    assert np.isnan(u([-1e-6, 1.000001, 0.5, np.nan, np.inf], [0, 0, 2, 0, 0])).all()
    assert (
        np.isnan(u.grad(2, 0)).all() and np.isfinite(u.grad(0, 1)).all() and np.isfinite(u.grad(1, 0)).all()
    )
    assert u(np.full((3, 1), 0.5), np.zeros(4)).shape == (3, 4)
    assert np.ndim(u(0.5, 0)) == 0 and u([], []).shape == (0,)


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("fixed", [True, False])
def test_gradients_are_physical(name, fixed):
    domain = ALL[name]
    exact = bubble(domain) * SMOOTH if fixed else SMOOTH
    u = ds.poisson(domain, function(operator(exact)), boundary=0 if fixed else function(exact), degree=20)
    x, y, _ = u.sample(7)
    assert np.allclose(u.grad(x, y), [function(exact.diff(v))(x, y) for v in (X, Y)], rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", REFERENCE)
@pytest.mark.parametrize("options", [{"degree": 3}, {"degree": 40}, {"degree": 20, "corners": True}])
def test_fluxes_sum_to_the_integral_of_the_source(name, options):
    domain = REFERENCE[name]
    x, y, w = plain_rule(domain)
    for boundary in (0, {domain.edges[0]: ds.Robin(2, "y")}):
        u = ds.poisson(domain, "exp(x)*(1 + sin(5*y))", boundary=boundary, **options)
        total = w @ (np.exp(x) * (1 + np.sin(5 * y)))
        if boundary and len(domain.edges) == 1 and options["degree"] == 3:
            continue  # with no Dirichlet edge, the balance is that of the solve's own quadrature
        assert sum(map(u.flux, domain.edges)) == pytest.approx(total, rel=1e-10)


@pytest.mark.parametrize("kinds", ["DDDD", "DNRD"])
def test_each_flux_matches_a_line_integral(kinds):
    domain, a = ALL["channel"], 2 + X * Y
    boundary = conditions(domain, kinds, SMOOTH, a)
    u = ds.elliptic(
        domain, function(operator(SMOOTH, a, (1, 2), -1)), str(a), (1, 2), -1, boundary=boundary, degree=20
    )
    vertices = np.array(domain._arguments["vertices"])
    for edge, p, q in zip(domain.edges, vertices, np.roll(vertices, -1, axis=0), strict=True):
        flux = normal_flux(domain, edge, SMOOTH, a)
        expected = np.hypot(*(q - p)) * quad(lambda s, p=p, q=q, flux=flux: flux(*(p + s * (q - p))), 0, 1)[0]
        assert u.flux(edge) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("options", "tolerance"), [({"degree": 40}, 1e-7), ({"tol": 1e-9}, 1e-9)])
def test_the_half_disks_fluxes_match_the_closed_form(options, tolerance):
    u = ds.poisson(ds.HalfDisk(), 1, **options)
    assert u.flux("left") == pytest.approx(2 / np.pi, rel=tolerance)


def test_a_pickled_solution_is_whole():
    u = ds.poisson(
        ALL["turned-slice"], lambda x, y: 1j + y, boundary={"left": ds.Neumann(1)}, degree=16, corners=True
    )
    copy = pickle.loads(pickle.dumps(u))
    assert np.array_equal(copy.sample(9), u.sample(9))
    assert (copy.flux("arc"), copy.error_estimate, copy.integral()) == (
        u.flux("arc"),
        u.error_estimate,
        u.integral(),
    )


def test_coefficients_belong_to_the_basis():
    u = ds.poisson(SLICE, "x + y", degree=9)
    assert u.basis == ds.Basis(SLICE, (1, 1, 1), 9, weighted=True)
    assert u.basis.evaluate(u.coefficients, 0.4, 0.3) == pytest.approx(u(0.4, 0.3), rel=1e-14)


def test_a_solve_loads_none_of_the_workflows_libraries():
    script = (
        "import sys, diskslice as ds; ds.poisson(ds.HalfDisk(), 'x', degree=8)(0.5, 0); "
        "print(*{'zarr', 'dask', 'snakemake', 'matplotlib', 'pydantic'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
        == "\n"
    )


@pytest.mark.parametrize("name", ["slice", "disk", "parabola", "hyperbola", "triangle", "channel"])
@pytest.mark.parametrize("factor", [1, Y, 1 + 2j * Y])
def test_many_points_and_few_give_the_exact_values_and_slopes(name, factor):
    domain = ALL[name]
    exact = bubble(domain) * factor * sympy.cos(3 * X)
    u = ds.poisson(domain, function(operator(exact)), degree=40)
    x, y, _ = u.sample(41)  # edges and tips, and in the middle a node of the interpolation
    for some in (np.s_[:, :], np.s_[::20, ::10]):
        found = (u(x[some], y[some]), *u.grad(x[some], y[some]))
        for values, part in zip(found, (exact, exact.diff(X), exact.diff(Y)), strict=True):
            true = function(part)(x, y)
            assert np.abs(values - true[some]).max() < 1e-12 * np.abs(true).max()


def test_a_fixed_chord_is_exactly_zero_at_any_number_of_points():
    u = ds.poisson(SLICE, "1 + y", degree=60)
    for count in (3, 3000):
        assert not u(0.2, np.linspace(-0.9, 0.9, count)).any()


@pytest.mark.parametrize("size", [1e-45, 1e29])
def test_a_plate_of_any_size_deflects_as_the_closed_form_says(size):
    u = ds.biharmonic(ds.ConicSlice(-size, size, (size**2, 0, -1)), 64, degree=30)
    for count in (1, 3000):
        np.testing.assert_allclose(u(np.full(count, size / 2), 0) / size**4, 0.75**2, rtol=1e-12)
