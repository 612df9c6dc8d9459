"""Small systems, which are assembled by quadrature, against exact solutions and the sparse operators."""

import numpy as np
import pytest
import sympy

import diskslice as ds
from diskslice.spectral import factored
from diskslice.spectral.assembly.dense import DenseSystem
from tests.manufactured import X, Y, bubble, error, function, operator
from tests.shapes import ALL, SLICE

EQUATIONS = {
    "laplacian": {},
    "constant": {"diffusion": 2, "velocity": (1, -3), "reaction": 5 + 2j},
    "even": {"diffusion": "2 + cos(x*y)", "velocity": ("y*y", "sin(y)"), "reaction": "-exp(x)"},
    "general": {"diffusion": "2 + sin(x + 2*y)", "velocity": ("y", 1), "reaction": lambda x, y: 3j * x + y},
}
EXTREME = {
    "thin": ds.DiskSlice(0.5, 0.5001),
    "cap": ds.DiskSlice(0.9999, 1),
    "wedge": ds.ConicSlice(0, 1, (0, 0, 1)),
    "tiny": ds.ConicSlice(0, 1e-45, (2e-90, 0, -1)),
    "huge": ds.ConicSlice(0, 1e25, (2e50, 0, -1)),
}


def both_ways(monkeypatch, solve):
    dense = solve()
    monkeypatch.setattr(factored, "_DENSE_TO", -1)
    return dense.sample(15)[2], solve().sample(15)[2]


def test_the_degrees_of_these_tests_take_the_dense_route(monkeypatch):
    calls, solve = [], DenseSystem.solve_sampled
    monkeypatch.setattr(DenseSystem, "solve_sampled", lambda *args: calls.append(1) or solve(*args))
    ds.poisson(SLICE, 1, degree=18)
    assert calls


@pytest.mark.parametrize("name", ALL)
def test_an_exact_solution_with_every_kind_of_term(name):
    exact = bubble(ALL[name]) * (1 + X + Y**3 - X * Y)
    a, b, c = 2 + sympy.sin(X + Y / 2) / 2, (Y, 1 + X), -sympy.exp(X)
    terms = {"diffusion": function(a), "velocity": tuple(map(function, b)), "reaction": function(c)}
    assert (
        error(ds.elliptic(ALL[name], function(operator(exact, a, b, c)), degree=12, **terms), exact) < 1e-13
    )


@pytest.mark.parametrize("name", ["slice", "half-disk", "hyperbola", "triangle", "turned-slice", "channel"])
@pytest.mark.parametrize("equation", EQUATIONS)
@pytest.mark.parametrize("degree", [0, 1, 18])
def test_the_sparse_operators_give_the_same_solution(monkeypatch, name, equation, degree):
    options = {"degree": degree, "boundary": 0.1 * degree, **EQUATIONS[equation]}
    dense, sparse = both_ways(monkeypatch, lambda: ds.elliptic(ALL[name], "exp(x - y)", **options))
    assert np.abs(dense - sparse).max() < 1e-12 * np.abs(sparse).max()


@pytest.mark.parametrize("name", EXTREME)
def test_extreme_shapes_lose_no_digits(monkeypatch, name):
    height = EXTREME[name]._chart.shape.height
    dense, sparse = both_ways(
        monkeypatch, lambda: ds.poisson(EXTREME[name], lambda x, y: 1j + np.exp(y / height), degree=18)
    )
    assert np.abs(dense - sparse).max() < 1e-13 * np.abs(sparse).max()


def test_a_cache_changes_no_bit_and_gets_the_recurrence(tmp_path):
    cached, plain = (ds.poisson(SLICE, "exp(x + y)", degree=10, cache=cache) for cache in (tmp_path, None))
    np.testing.assert_array_equal(cached.coefficients, plain.coefficients)
    assert len(list(tmp_path.glob("base-*"))) == 1


@pytest.mark.parametrize("name", ["slice", "triangle"])
@pytest.mark.parametrize("degree", [6, 18])
@pytest.mark.parametrize("source", ["x > 0.45", "abs(x - 0.45)", "abs(y - 0.2)", "y*(x > 0.45)"])
def test_a_jump_or_a_kink_in_the_source_is_named(name, degree, source):
    with pytest.warns(ds.AccuracyWarning, match="f is rough"):
        ds.poisson(ALL[name], source, degree=degree, corners=False)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("source", ["sin(40*x*y)", "y*exp(x)"])
def test_a_smooth_source_draws_no_warning_and_matches_the_sparse_route(monkeypatch, source):
    dense, sparse = both_ways(monkeypatch, lambda: ds.poisson(SLICE, source, degree=12, corners=False))
    assert np.abs(dense - sparse).max() < 1e-12 * np.abs(sparse).max()


@pytest.mark.parametrize("source", [0, "0*x", lambda x, y: 0j * y])
def test_no_source_leaves_the_edge_value(source):
    assert ds.poisson(SLICE, source, degree=8, boundary=3)(0.5, 0.1) == pytest.approx(3, abs=1e-14)
