import itertools

import pytest
import sympy

import diskslice as ds
from tests.manufactured import SMOOTH, X, Y, conditions, error, function, operator
from tests.shapes import ALL, SLICE, plain_rule

# The clockwise triangle's names lie elsewhere than they say.
pytestmark = pytest.mark.filterwarnings("ignore:The edge .* is the side from")

SCREENED = function(operator(SMOOTH, reaction=-1))


def mixes(domain):
    return ["".join(kinds) for kinds in itertools.product("DNR", repeat=len(domain.edges))]


def screened_error(domain, kinds, **options):
    u = ds.elliptic(domain, SCREENED, reaction=-1, boundary=conditions(domain, kinds, SMOOTH), **options)
    return error(u, SMOOTH)


# The channel and the square have 81 mixes each, as the trapezium has.
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in ("channel", "square"))) for name in ALL]
)
def test_every_mix_of_edges_at_degree_30(name):
    errors = {kinds: screened_error(ALL[name], kinds, degree=30) for kinds in mixes(ALL[name])}
    assert {kinds: value for kinds, value in errors.items() if not value < 1e-10} == {}


@pytest.mark.parametrize("name", ALL)
def test_mixes_of_edges_at_degree_120(name):
    """Each edge takes each kind once here. `make test-slow` tries every mix."""
    edges = len(ALL[name].edges)
    for kinds in (("DNR" * 2)[start : start + edges] for start in range(3)):
        assert screened_error(ALL[name], kinds, degree=120) < 1e-10, kinds


@pytest.mark.slow
@pytest.mark.parametrize("name", ALL)
def test_every_mix_of_edges_at_degree_120(name):
    errors = {kinds: screened_error(ALL[name], kinds, degree=120) for kinds in mixes(ALL[name])}
    assert {kinds: value for kinds, value in errors.items() if not value < 1e-10} == {}


@pytest.mark.parametrize("name", ["slice", "turned-slice", "channel", "triangle"])
def test_variable_coefficients_and_a_variable_robin_weight(name):
    domain, a, b = ALL[name], 2 + sympy.sin(X + 2 * Y), (Y, sympy.cos(X))
    kinds = "RDNR"[: len(domain.edges)]
    boundary = conditions(domain, kinds, SMOOTH, a, r=lambda x, y: 2 + x * y + 0.5j * y)
    f = function(operator(SMOOTH, a, b, X - 3))
    u = ds.elliptic(domain, f, function(a), ("y", "cos(x)"), "x - 3", boundary=boundary, degree=30)
    assert error(u, SMOOTH) < 1e-10


def test_a_fixed_edge_beside_one_with_data():
    exact = (X - 0.2) * SMOOTH
    boundary = {edge: function(exact) for edge in ("right", "arc")}
    assert error(ds.poisson(SLICE, function(operator(exact)), boundary=boundary, degree=24), exact) < 1e-11


@pytest.mark.parametrize("name", ["slice", "half-disk", "trapezium", "disk"])
@pytest.mark.parametrize("velocity", [(0, 0), (1 + Y, 2)])
@pytest.mark.parametrize("corners", [False, True])
def test_all_neumann_gives_the_solution_with_mean_zero(name, velocity, corners):
    domain = ALL[name]
    x, y, w = plain_rule(domain)
    exact = SMOOTH - float(w @ function(SMOOTH)(x, y) / w.sum())
    u = ds.elliptic(
        domain,
        function(operator(SMOOTH, velocity=velocity)),
        velocity=[str(part) for part in velocity],
        boundary=conditions(domain, "N" * len(domain.edges), SMOOTH),
        degree=24,
        corners=corners,
    )
    assert error(u, exact) < 1e-10


def test_all_neumann_with_no_solution_is_refused():
    with pytest.raises(ds.InputError, match="No solution exists"):
        ds.poisson(SLICE, 1, boundary=ds.Neumann(0), degree=20)
    with pytest.raises(ds.InputError, match="No solution exists"):
        ds.poisson(SLICE, "y + 1e-4", boundary=ds.Neumann(0))


def test_with_a_velocity_the_adjoint_null_vector_decides():
    """For u'' + u' the null vector is e^x: a source must be orthogonal to it, not of mean zero."""
    square, options = ds.Trapezium(0), {"velocity": (1, 0), "boundary": ds.Neumann(0), "degree": 24}
    with pytest.raises(ds.InputError, match="No solution exists"):
        ds.elliptic(square, "x - 0.5", **options)
    u = ds.elliptic(square, "-pi^2*cos(pi*x) - pi*sin(pi*x)", **options)
    assert error(u, sympy.cos(sympy.pi * X)) < 1e-11


@pytest.mark.parametrize("radius", [0.02, 500])
@pytest.mark.parametrize("options", [{"degree": 24}, {"tol": 1e-8}])
def test_free_edges_scale_with_the_radius(radius, options):
    def solve(scale):
        boundary = {
            "left": lambda x, y: y / scale,
            "right": ds.Neumann(1 / scale),
            "arc": ds.Robin(2 / scale, 3 / scale),
        }
        return ds.poisson(
            ds.DiskSlice(0.2 * scale, 0.8 * scale, scale), 1 / scale**2, boundary=boundary, **options
        )

    unit, scaled = solve(1), solve(radius)
    assert error(scaled, lambda x, y: unit(x / radius, y / radius)) < 1e-9
    assert scaled.flux("left") == pytest.approx(unit.flux("left"), rel=1e-9)
    assert scaled.norm() == pytest.approx(radius * unit.norm(), rel=1e-9)


def test_free_edges_keep_the_matrix_sparse():
    matrix = ds.Solver(SLICE, "poisson", degree=100, boundary=ds.Robin(1, 0)).matrix
    assert matrix.shape[0] == 105 * 106 // 2
    assert matrix.nnz < 50 * matrix.shape[0]


def test_edge_values_that_disagree_name_the_corner():
    with pytest.warns(ds.AccuracyWarning, match=r"corner \((0|1), 1\).*'top'") as caught:
        u = ds.poisson(ds.Trapezium(0), 0, boundary={"top": 1}, degree=40)
    assert len(caught) == 2
    assert u(0.5, 0.5) == pytest.approx(0.25, abs=1e-3)  # by symmetry, the four such solutions sum to one
    assert u.error_estimate > 0.3


@pytest.mark.parametrize("boundary", [ds.Neumann(0), {"arc": ds.Robin(1, 0)}, "free", ds.Free])
def test_a_plate_refuses_what_is_no_support(boundary):
    with pytest.raises(ds.InputError, match="clamped, simply supported or free"):
        ds.biharmonic(SLICE, 1, boundary=boundary, degree=8)


@pytest.mark.parametrize("boundary", ["x", {"left": ds.SimplySupported()}, {"left": ds.Free()}])
def test_the_series_leaves_other_plates_than_clamped_ones_to_cells(boundary):
    assert ds.biharmonic(SLICE, 1, boundary=boundary, degree=4).method == "cells"
    with pytest.raises(ds.InputError, match="paper's method"):
        ds.biharmonic(SLICE, 1, boundary=boundary, degree=4, method="spectral")


def test_an_edge_that_the_domain_lacks_lists_its_edges():
    with pytest.raises(ds.InputError, match=r"no edge 'right'.*left, arc"):
        ds.poisson(ds.HalfDisk(), 1, boundary={"right": ds.Neumann(0)})
