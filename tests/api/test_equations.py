import math

import numpy as np
import pytest
import sympy
from scipy.special import jn_zeros

import diskslice as ds
from tests.manufactured import SMOOTH, X, Y, bubble, error, function, operator
from tests.shapes import ALL, SLICE, plain_rule


def test_the_papers_exact_solution():
    exact = bubble(SLICE) * Y**3 * sympy.exp(X)
    assert error(ds.poisson(SLICE, function(operator(exact)), degree=20), exact) < 1e-13


def test_half_disk_flow_rate_matches_the_closed_form():
    u = ds.poisson(ds.HalfDisk(), -1, degree=80)
    assert u.integral() == pytest.approx(np.pi / 8 - 1 / np.pi, rel=1e-10)


def test_the_centre_of_the_square_matches_its_fourier_series():
    assert ds.poisson(ds.Trapezium(0), -1, tol=1e-10)(0.5, 0.5) == pytest.approx(0.0736713532815, rel=1e-10)


@pytest.mark.parametrize("name", ALL)
def test_second_order_equations_recover_a_manufactured_solution(name):
    domain, exact = ALL[name], bubble(ALL[name]) * SMOOTH
    v, a, b = 1 + X * Y - Y / 2, 2 + sympy.sin(X + 2 * Y), (1 + Y, -2)
    laplacian, value = function(operator(exact)), function(exact)
    assert error(ds.poisson(domain, laplacian, degree=22), exact) < 1e-11

    def source(x, y):
        return laplacian(x, y) + (3 + 1j) ** 2 * function(v)(x, y) * (value(x, y) + 2)

    assert error(ds.helmholtz(domain, source, k=3 + 1j, v=str(v), boundary=2, degree=22), exact + 2) < 1e-11
    f = function(operator(exact, a, b, sympy.exp(Y)))
    assert error(ds.elliptic(domain, f, str(a), ("1 + y", -2), "exp(y)", degree=24), exact) < 1e-11


@pytest.mark.parametrize("name", ALL)
def test_the_plate_recovers_a_manufactured_solution(name):
    polynomial = sympy.Poly(bubble(ALL[name]) ** 2, X, Y)
    # Δ(p·e) = e·(Δp + 2∇φ·∇p + |∇φ|²p) for e = exp(φ), with φ = x/2 + y.
    image = polynomial
    for _ in range(2):
        image = image.diff(X, X) + image.diff(Y, Y) + image.diff(X) + 2 * image.diff(Y) + 1.25 * image
    growth = sympy.exp(X / 2 + Y)
    u = ds.biharmonic(ALL[name], function(image.as_expr() * growth), boundary=1e-3, degree=20)
    assert error(u, bubble(ALL[name]) ** 2 * growth + 1e-3) < 1e-11


@pytest.mark.parametrize(
    ("domain", "centre", "expected"),
    [
        (ds.DiskSlice(-1, 1), (0, 0), 1 / 64),
        (ds.Trapezium(0), (0.5, 0.5), 0.001265319087),
        (ds.Trapezium.from_vertices([(0, 0), (1, 0), (1, 2), (0, 2)]), (0.5, 1), 0.002532955769),
    ],
)
def test_clamped_plates_match_published_deflections(domain, centre, expected):
    assert ds.biharmonic(domain, 1, degree=60)(*centre) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("alpha", "beta"), [(0.98, 0.99), (0.5, 0.5001), (0, 0.999999)])
def test_thin_and_nearly_closed_slices(alpha, beta):
    domain = ds.DiskSlice(alpha, beta)
    x, y, weights = ds.Basis(domain, (1, 1, 1), 60).quadrature()
    assert (weights > 0).all() and ((x > alpha) & (x < beta) & (x * x + y * y < 1)).all()
    exact = bubble(domain) * SMOOTH
    assert error(ds.poisson(domain, function(operator(exact)), degree=24), exact) < 1e-11
    assert (
        error(ds.poisson(domain, function(operator(SMOOTH)), boundary=function(SMOOTH), degree=24), SMOOTH)
        < 1e-10
    )


@pytest.mark.parametrize("degree", [0, 1, 2])
@pytest.mark.parametrize("corners", [False, True])
@pytest.mark.parametrize("name", ["slice", "disk", "trapezium", "triangle"])
def test_the_lowest_degrees_are_exact_where_they_can_be(name, degree, corners):
    domain, exact, options = ALL[name], bubble(ALL[name]), {"degree": degree, "corners": corners}
    assert error(ds.poisson(domain, function(operator(exact)), **options), exact) < 1e-12
    assert (
        error(ds.elliptic(domain, "x*y", reaction="x*y/(1 + x + y)*0 + 1", boundary="x*y", **options), X * Y)
        < 1e-11
    )


@pytest.mark.parametrize("parity", [1, Y, 1 + Y])
def test_high_degree_solves_go_through_nested_dissection(parity):
    exact = bubble(SLICE) * parity * sympy.cos(40 * X)
    assert error(ds.poisson(SLICE, function(operator(exact)), degree=310), exact) < 1e-12


def test_an_oscillating_solution_at_high_degree_on_a_trapezium():
    domain = ALL["channel"]
    exact = bubble(domain) * sympy.sin(60 * X + 20 * Y)
    u = ds.helmholtz(
        domain, function(operator(exact, reaction=50**2 * (1 + X / 4))), k=50, v="1 + x/4", degree=130
    )
    assert error(u, exact) < 1e-10


@pytest.mark.parametrize(
    "f",
    [
        2,
        np.array(2),
        np.int64(2),
        "2",
        lambda x, y: 2,
        lambda x, y: np.full(x.shape, 2),
        lambda x, y: 2 + 0 * math.sin(x),
    ],
)
def test_sources_of_every_kind(f):
    assert ds.poisson(ds.DiskSlice(-1, 1), f, degree=4)(0, 0) == pytest.approx(-0.5, rel=1e-13)


@pytest.mark.parametrize(
    "f", ["log(x - 0.5)", lambda x, y: np.where(y > 0.3, np.inf, 1), lambda x, y: math.sqrt(y)]
)
def test_a_source_that_is_not_finite_is_named_with_a_point(f):
    with pytest.raises(ds.InputError, match=r"^f .*\(0\.\d+, -?0\.\d+\)"):
        ds.poisson(SLICE, f, degree=10)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"degree": -1}, "degree"),
        ({"degree": 2.5}, "whole number"),
        ({"degree": 2001}, "limit of 2,000"),
        ({"degree": 8, "tol": 1e-3}, "not both"),
        ({"tol": 0}, "tol"),
        ({"corners": "yes"}, "corners"),
        ({"degre": 8}, "'degre'"),
        ({"cache": 3}, "cache"),
        ({"boundary": [1, 2]}, "boundary"),
        ({"diffusion": "x - 0.5"}, "diffusion must be positive"),
        ({"velocity": 1}, "velocity"),
        ({"reaction": None}, "reaction"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(ds.InputError, match=cause):
        ds.elliptic(SLICE, 1, **options)


def test_a_solve_that_would_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr("diskslice.core.memory.free_memory", lambda: 1e9)
    with pytest.raises(ds.InputError, match="GB of memory"):
        ds.poisson(SLICE, 1, degree=1900)


@pytest.mark.parametrize("options", [{"degree": 30}, {}])
@pytest.mark.parametrize("order", [1, 2])
def test_a_resonance_is_named(options, order):
    with pytest.warns(ds.AccuracyWarning) as caught:
        ds.helmholtz(ds.HalfDisk(), 1, k=jn_zeros(order, 1)[0], max_degree=48, **options)
    assert any("resonance" in str(warning.message) for warning in caught)


def test_one_solver_serves_many_sources_and_shows_its_matrices():
    solver = ds.Solver(SLICE, "helmholtz", degree=16, k=3)
    assert abs(solver.matrix - (9 * solver.mass - solver.stiffness)).max() < 1e-12
    for f in ("x*y", "1 + 2j*y", 1):
        u = solver.solve(f)
        assert solver.matrix @ u.coefficients == pytest.approx(
            ds.Basis(SLICE, (1, 1, 1), 16).expand(f), abs=1e-13
        )


def test_the_matrix_holds_the_whole_of_a_smooth_coefficient():
    solver = ds.Solver(SLICE, "helmholtz", degree=12, k=3, v="sin(x + 2*y)")
    right = ds.Basis(SLICE, (1, 1, 1), 12).expand("x")
    assert solver.matrix @ solver.solve("x").coefficients == pytest.approx(right, abs=1e-12)


@pytest.mark.parametrize("name", ["turned-slice", "channel"])
def test_stiffness_and_mass_are_physical_integrals(name):
    domain = ALL[name]
    solver = ds.Solver(domain, "poisson", degree=10)
    u = solver.solve("1 + x")
    plain = ds.DiskSlice(-0.3 / 1.3, 0.9 / 1.3) if name == "turned-slice" else ds.Trapezium(1 - 1 / 1.75)
    x, y, w = plain_rule(plain, 40)
    x, y = domain.from_reference(x, y)
    w *= 1.3**2 if name == "turned-slice" else 1.75 * 0.75
    assert u.coefficients @ solver.mass @ u.coefficients == pytest.approx(w @ u(x, y) ** 2, rel=1e-12)
    assert u.coefficients @ solver.stiffness @ u.coefficients == pytest.approx(
        w @ np.hypot(*u.grad(x, y)) ** 2, rel=1e-12
    )
    assert u.norm() ** 2 == pytest.approx(w @ u(x, y) ** 2, rel=1e-12)


def test_a_function_for_scalars_that_reduces_arrays_is_not_taken_for_a_constant():
    u = ds.poisson(ds.DiskSlice(-1, 1), lambda x, y: 16 * np.linalg.norm([x, y]) ** 2, degree=4)
    assert u(0, 0) == pytest.approx(-1, rel=1e-13)  # u = r⁴ - 1


@pytest.mark.filterwarnings("ignore::diskslice.AccuracyWarning")
def test_data_is_not_asked_for_beyond_the_arc():
    half, height = ds.HalfDisk(), "sqrt(1 - x^2 - y^2)"
    u = ds.helmholtz(half, height, k=1e-6, v=height, degree=30, corners=True)
    assert u.flux("left") + u.flux("arc") == pytest.approx(np.pi / 3, rel=1e-6)


@pytest.mark.parametrize("k", [0, 3])
def test_degree_zero_ignores_the_odd_part_of_a_source(capfd, k):
    both, even = (ds.helmholtz(SLICE, f, k, degree=0) for f in ("1 + y", "1 + 0*y"))
    assert both.coefficients == pytest.approx(even.coefficients, rel=1e-14)
    assert capfd.readouterr() == ("", "")
