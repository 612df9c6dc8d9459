"""Only what is unbounded is called so. Any warning that a test does not expect is an error."""

import pickle
import warnings

import numpy as np
import pytest

import diskslice as ds
from tests.results.examples import CHECKERBOARD, CONTRAST, KEYED, L_SHAPE, L_VERTICES, SQUARE, sector

pytestmark = pytest.mark.filterwarnings("error")

FREE = ds.Neumann(0)
MOTZ = ds.Polygon([(-1, 0), (0, 0), (1, 0), (1, 1), (-1, 1)], edges=["cold", "rest", "hot", "rest", "rest"])
INSERT = ds.Disk().named("resin") | ds.Rectangle((0, 0.5), (0, 0.5)).named("bar")

# Each makes a solution from keywords, and comes with the words for the place.
SINGULAR = {
    "inner corner": (lambda **k: ds.poisson(L_SHAPE, -1, **k), r"\(0, 0\), where side_1 and side_6 meet"),
    "keyway": (lambda **k: ds.poisson(KEYED, -2, **k), r"\(0.7, -?0.2\), where key\.\w+ and key\.\w+ meet"),
    "far away": (lambda **k: ds.poisson(L_SHAPE.moved(1e4, 0), -1, **k), r"\(10000, 0\)"),
    "nearly flat": (
        lambda **k: ds.poisson(ds.Polygon([(0, 0), (1, 0.02), (2, 0), (2, 1), (0, 1)]), -1, **k),
        r"\(1, 0.02\)",
    ),
    "complex": (lambda **k: ds.helmholtz(L_SHAPE, 1j, k=2 + 1j, **k), r"\(0, 0\)"),
    "mode": (lambda **k: ds.eigenmodes(L_SHAPE, 1, **k).modes[0], r"\(0, 0\)"),
    "fixed meets free": (
        lambda **k: ds.poisson(MOTZ, 0, boundary={"hot": 500, "rest": FREE}, **k),
        r"\(0, 0\), where cold and rest meet",
    ),
    "the same on one shape": (
        lambda **k: ds.poisson(ds.DiskSlice(-1, 0.5), -1, boundary={"right": FREE}, **k),
        r"\(0.5, -?0.866025\), where right and arc meet",
    ),
    "a flux meets a fixed edge": (
        lambda **k: ds.poisson(SQUARE, 0, boundary={"top": ds.Neumann(1)}, **k),
        r"\([01], 1\)",
    ),
    "four materials": (
        lambda **k: ds.elliptic(CHECKERBOARD, "-exp(x + y/2)", diffusion=CONTRAST, **k),
        r"\(0, 0\), where a, b, c and d meet",
    ),
    "an insert": (
        lambda **k: ds.elliptic(INSERT, 0, diffusion={"resin": 1, "bar": 5}, boundary="x", **k),
        "where resin and bar meet",
    ),
    "anisotropy": (
        lambda **k: ds.elliptic(SQUARE, -1, diffusion=((1, 0.5), (0.5, 1)), boundary={"top": FREE}, **k),
        r"\([01], 1\)",
    ),
    "jump at a corner": (lambda **k: ds.poisson(SQUARE, 0, boundary={"top": 1}, **k), r"\([01], 1\).* jump"),
    "jump in an edge": (
        lambda **k: ds.poisson(ds.Disk(), 0, boundary="x > 0.6", **k),
        r"\(0.6, -?0.8\).* jump",
    ),
    "kink in an edge": (
        lambda **k: ds.poisson(SQUARE, 0, boundary="abs(x - 0.3)", method="cells", **k),
        r"\(0.3, [01]\)",
    ),
    "root at a corner": (
        lambda **k: ds.poisson(SQUARE, 0, boundary="real(sqrt(x + 1i*y))", method="cells", **k),
        r"\(0, 0\)",
    ),
}

# Each comes with its exact largest slope.
REGULAR = {
    "smooth": (lambda **k: ds.poisson(L_SHAPE, 0, boundary="300 + exp(x)*sin(y)", **k), np.e),
    "wave": (lambda **k: ds.helmholtz(L_SHAPE, 0, k=11, boundary="sin(11*x)", **k), 11),
    "front": (
        lambda **k: ds.poisson(L_SHAPE, "-5000*tanh(50*x)/cosh(50*x)^2", boundary="tanh(50*x)", **k),
        50,
    ),
    "third mode": (lambda **k: ds.eigenmodes(L_SHAPE, 3, **k).modes[2], 2 * np.pi / 3**0.5),
    "linear": (
        lambda **k: ds.poisson(
            SQUARE, 0, boundary={"bottom": 0, "top": ds.Neumann(2), "left": FREE, "right": FREE}, **k
        ),
        2,
    ),
    "data that is rounding on one edge": (
        lambda **k: ds.poisson(ds.Disk() - ds.Disk(0.01), 0, boundary="log(hypot(x, y))", **k),
        100,
    ),
    "constant": (lambda **k: ds.poisson(L_SHAPE, 0, boundary=7, **k), 0),
    "four materials": (
        lambda **k: ds.elliptic(CHECKERBOARD, "2*pi^2*sin(pi*x)*sin(pi*y)", diffusion=CONTRAST, **k),
        np.pi,
    ),
}


def solved(make, **options):
    """Return a solution, whatever the solver has to say of its data."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ds.AccuracyWarning)
        return make(**options)


@pytest.mark.parametrize("name", SINGULAR)
@pytest.mark.parametrize("tol", [1e-5, *(pytest.param(tol, marks=pytest.mark.slow) for tol in (1e-4, 1e-8))])
def test_an_unbounded_slope_is_infinite_at_a_named_place_also_in_a_stored_copy(name, tol):
    make, place = SINGULAR[name]
    u = solved(make, tol=tol)
    for own in (u, pickle.loads(pickle.dumps(u))):
        with pytest.warns(ds.AccuracyWarning, match=f"maximum of grad is unbounded at the corner.*{place}"):
            assert own.maximum("grad").value == np.inf
    assert np.isfinite(u.maximum("abs(u)").value)


@pytest.mark.parametrize("name", REGULAR)
@pytest.mark.parametrize("tol", [1e-6, *(pytest.param(tol, marks=pytest.mark.slow) for tol in (1e-4, 1e-10))])
def test_a_solution_that_lacks_the_singular_term_has_its_exact_slope(name, tol):
    make, exact = REGULAR[name]
    u = solved(make, tol=tol)
    # For a mode, tol bounds the eigenvalue's error, and the estimate is that of its values.
    allowed = max(100 * tol, 100 * u.error_estimate, 1e-6)
    assert u.maximum("grad").value == pytest.approx(exact, rel=allowed, abs=1e-6)


@pytest.mark.parametrize("degree", [4, 16])
def test_a_plain_series_is_unbounded_where_the_true_solution_is(degree):
    make, place = SINGULAR["the same on one shape"]
    with pytest.warns(ds.AccuracyWarning, match=f"is unbounded at the corner {place}"):
        assert make(degree=degree).maximum("grad").value == np.inf


def test_a_solve_that_is_too_coarse_to_tell_says_so():
    with pytest.warns(ds.AccuracyWarning, match="may be unbounded"):
        assert np.isfinite(
            ds.poisson(L_SHAPE, 0, boundary="exp(4*x)*sin(4*y)", degree=3).maximum("grad").value
        )


@pytest.fixture(scope="module")
def corner():
    """u = r^(2/3)·sin(2θ/3), whose gradient has the size 2/3·r^(-1/3) and the direction π/2 + θ/3."""
    return ds.poisson(sector(1.5 * np.pi), 0, boundary={"arc": "sin(2/3*(pi + atan2(-y, -x)))"})


@pytest.mark.parametrize(
    ("peak", "of", "over"),
    [
        ("maximum", "uy", None),
        ("minimum", "ux", "last"),
        ("maximum", "log(grad)", None),
        ("minimum", "1 - grad^2", "first"),
    ],
)
def test_a_formula_that_grows_with_the_slope_is_unbounded_with_its_sign(corner, peak, of, over):
    with pytest.warns(ds.AccuracyWarning, match="is unbounded"):
        assert getattr(corner, peak)(of, over) == (np.inf if peak == "maximum" else -np.inf, 0, 0)


@pytest.mark.parametrize(
    ("peak", "of", "over", "exact"),
    [
        ("minimum", "grad", None, 2 / 3),
        ("maximum", "grad", "arc", 2 / 3),
        ("maximum", "ux", "last", -2 / 3),
        ("maximum", "ux", "first", 0),
        ("maximum", "grad*u", None, 2 / 3),
        ("maximum", "grad*hypot(x, y)", None, 2 / 3),
        ("maximum", "1/grad", None, 1.5),
    ],
)
def test_any_other_stays_finite(corner, peak, of, over, exact):
    assert getattr(corner, peak)(of, over).value == pytest.approx(exact, abs=1e-4)


def test_a_cusp_of_the_slope_at_a_corner_is_followed_to_its_tip():
    """Symmetry leaves out r^(2/3), and both slopes at the corner are then what the edges' condition says."""
    u = ds.poisson(L_SHAPE, -1, boundary=ds.Robin(10, 0), tol=1e-8)
    assert u.maximum("grad") == pytest.approx((10 * 2**0.5 * u(0, 0), 0, 0), rel=1e-4)


def test_a_part_away_from_the_corner_is_bounded():
    """Harmonic slopes peak on the boundary, here that of the part."""
    u = ds.poisson(L_SHAPE.named("rest") | ds.Disk(0.2, (0.5, 0.5)).named("gauge"), -1)
    turn = np.exp(2j * np.pi * np.linspace(0, 1, 4000))
    rim = np.hypot(*u.grad(0.5 + 0.2 * turn.real, 0.5 + 0.2 * turn.imag)).max()
    assert u.maximum("grad", "gauge").value == pytest.approx(rim, rel=1e-5)


def keyway_stress(radius, tol):
    key = ds.Polygon([(0.7, -0.2), (1.2, -0.2), (1.2, 0.2), (0.7, 0.2)], fillets=[radius, 0, 0, radius])
    return ds.poisson(ds.Disk() - key, -2, tol=tol).maximum("grad").value


def test_a_filleted_keyway_converges():
    assert keyway_stress(0.02, 1e-5) == pytest.approx(keyway_stress(0.02, 1e-7), rel=1e-3)


@pytest.mark.slow
def test_the_stress_in_a_small_fillet_goes_like_its_radius_to_the_power_minus_a_third():
    assert keyway_stress(2e-4, 1e-8) / keyway_stress(16e-4, 1e-8) == pytest.approx(2, rel=0.03)


@pytest.mark.slow
def test_a_fillet_drawn_to_six_digits_is_smooth():
    exact = ds.Polygon(L_VERTICES, fillets=[0.1, 0, 0, 0, 0, 0])
    points = np.array([-0.1j, 0.1, 1, 1 + 1j, -1 + 1j, -1 - 1j, -1j]) * np.exp(0.3j)
    drawn = ds.Polygon(np.c_[points.real, points.imag].round(6), turns=[-1.570796, 0, 0, 0, 0, 0, 0])
    first, second = (ds.poisson(domain, -2, tol=1e-7).maximum("grad").value for domain in (exact, drawn))
    assert first == pytest.approx(second, rel=1e-4)


def test_a_point_load_is_unbounded_in_its_own_part_only():
    slab = ds.Disk().named("ring") | ds.Disk(0.5).named("middle")
    u = ds.biharmonic(slab, ds.PointLoad(0, 0, 1), tol=1e-7)
    with pytest.warns(ds.AccuracyWarning, match="point load"):
        assert u.maximum("Mx", "middle") == (np.inf, 0, 0)
    # The moment around the centre is ((1 + ν)·log(1/r) - ν)/4π.
    assert u.maximum("Mx", "ring").value == pytest.approx((1.3 * np.log(2) - 0.3) / (4 * np.pi), rel=1e-3)
