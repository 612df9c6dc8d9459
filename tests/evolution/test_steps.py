"""Steps of nonlinear heat against made solutions, and how many of them a run takes."""

import math
import tracemalloc

import numpy as np
import pytest

import diskslice as ds
from diskslice.drivers.evolution import krylov
from diskslice.drivers.evolution.steps import Steps
from tests.evolution.exact import DISK, MODE, ROD, SQUARE, assert_meets, mode, true_error

slow = pytest.mark.slow
U, S = "(2 + cos(x + y + 3*t))", "sin(x + y + 3*t)"
START, LINEAR = U.replace("*t", "*0"), f"-3*{S} + 2*({U} - 2)"
HALVES = ds.Rectangle((0, 0.5), (0, 1)).named("near") | ds.Rectangle((0.5, 1), (0, 1)).named("far")


def made(x, y, t):
    return 2 + np.cos(x + y + 3 * t)


def source_by(library):
    def source(x, y, t, u):
        cos, sin = library.cos(x + y + 3 * t), library.sin(x + y + 3 * t)
        return 2 * cos - 3 * sin + (2 + cos) ** 2 - u**2

    return source


@pytest.fixture
def attempts(monkeypatch):
    lengths, attempt = [], Steps.attempt

    def counted(self, start, *others):
        lengths.append(start.length)
        return attempt(self, start, *others)

    monkeypatch.setattr(Steps, "attempt", counted)
    return lengths


@pytest.mark.parametrize(
    "terms",
    [
        {"source": f"{LINEAR} + {U}^2 - u^2"},
        {"source": source_by(np)},
        pytest.param({"source": source_by(math), "tol": 1e-4}, marks=slow),
        {"source": f"{LINEAR} + {S}^2 - ux^2"},
        {"source": f"-3*{S} - 2*{S}^2 + 2*{U}*({U} - 2)", "diffusion": "u"},
        {"source": f"-3*{S}*{U} + 2*({U} - 2)", "capacity": "u"},
        {"source": f"{LINEAR} - {U}*{S}", "flow": ("u", 0)},
        {"source": f"{LINEAR} - {U}^3", "reaction": "u^2"},
        {"source": LINEAR, "right": ds.Neumann(f"{U}^2 - u^2 - {S}")},
        {"source": {"near": LINEAR, "far": f"{LINEAR} + {U}^3 - u^3"}, "domain": HALVES},
        pytest.param({"source": f"{LINEAR} + {U}^2 - u^2", "method": "spectral"}, marks=slow),
        pytest.param({"source": f"{LINEAR} + {U}^2 - u^2", "tol": 1e-10}, marks=slow),
    ],
    ids=lambda terms: "-".join(terms),
)
def test_each_term_may_depend_on_the_solution(terms):
    terms = {"domain": SQUARE, "tol": 1e-6, "boundary": U} | terms
    if "right" in terms:
        terms["boundary"] = dict.fromkeys(SQUARE.edges, U) | {"right": terms.pop("right")}
    assert_meets(ds.heat(initial=START, times=[0.3, 1], **terms), made, terms["tol"])


@pytest.mark.parametrize(
    ("terms", "exact"),
    [
        ({"flow": ("u", "u"), "diffusion": 0.1}, lambda x, y, t: 1 / (1 + np.exp(5 * (x + y - t)))),
        ({"diffusion": "u"}, lambda x, y, t: (1 + t) ** -0.5 - (x * x + y * y) / (8 + 8 * t)),
        ({"diffusion": "1/u"}, lambda x, y, t: 8 * (1 - t) / (1 + x * x + y * y) ** 2),
        ({"source": "grad^2"}, lambda x, y, t: np.log(1.1 + np.exp(-2 * t) * np.cos(x) * np.cos(y))),
    ],
    ids=["Burgers", "porous medium", "logarithmic diffusion", "Cole and Hopf"],
)
def test_classical_solutions(terms, exact):
    run = ds.heat(DISK, lambda x, y: exact(x, y, 0), [0.4, 0.9], boundary=exact, tol=1e-5, **terms)
    assert_meets(run, exact, 1e-5)


def test_a_plane_wave_of_schrodingers_cubic_equation():
    wave = "2*exp(i*(x + 3*t))"
    edges = ROD | {"left": wave, "right": wave}
    run = ds.heat(SQUARE, "2*exp(i*x)", 0.3, "i*abs(u)^2*u", diffusion=1j, boundary=edges, tol=1e-5)
    assert_meets(run, lambda x, y, t: 2 * np.exp(1j * (x + 3 * t)), 1e-5)


@pytest.mark.parametrize("tol", [1e-3, 1e-5, pytest.param(1e-8, marks=slow)])
def test_the_judge_sees_errors_that_grow(tol):
    """Ahead of Fisher's front, what Newton's method leaves in the first step grows forty times."""
    front = "(1 + exp(x/sqrt(6) - 5*t/6))^-2"
    strip, edges = ds.Rectangle((-10, 20), (0, 5)), ROD | {"left": front, "right": front}
    run = ds.heat(strip, front.replace("*t", "*0"), 5, "u*(1 - u)", boundary=edges, tol=tol)
    error = true_error(run, lambda x, y, t: (1 + np.exp(x / 6**0.5 - 5 * t / 6)) ** -2)
    assert error <= run.error_estimate <= min(tol, 10 * error)


@pytest.mark.parametrize("tol", [1e-2, 2e-5, 1e-6])
def test_the_judge_is_the_stricter_while_the_solution_is_still_small(tol):
    """An error in the first step of u = 1/(1 - t) is a hundred times larger beside u at the end."""
    run = ds.heat(SQUARE, 1, 0.99, "u^2", boundary=ds.Neumann(0), tol=tol)
    assert abs(run[0](0.3, 0.4) / 100 - 1) <= min(tol, 3 * run.error_estimate)


@pytest.mark.parametrize(
    ("power", "time", "tol"),
    [(2, 0.998, 5e-2), (2, 0.998, 3e-3), (3, 0.499, 1e-2), pytest.param(3, 0.499, 2.5e-8, marks=slow)],
)
def test_errors_that_grow_five_hundred_times_are_seen(power, time, tol):
    run = ds.heat(SQUARE, 1, time, f"u^{power}", boundary=ds.Neumann(0), tol=tol)
    error = abs(run[0](0.3, 0.4) * (1 - (power - 1) * time) ** (1 / (power - 1)) - 1)
    assert error <= min(tol, 3 * run.error_estimate)


@pytest.mark.parametrize("tol", [1e-3, 1e-4])
def test_no_step_passes_a_blow_up(tol):
    """u = -log(1/e - t). The sweep after a wild one is short beside it, and yet far from a root."""
    with pytest.raises(RuntimeError, match=r"blows up near t = 0\.36(8|79),"):
        ds.heat(DISK, 1, 2, "exp(u)", boundary=ds.Neumann(0), tol=tol)


@slow
def test_noise_does_not_keep_steps_short(attempts):
    """Steps that double each other time would cross these nine decades in 60, and the judge's in as many."""
    run = ds.heat(DISK, 0, [0.1, 10, 1000], "1 + u/(1 + u^2)", tol=1e-8)
    x, y = np.linspace(0, 1, 9), np.zeros(9)
    assert run[-1](x, y) == pytest.approx(ds.nonlinear(DISK, "-1 - u/(1 + u^2)", tol=1e-10)(x, y), abs=3e-9)
    assert len(attempts) < 120


def test_a_judge_may_step_where_its_run_did_not(monkeypatch, attempts):
    def run(problem, discretization, times, accuracy, frequency, plain=krylov.run):
        if accuracy.finer:
            raise krylov.NotConverged
        return plain(problem, discretization, times, accuracy, frequency)

    monkeypatch.setattr(krylov, "run", run)
    found = ds.heat(SQUARE, MODE, 0.1, method="cells")
    assert attempts and found.error_estimate < 1e-6
    assert true_error(found, lambda x, y, t: mode(x, y) * np.exp(-2 * np.pi**2 * t)) < 1e-6


@slow
def test_memory_does_not_grow_with_nonlinear_steps(attempts):
    peaks, counts = [], []
    for end in (1, 12, 40):
        attempts.clear()
        tracemalloc.start()
        ds.heat(DISK, 0, end, "sin(10*t) - u^2", tol=1e-4)
        peaks.append(tracemalloc.get_traced_memory()[1])
        counts.append(len(attempts))
        tracemalloc.stop()
    assert counts[2] > 3 * counts[1] and peaks[2] < 1.3 * peaks[1]
