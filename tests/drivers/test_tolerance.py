import warnings

import numpy as np
import pytest
import sympy
from scipy.special import erf, exp1

import diskslice as ds
from tests.manufactured import SMOOTH, X, Y, bubble, error, function, operator
from tests.shapes import ALL, SLICE


def assert_honest(u, true_error):
    assert true_error / 3 <= u.error_estimate <= max(100 * true_error, 1e-13), (u.error_estimate, true_error)


def half_disk_flow(x, y):
    """The solution of Δu = -1 on the half disk in closed form, with its r² log r terms."""
    z = (1 - 1e-15) * (y + 1j * x) + 1e-4j * (np.hypot(x, y) < 1e-4)
    harmonic = ((z - 1 / z) ** 2 * np.arctanh(z) - z - 1 / z).imag
    exact = -x * x / 2 - harmonic / (2 * np.pi)
    return np.where(np.hypot(x, y) < 1e-4, 0, exact)


@pytest.mark.parametrize("degree", [4, 8, 12, 16, 30])
def test_the_estimate_under_spectral_convergence(degree):
    exact = bubble(SLICE) * sympy.sin(4 * X + 3 * Y)
    u = ds.poisson(SLICE, function(operator(exact)), degree=degree)
    assert_honest(u, error(u, exact, 201))


@pytest.mark.parametrize("degree", [6, 20, 60])
@pytest.mark.parametrize("boundary", [0, {"right": ds.Neumann(0)}])
@pytest.mark.parametrize("name", ["slice", "end-slice", "channel"])
def test_the_estimate_under_algebraic_convergence(name, boundary, degree):
    fine = ds.poisson(ALL[name], 1, boundary=boundary, degree=70, corners=True)
    u = ds.poisson(ALL[name], 1, boundary=boundary, degree=degree)
    assert_honest(u, error(u, lambda x, y: fine.sample(401)[2], 401))


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-10])
def test_a_tolerance_is_met_against_a_closed_form(tol):
    u = ds.poisson(ds.HalfDisk(), -1, tol=tol)
    x, y, values = u.sample(200)
    far = np.hypot(x, y) > 0.05  # the closed form cancels near the centre
    true = np.abs(values - half_disk_flow(x, y))[far].max() / values.max()
    assert true <= tol and u.error_estimate <= tol
    assert_honest(u, true)


def test_the_default_is_a_tolerance_of_a_millionth():
    assert ds.poisson(SLICE, 1).error_estimate <= 1e-6


@pytest.mark.parametrize("degree", [None, 16])
def test_a_narrow_source_is_not_missed(degree):
    """A Gaussian a hundredth of the disk wide, off its centre: far from it, u is the Green's function."""
    width, (a, b) = 0.02, (0.31, 0.17)
    f = f"exp(-((x - {a})^2 + (y - {b})^2)/{width}^2)/(pi*{width}^2)"
    z, z0 = -0.4 + 0.2j, a + 1j * b
    u = ds.poisson(ds.DiskSlice(-1, 1), f, **({"degree": degree} if degree else {"tol": 1e-3}))
    peak = (np.log(width / (1 - abs(z0) ** 2)) - np.euler_gamma / 2) / (2 * np.pi)
    assert abs(u(a, b) / peak - 1) <= 3 * u.error_estimate
    if degree is None:
        assert u.error_estimate <= 1e-3
        assert u(z.real, z.imag) == pytest.approx(
            np.log(abs((z - z0) / (1 - z * z0.conjugate()))) / (2 * np.pi), rel=1e-3
        )


@pytest.mark.parametrize("method", ["spectral", "auto"])
def test_a_source_with_a_jump_is_named_and_judged_honestly(method):
    def exact(x, y):
        r = np.maximum(np.hypot(x, y), 1e-9)
        return np.where(r < 0.5, (r * r - 0.25) / 4 + np.log(0.5) / 8, np.log(r) / 8)

    with pytest.warns(ds.AccuracyWarning) as caught:
        u = ds.poisson(ds.DiskSlice(-1, 1), lambda x, y: x * x + y * y < 0.25, method=method)
    messages = " ".join(str(warning.message) for warning in caught)
    # Cells find the circle, and follow it.
    assert "f is rough" in messages and ("tol = 1e-06 is not met" in messages) == (method == "spectral")
    assert u.degree < 512
    assert_honest(u, error(u, exact, 301))


@pytest.mark.parametrize("degree", [20, 50])
def test_a_coefficient_with_a_kink_is_named_and_judged_honestly(degree):
    """u = (1 - r²)(1 + |y|³) has a continuous source, and converges algebraically."""

    def exact(x, y):
        return (1 - x * x - y * y) * (1 + np.abs(y) ** 3)

    def f(x, y):
        return -4 - 16 * np.abs(y) ** 3 + 6 * (1 - x * x - y * y) * np.abs(y) + 4 * np.abs(y) * exact(x, y)

    with pytest.warns(ds.AccuracyWarning) as caught:
        u = ds.helmholtz(ds.DiskSlice(-1, 1), f, k=2, v="abs(y)", degree=degree)
    assert any(str(warning.message).startswith("v is rough") for warning in caught)
    assert_honest(u, error(u, exact, 301))


def test_rough_edge_data_is_named_and_does_not_pollute_the_inside():
    with pytest.warns(ds.AccuracyWarning, match=r"boundary\['arc'\] is rough"):
        u = ds.poisson(ds.DiskSlice(-1, 1), 0, boundary="abs(y)", degree=60)
    assert u(0, 0) == pytest.approx(2 / np.pi, rel=1e-4)  # the mean over the circle


def test_a_smooth_source_that_is_not_yet_resolved_draws_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        u = ds.poisson(SLICE, "1 + erf(5*(1 - 10*((x - 0.5)^2 + y^2)))", degree=16)
    assert u(0.5, 0) == pytest.approx(-0.0684739794351, rel=u.error_estimate)


def test_max_degree_gives_the_best_so_far():
    with pytest.warns(ds.AccuracyWarning, match="max_degree = 30"):
        u = ds.poisson(SLICE, 1, tol=1e-9, corners=False, max_degree=30)
    assert u.degree == 30
    assert u(0.5, 0) == pytest.approx(-0.04367279215498, rel=u.error_estimate)


def test_a_hopeless_rate_stops_early():
    with pytest.warns(ds.AccuracyWarning, match="would not suffice"):
        assert ds.poisson(SLICE, 1, tol=1e-10, corners=False).degree < 150


def test_a_later_estimate_sees_the_source_as_it_was():
    exact = bubble(SLICE) * SMOOTH
    f, solutions = function(operator(exact)), []
    for scale in (1, 5):
        solutions.append(ds.poisson(SLICE, lambda x, y: scale * f(x, y), degree=6))  # noqa: B023
    assert_honest(solutions[0], error(solutions[0], exact))

    state = {"scale": 1}
    u = ds.poisson(SLICE, lambda x, y: state["scale"] * x, degree=6)
    state["scale"] = 2
    with pytest.raises(ds.InputError, match="f no longer gives"):
        _ = u.error_estimate


def test_a_zero_source_has_a_zero_solution():
    u = ds.poisson(SLICE, 0)
    assert u(0.5, 0.1) == 0 and u.error_estimate < 1e-14


def test_an_exact_resonance_ends_the_search_at_once():
    with pytest.warns(ds.AccuracyWarning) as caught:
        u = ds.helmholtz(ds.Trapezium(0), 1, k=np.pi * 2**0.5)
    assert u.degree < 50 and any("a resonance keeps" in str(warning.message) for warning in caught)


@pytest.mark.filterwarnings("error")
def test_rounding_in_far_coordinates_is_not_taken_for_roughness():
    domain = ds.DiskSlice(0.2, 0.8, center=(1e6, 1e7))
    u = ds.poisson(domain, 0, boundary="(x - 1e6)*(y - 1e7)")
    assert u(1e6 + 0.5, 1e7 + 0.25) == pytest.approx(0.125, rel=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_huge_and_tiny_data_only_scale_the_solution(scale):
    unit, u = (ds.poisson(SLICE, f"{c}*x", boundary={"left": ds.Robin(1, c)}) for c in (1, scale))
    assert u.norm() / scale == pytest.approx(unit.norm(), rel=1e-6)


@pytest.mark.parametrize("degree", [8, 24])
def test_a_thin_barrier_in_the_diffusion_is_judged_honestly(degree):
    def exact(x, y):
        return (x + np.pi**0.5 * (1 + erf((x - 0.37) / 0.01)) / 2) / (1 + np.pi**0.5)

    boundary = {"right": ds.Neumann(1 / (1 + np.pi**0.5)), "top": ds.Neumann(0), "bottom": ds.Neumann(0)}
    barrier = "1/(1 + 100*exp(-((x - 0.37)/0.01)^2))"
    u = ds.elliptic(ds.Trapezium(0), 0, diffusion=barrier, boundary=boundary, degree=degree)
    assert_honest(u, error(u, exact, 301))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["half-disk", "turned-slice", "channel"])
def test_edge_data_that_is_zero_but_for_rounding_draws_no_warning(name):
    exact = sympy.expand(bubble(ALL[name])) * SMOOTH
    u = ds.poisson(ALL[name], function(operator(exact)), boundary=function(exact), degree=18)
    assert error(u, exact) < 1e-11


def test_a_source_with_a_jump_is_integrated_finely_at_a_fixed_degree():
    with pytest.warns(ds.AccuracyWarning, match="f is rough"):
        u = ds.poisson(ds.DiskSlice(-1, 1), lambda x, y: x * x + y * y < 0.01, degree=34)
    assert u(0.5, 0) == pytest.approx(0.005 * np.log(0.5), rel=0.03)


@pytest.mark.parametrize("method", ["auto", pytest.param("spectral", marks=pytest.mark.slow)])
def test_the_estimate_sees_the_error_of_sampling_a_kink(method):
    """u'' = |x - ½| on the square with free top and bottom. The kink is at the centre of every grid."""
    boundary = {"top": ds.Neumann(0), "bottom": ds.Neumann(0)}
    options = {"tol": 2e-5, "max_degree": 200, "method": method}
    with pytest.warns(ds.AccuracyWarning):
        u = ds.poisson(ds.Trapezium(0), "abs(x - 0.5)", boundary=boundary, **options)
    assert_honest(u, error(u, lambda x, y: (np.abs(x - 0.5) ** 3 - 0.125) / 6, 301))


@pytest.mark.parametrize("tol", [3e-5, 1e-6, 1e-8])
def test_a_solve_cut_from_its_judge_is_judged_honestly(tol):
    """A Gaussian of width w on the unit disk: u = w/4·(Ein(r²/w) - Ein(1/w)), with Ein entire."""
    w = 1 / 400

    def exact(x, y):
        s = np.maximum(x * x + y * y, 1e-300) / w
        return w / 4 * (exp1(s) + np.log(s * w) - exp1(1 / w))

    u = ds.poisson(ds.Disk(), f"exp(-(x^2 + y^2)/{w})", tol=tol)
    assert u.method == "spectral" and u.degree > 64 and u.error_estimate <= tol
    assert_honest(u, error(u, exact, 301))


def test_a_near_miss_is_cut_again_from_the_same_judge():
    shape, f = ds.DiskSlice(-0.3, 0.7), "1 + erf(5*(1 - 10*((x - 0.5)^2 + y^2)))"
    u, fine = ds.poisson(shape, f, tol=1e-8), ds.poisson(shape, f, degree=250, corners=True)
    assert u.degree < 190 and u.error_estimate <= 1e-8
    assert_honest(u, np.abs(u.sample(301)[2] - fine.sample(301)[2]).max() / np.abs(fine.sample(301)[2]).max())
