"""Against values computed elsewhere: cases.json by NGSolve 6.2.2608, and the paper's own figures."""

import numpy as np
import pytest

import diskslice as ds
from tests.cases import CASES, errors
from tests.shapes import SLICE, authors_rows

# What plain polynomials of degree 100 are known to reach: inside, near a corner, and in the integral.
PLAIN = {
    "slice-constant": (8e-7, 1e-4, 4e-8),
    "slice-erf": (1e-6, 2e-5, 1e-8),
    "slice-helmholtz-100": (4e-5, 4e-5, 1e-5),
    "half-disk-erf": (2e-6, 2e-8, 7e-12),
    "d-shaft": (2e-7, 2e-5, 2e-9),
    "part-filled-pipe": (2e-6, 1e-5, 2e-6),
    "slice-modes": (2e-8,),
    "d-guide-neumann-modes": (5e-10,),
    "channel": (3e-5, 4e-5, 2e-7),
}


@pytest.mark.parametrize("name", PLAIN)
def test_plain_polynomials_reach_their_known_errors(name):
    found = errors(name, degree=40 if name == "channel" else 100)
    assert np.all(np.less(found, 3 * np.array(PLAIN[name]))), found


@pytest.mark.parametrize("name", sorted(set(CASES) - set(PLAIN) | {"channel"}))
def test_the_other_cases_converge(name):
    coarse, fine = errors(name, degree=100)[0], errors(name, degree=200)[0]
    assert fine < coarse < 1e-3
    assert fine < 1e-6


@pytest.mark.parametrize("name", ["slice-helmholtz-100", "half-disk-erf"])
def test_inside_points_at_degree_200(name):
    assert errors(name, degree=200)[0] < 1e-6


@pytest.mark.parametrize("name", ["slice-constant", "d-shaft", "channel"])
def test_corner_functions_give_ten_digits_at_degree_64(name):
    assert max(errors(name, degree=64, corners=True)) < 1e-10


@pytest.mark.parametrize("name", ["part-filled-pipe", "slice-modes", "d-guide-neumann-modes"])
def test_corner_functions_serve_free_edges_and_eigenvalues(name):
    assert max(errors(name, degree=40, corners=True)) < 1e-8


@pytest.mark.parametrize("name", CASES)
def test_every_case_meets_a_tolerance(name):
    assert max(errors(name, tol=1e-8)) < 2e-8


SOURCES = {
    "one": 1,
    "corner_zero": "(1 - 0.2^2 - y^2)*(1 - 0.8^2 - y^2)",
    "weight_cubed": "((0.8 - x)*(x - 0.2)*(1 - x^2 - y^2))^3",
    "gaussian": "exp(-1000*((x - 0.5)^2 + (y - 0.5)^2))",
}


@pytest.mark.parametrize("equation", ["poisson", "helmholtz", "biharmonic"])
def test_block_norms_match_the_papers_figures(equation):
    rows = [row for row in authors_rows("block_norms.csv") if row["equation"] == equation]
    extra = {"k": 20, "v": "1 - (3*(x - 0.8)^2 + 5*y^2)"} if equation == "helmholtz" else {}
    solver = ds.Solver(SLICE, equation, degree=int(rows[0]["degree"]), **extra)
    for source, f in SOURCES.items():
        curve = {int(row["block"]): float(row["norm"]) for row in rows if row["source"] == source}
        norms = solver.solve(f).block_norms("paper")[list(curve)]
        assert np.abs(norms / list(curve.values()) - 1).max() < 2e-3, source


def test_block_norms_in_both_scalings_for_a_known_solution():
    """On the disk, Δu = -4 gives u = W, which is the first of the paper's basis functions."""
    u = ds.poisson(ds.DiskSlice(-1, 1), -4, degree=3)
    assert u.block_norms("paper") == pytest.approx([1, 0, 0, 0], abs=1e-14)
    assert u.block_norms() == pytest.approx([np.sqrt(np.pi / 2), 0, 0, 0], abs=1e-14)
