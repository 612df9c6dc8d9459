"""Integrals and means against closed forms. Any warning that a test does not expect is an error."""

import numpy as np
import pytest
from scipy.special import j0, j1, jn_zeros

import diskslice as ds
from tests.results.examples import CHECKERBOARD, CONTRAST, L_SHAPE, METHODS, SQUARE, sector, wall

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("of", "exact"),
    [
        ("1", np.pi),
        ("u^2", np.pi / 3),
        ("x*ux + y*uy", -np.pi),
        ("grad", 4 * np.pi / 3),
        ("abs(u - 0.5)", np.pi / 4),
        ("u > 0.1", 0.9 * np.pi),
        ("u > 0", np.pi),
        ("(u > 0.5)*(x > y)", np.pi / 4),
        ("max(u, 0.5)", 5 * np.pi / 8),
        ("sqrt(u)", 2 * np.pi / 3),
        ("log(u)", -np.pi),
        ("1/hypot(x, y)", 2 * np.pi),
        ("1/(x^2 + y^2 + 1e-12)", np.pi * np.log(1e12 + 1)),
        ("exp(-1e4*((x - 0.3)^2 + y^2))", np.pi / 1e4),
        ("exp(40i*x)", 2 * np.pi * j1(40) / 40),
    ],
)
def test_a_formula_with_kinks_jumps_or_spikes_has_its_exact_integral(bowl, of, exact):
    assert bowl.integral(of) == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 9))])
def test_small_islands_and_their_tips_do_not_fall_between_the_nodes(bowl, seed):
    a, b, slope = np.random.default_rng(seed).uniform(-0.5, 0.5, 3)
    r, of = 0.001 * 2**seed, "((x - a)^2 + (y - b)^2 < r^2)*(y - b > 5*s*(x - a))"
    assert bowl.integral(of, a=a, b=b, r=r, s=slope) == pytest.approx(np.pi * r**2 / 2, rel=1e-8)


def test_integrals_along_an_edge(bowl):
    assert bowl.mean("grad", "arc") == pytest.approx(2, rel=1e-10)
    assert bowl.integral("y > 0.5", "arc") == pytest.approx(2 * np.pi / 3, rel=1e-9)
    assert bowl.integral("abs(ux)", over="arc") == pytest.approx(8, rel=1e-9)


def test_a_quantity_that_is_only_rounding_gives_no_warning(bowl):
    assert abs(bowl.integral("u", "arc")) < 1e-13
    assert bowl.integral("abs(u - 1 + x^2 + y^2)") < np.pi * bowl.error_estimate


@pytest.mark.parametrize(
    ("of", "over", "value"),
    [("1/u", None, np.inf), ("-1/(x^2 + y^2)", None, -np.inf), ("1/(1 - x)", "arc", np.inf)],
)
def test_an_integral_across_a_pole_is_infinite(bowl, of, over, value):
    with pytest.warns(ds.AccuracyWarning, match="diverges"):
        assert bowl.integral(of, over) == value


@pytest.mark.slow
def test_an_integral_that_the_rule_cannot_resolve_says_so(bowl):
    with pytest.warns(ds.AccuracyWarning, match="may be off"):
        assert bowl.integral("sin(1e5*x)^2") == pytest.approx(np.pi / 2, rel=0.05)


@pytest.mark.parametrize("corners", [False, True])
def test_a_kink_in_a_series_of_high_degree(corners):
    u = ds.helmholtz(SQUARE, 0, k=40, boundary="sin(24*x + 32*y)", degree=70, corners=corners)
    # Lines of equal phase cross the square with a density that is a trapezoid.
    phase = (np.arange(1_400_000) + 0.5) * 1e-6
    density = np.minimum(np.minimum(phase, 1.4 - phase), 0.6) / 0.48
    assert u.integral("abs(u)") == pytest.approx(1e-6 * density @ np.abs(np.sin(40 * phase)), rel=1e-8)


def test_parts_edges_and_groups_of_edges():
    u = wall()
    assert u.mean() == pytest.approx(0.65)
    assert u.mean(over="brick") == pytest.approx(0.4) and u.mean("ux", "steel") == pytest.approx(0.2)
    assert u.integral("u", "steel.top") == pytest.approx(0.9)
    ring = ds.poisson(ds.Disk(2) - ds.Rectangle((-1, 1), (-0.5, 0.5)).named("duct"), 0, boundary="x*y + 1")
    assert ring.integral("u^2", "duct") == pytest.approx(6 + 1 / 3 + 1 / 6)
    assert ring.mean("grad", "arc") == pytest.approx(2)


def test_a_complex_solution():
    u = wall(3 + 4j)
    assert u.mean("u", "brick") == pytest.approx(1.2 + 1.6j)
    assert u.mean("abs(u)") == pytest.approx(3.25) and u.mean("grad", "brick") == pytest.approx(4)
    assert isinstance(u.integral("abs(u)"), float)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("size", "centre"), [(1e-6, 0), (1e5, 0), (1, 1e5)])
def test_any_units_and_any_origin(method, size, centre):
    u = ds.poisson(ds.Disk(size, (centre, -centre)), -4 / size**2, method=method)
    assert u.mean("grad") == pytest.approx(4 / 3 / size, rel=1e-7)
    assert u.mean("u > 0.25") == pytest.approx(0.75, rel=1e-7)


@pytest.mark.parametrize(
    ("domain", "method", "friction", "nusselt"),
    [
        (SQUARE, "spectral", 14.2270769, 3.6079507),
        (ds.HalfDisk(), "spectral", 15.7668314, 4.0879859),
        (ds.HalfDisk(), "cells", 15.7668314, 4.0879859),
        (sector(np.pi / 3), "cells", 14.1711355, 3.4792198),
    ],
)
def test_ducts_match_finite_elements(domain, method, friction, nusselt):
    w = ds.poisson(domain, -1, method=method)
    theta, diameter = ds.poisson(domain, w, method=method), 4 * domain.area / domain.perimeter
    assert diameter**2 / (2 * w.mean()) == pytest.approx(friction, rel=2e-8)
    found = -(diameter**2) * w.integral() ** 2 / (4 * domain.area * theta.integral("u*w", w=w))
    assert found == pytest.approx(nusselt, rel=5e-8)


@pytest.mark.parametrize("first", METHODS)
@pytest.mark.parametrize("second", METHODS)
def test_another_solution_may_be_of_either_method_and_on_a_larger_domain(first, second):
    u, w = ds.poisson(ds.HalfDisk(), -1, method=first), ds.poisson(ds.Disk(2), -4, method=second)
    assert u.integral("k*u*(w + x^2 + y^2)", w=w, k=0.25) == pytest.approx(np.pi / 8 - 1 / np.pi, rel=1e-7)
    with pytest.raises(ds.InputError, match="v is a solution on another domain"):
        w.integral("u*v", v=u)


@pytest.mark.parametrize("method", METHODS)
def test_an_eigenmode(method):
    mode, zero = ds.eigenmodes(ds.Disk(), 1, method=method, tol=1e-10).modes[0], jn_zeros(0, 1)[0]
    assert mode.integral("u^2") == pytest.approx(1) and mode.integral("grad^2") == pytest.approx(zero**2)
    assert mode.maximum("abs(u)").value == pytest.approx(j0(0) / (np.sqrt(np.pi) * j1(zero)))


@pytest.fixture(scope="module")
def corner():
    """u = r^(2/3)·sin(2θ/3) on three quarters of a disk, so that grad is 2/3·r^(-1/3)."""
    return ds.poisson(sector(1.5 * np.pi), 0, boundary={"arc": "sin(2/3*(pi + atan2(-y, -x)))"}, tol=1e-8)


@pytest.mark.parametrize(("power", "over"), [(1, None), (2, None), (4, None), (1, "first")])
def test_an_unbounded_slope_has_its_exact_integral(corner, power, over):
    exact = (2 / 3) ** power * (1 / (1 - power / 3) if over else 1.5 * np.pi / (2 - power / 3))
    assert corner.integral(f"grad^{power}", over) == pytest.approx(exact, rel=1e-7)


@pytest.mark.parametrize(("of", "over", "value"), [("grad^6", None, np.inf), ("-grad^3", "last", -np.inf)])
def test_too_high_a_power_of_it_diverges(corner, of, over, value):
    with pytest.warns(ds.AccuracyWarning, match=r"diverges at the corner \(0, 0\), where first and last"):
        assert corner.integral(of, over) == value
    assert corner.mean("grad^6", "arc") == pytest.approx((2 / 3) ** 6)


def test_a_power_that_barely_converges_is_doubted(corner):
    with pytest.warns(ds.AccuracyWarning, match=r"may be off .* singular at the corner \(0, 0\)"):
        assert corner.integral("grad^5.5") == pytest.approx((2 / 3) ** 5.5 * 9 * np.pi, rel=0.1)


def test_the_energy_equals_the_work_where_materials_meet():
    u = ds.elliptic(CHECKERBOARD, "-exp(x + y/2)", diffusion=CONTRAST)
    energy = sum(u.integral("k*grad^2", part, k=k) for part, k in CONTRAST.items())
    assert energy == pytest.approx(u.integral("u*exp(x + y/2)"), rel=1e-8)
    assert u.integral("u + 0") == pytest.approx(0.16994689870975874, rel=1e-7)


def test_noise_in_the_deepest_layers_does_not_count():
    u = ds.poisson(L_SHAPE, 0, boundary="100 + 3*x + 4*y", tol=1e-11)
    assert u.mean("grad^20") == pytest.approx(5.0**20, rel=1e-8)


@pytest.mark.parametrize(
    ("arguments", "others", "message"),
    [
        (("u", "brik"), {}, "Did you mean 'brick'"),
        (("u", ["brick"]), {}, "over must name a part or an edge"),
        (("brick",), {}, "over='brick'"),
        ((), {"edge": "steel.top"}, "over='steel.top'"),
        (("Grad",), {}, "Did you mean 'grad'"),
        (("",), {}, "empty"),
        ((np.sin,), {}, "a formula is text"),
        (("u*w",), {}, "unknown name 'w'"),
        (("u*w",), {"w": [1, 2]}, "w must be a number or a solution"),
        (("u*w",), {"w": np.nan}, "w must be finite"),
        (("u*x",), {"x": 1}, "x already has a meaning"),
        (("sqrt(x - 1)",), {}, r"no finite value around \(x, y\) = \(0\."),
    ],
)
def test_bad_arguments_are_refused(arguments, others, message):
    u = wall()
    for method in (u.integral, u.mean, u.maximum, u.minimum):
        with pytest.raises(ds.InputError, match=message):
            method(*arguments, **others)
