import numpy as np
import pytest
from scipy.special import j0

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
    mode,
    true_error,
)

FREQUENCY = 2**0.5 * np.pi


def string(shape):
    """Return d'Alembert's solution for a string on (0, 1) that is let go."""

    def odd(s):
        s = (s + 1) % 2 - 1
        return np.sign(s) * shape(np.abs(s))

    return lambda x, y, t: (odd(x - t) + odd(x + t)) / 2


@pytest.mark.parametrize("source", [0, pytest.param("0*sin(t)*x", marks=pytest.mark.slow)])
def test_a_standing_wave_after_twenty_periods(source):
    """A source in t, however idle, makes it take steps."""
    run = ds.wave(SQUARE, MODE, np.array([19.8, 20]) * 2 * np.pi / FREQUENCY, source=source, tol=1e-8)
    assert_meets(run, lambda x, y, t: mode(x, y) * np.cos(FREQUENCY * t), 1e-8)
    assert run[1].flux("left") == pytest.approx(-2, rel=1e-6)


@pytest.mark.parametrize("method", ["spectral", "cells"])
def test_a_drum_in_physical_units(method):
    def exact(x, y, t):
        return 1e-3 * j0(ZEROS[1] * np.hypot(x, y) / 0.2) * np.cos(ZEROS[1] / 0.2 * 100 * t)

    run = ds.wave(
        ds.Disk(0.2), lambda x, y: exact(x, y, 0), [0, 0.1], diffusion=2500, density=0.25, method=method
    )
    assert_meets(run, exact)


@pytest.mark.parametrize("damping", [1, 100, 4 * np.pi, "1 + 0*x"])
def test_a_struck_mode_is_damped(damping):
    """It rings, creeps, lies between the two, or has a damping that seems to vary."""
    decay = (1 if isinstance(damping, str) else damping) / 4
    turn = np.sqrt(np.pi**2 - decay**2 + 0j)
    run = ds.wave(SQUARE, 0, [0.3, 3], rate=MODE, density=2, damping=damping)
    assert_meets(run, lambda x, y, t: mode(x, y) * (np.exp(-decay * t) * t * np.sinc(turn * t / np.pi)).real)


def test_a_free_body_is_pushed_along():
    run = ds.wave(DISK, 1, [1, 30], rate=-2, source=3, density=2, boundary=INSULATED, tol=1e-8)
    assert_meets(run, lambda x, y, t: 1 - 2 * t + 0.75 * t * t + 0 * x, 1e-8)


def test_a_hump_bounces():
    run = ds.wave(SQUARE, "exp(-((x - 0.5)/0.1)^2)", [0.3, 2.7], boundary=ROD)
    assert_meets(run, string(lambda s: np.exp(-(((s - 0.5) / 0.1) ** 2))))


def test_an_edge_sends_a_pulse():
    def pulse(t):
        return np.exp(-(((t - 0.7) / 0.15) ** 2))

    run = ds.wave(SQUARE, 0, [1.2, 1.5], boundary=ROD | {"left": lambda x, y, t: pulse(t)}, tol=1e-4)
    assert_meets(run, lambda x, y, t: pulse(t - x) - pulse(t - 2 + x), 1e-4)


def test_a_brief_kick_is_not_stepped_over():
    def exact(x, y, t):
        swing = np.cos(FREQUENCY * (t - 3.227)) - np.cos(FREQUENCY * (t - 3.217))
        return mode(x, y) * swing / FREQUENCY**2 * (t > 0)

    assert_meets(ds.wave(SQUARE, 0, 10, source=f"{MODE}*(t > 3.217)*(t < 3.227)"), exact)


@pytest.mark.slow
def test_a_wave_crosses_the_l():
    run = ds.wave(
        L_SHAPE, "cos(x + y)", [1, 2], "-3*sin(x + y)", "-7*cos(x + y + 3*t)", boundary="cos(x + y + 3*t)"
    )
    assert_meets(run, lambda x, y, t: np.cos(x + y + 3 * t))


@pytest.mark.slow
def test_a_computed_mode_of_the_l_stands():
    modes = ds.eigenmodes(L_SHAPE, 1, tol=1e-12)
    run = ds.wave(L_SHAPE, modes.modes[0], 5)
    assert_meets(run, lambda x, y, t: modes.modes[0](x, y) * np.cos(9.639723844021**0.5 * t))


@pytest.mark.parametrize(
    ("initial", "shape", "cause"),
    [
        ("min(x, 1 - x)", lambda s: np.minimum(s, 1 - s), "initial has a jump or a kink"),
        ("abs(x - 0.5) < 0.21", lambda s: 1.0 * (np.abs(s - 0.5) < 0.21), "initial has a jump or a kink"),
        (1, np.ones_like, "initial disagrees with the edge"),
    ],
)
@pytest.mark.parametrize("goal", [{"degree": 10}, pytest.param({}, marks=pytest.mark.slow)])
def test_a_jump_or_a_kink_gets_a_warning_and_an_honest_estimate(initial, shape, cause, goal):
    with pytest.warns(ds.AccuracyWarning) as heard:
        run = ds.wave(SQUARE, initial, 0.13, boundary=ROD, method="cells", **goal)
    assert any(cause in str(warning.message) for warning in heard)
    assert_honest(run.error_estimate, true_error(run, string(shape)))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"rate": 1}, "rate disagrees"),
        ({"boundary": "t > 0.1"}, "jumps at t = 0.1"),
        ({"initial": "x", "boundary": INSULATED}, "initial disagrees"),
    ],
)
def test_other_jolts_are_named(data, cause):
    with pytest.warns(ds.AccuracyWarning, match=cause):
        ds.wave(DISK, **({"initial": 0} | data), times=0.2, degree=4, method="cells")
