"""The shipped studies against closed forms, published values and finite elements.

The finite element values are from NGSolve, at order 14 with 11 levels of corner refinement.
"""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import jn_zeros, jnp_zeros

from diskslice.studies.results import solve
from diskslice.studies.study import load_study

ROOT = Path(__file__).resolve().parents[2]
PAPER_CURVES = ROOT.parent / "shared" / "reference" / "block_norms.csv"


def problem(study, name):
    return next(p for p in load_study(ROOT / "data" / "studies" / f"{study}.yaml").problems if p.name == name)


def results(study, name, only=None):
    """Run a problem at its highest degree, and return values and outputs by the swept value."""
    found = {}
    for series in problem(study, name).series:
        (swept,) = series.values.values() or [None]
        if only is None or swept in only:
            (outcome,) = solve([series.cases[series.finest]])
            record = outcome.record
            assert (record["status"], record["warnings"]) == ("ok", [])
            found[swept] = record["values"] | {key: own["value"] for key, own in record["outputs"].items()}
    return found


def solutions(study, name):
    """Return a problem's solutions at its highest degree, without the cost of their error estimates."""
    cases = [series.cases[series.finest] for series in problem(study, name).series]
    solvers = {key: case.prepare() for key, case in {case.solver_key: case for case in cases}.items()}
    return [solvers[case.solver_key].solve(case.value("f")) for case in cases]


def eigenvalues(values):
    return [value for column, value in values.items() if column.startswith("eigenvalue")]


def test_d_shaft_torsion():
    by_depth = results("d-shaft-torsion", "torsion")
    constant = {depth: values["J"] for depth, values in by_depth.items()}
    expected = [np.pi / 2, 2 * 0.5436479715576, np.pi / 2 - 4 / np.pi]
    assert [constant[0], constant[0.4], constant[1]] == pytest.approx(expected, rel=1e-7)


def test_the_peak_stress_in_a_shaft_with_a_flat():
    (found,) = results("shaft-stress", "shaft").values()
    assert [found["J"], found["stress"]] == pytest.approx([65363.0796, 55.33211], rel=2e-7)


def test_stiffness_against_depth():
    by_depth = results("shaft-stiffness", "shaft")
    assert list(by_depth) == [k / 2 for k in range(1, 21)]
    assert by_depth[4]["stiffness"] == pytest.approx(80e3 * 65363.0796 / 500e3, rel=1e-6)
    assert np.all(np.diff([values["stiffness"] for values in by_depth.values()]) < 0)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("square", [14.2270769, 3.6079507]),
        ("half disk", [15.7668314, 4.0879859]),
        ("sector of 60°", [14.1711355, 3.4792198]),
    ],
)
def test_friction_and_heat_transfer_in_ducts(name, expected):
    (found,) = results("duct-heat-transfer", name).values()
    assert [found["fRe"], found["Nu"]] == pytest.approx(expected, rel=1e-7)


def test_the_stress_at_a_sharp_keyway_is_unbounded():
    (outcome,) = solve(problem("keyed-shaft", "shaft").series[0].cases)
    found, (warning,) = outcome.record["outputs"], outcome.record["warnings"]
    assert found["J"]["value"] == pytest.approx(2 * 0.6640292242198105 * 15**4, rel=1e-5)
    assert found["stress"]["value"] == np.inf and "10.5" in warning


def test_the_stress_at_a_rounded_keyway_converges():
    # NGSolve at orders 7 and 10 gives stresses that differ by 4e-7.
    (found,) = results("keyed-shaft", "shaft", only=[1]).values()
    assert [found["J"], found["stress"]] == pytest.approx([67709.52482, 91.73957], rel=1e-5)


@pytest.mark.slow
def test_a_smaller_fillet_raises_the_stress():
    stresses = [values["stress"] for values in results("keyed-shaft", "shaft", only=[0.25, 0.5]).values()]
    assert np.inf > stresses[0] > stresses[1] > 91.73957


def test_i_beam():
    (found,) = results("i-beam", "IPE 300").values()
    area = 2 * 150 * 10.7 + (300 - 2 * 10.7) * 7.1 + (4 - np.pi) * 15**2
    assert [found["A"], found["J"]] == pytest.approx([area, 197529.85475658], rel=1e-6)


def test_stratified_flow():
    same, thick = results("stratified-flow", "pipe", only=[1, 50]).values()
    assert thick["Q_water"] + thick["Q_oil"] == pytest.approx(0.16739216865755896, rel=1e-6)
    # With one fluid, the speed is (1 - r²)/4 and the shear on the wall is even.
    oil = quad(lambda y: (1 - y * y) ** 1.5 / 3, 0.3, 1)[0]
    found = [same["Q_oil"], same["Q_water"], same["oil_drag"]]
    assert found == pytest.approx([oil, np.pi / 8 - oil, np.arccos(0.3) / np.pi], rel=1e-6)


@pytest.mark.parametrize("name", ["first drum", pytest.param("second drum", marks=pytest.mark.slow)])
def test_isospectral_drums(name):
    (found,) = results("isospectral-drums", name).values()
    driscoll = [2.5379439998, 3.65550971352, 5.17555935622, 6.53755744376]
    assert eigenvalues(found) == pytest.approx(driscoll, rel=1e-8)
    assert found["fundamental"] == pytest.approx(driscoll[0] ** 0.5 / (2 * np.pi), rel=1e-8)


def test_part_filled_pipe():
    by_level = results("part-filled-pipe", "flow")
    assert by_level[1]["fRe"] == pytest.approx(16, rel=1e-8)
    rate = {level: values["Q"] for level, values in by_level.items()}
    assert [rate[1], rate[1.5]] == pytest.approx([np.pi / 16, 0.4521910319668], rel=1e-8)
    assert max(rate.values()) > rate[1.9] > np.pi / 8


def test_trapezoidal_channel():
    closed, free = results("trapezoidal-channel", "flow").values()
    assert [closed["Q"], closed["probe_1"]] == pytest.approx([0.4861259246001, 0.2422947726748], rel=1e-8)
    for values in (closed, free):
        assert sum(values[column] for column in values if "flux" in column) == pytest.approx(
            -4.125, rel=1e-10
        )
    assert free["flux_top"] == pytest.approx(0, abs=1e-10)


def test_d_waveguide():
    te, tm = results("d-waveguide", "TE modes"), results("d-waveguide", "TM modes")
    expected = [0, 3.097856141769, 4.667681981155, 9.950893933581, 11.13181002205, 16.12470408258]
    assert eigenvalues(te[0.4]) == pytest.approx(expected, rel=1e-6, abs=1e-9)
    half_disk = sorted(zero**2 for m in range(6) for zero in jnp_zeros(m, 2))
    assert eigenvalues(te[1])[1:] == pytest.approx(half_disk[:5], rel=1e-9)
    assert eigenvalues(tm[1]) == pytest.approx([jn_zeros(m, 1)[0] ** 2 for m in (1, 2, 3)], rel=1e-9)
    # In GHz, for a radius of 10 mm.
    cut_offs = 29.9792458 / (2 * np.pi) * np.array([jnp_zeros(1, 1)[0], jn_zeros(1, 1)[0]])
    assert [te[1]["TE_1"], tm[1]["TM_1"]] == pytest.approx(cut_offs, rel=1e-9)


def test_clamped_plate():
    square = results("clamped-plate", "deflection")[0]
    assert [square["probe_1"], square["deflection"]] == pytest.approx([0.001265319087] * 2, rel=1e-8)
    assert results("clamped-plate", "vibration")[0]["omega_1"] ** 2 == pytest.approx(1294.93397959, rel=1e-9)


def test_cooled_fin():
    by_transfer = results("cooled-fin", "temperature")
    found = [by_transfer[2]["integral"], by_transfer[2]["probe_1"]]
    assert found == pytest.approx([0.8216753772222, 0.892774765191], rel=1e-7)
    for values in by_transfer.values():
        assert values["flux_left"] == pytest.approx(-values["flux_arc"], rel=1e-9)
        assert values["heat_in"] == pytest.approx(values["heat_out"], rel=1e-9) and values["heat_in"] > 0


@pytest.mark.parametrize(
    ("name", "inside", "near_corner"),
    [
        ("fixed edges", -0.04367279215498, -3.873717352267e-05),
        ("a fixed and a free edge", 0.2809658041018, 0.003658698095885),
    ],
)
def test_corner_singularities(name, inside, near_corner):
    errors = {
        corners: max(abs(values["probe_1"] - inside), abs(values["probe_2"] - near_corner)) / abs(inside)
        for corners, values in results("corner-singularities", name).items()
    }
    assert errors[True] < 1e-8 and errors[False] > 1e-6


@pytest.mark.parametrize(
    ("study", "name", "point", "value"),
    [
        ("first", "smooth bump", (0.5, 0), -0.0684739794351),
        ("paper", "Poisson, erf source", (0.5, 0), -0.0684739794351),
        ("paper", "Poisson on the half disk", (0.5, 0), -0.1135414752785),
        ("paper", "Helmholtz, k = 100", (0.5, 0), 0.0004426949296294),
        ("paper", "Helmholtz on a trapezium", (0.7, 0.2), -0.0002844693715516),
    ],
)
def test_the_examples_of_the_paper(study, name, point, value):
    (u,) = solutions(study, name)
    assert u(*point) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(
    ("study", "name"), [("first", "exact solution"), ("paper", "Poisson, exact solution")]
)
def test_the_exact_solution_of_the_paper(study, name):
    (series,) = problem(study, name).series
    (outcome,) = solve([series.cases[series.finest]])
    assert outcome.record["values"]["error"] < 1e-13


@pytest.mark.skipif(not PAPER_CURVES.exists(), reason="the curves of the paper's authors are not at hand")
@pytest.mark.parametrize("equation", ["poisson", "helmholtz", "biharmonic"])
def test_the_block_norm_figures_of_the_paper(equation):
    with PAPER_CURVES.open() as file:
        rows = [row for row in csv.DictReader(file) if row["equation"] == equation]
    found = solutions("paper", f"{equation.capitalize()}, block norms")
    for source, u in zip(("one", "corner_zero", "weight_cubed", "gaussian"), found, strict=True):
        expected = np.array([float(row["norm"]) for row in rows if row["source"] == source])
        np.testing.assert_allclose(u.block_norms("paper"), expected, rtol=2e-3)
