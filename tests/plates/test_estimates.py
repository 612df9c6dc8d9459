"""The tolerance is met, and the estimate lies between a third of the true error and 100 times it."""

import numpy as np
import pytest

import diskslice as ds
from tests.plates.cases import CASES, levy_plate, regular, round_plate, strip, supported_polygon

# What rounding leaves in the closed forms.
NOISE = 1e-13
COSTLY = ("a couple", "a force a millionth from a clamped edge", "twelve sides", "a smooth rigidity")


def check(case, u, tol=1.0):
    error = case.error(u)
    assert error <= tol
    assert error / 3 - NOISE <= u.error_estimate <= 100 * (error + NOISE)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in COSTLY)) for name in CASES]
)
def test_five_digits(name):
    case = CASES[name]()
    check(case, case.solve(tol=1e-5), 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CASES if name != "twelve sides"])
def test_eight_digits(name):
    case = CASES[name]()
    check(case, case.solve(tol=1e-8), 1e-8)


@pytest.mark.parametrize("name", ["values and slopes", "a force on a free edge"])
def test_errors_fall_exponentially_with_the_degree(name):
    case, errors = CASES[name](), []
    for degree in (4, 7, 10):
        check(case, u := case.solve(degree=degree))
        errors.append(case.error(u))
    assert errors[0] > 20 * errors[1] > 400 * errors[2]


def test_rounding_does_not_limit_the_layers_under_a_force():
    u = ds.biharmonic(ds.Disk(), ds.PointLoad(0, 0, 1), tol=1e-12)
    assert u(0, 0) == pytest.approx(1 / (16 * np.pi), rel=1e-12)


@pytest.mark.parametrize("length", [300.0, pytest.param(3000.0, marks=pytest.mark.slow)])
def test_the_estimate_counts_the_rounding_in_a_slender_cantilever(length):
    case = strip(length)
    check(case, case.solve(tol=1e-9), 1e-9)


@pytest.mark.slow
def test_a_tolerance_below_the_rounding_draws_a_warning():
    case = strip(3000.0)
    with pytest.warns(ds.AccuracyWarning, match="rounding"):
        check(case, case.solve(tol=1e-12))


@pytest.mark.filterwarnings("ignore:f is rough")
@pytest.mark.parametrize(
    ("case", "domain", "f"),
    [
        (round_plate((0, 0.3, 1), "S", (1, 1), (1, 0)), ds.Disk(), "x^2 + y^2 < 0.09"),
        (
            levy_plate("SS", patch=(0.2, 0.5, 0.3, 0.7)),
            ds.Rectangle((0, 1), (0, 1)),
            "(abs(x - 0.35) < 0.15)*(abs(y - 0.5) < 0.2)",
        ),
    ],
)
def test_a_patch_may_be_a_formula(case, domain, f):
    check(case, ds.biharmonic(domain, f, boundary=ds.SimplySupported(), tol=1e-4), 1e-4)


@pytest.mark.slow
def test_a_supported_polygon_of_many_sides_is_not_taken_for_a_disk():
    case = supported_polygon(regular(100), tol=1e-3)
    with pytest.warns(ds.AccuracyWarning, match="nearly flat corners.*arc"):
        check(case, case.solve())


@pytest.mark.filterwarnings("ignore:rigidity is rough")
def test_a_step_in_the_rigidity_may_be_a_formula():
    u = ds.biharmonic(ds.Disk(), 1, boundary=ds.SimplySupported(), rigidity="1 + 7*(x^2 + y^2 < 0.25)")
    check(round_plate((0, 0.5, 1), "S", (8, 1), (1, 1)), u, 1e-6)
