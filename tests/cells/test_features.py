"""Each feature of an equation of second order, on regions and against closed forms."""

import pickle

import numpy as np
import pytest
import sympy
from scipy import optimize, special

import diskslice as ds
from diskslice.results.solution import function_of
from tests.cells.cases import annulus, keyway, l_shape, pipe, solve_region
from tests.manufactured import SMOOTH, X, Y, function, operator

pytestmark = pytest.mark.filterwarnings("error")
PLATE = ds.Rectangle((-1, 2), (-1, 1)) - ds.Disk(0.4, (0.2, 0.1)).named("hole")
RING = ds.Disk(2).named("outer") - ds.Disk(1).named("inner")


def error(u, exact):
    x, y, values = u.sample(61)
    exact = (function(exact) if isinstance(exact, sympy.Expr) else exact)(x, y)
    return np.nanmax(np.abs(values - exact)) / np.abs(exact[~np.isnan(values)]).max()


def mixed_conditions(u, flux, r):
    """Return conditions of all three kinds on `PLATE`, for a solution and its flux."""
    hole = -(flux[0] * (X - 0.2) + flux[1] * (Y - 0.1)) / 0.4
    return {
        "left": function(u),
        "bottom": function(u),
        "right": ds.Neumann(function(flux[0])),
        "top": ds.Robin(function(r), function(flux[1] + r * u)),
        "hole": ds.Robin(3, function(hole + 3 * u)),
    }


@pytest.mark.parametrize("unit", [1, sympy.I], ids=["real", "complex"])
def test_varying_coefficients_and_three_kinds_of_edge(unit):
    u, a, flow, c = SMOOTH + unit * X**2 * Y, 2 + X * Y / 3, (Y, 1 + X), -1 + unit * Y / 2
    found = ds.elliptic(
        PLATE,
        function(operator(u, a, (-flow[0], -flow[1]), c)),
        diffusion=function(a),
        flow=tuple(map(function, flow)),
        reaction=function(c),
        boundary=mixed_conditions(u, (a * u.diff(X), a * u.diff(Y)), 2 + unit * X),
        tol=1e-8,
    )
    assert error(found, u) < 1e-8
    assert found.grad(1.1, 0.3) == pytest.approx([function(u.diff(v))(1.1, 0.3) for v in (X, Y)], rel=1e-6)


@pytest.mark.parametrize("xx", [sympy.Integer(300), 4 + X], ids=["constant", "varying"])
def test_a_tensor(xx):
    slopes = SMOOTH.diff(X), SMOOTH.diff(Y)
    flux = xx * slopes[0] + slopes[1] / 2, slopes[0] / 2 + slopes[1]
    found = ds.elliptic(
        PLATE,
        function(flux[0].diff(X) + flux[1].diff(Y)),
        diffusion=((str(xx), 0.5), (0.5, 1)),
        boundary=mixed_conditions(SMOOTH, flux, 2 + X),
        tol=1e-8,
    )
    assert error(found, SMOOTH) < 1e-8


def test_a_rod_of_another_material_and_source():
    def exact(x, y):
        square = x * x + y * y
        return np.where(square < 1, np.log(2) / 2 + (1 - square) / 40, np.log(4 / np.maximum(square, 1)) / 4)

    region = ds.Disk(2).named("sheath") | ds.Disk(1).named("rod")
    u = ds.elliptic(region, {"rod": -1, "sheath": 0}, diffusion={"rod": 10, "sheath": 1}, tol=1e-9)
    assert error(u, exact) < 1e-9
    assert u.flux("sheath") == pytest.approx(-np.pi, rel=1e-11)


def test_an_outgoing_wave():
    def wave(x, y):
        return special.hankel1(0, 9 * np.hypot(x, y) + 1e-300)

    r = 9 * special.hankel1(1, 18) / special.hankel1(0, 18)
    u = ds.helmholtz(RING, 0, k=9, boundary={"inner": wave(1, 0), "outer": ds.Robin(r, 0)})
    assert error(u, wave) / 3 < u.error_estimate < 1e-6


def test_a_layer_from_a_strong_flow():
    region = ds.Rectangle((0, 1), (0, 1)) | ds.Rectangle((0, 0.5), (1, 2))
    exact = "x - exp(1e4*(x - 1))"
    u = ds.elliptic(region, -1, diffusion=1e-4, flow=(1, 0), boundary=exact)
    x = 1 - np.geomspace(1e-7, 1, 200)
    assert u(x, 0.3) == pytest.approx(x - np.exp(1e4 * (x - 1)), abs=1e-6)


def test_fluxes_balance_the_source_at_any_degree():
    sides = {"shaft": ds.Robin(2, 1), "keyway.left": ds.Neumann(0.5), "keyway.top": "x"}
    domain = keyway()
    for degree in (2, 7):
        u = ds.poisson(domain, -2, boundary=sides, degree=degree)
        assert sum(map(u.flux, domain.edges)) == pytest.approx(-2 * domain.area, rel=1e-9)
        assert u.flux("keyway.left") == pytest.approx(0.2, rel=1e-12)


def test_the_flux_between_eccentric_circles():
    u = ds.poisson(annulus(), 0, boundary={"rod": 1}, tol=1e-8)
    assert u.flux("rod") == pytest.approx(2 * np.pi / np.arccosh((1 + 0.4**2 - 0.3**2) / 0.8), rel=1e-10)


def test_the_error_falls_exponentially_with_the_degree():
    exact = "hypot(x, y)^(2/3)*cos(2/3*atan2(-x - y, y - x))"
    radii = np.geomspace(1e-14, 0.9, 400)
    errors = []
    for degree in (4, 8, 12, 16):
        u = ds.poisson(l_shape(), 0, boundary=exact, degree=degree)
        errors.append(
            np.abs(u(-0.6 * radii, 0.8 * radii) - radii ** (2 / 3) * np.cos(2 / 3 * np.arctan(1 / 7))).max()
        )
        assert u.degree == degree and u.error_estimate > errors[-1] / 3
    assert (np.diff(np.log10(errors)) < -1.7).all()


@pytest.mark.parametrize("degree", [0, 1, 2, 40])
def test_the_lowest_and_the_highest_degrees_give_solutions(degree):
    u = ds.poisson(ds.Disk(), 0, boundary=ds.Robin(1, 2), degree=degree, method="cells")
    assert u(0.3, 0.4) == pytest.approx(2, abs=1e-11)


def test_a_degree_above_40_is_refused_and_such_a_max_degree_is_40():
    with pytest.raises(ds.InputError, match="limit of 40"):
        ds.poisson(l_shape(), 1, degree=41)
    assert ds.poisson(l_shape(), 1, tol=1e-3, max_degree=500).degree <= 40
    assert ds.poisson(l_shape(), 1, tol=1e-4, max_degree=5).degree <= 5


def ring_eigenvalues():
    """Return those of `RING` up to 30 or so, each as often as it occurs."""

    def cross(k, m):
        return special.jv(m, k) * special.yv(m, 2 * k) - special.yv(m, k) * special.jv(m, 2 * k)

    roots = [optimize.brentq(cross, 3, 6, (m,), xtol=1e-14) ** 2 for m in range(7)]
    return np.repeat(roots, 2)[1:]


def test_repeated_eigenvalues_and_those_near_a_number():
    exact, found = ring_eigenvalues(), ds.eigenmodes(RING, 9, tol=1e-9)
    assert found.eigenvalues == pytest.approx(exact[:9], rel=1e-9)
    assert found.modes[1].integral("u*v", v=found.modes[2]) == pytest.approx(0, abs=1e-9)
    assert found.modes[1].norm() == pytest.approx(1, rel=1e-9)
    near = ds.eigenmodes(RING, 4, near=(exact[5] + exact[7]) / 2, diffusion=3, density=3, tol=1e-9)
    assert near.eigenvalues == pytest.approx(exact[5:9], rel=1e-9)


def test_each_of_many_equal_pieces_has_its_eigenvalue():
    pieces = ds.Disk()
    for i in range(1, 6):
        pieces |= ds.Disk(1, (3 * i, 0))
    exact = [special.jn_zeros(0, 1)[0] ** 2] * 6 + [special.jn_zeros(1, 1)[0] ** 2]
    assert ds.eigenmodes(pieces, 7).eigenvalues == pytest.approx(exact, rel=1e-6)


def test_a_solver_takes_new_edge_values_for_one_call():
    solver = ds.Solver(RING, "poisson", boundary={"inner": 1}, tol=1e-8)
    at = 0.9, 1.2
    share = np.log(1.5) / np.log(2)
    assert solver.solve(0)(*at) == pytest.approx(1 - share, abs=1e-8)
    assert solver.solve(0, boundary={"outer": 3j})(*at) == pytest.approx(1 - share + 3j * share, abs=3e-8)
    assert solver.solve(0, boundary={"outer": "x", "inner": "x"})(*at) == pytest.approx(0.9, abs=2e-8)
    assert solver.solve(0)(*at) == pytest.approx(1 - share, abs=1e-8)
    with pytest.raises(ds.InputError, match="outer"):
        solver.solve(0, boundary={"outer": ds.Neumann(0)})


def test_a_result_does_not_depend_on_what_was_solved_before():
    sources = [-1, "exp(-300*((x + 0.5)^2 + (y - 0.5)^2))", "sin(9*x)"]
    alone = [function_of(ds.poisson(l_shape(), f, tol=1e-4)).vector for f in sources]
    solver = ds.Solver(l_shape(), "poisson", tol=1e-4)
    for i in (2, 1, 0, 1):
        assert np.array_equal(function_of(solver.solve(sources[i])).vector, alone[i])
    assert np.array_equal(function_of(pickle.loads(pickle.dumps(solver)).solve(-1)).vector, alone[0])


def test_a_saved_or_pickled_solution_holds_its_mesh(tmp_path, monkeypatch):
    u = solve_region("stratified-pipe")
    u.save(tmp_path / "u.zarr")
    frozen = pickle.dumps(u)
    monkeypatch.setattr("diskslice.cells.mesh.roots.triangulate", None)
    for twin in (ds.load(tmp_path / "u.zarr"), pickle.loads(frozen)):
        assert np.array_equal(twin.sample(21)[2], u.sample(21)[2], equal_nan=True)
        assert (twin.flux("oil"), twin.error_estimate) == (u.flux("oil"), u.error_estimate)


def test_an_earlier_solution_is_a_source():
    w = ds.poisson(pipe(), -4, tol=1e-9)
    assert ds.poisson(pipe(), w, tol=1e-8)(0, 0) == pytest.approx(-3 / 16, rel=1e-8)
