"""Every call of version 0.1.0, by position and by keyword, gives what it gave then."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import sparse
from scipy.sparse.linalg import spsolve

import diskslice as ds
from tests.release.conftest import RECORDED

NAMES = """AccuracyWarning Basis ConicSlice Dirichlet DiskSlice HalfDisk InputError Neumann Operator Robin
Solution Solver Trapezium biharmonic eigenmodes elliptic helmholtz load poisson recurrence"""
SLICE = ds.DiskSlice(0.2, 0.8)
X, Y = np.array([0.3, 0.5, 0.7]), np.array([0.1, 0.4, 0.2])
EDGES = {"left": ds.Dirichlet("cos(y)"), "right": ds.Neumann("y"), "arc": ds.Robin(2, 1)}
FOUR, PLACE = ("bottom", "right", "top", "left"), {"radius": 2, "center": (1, -1), "angle": 0.3}
DOMAINS = {
    "slice": (ds.DiskSlice, {"alpha": 0.2, "beta": 0.8}, ("left", "right", "arc")),
    "placed slice": (ds.DiskSlice, {"alpha": -1, "beta": 1.5, **PLACE}, ("left", "right", "arc")),
    "disk": (ds.DiskSlice, {"alpha": -1, "beta": 1}, ("arc",)),
    "half disk": (ds.HalfDisk, {}, ("left", "arc")),
    "placed half disk": (ds.HalfDisk, PLACE, ("left", "arc")),
    "conic": (ds.ConicSlice, {"alpha": 0, "beta": 1, "rho2": (1, 0.5, -0.75)}, ("left", "right", "arc")),
    "trapezium": (ds.Trapezium, {"xi": 0.5}, FOUR),
    "vertices": (ds.Trapezium.from_vertices, {"vertices": [(0, 0), (3, 0), (2, 1), (0.5, 1)]}, FOUR),
    "triangle": (
        ds.Trapezium.from_vertices,
        {"vertices": [(0, 0), (2, 0), (0.5, 1)]},
        ("bottom", "top", "left"),
    ),
}
EQUATIONS = {
    "poisson": ("poisson", {}),
    "helmholtz": ("helmholtz", {"k": 3}),
    "helmholtz with v": ("helmholtz", {"k": 3, "v": "1 + x*y"}),
    "complex helmholtz": ("helmholtz", {"k": 3 + 1j}),
    "elliptic": ("elliptic", {}),
    "full elliptic": ("elliptic", {"diffusion": "1 + x*y/2", "velocity": (1, "x"), "reaction": -2}),
    "biharmonic": ("biharmonic", {}),
}


@pytest.fixture(params=["position", "keyword"])
def call(request):
    """Passes the named arguments in order or by name, and `options` always by name."""

    def call(function, options=(), /, **arguments):
        if request.param == "position":
            return function(*arguments.values(), **dict(options))
        return function(**arguments, **dict(options))

    return call


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


def digest(matrix):
    """Return a few numbers that depend on every entry."""
    rows, columns = matrix.shape
    return np.cos(np.outer([1, 2, 3], np.arange(rows))) @ (matrix @ np.sin(1 + np.arange(columns)))


@pytest.mark.parametrize("name", NAMES.split())
def test_a_name_is_exported(name):
    assert name in ds.__all__
    assert callable(getattr(ds, name))


def test_the_version_is_text():
    assert isinstance(ds.__version__, str)


@pytest.mark.parametrize("name", DOMAINS)
def test_domains(name, call, release):
    make, arguments, edges = DOMAINS[name]
    domain = call(make, **arguments)
    assert domain.edges == edges
    x, y = call(domain.from_reference, x=X, y=Y / 2)
    assert release.same(f"{name}: points", [x, y])
    np.testing.assert_allclose(call(domain.to_reference, x=x, y=y), [X, Y / 2], atol=1e-13)
    assert call(domain.contains, x=x, y=y).all()
    assert not domain.contains(9, 9)
    # Straight edges have since gained points between their ends, and the others are there in their order.
    outline = np.array(call(domain.outline, n=3)).T
    released = np.array(RECORDED[f"{name}: outline"]["real"]).T
    later = iter(outline)
    assert all(any(np.allclose(point, old, rtol=0, atol=1e-12) for point in later) for old in released)
    assert domain.contains(*domain.outline()).all()
    u = ds.poisson(domain, "exp(x + y/2)", degree=6)
    assert release.same(f"{name}: solution", [*u(x, y), u.integral(), *map(u.flux, edges)])


@pytest.mark.parametrize("name", EQUATIONS)
def test_equations_and_their_solvers(name, call, release):
    equation, keywords = EQUATIONS[name]
    u = call(getattr(ds, equation), {"degree": 8}, domain=SLICE, f="1 + x*y", **keywords)
    assert isinstance(u, ds.Solution)
    assert (u.degree, u.unknowns) == (8, 45)
    assert release.same(f"{name}: values", u(X, Y))
    assert release.similar(f"{name}: estimate", u.error_estimate)
    solver = call(ds.Solver, keywords, domain=SLICE, equation=equation, degree=8)
    assert release.same(f"{name}: values", call(solver.solve, f="1 + x*y")(X, Y))
    for member in ("matrix", "stiffness", "mass"):
        assert sparse.issparse(getattr(solver, member))
        assert release.same(f"{name}: {member}", digest(getattr(solver, member)))


@pytest.mark.parametrize("equation", ["poisson", "helmholtz", "elliptic", "biharmonic"])
def test_the_keywords_of_an_equation(equation, release, cache):
    options = {"tol": 1e-4, "max_degree": 64, "boundary": 1, "corners": False, "cache": cache}
    disk, f = ds.DiskSlice(-1, 1), "exp(x + y)"
    options |= {"k": 2} if equation == "helmholtz" else {}
    for u in getattr(ds, equation)(disk, f, **options), ds.Solver(disk, equation, **options).solve(f):
        assert release.same(f"{equation}: tol", u(X, Y), tol=2e-4)
        assert u.error_estimate <= 1e-4
    assert list(cache.glob("base-*.zarr"))


def test_the_default_equation_and_tolerance(release):
    for u in ds.poisson(SLICE, 1), ds.Solver(SLICE).solve(1):
        assert release.same("default tol", u(X, Y), tol=2e-6)
        assert u.error_estimate <= 1e-6


def test_the_cache_comes_from_the_environment(monkeypatch, tmp_path):
    monkeypatch.setenv("DISKSLICE_CACHE", str(tmp_path))
    ds.poisson(SLICE, 1, degree=4)
    assert list(tmp_path.glob("base-*.zarr"))


@pytest.mark.parametrize("f", ["exp(x)*y", lambda x, y: np.exp(x) * y, lambda x, y: math.exp(x) * y])
def test_kinds_of_source(f, release):
    assert release.same("source", ds.poisson(SLICE, f, degree=6)(X, Y))


def test_conditions(call, release):
    left, right, arc = call(ds.Dirichlet, g="cos(y)"), call(ds.Neumann, g="y"), call(ds.Robin, r=2, g=1)
    assert (left.g, right.g, arc.r, arc.g) == ("cos(y)", "y", 2, 1)
    assert ds.Dirichlet().g == ds.Neumann().g == ds.Robin(2).g == 0
    for name, boundary in {
        "mixed": {"left": left, "right": right, "arc": arc},
        "one edge": {"left": "1 - x^2 - y^2"},
        "one value": "x*y",
        "robin": arc,
        "neumann": ds.Neumann(0),
    }.items():
        assert release.same(f"boundary: {name}", ds.poisson(SLICE, "y", degree=8, boundary=boundary)(X, Y))


@pytest.mark.parametrize(
    ("name", "f", "options"),
    [
        ("real", "1 + y", {}),
        ("complex", "1 + i*y", {}),
        ("corners", "1 + y", {"corners": True}),
        ("free edges", "1 + y", {"boundary": EDGES}),
    ],
)
def test_solutions(name, f, options, call, release, tmp_path):
    solved = ds.poisson(SLICE, f, degree=5, **options)
    call(solved.save, path=tmp_path / "u.zarr")
    attrs, arrays = solved.to_record()
    assert {"domain", "degree", "unknowns", "error_estimate", "basis"} <= attrs.keys()
    assert {"coefficients", "fluxes"} <= arrays.keys()
    loaded = call(ds.load, path=tmp_path / "u.zarr")
    # From one BLAS kernel to the next, the release's own results with corner functions differ by 5e-10 in
    # the gradient, and by 2e-7 in the share that falls to the polynomials.
    slopes, share = (3e-9, 1e-6) if "corners" in options else (1e-10, 1e-10)
    for u in solved, loaded, call(ds.Solution.from_record, attrs=attrs, arrays=arrays):
        assert release.same(f"{name}: u", call(u, x=X, y=Y))
        assert release.same(f"{name}: grad", call(u.grad, x=X, y=Y), slopes)
        assert release.same(f"{name}: sample", call(u.sample, n=3))
        assert release.same(f"{name}: integral and norm", [u.integral(), u.norm()])
        assert release.same(f"{name}: fluxes", [call(u.flux, edge=edge) for edge in u.domain.edges], slopes)
        assert release.same(f"{name}: sizes", [u.degree, u.unknowns, u.basis.degree, *u.basis.params])
        assert release.same(f"{name}: coefficients", u.coefficients, share)
        assert release.same(f"{name}: block norms", u.block_norms(), share)
        assert release.same(f"{name}: block norms", call(u.block_norms, scaling="orthonormal"), share)
        assert release.same(f"{name}: paper's block norms", call(u.block_norms, scaling="paper"), share)
        assert release.similar(f"{name}: estimate", u.error_estimate)
        assert isinstance(u.domain, ds.DiskSlice)
        assert isinstance(u.basis, ds.Basis)
        assert u.basis.weighted == ("boundary" not in options)
        assert u(X[:, None], Y[:2]).shape == (3, 2)
        assert np.isnan(u(9, 9))
    assert np.shape(solved.sample()) == (3, 101, 101)


def test_plots_and_exports(call, tmp_path):
    u = ds.poisson(SLICE, 1, degree=4)
    ax = Figure().subplots()
    assert call(u.plot, ax=ax) is ax
    assert ax.has_data()
    call(u.export, path=tmp_path / "u.vtu")
    assert b"<VTKFile" in (tmp_path / "u.vtu").read_bytes()
    call(u.export, path=str(tmp_path / "u.csv"))
    table = np.genfromtxt(tmp_path / "u.csv", delimiter=",", names=True)
    np.testing.assert_allclose(table["u"], u(table["x"], table["y"]), atol=1e-12)


def test_a_plot_makes_its_own_axes():
    from matplotlib import pyplot

    ax = ds.poisson(SLICE, 1, degree=4).plot()
    assert ax.has_data()
    pyplot.close(ax.figure)


@pytest.mark.parametrize("operator", ["laplacian", "biharmonic"])
def test_eigenmodes(operator, call, release):
    result = call(ds.eigenmodes, {"degree": 8}, domain=SLICE, count=3, operator=operator)
    assert (result.degree, result.unknowns) == (8, 45)
    assert release.same(f"{operator}: eigenvalues", result.eigenvalues)
    assert release.similar(f"{operator}: eigenvalues' estimate", result.error_estimate)
    # The sign of a mode is arbitrary.
    assert release.same(f"{operator}: modes", [abs(mode(X, Y)) for mode in result.modes], tol=1e-8)
    assert [mode.norm() for mode in result.modes] == pytest.approx([1, 1, 1])


def test_the_keywords_of_eigenmodes(release, cache):
    result = ds.eigenmodes(SLICE, tol=1e-4, max_degree=64, boundary=ds.Robin(1), corners=False, cache=cache)
    assert release.same("eigenvalues: tol", result.eigenvalues, tol=2e-4)
    assert result.error_estimate <= 1e-4


def test_recurrences(call, release, tmp_path):
    for options in {}, {"cache": tmp_path}:
        found = call(ds.recurrence, options, domain=SLICE, params=(1, 0.5, 3), n=5)
        for member in ("diagonal", "offdiagonal", "log_mass"):
            assert release.same(f"recurrence: {member}", getattr(found, member))
    assert list(tmp_path.glob("*.zarr"))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("shape", ["slice", "trapezium"])
def test_bases_and_operators(shape, weighted, call, release, cache):
    domain, params = (SLICE, (1, 1, 1)) if shape == "slice" else (ds.Trapezium(0.5), (1, 1, 1, 1))
    name = f"{'weighted' if weighted else 'plain'} {shape}"
    basis = call(ds.Basis, {"cache": cache}, domain=domain, params=params, degree=2, weighted=weighted)
    assert (basis.domain, basis.params, basis.degree, basis.weighted) == (domain, params, 2, weighted)
    coefficients = np.cos(np.arange(6))

    def series(x, y):
        return call(basis.evaluate, coefficients=coefficients, x=x, y=y)

    assert release.same(f"{name}: series", series(X, Y))
    assert release.same(f"{name}: series", call(basis.polynomials, x=X, y=Y) @ coefficients)
    np.testing.assert_allclose(call(basis.expand, f=series), coefficients, atol=1e-10)
    x, y, weights = basis.quadrature()
    assert release.same(f"{name}: moments", [np.sum(weights * x**k * y**2) for k in range(4)])
    for member, operator in {
        "dx": basis.dx(),
        "dy": basis.dy(),
        "convert": call(basis.convert, params=(0 if weighted else 2,) * len(params)),
        "jacobi_x": basis.jacobi_x(),
        "jacobi_y": basis.jacobi_y(),
        "multiply": call(basis.multiply, f="1 + x*y"),
        "algebra": (2 * basis.jacobi_x() @ basis.jacobi_y() - basis.jacobi_x() / 4) + basis.jacobi_y() * 3,
        "truncate": call(basis.jacobi_x().truncate, degree=2),
    }.items():
        assert isinstance(operator, ds.Operator)
        assert sparse.issparse(operator.matrix)
        source, target = operator.source, operator.target
        assert (source.params, source.degree) == (params, 2)
        assert release.same(f"{name}: {member}", [*digest(operator.matrix), target.degree, *target.params])
        np.testing.assert_allclose(operator @ coefficients, operator.matrix @ coefficients, atol=1e-12)


def test_the_papers_laplacian(release):
    assert not ds.Basis(SLICE, (1, 1, 1), 8).weighted
    trial = ds.Basis(SLICE, (1, 1, 1), 8, weighted=True)
    wx, wy = trial.dx(), trial.dy()
    wy = wy.target.convert((0, 0, 0)) @ wy
    dy = wy.target.dy()
    laplacian = (wx.target.dx() @ wx + dy.target.convert((1, 1, 1)) @ dy @ wy).truncate(8)
    coefficients = spsolve(laplacian.matrix, laplacian.target.expand("1 + x*y"))
    assert release.same("poisson: values", trial.evaluate(coefficients, X, Y))


@pytest.mark.parametrize(
    "bad",
    [
        lambda: ds.DiskSlice(0.8, 0.2),
        lambda: ds.poisson(SLICE, "2x", degree=4),
        lambda: ds.poisson(SLICE, 1, degree=4, boundary={"top": 1}),
        lambda: ds.poisson(SLICE, 1, degree=4, boundary=ds.Neumann(0)),
        lambda: ds.elliptic(SLICE, 1, diffusion=-1, degree=4),
        lambda: ds.Solver(SLICE, "no such equation", 4),
        lambda: ds.recurrence(SLICE, (-1, 0, 0), 4),
        lambda: ds.Basis(SLICE, (1, 1, 1), 2).dx() + ds.Basis(SLICE, (1, 1, 1), 2).dy(),
    ],
)
def test_bad_input(bad):
    with pytest.raises(ds.InputError) as caught:
        bad()
    assert isinstance(caught.value, ValueError)


def test_an_unmet_tolerance_warns():
    assert issubclass(ds.AccuracyWarning, UserWarning)
    with pytest.warns(ds.AccuracyWarning):
        u = ds.poisson(SLICE, "abs(y)", tol=1e-12, max_degree=8)
    assert u.degree <= 8
