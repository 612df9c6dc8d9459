"""Bounded peaks against closed forms. Any warning that a test does not expect is an error."""

import numpy as np
import pytest
from scipy.optimize import minimize

import diskslice as ds
from tests.results.examples import METHODS, SQUARE, wall

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("of", "exact"),
    [
        ("u", (1, 0, 0)),
        ("x*u", (2 / 27**0.5, 3**-0.5, 0)),
        ("3*ux + 4*uy", (10, -0.6, -0.8)),
        ("-abs(x - 0.3) - abs(y + 0.1)", (0, 0.3, -0.1)),
        ("-(x - 0.2)^2 - 1e4*(y - 0.7*x)^2", (0, 0.2, 0.14)),
        ("u + 2*exp(-3e3*((x - 0.5)^2 + y^2))", (2.75 + 1 / 24004, 0.5 - 1 / 12002, 0)),
    ],
)
def test_a_peak_is_polished_on_a_dome_an_edge_a_kink_a_ridge_or_a_spike(bowl, of, exact):
    value, x, y = bowl.maximum(of)
    assert value == pytest.approx(exact[0], abs=1e-8) and (x, y) == pytest.approx(exact[1:], abs=1e-4)
    assert bowl.minimum(f"-({of})").value == -value


def test_level_quantities_have_their_one_value(bowl):
    peak = bowl.maximum("grad")
    assert peak.value == pytest.approx(2) and np.hypot(peak.x, peak.y) == pytest.approx(1)
    assert bowl.minimum().value == pytest.approx(0, abs=1e-13) and bowl.maximum("3").value == 3
    assert bowl.maximum("abs(u - 1 + x^2 + y^2)").value < bowl.error_estimate


@pytest.mark.parametrize("of", ["1/u", "1/hypot(x - 0.3, y)", "-log(hypot(x - 0.3, y))"])
def test_a_pole_of_the_formula_is_infinite(bowl, of):
    with pytest.warns(ds.AccuracyWarning, match="unbounded .* pole"):
        assert bowl.maximum(of).value == np.inf


def test_a_tall_spike_is_no_pole(bowl):
    assert bowl.maximum("1/(x^2 + y^2 + 1e-12)").value == pytest.approx(1e12)


def test_a_peak_on_a_jump_of_the_formula_is_doubted(bowl):
    with pytest.warns(ds.AccuracyWarning, match="the formula jumps"):
        assert bowl.maximum("x*(u > 0.75)").value == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_the_shaft_with_a_flat_matches_finite_elements(method):
    u = ds.poisson(ds.DiskSlice(-11, 15, radius=15), -2, method=method, tol=1e-8)
    stiffness, peak = u.integral("2*u"), u.maximum("grad")
    assert stiffness == pytest.approx(65363.0796, abs=1e-4)
    assert 200_000 / stiffness * peak.value == pytest.approx(55.33211, abs=1e-5)
    assert (peak.x, peak.y) == pytest.approx((-11, 0), abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_the_square_bar_matches_saint_venants_series(method):
    u, n = ds.poisson(SQUARE, -2, method=method, tol=1e-8), np.arange(1, 40, 2)
    stress = 1 - 8 / np.pi**2 * np.sum(1 / (n**2 * np.cosh(n * np.pi / 2)))
    assert u.maximum("grad", "top") == pytest.approx((stress, 0.5, 1), abs=1e-5)
    assert u.maximum("grad").value == pytest.approx(stress, rel=1e-7)
    assert u.maximum("u + 3*x + 4*y") == pytest.approx((7, 1, 1))


def test_a_round_groove_matches_webers_closed_form():
    u = ds.poisson(ds.Disk(1, (1, 0)) - ds.Disk(0.1), -2, tol=1e-8)
    assert u.maximum("grad") == pytest.approx((1.9, 0.1, 0), abs=1e-5)


def test_each_side_of_a_line_between_parts_has_its_own_slope():
    u = wall()
    assert u.maximum("ux", "steel").value == pytest.approx(0.2)
    assert u.minimum("ux", "brick").value == pytest.approx(0.8)
    assert u.maximum("x*ux")[:2] == pytest.approx((0.8, 1)) and u.minimum("u", "steel")[:2] == pytest.approx(
        (0.8, 1)
    )
    assert u.maximum("ux/x", "steel.top") == pytest.approx((0.2, 1, 1))


def test_a_complex_quantity_needs_its_size_or_a_part():
    u = wall(3 + 4j)
    assert u.maximum("abs(u)").value == pytest.approx(5) and u.maximum("grad").value == pytest.approx(4)
    with pytest.raises(ds.InputError, match=r"abs\(\), real\(\) or imag\(\)"):
        u.maximum()


@pytest.mark.parametrize("method", METHODS)
def test_the_highest_of_many_nearly_equal_crests_is_found(method):
    exact = "cos(14*x)*cos(11*y) + 1e-3*cos(2*x - 1.4)*cos(sqrt(313)*y)"
    u = ds.helmholtz(SQUARE, 0, k=317**0.5, boundary=exact, method=method, tol=1e-8)

    def depth(p):
        return -np.cos(14 * p[0]) * np.cos(11 * p[1]) - 1e-3 * np.cos(2 * p[0] - 1.4) * np.cos(
            313**0.5 * p[1]
        )

    starts = [(i * np.pi / 14, j * np.pi / 11) for i in range(5) for j in range(4) if (i + j) % 2 == 0]
    best = min(minimize(depth, start, bounds=[(0, 1)] * 2, tol=1e-14).fun for start in starts)
    assert u.maximum().value == pytest.approx(-best, abs=1e-7)


def test_a_jump_in_the_edge_values_leaves_no_overshoot():
    with pytest.warns(ds.AccuracyWarning, match="disagree"):
        u = ds.poisson(SQUARE, 0, boundary={"top": 1})
    found = u.maximum().value, u.minimum().value, u.maximum("u", "left").value, u.minimum("u", "top").value
    assert found == pytest.approx((1, 0, 0, 1), abs=1e-9)


def test_a_slope_that_converges_slowly_at_a_blunt_corner_is_doubted():
    """The true slope there is zero, and grows like the square root of the distance."""
    hexagon = ds.Polygon([(np.cos(k * np.pi / 3), np.sin(k * np.pi / 3)) for k in range(6)])
    with pytest.warns(ds.AccuracyWarning, match="converge slowly"):
        assert ds.poisson(hexagon, -2).minimum("grad", "side_1").value < 0.02
