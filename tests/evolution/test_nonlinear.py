import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import diskslice as ds
from tests.evolution.exact import DISK, INSULATED, L_SHAPE, SQUARE, assert_honest, bratu, places

WIDE = ds.Rectangle((-1, 1), (-1, 1))


def assert_meets(u, exact, tol=1e-6):
    x, y = places(u.domain)
    assert_honest(u.error_estimate, np.abs(u(x, y) - exact(x, y)).max() / np.abs(exact(x, y)).max(), tol)


def test_bratus_problem_up_to_its_fold():
    u, (x, y, exact) = ds.nonlinear(SQUARE, "-6*exp(u)", tol=1e-8), bratu(6)
    assert_honest(u.error_estimate, np.abs(u(x, y) - exact).max() / exact.max(), 1e-8)
    assert u(0.5, 0.5) == pytest.approx(0.7971091, abs=1e-7)
    assert ds.nonlinear(SQUARE, "-6.808*exp(u)")(0.5, 0.5) == pytest.approx(1.39, abs=0.01)
    with pytest.raises(RuntimeError, match=r"did not converge.*Try a guess"):
        ds.nonlinear(SQUARE, "-7*exp(u)")


@pytest.mark.parametrize("method", ["spectral", "cells"])
@pytest.mark.parametrize(("guess", "b"), [(0, 3 - 8**0.5), ("4*(1 - x^2 - y^2)", 3 + 8**0.5)])
def test_a_guess_picks_the_branch_of_bratu_on_the_disk(method, guess, b):
    u = ds.nonlinear(DISK, lambda x, y, u: -np.exp(u), guess=guess, method=method)
    assert u.method == method
    assert_meets(u, lambda x, y: np.log(8 * b / (1 + b * (x * x + y * y)) ** 2))


def test_scherks_minimal_surface():
    u = ds.nonlinear(WIDE, 0, diffusion="1/sqrt(1 + grad^2)", boundary="log(cos(y)/cos(x))", tol=1e-8)
    assert_meets(u, lambda x, y: np.log(np.cos(y) / np.cos(x)), 1e-8)


def test_kirchhoffs_transform_on_the_l():
    w, u = ds.poisson(L_SHAPE, -10, tol=1e-10), ds.nonlinear(L_SHAPE, -10, diffusion="1 + u", tol=1e-8)
    assert_meets(u, lambda x, y: np.sqrt(1 + 2 * w(x, y)) - 1, 1e-8)
    assert u.flux("side_1") == pytest.approx(w.flux("side_1"), rel=1e-7)
    with pytest.warns(ds.AccuracyWarning, match="unbounded"):
        assert u.maximum("grad").value == np.inf


@pytest.mark.parametrize("n", [0.3, 0.5, pytest.param(2, marks=pytest.mark.slow)])
def test_a_power_law_flows_in_a_pipe(n):
    u = ds.nonlinear(DISK, -2, diffusion=f"grad^({n} - 1)", tol=1e-5)
    assert_meets(u, lambda x, y: (1 - np.hypot(x, y) ** (1 + 1 / n)) / (1 + 1 / n), 1e-5)


def test_a_carreau_fluid_flows_in_a_pipe():
    def viscosity(x, y, ux, uy):
        return 0.01 + (1 + 25 * (ux * ux + uy * uy)) ** -0.3

    def shear(r):
        return brentq(lambda rate: viscosity(0, 0, rate, 0) * rate - r, 0, 1e3, xtol=1e-14)

    u = ds.nonlinear(DISK, -2, diffusion=viscosity)
    assert u(0, 0) == pytest.approx(quad(shear, 0, 1)[0], rel=1e-6)


def test_a_heated_rod_radiates_from_absolute_zero():
    u = ds.nonlinear(DISK, -1000, boundary=ds.Neumann("-5.67e-8*u^4"))
    assert_meets(u, lambda x, y: (500 / 5.67e-8) ** 0.25 + 250 * (1 - x * x - y * y))
    assert u.flux("arc") == pytest.approx(-1000 * np.pi, rel=1e-8)


def test_burgers_shock():
    u = ds.nonlinear(WIDE, 0, diffusion=0.1, flow=("u", 0), boundary="-tanh(5*x)")
    assert_meets(u, lambda x, y: -np.tanh(5 * x))


def test_a_law_by_part():
    rod = ds.Disk().named("wall") | ds.Disk(0.5).named("core")
    u = ds.nonlinear(rod, -4, diffusion={"wall": 2, "core": "u"})

    def exact(x, y):
        squares = x * x + y * y
        return np.where(squares > 0.25, (1 - squares) / 2, np.sqrt(np.abs(0.375**2 + 0.5 - 2 * squares)))

    assert_meets(u, exact)


def test_an_insulated_reaction_finds_its_balance():
    assert ds.nonlinear(DISK, "u^3 - 8", boundary=INSULATED)(0.2, 0.1) == pytest.approx(2, rel=1e-10)


def test_an_insulated_conductor_cannot_shed_a_source():
    with pytest.raises(RuntimeError, match="does not balance"):
        ds.nonlinear(SQUARE, 1, diffusion="1 + u^2", boundary=INSULATED)


def test_a_law_that_is_steep_at_the_guess():
    u = ds.nonlinear(DISK, "4*sqrt(u/(1 + x^2 + y^2))", boundary=2)
    assert_meets(u, lambda x, y: 1 + x * x + y * y)


def test_a_double_layer_is_thin():
    """Gouy and Chapman's solution for a flat wall, which ends long before the far side."""
    edges = {"left": 4, "top": INSULATED, "bottom": INSULATED}
    u = ds.nonlinear(SQUARE, "900*sinh(u)", boundary=edges, tol=1e-5)
    assert_meets(u, lambda x, y: 4 * np.arctanh(np.tanh(1) * np.exp(-30 * x)), 1e-5)


@pytest.mark.parametrize("tol", [1e-5, 1e-6])
def test_an_enzyme_keeps_its_substrate_positive(tol):
    """Whole steps would leap over the pole of the law, to a root that is negative."""
    u = ds.nonlinear(DISK, "50*u/(0.05 + u)", boundary=1, tol=tol)
    assert u(0, 0) == pytest.approx(0, abs=1e-5)
    assert u.flux("arc") == pytest.approx(u.integral("50*u/(0.05 + u)"), rel=1e-5)


def test_a_function_takes_x_and_y_by_place_and_keeps_its_defaults():
    def f(first, second, u, strength=1.0, grad=None):
        assert grad is None
        return -strength * math.exp(u)

    assert ds.nonlinear(DISK, f, tol=1e-4)(0, 0) == pytest.approx(np.log(8 * (3 - 8**0.5)), rel=1e-4)


def test_a_degree_gets_an_honest_estimate():
    u, b = ds.nonlinear(DISK, "-exp(u)", degree=4), 3 - 8**0.5
    assert_meets(u, lambda x, y: np.log(8 * b / (1 + b * (x * x + y * y)) ** 2), np.inf)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"f": "t"}, "f cannot depend on t"),
        ({"f": lambda x, y, v: v}, "f cannot depend on v.*may use x, y, u"),
        ({"f": "u", "boundary": "u"}, "gives the value of u"),
        ({"f": "u", "guess": "u"}, "guess cannot depend on u"),
        ({"f": 1, "diffusion": "1 + u", "method": "spectral"}, "diffusion depends on the solution"),
        ({"f": "u", "velocity": (1, 0)}, "takes no argument 'velocity'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ds.InputError, match=message):
        ds.nonlinear(DISK, **arguments)


def test_a_function_that_reduces_its_arrays_is_caught_though_it_starts_at_zero():
    def f(x, y, ux, uy):
        return 0.01 * (np.linalg.norm([ux, uy]) ** 2 - 4 * (x * x + y * y)) - 4

    assert ds.nonlinear(DISK, f, degree=2)(0, 0) == pytest.approx(1, rel=1e-9)


def test_with_insulated_edges_and_no_reaction_the_solution_has_mean_zero():
    # Kirchhoff's transform w = u + u³/3 solves Δw = x, and is odd as u is.
    u = ds.nonlinear(DISK, "x", diffusion="1 + u^2", boundary=ds.Neumann(0), tol=1e-5)
    x, y = places(DISK)
    assert u(x, y) + u(x, y) ** 3 / 3 == pytest.approx(x * (x * x + y * y - 3) / 8, abs=3e-6)


def test_a_vectorized_function_asks_for_u_by_name():
    f = np.vectorize(lambda x, y, u: u - (5 - x * x - y * y))
    assert ds.nonlinear(DISK, f, degree=2)(0, 0) == pytest.approx(1, rel=1e-9)
