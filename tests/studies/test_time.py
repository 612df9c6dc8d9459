import numpy as np
import pytest

import diskslice as ds

STUDY = """
parameters: {k: 2}
problems:
  plate:
    domain: {type: rectangle, x: [0, 1], y: [0, 1]}
    equation: heat
    diffusion: k
    initial: sin(pi*x)*sin(pi*y)
    times: {from: 0, to: 0.1, count: 3}
    exact: exp(-2*k*pi^2*t)*sin(pi*x)*sin(pi*y)
    probes: [[0.5, 0.5]]
    outputs:
      heat: integral(u)
      rescaled: maximum(u)*exp(2*k*pi^2*t)
      loss: -flux(left)
"""
STEADY = "  steady: {domain: {type: disk}, equation: poisson, f: -4*t, parameters: {t: [1, 2]}}\n"


def numbers(rows, column):
    return np.array([float(row[column]) for row in rows])


def test_each_time_is_a_row(run):
    rows = run(STUDY)
    decay = np.exp(-4 * np.pi**2 * np.array([0, 0.05, 0.1]))
    assert [row["t"] for row in rows] == ["0", "0.05", "0.1"] and "warnings" not in rows[0]
    for column, exact in {"heat": 4 / np.pi**2 * decay, "rescaled": decay**0, "loss": 4 * decay}.items():
        error = np.abs(numbers(rows, column) - exact)
        assert error.max() < 1e-6 * exact.max()
        assert (error <= 3 * numbers(rows, f"{column}_error") + 1e-11).all()
    assert numbers(rows, "probe_1") == pytest.approx(decay, abs=1e-6)
    assert numbers(rows, "error").max() <= 3 * numbers(rows, "error_estimate").max() <= 3e-6


def test_a_steady_problem_keeps_its_parameter_t(run):
    rows = run(STUDY.partition("    exact")[0] + STEADY)
    assert [(row["t"], row["parameters.t"]) for row in rows[2:]] == [("0.1", ""), ("", "1"), ("", "2")]
    assert numbers(rows[3:], "integral") == pytest.approx([np.pi / 2, np.pi])


def test_one_more_bracket_sweeps_times_and_a_number_is_one_time(load):
    for times, expected in {"[[1, 2], [3]]": [(1, 2), (3,)], "k/4": [0.5]}.items():
        study = load(STUDY.replace("{from: 0, to: 0.1, count: 3}", times))
        assert [case.value("times") for case in study.cases] == expected


def test_given_solutions_feed_laws_and_start_waves(run):
    """The first has u = 1 - r², and the second is an eigenmode that stands."""
    first, second = run("""
problems:
  law:
    domain: {type: disk}
    given: {w: {equation: poisson, f: -4}}
    equation: nonlinear
    f: u^2 - w^2 - 4
    outputs: {top: maximum(u)}
  drum:
    domain: {type: disk}
    given: {shape: {equation: eigenmodes, count: 1}}
    equation: wave
    initial: shape
    times: pi/2.404825557695773
    outputs: {top: integral(u*shape)}
""")
    assert numbers([first, second], "top") == pytest.approx([1, -1], rel=1e-6)


def test_a_sweep_of_f_solves_anew_and_a_failure_is_a_row(run):
    good, bad = run(
        "problems: {p: {domain: {type: disk}, equation: nonlinear, f: [-exp(u), -3*exp(u)], tol: 1e-3}}"
    )
    assert good["status"] == "ok" and "did not converge" in bad["status"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{k: 2}", "{k: 2, t: 1}", "line 2.*'t' is a variable of the equation heat"),
        ("heat: integral", "t: integral", "'t' is already"),
        ("count: 3", "count: 10001", "times.*limit of 10,000"),
        ("{from: 0, to: 0.1, count: 3}", "[2, 1]", "line 9.*must increase"),
        ("    initial: sin(pi*x)*sin(pi*y)\n", "", "heat needs the key 'initial'"),
        ("initial: sin", "initial: t*sin", "line 8.*initial cannot depend on t"),
        ("diffusion: k", "f: 1", "'f' does not apply to heat"),
        ("diffusion: k", "corners: true", "'corners' does not apply to heat"),
    ],
)
def test_faults_are_found_before_any_solve(load, old, new, message):
    with pytest.raises(ds.InputError, match=message):
        load(STUDY.replace(old, new))


def test_a_flux_that_vanishes_is_judged_by_a_diffusion_that_depends_on_u(run):
    (row,) = run("""
problems:
  plate:
    domain: {type: rectangle, x: [0, 1], y: [0, 1]}
    equation: nonlinear
    f: -4
    diffusion: 1 + u
    outputs:
      loss: -flux(left)
      imbalance: flux(left) - flux(right)
""")
    assert float(row["loss"]) == pytest.approx(1, rel=1e-6)
    assert float(row["imbalance"]) == pytest.approx(0, abs=1e-6)
