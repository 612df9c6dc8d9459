import math
import tracemalloc

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.special import erf, j0
from scipy.stats import ncx2

import diskslice as ds
from tests.evolution.exact import (
    DISK,
    INSULATED,
    L_SHAPE,
    MODE,
    ROD,
    SQUARE,
    ZEROS,
    assert_honest,
    assert_meets,
    cooling_disk,
    cooling_rod,
    filled_pipe,
    heated_side,
    mode,
    true_error,
)

slow = pytest.mark.slow


@pytest.mark.parametrize("method", ["spectral", "cells"])
def test_a_cooling_disk_follows_its_bessel_series(method):
    run = ds.heat(DISK, 1, np.linspace(0.05, 0.5, 10), tol=1e-8, method=method)
    assert run.method == method
    assert_meets(run, cooling_disk, 1e-8)
    assert run[3].flux("arc") == pytest.approx(-4 * np.pi * np.exp(-(ZEROS**2) * 0.2).sum(), rel=1e-7)


def test_the_eighth_siam_problem():
    plate = ds.Rectangle((-1, 1), (-1, 1))
    with pytest.warns(ds.AccuracyWarning, match="disagree at the corner"):
        run = ds.heat(plate, 0, 0.4240113870336884, boundary={"top": 5}, tol=1e-9)
    assert run[0](0, 0) == pytest.approx(1, abs=1e-8)

    def exact(x, y, t):
        """No error is measured within a thousandth of the plate's size from its two jumps."""
        return np.where(np.hypot(np.abs(x) - 1, y - 1) > 3e-3, heated_side(x, y, t), np.nan)

    assert_meets(run, exact, 1e-9)


@pytest.mark.parametrize("shape", ["disk", pytest.param("square", marks=slow)])
def test_times_over_eight_decades(shape):
    times = [0, *np.logspace(-4, 4, 9)]
    if shape == "disk":
        assert_meets(ds.heat(DISK, 1, times), cooling_disk)
    else:
        assert_meets(ds.heat(SQUARE, 1, times), lambda x, y, t: cooling_rod(x, t) * cooling_rod(y, t))


def test_a_degree_gets_an_honest_estimate():
    run = ds.heat(DISK, 1, [0.1], degree=10)
    assert run.degree == 10
    assert_honest(run.error_estimate, true_error(run, cooling_disk))


def test_an_insulated_body_warms_for_ever():
    run = ds.heat(L_SHAPE, "0", [0.1, 1e4], source=3, capacity=2, boundary=INSULATED, tol=1e-8)
    # Nothing damps the rounding in the mean, which so grows with the time.
    assert true_error(run, lambda x, y, t: 1.5 * t + 0 * x) / 3 <= run.error_estimate <= 1e-13 * 1e4


@pytest.mark.parametrize("at", [0.4, 0.5])
def test_an_initial_value_that_jumps(at):
    """At 0.5 the jump lies between cells."""

    def exact(x, y, t):
        k = np.pi * np.arange(1, 100)
        return (
            at + 2 * np.cos(k * x[:, None]) @ (np.sin(at * k) / k * np.exp(-k * k * t))
            if t
            else 1.0 * (x < at)
        )

    run = ds.heat(SQUARE, f"x < {at}", [0, 0.01, 1e4], boundary=INSULATED)
    assert_meets(run, exact)
    assert [u.integral() for u in run] == pytest.approx([at] * 3, rel=1e-8)


@slow
def test_a_small_hot_spot_spreads():
    def exact(x, y, t):
        squares = (x - 0.3) ** 2 + y**2
        return ncx2.cdf(0.05**2 / (2 * t), 2, squares / (2 * t)) if t else 1 + 0 * x

    assert_meets(ds.heat(ds.Disk(2), "hypot(x - 0.3, y) < 0.05", [0.005, 0.02]), exact)


def test_two_materials_touch():
    bar = ds.Rectangle((-1, 0), (0, 0.3)).named("hot") | ds.Rectangle((0, 1), (0, 0.3)).named("cold")
    contact = 1 / (1 + 8**0.5)

    def exact(x, y, t):
        if not t:
            return np.where(np.abs(x) < 1e-6, np.nan, x < 0)
        return contact - np.where(
            x < 0, (1 - contact) * erf(x / (4 * t) ** 0.5), contact * erf(x / (8 * t) ** 0.5)
        )

    data = {"diffusion": {"hot": 1, "cold": 4}, "capacity": {"hot": 1, "cold": 2}}
    assert_meets(ds.heat(bar, {"hot": 1, "cold": 0}, [0, 0.004], boundary=INSULATED, **data), exact)


def test_an_earlier_solution_starts_a_run():
    first = ds.heat(DISK, 1, 0.05, tol=1e-10)
    run = ds.heat(DISK, first[0], [0, 0.1], method="cells")
    assert_meets(run, lambda x, y, t: cooling_disk(x, y, t + 0.05))


def test_a_flow_carries_a_spot():
    def spot(x, y, t):
        spread = 0.03 + 0.04 * t
        return 0.03 / spread * np.exp(-((x - t) ** 2 + y**2) / spread)

    channel = ds.Rectangle((-1, 1.8), (-1.1, 1.1))
    run = ds.heat(
        channel, lambda x, y: spot(x, y, 0), [0.7], diffusion=0.02, capacity=2, flow=(1, 0), tol=1e-5
    )
    assert_meets(run, spot, 1e-5)


@pytest.mark.parametrize(
    ("terms", "rate"), [({"reaction": 40}, 40 - 2 * np.pi**2), ({"diffusion": 1j}, -2j * np.pi**2)]
)
def test_a_mode_grows_or_turns(terms, rate):
    assert_meets(ds.heat(SQUARE, MODE, [0.1, 1], **terms), lambda x, y, t: mode(x, y) * np.exp(rate * t))


@pytest.mark.parametrize("method", ["cells", "spectral"])
@pytest.mark.parametrize("factor", ["1", pytest.param("(1 + 2*i)", marks=slow)])
def test_all_kinds_of_edge_vary_in_time(method, factor):
    u, slope = f"{factor}*cos(x + y + 3*t)", f"-{factor}*sin(x + y + 3*t)"
    edges = {"left": u, "bottom": u, "right": ds.Neumann(slope), "top": ds.Robin(2, f"{slope} + 2*{u}")}
    source = f"3*({slope}) + 2*{u}"
    run = ds.heat(SQUARE, u.replace("*t", "*0"), [0.3, 1], source, boundary=edges, method=method)
    scale = 1 if factor == "1" else 1 + 2j
    assert_meets(run, lambda x, y, t: scale * np.cos(x + y + 3 * t))
    assert run[1].flux("left") == pytest.approx(scale * (np.cos(3) - np.cos(4)), abs=1e-6)


@slow
def test_a_region_with_a_hole_and_coefficients_in_time():
    def exact(x, y, t):
        return np.exp(-t) * np.sin(x + 2 * y)

    def source(x, y, t):
        return (5 * (1 + t) - 2 - math.sin(t)) * exact(x, y, t)

    plate = ds.Rectangle((-1, 1), (-1, 1)) - ds.Disk(0.4)
    terms = {"diffusion": "1 + t", "capacity": lambda x, y, t: 2 + math.sin(t)}
    assert_meets(ds.heat(plate, "sin(x + 2*y)", [0.5, 2], source, boundary=exact, **terms), exact)


def test_an_edge_value_steps_in_time():
    run = ds.heat(DISK, 0, [0.5, 1, 1.01, 2], boundary=lambda x, y, t: 1.0 if t > 1 else 0.0)
    assert_meets(run, lambda x, y, t: 1 - cooling_disk(x, y, t - 1) if t > 1 else 0 * x)


@pytest.mark.parametrize(
    ("source", "total"),
    [
        ("100*(t > 3.217)*(t < 3.227)", 1),
        ("1e7*(abs(t - 3.2171) < 5e-8)", 1),
        (lambda x, y, t: 100.0 * (7.0013 <= t < 7.0113), 1),
        (lambda x, y, t: np.exp(-(((t - 3.3) / 0.003) ** 2)), 0.003 * np.pi**0.5),
        pytest.param("min(t, 1.2345) - 1", 1.2345**2 / 2 + 1.2345 * 8.7655 - 10, marks=slow),
        pytest.param("sqrt(t)", 10**1.5 / 1.5, marks=slow),
    ],
)
def test_no_pulse_is_stepped_over(source, total):
    (u,) = ds.heat(DISK, 0, 10, source, boundary=INSULATED)
    assert u(0.3, 0.2) == pytest.approx(total, rel=1e-6)


def test_what_is_left_long_after_a_pulse_meets_tol_too():
    def exact(x, y, t):
        rate = ZEROS[0] ** 2
        return j0(ZEROS[0] * np.hypot(x, y)) * np.exp(-rate * t) * np.expm1(rate / 10) / rate * (t > 0)

    assert_meets(ds.heat(DISK, 0, 1.7, f"(t < 0.1)*besselj(0, {ZEROS[0]}*hypot(x, y))"), exact)


def test_a_brief_pulse_in_a_small_place_is_found():
    def source(x, y, t):
        return np.exp(-((x - 0.31) ** 2 + (y - 0.62) ** 2) / 0.02**2) * (0.5003 < t < 0.5013)

    (u,) = ds.heat(SQUARE, 0, 1, source, boundary=INSULATED, tol=1e-4)
    assert u.integral() == pytest.approx(1e-3 * np.pi * 0.02**2, rel=1e-4)


@pytest.mark.parametrize(("times", "tol"), [([2, 5], 1e-6), (9, 1e-4), (11, 1e-7)])
def test_fishers_front_travels(times, tol):
    """By t = 11 the error of the first steps has grown, and at the corners it looks like one in space."""
    front = "(1 + exp(x/sqrt(6) - 5*t/6))^-2"
    strip, edges = ds.Rectangle((-10, 20), (0, 5)), ROD | {"left": front, "right": front}
    run = ds.heat(strip, front.replace("*t", "*0"), times, "u*(1 - u)", boundary=edges, tol=tol)
    assert_meets(run, lambda x, y, t: (1 + np.exp(x / 6**0.5 - 5 * t / 6)) ** -2, tol)


@pytest.mark.parametrize("tol", [1e-4, pytest.param(1e-6, marks=slow)])
def test_a_quench_with_conductivity_and_capacity_in_u(tol):
    """Kirchhoff's transform u + u²/2 makes it linear."""
    run = ds.heat(DISK, 1, [0.05, 0.2], diffusion="1 + u", capacity=lambda x, y, u: 1 + u, tol=tol)
    assert_meets(run, lambda x, y, t: np.sqrt(1 + 3 * cooling_disk(x, y, t)) - 1, tol)


def test_the_fluxes_balance_the_heat_that_is_stored():
    pipe = ds.Disk().named("wall") | ds.Disk(0.5).named("core")
    nodes, weights = np.polynomial.legendre.leggauss(12)
    times = [0.2, *(0.4 + 0.2 * nodes), 0.6]
    data = {"capacity": {"wall": 3, "core": 1}, "diffusion": {"wall": 2, "core": 1}}
    run = ds.heat(pipe, 1, times, "cos(t)", boundary=ds.Robin(4, "sin(2*t)"), tol=1e-7, **data)
    assert_meets(run, filled_pipe, 1e-7)
    first, *between, last = run
    entered = 0.2 * weights @ [u.flux("wall") for u in between] + np.pi * quad(np.cos, 0.2, 0.6)[0]
    stored = sum(
        c * (last.integral(over=part) - first.integral(over=part)) for part, c in data["capacity"].items()
    )
    assert entered == pytest.approx(stored, rel=1e-6)


def test_a_wire_radiates_in_physical_units():
    """It is so thin and conductive that it has one temperature, to a few parts in a million."""
    radius, capacity, times = 1e-4, 3.4e6, [0.5, 20]

    def loss(x, y, u):
        return -5.67e-8 * (u**4 - 300**4)

    run = ds.heat(
        ds.Disk(radius), 900, times, diffusion=400, capacity=capacity, boundary=ds.Neumann(loss), tol=1e-5
    )
    lumped = solve_ivp(
        lambda t, u: 2 * loss(0, 0, u) / radius / capacity, (0, 20), [900], t_eval=times, rtol=1e-10
    )
    assert [u.mean() for u in run] == pytest.approx(lumped.y[0], rel=1e-5)


def test_a_blow_up_is_named_with_its_time():
    with pytest.raises(RuntimeError, match=r"blows up near t = (1|0\.9999\d*),.*earlier times"):
        ds.heat(DISK, 1, 2, "u^2", boundary=INSULATED, tol=1e-4)
    (u,) = ds.heat(DISK, 1, 0.99, "u^2", boundary=INSULATED, tol=1e-4)
    assert u(0, 0) == pytest.approx(100, rel=1e-4)


def test_a_law_that_loses_its_value_is_named():
    with pytest.raises(RuntimeError, match=r"source is nan.*Try"):
        ds.heat(DISK, 1, 3, "-1 - sqrt(u)", boundary=INSULATED, tol=1e-3)


@slow
def test_memory_does_not_grow_with_the_steps():
    peaks = []
    for end in (1, 1, 10):
        tracemalloc.start()
        ds.heat(DISK, 0, end, "sin(20*t)", tol=1e-4)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]
