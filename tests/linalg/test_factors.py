"""Every factorisation against a known solution, and the second thread against one alone."""

import threading

import numpy as np
import pytest
import sympy
from scipy import sparse

import diskslice as ds
from diskslice.core.threads import side_by_side
from diskslice.linalg.band import Ordered
from diskslice.linalg.envelope import Envelope
from diskslice.linalg.factor import Factor
from tests.manufactured import X, Y, bubble, error, function, operator
from tests.shapes import ALL, SLICE, factored


def system(domain, degree, **coefficients):
    return factored(domain, degree, **coefficients).system(None)


@pytest.mark.parametrize(
    ("coefficients", "symmetric"),
    [
        ({}, True),
        ({"reaction": "1e4*(1 - x*y)"}, True),
        ({"reaction": 900 + 40j}, True),
        ({"reaction": 900, "velocity": (5, "3*x")}, False),
        ({"reaction": 30j, "velocity": (5, 1), "boundary": {"top": ds.Neumann(0)}}, False),
    ],
)
@pytest.mark.parametrize("degree", [3, 70])
def test_the_envelope_comes_close_and_its_check_restores_the_rest(coefficients, symmetric, degree):
    own = system(ALL["trapezium"], degree, **coefficients)
    matrix = own.volume_matrix(4)
    known = np.random.default_rng(0).normal(size=(matrix.shape[0], 3))
    found = Envelope(Ordered(matrix, own.space.band_order()), symmetric).solve(matrix @ known)
    # Pivoting within blocks costs the strongly indefinite case four digits.
    assert np.abs(found - known).max() < 1e-7
    assert np.abs(Factor(matrix, own.space, symmetric, False).solve(matrix @ known) - known).max() < 1e-11


def test_a_singular_block_falls_back_on_pivoting():
    own = system(ALL["trapezium"], 70, reaction=100)
    order, size = own.space.band_order(), own.space.size
    # The first hundred unknowns swap with the next hundred, so the leading blocks are zero.
    partners = np.concatenate([order[100:200], order[:100], order[200:]])
    matrix = sparse.csr_array((np.ones(size), (order, partners)))
    known = np.arange(size, dtype=float)[:, None]
    np.testing.assert_array_equal(Factor(matrix, own.space, True, False).solve(matrix @ known), known)


def test_a_matrix_that_is_not_definite_after_all_is_still_solved():
    own = system(SLICE, 80, reaction=400)
    matrix = own.volume_matrix(4)
    known = np.cos(np.arange(matrix.shape[0]))[:, None]
    assert np.abs(Factor(matrix, own.space, True, True).solve(matrix @ known) - known).max() < 1e-9


@pytest.mark.parametrize("degree", [130, 320])
def test_oscillating_solutions_on_either_side_of_the_switch_to_dissection(degree):
    exact = bubble(SLICE) * sympy.cos(50 * X) * sympy.sin(40 * Y + 1)
    u = ds.helmholtz(
        SLICE, function(operator(exact, reaction=80**2 * (1 - Y * Y))), 80, "1 - y*y", degree=degree
    )
    assert error(u, exact) < 1e-11


def test_a_second_thread_changes_no_bit(monkeypatch):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda thread: (started.append(thread), start(thread)))
    found = []
    for threads in ("1", "2"):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        found.append(ds.helmholtz(SLICE, "exp(x)", 50, "1 - y*y", degree=260, corners=False).sample(40)[2])
        assert bool(started) == (threads == "2")
    np.testing.assert_array_equal(*found)
    assert not any(thread.is_alive() for thread in started)


def test_two_threads_keep_the_order(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    both = threading.Barrier(2, timeout=60)

    def work(item):
        both.wait()
        return item

    assert side_by_side(work, range(6), True) == list(range(6))


def test_an_overflow_on_the_second_thread_reaches_the_caller(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    both, caller = threading.Barrier(2, timeout=60), threading.current_thread()

    def work(item):
        both.wait()
        return np.exp(np.array([0.0 if threading.current_thread() is caller else 1e3]))

    with np.errstate(over="raise"), pytest.raises(FloatingPointError):
        side_by_side(work, range(2), True)
