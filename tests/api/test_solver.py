"""One operator for many loads, and copies of solvers and results."""

import copy
import inspect
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import diskslice as ds
from diskslice.drivers.stationary import Solves
from diskslice.linalg.factor import Factor
from tests.shapes import SLICE

DISK = ds.DiskSlice(-1, 1)


def counted(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args: calls.append(1) or original(*args))
    return calls


@pytest.mark.parametrize("method", ["spectral", "cells"])
def test_new_edge_values_hold_for_one_call(method):
    sides = {"left": "x^2 - y^2", "right": ds.Neumann("2*x"), "arc": "x^2 - y^2"}
    solver = ds.Solver(SLICE, degree=10, boundary=sides, method=method)
    other = solver.solve(0, boundary={"left": "x*y", "right": ds.Neumann("y"), "arc": "x*y"})
    assert other(0.5, 0.3) == pytest.approx(0.15, rel=1e-8)
    # Only the right edge is named, and this adds a function that vanishes on the others.
    extra = solver.solve(0, boundary={"right": ds.Neumann("2*x + 1")})
    alone = ds.poisson(
        SLICE, 0, degree=10, boundary={"left": "0*x", "right": ds.Neumann(1), "arc": "0*x"}, method=method
    )
    assert extra(0.5, 0.3) == pytest.approx(0.16 + alone(0.5, 0.3), rel=1e-3)
    assert solver.solve(0)(0.5, 0.3) == pytest.approx(0.16, rel=1e-8)


def test_new_edge_values_use_the_same_factors(monkeypatch):
    factored = counted(monkeypatch, Factor, "__init__")
    solver = ds.Solver(ds.Trapezium(0.5), degree=24)
    for t in (1, 2):
        assert solver.solve(0, boundary=t)(0.5, 0.2) == pytest.approx(t)
        solver.solve(1, boundary=t)
    assert len(factored) == 1
    for t in (1, 2, 3):
        assert solver.solve(0, boundary=f"{t}*x*y")(0.5, 0.2) == pytest.approx(0.1 * t, rel=1e-10)
    assert len(factored) == 2


@pytest.mark.parametrize(
    "boundary", [{"left": ds.Neumann(0)}, {"arc": 1}, {"arc": ds.Robin(3, 1)}, {"arc": ds.Neumann(1)}]
)
def test_another_kind_of_edge_needs_another_solver(boundary):
    solver = ds.Solver(SLICE, degree=4, boundary={"arc": ds.Robin("1 + x", 0)})
    assert solver.solve(0, boundary={"arc": ds.Robin("x + 1", 0)}).norm() == 0
    with pytest.raises(ds.InputError, match="new Solver"):
        solver.solve(1, boundary=boundary)


@pytest.mark.parametrize("options", [{"degree": 8}, {}, {"method": "cells"}])
def test_an_edge_value_that_changes_behind_the_solver_is_refused(options):
    t = 1
    solver = ds.Solver(DISK, "poisson", boundary=lambda x, y: t, **options)
    assert solver.solve(lambda x, y: 4 * t)(0.5, 0) == pytest.approx(0.25)
    t = 2
    with pytest.raises(ds.InputError, match=r"solve\(f, boundary="):
        solver.solve(lambda x, y: 4 * t)
    assert solver.solve(4 * t, boundary=lambda x, y: t)(0.5, 0) == pytest.approx(0.5)


@pytest.mark.parametrize("keyword", ["diffusion", "reaction", "boundary"])
def test_a_coefficient_that_changes_before_the_first_solve_is_refused(keyword):
    state = {"centre": 0.0}

    def patch(x, y):
        return 1 + (np.abs(x - state["centre"]) < 0.05)

    solver = ds.Solver(DISK, "elliptic", **{keyword: ds.Robin(patch) if keyword == "boundary" else patch})
    state["centre"] = 0.3
    with pytest.raises(ds.InputError, match="no longer gives") as caught:
        solver.solve(1)
    assert caught.value.argument == keyword


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))])
@pytest.mark.parametrize(
    "options",
    [
        {"equation": "helmholtz", "degree": 40, "k": 12},
        {"equation": "elliptic", "reaction": "x", "boundary": {"left": ds.Robin("y^2", 1)}},
        {"equation": "poisson", "degree": 4, "method": "cells"},
    ],
)
def test_a_used_solver_can_be_copied(clone, options):
    solver = ds.Solver(SLICE, **options)
    before = solver.solve("1 + y")(0.5, 0.1)
    assert clone(solver).solve("1 + y")(0.5, 0.1) == pytest.approx(before, rel=1e-12)


def test_an_operator_pickles_and_still_composes():
    basis = ds.Basis(SLICE, (1, 1, 1), 6, weighted=True)
    slope = basis.dx()
    operator = (2 * (slope.target.multiply(lambda x, y: 1 + x * y) @ slope) - slope / 3).truncate(7)
    twin = pickle.loads(pickle.dumps(operator))
    for first, second in ((twin, operator), (twin @ basis.jacobi_y(), operator @ basis.jacobi_y())):
        np.testing.assert_array_equal(first.matrix.toarray(), second.matrix.toarray())


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy])
def test_copying_a_result_starts_no_solve(monkeypatch, clone):
    u, modes = ds.poisson(SLICE, 1, degree=8), ds.eigenmodes(SLICE, 2, degree=8)
    solves, factored = counted(monkeypatch, Solves, "on"), counted(monkeypatch, Factor, "__init__")
    twin, twins = clone(u), clone(modes)
    assert (twin(0.5, 0), *twins.eigenvalues) == (u(0.5, 0), *modes.eigenvalues)
    assert not solves and not factored
    assert twin.error_estimate == u.error_estimate > 0


@pytest.mark.parametrize(
    "function", [ds.poisson, ds.helmholtz, ds.elliptic, ds.biharmonic, ds.eigenmodes, ds.Solver]
)
def test_keywords_are_spelt_out(function):
    parameters = inspect.signature(function).parameters
    assert {"degree", "tol", "boundary", "method"} <= set(parameters)
    assert all(parameter.kind is not parameter.VAR_KEYWORD for parameter in parameters.values())


def test_threads_can_share_a_solver_on_a_region():
    solver = ds.Solver(ds.Disk() - ds.Disk(0.5), "poisson", tol=1e-4)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda k: solver.solve(4 * k, boundary=f"{k}*(x^2 + y^2)")(0.7, 0), range(4)))
    assert found == pytest.approx(0.49 * np.arange(4), abs=3e-4)
