"""Outputs and given solutions, against closed forms. An error estimate must cover the true error."""

import math
from functools import partial

import numpy as np
import pytest
from scipy.special import jn_zeros

import diskslice as ds
from diskslice.results import integration
from diskslice.studies.outputs.estimates import Estimate
from diskslice.studies.solves.attempts import Attempt
from diskslice.studies.solves.tightening import tightened
from tests.studies.samples import DISK, problem

HALF_DISK_RATE = np.pi / 8 - 1 / np.pi


def outputs(**formulas):
    return "".join(f"\n      {name}: {formula}" for name, formula in formulas.items())


def test_every_function_gives_its_closed_form(run):
    expected = {
        "Q": ("integral(u)", np.pi / 2),
        "average": ("Mean(u)", 1 / 2),
        "spread": ("integral((u - average)^2)", np.pi / 12),
        "nested": ("integral((u - mean(u))^2)", np.pi / 12),
        "rim": ("integral(grad*s, ARC)", 12 * np.pi),
        "top": ("maximum(u + x)", 5 / 4),
        "low": ("minimum(ux, 'arc')", -2),
        "point": ("at(uy + x, average, 1/s)", 1 / 2 - 2 / 3),
        "drag": ("-flux(arc)/length(arc)", 2),
        "area": ("2*area/perimeter", 1),
        "again": ("area + Q", 1 + np.pi / 2),
        "grad": ("maximum(grad)", 2),
        "still": ("mean(grad^2)/grad", 1),
        "wave": ("integral(i*u)", 1j * np.pi / 2),
    }
    formulas = outputs(**{name: formula for name, (formula, _) in expected.items()})
    (row,) = run(problem(domain=DISK, f="-4", parameters="{s: 3}", tol="1e-10", outputs=formulas))
    columns = [column for name in expected for column in (name, f"{name}_error")]
    assert list(row) == ["problem", "degree", "unknowns", "status", *columns, "integral", "error_estimate"]
    for name, (_, value) in expected.items():
        assert abs(complex(row[name]) - value) <= float(row[f"{name}_error"]) <= 1e-10 * abs(value), name


def test_a_record_has_the_peaks_and_the_steps(records):
    (record,) = records(problem(domain=DISK, f="-4", outputs="{top: 2*maximum(u + x)}"))
    (peak,) = record["outputs"]["top"]["peaks"]
    assert (peak["kind"], peak["of"], peak["over"]) == ("maximum", "u + x", None)
    assert [peak["value"], peak["x"], peak["y"]] == pytest.approx([1.25, 0.5, 0], abs=1e-6)
    assert record["steps"][-1] == [record["values"][key] for key in ("degree", "unknowns", "error_estimate")]


def test_the_estimate_follows_the_true_error_at_each_degree(run):
    # The slope at the middle of the flat side of the half disk is 4/(3π).
    formulas = outputs(Q="integral(u)", slope="maximum(grad)")
    for row in run(problem(f="-1", degrees="[4, 8, 16]", outputs=formulas)):
        for name, value in (("Q", HALF_DISK_RATE), ("slope", 4 / (3 * np.pi))):
            assert 1 <= float(row[f"{name}_error"]) / abs(float(row[name]) - value) <= 4


def test_the_estimate_covers_a_peak_that_is_taken_all_along_an_edge(run):
    ring = "{type: region, shapes: {a: {type: disk}, b: {type: disk, radius: 0.5}}, combine: a - b}"
    keys = {"domain": ring, "f": "0", "boundary": "{b: 1}", "tol": "[1e-4, 1e-6, 1e-8]"}
    for row in run(problem(**keys, outputs=outputs(high="maximum(grad)", low="minimum(grad)"))):
        for name, value in (("high", 2 / np.log(2)), ("low", 1 / np.log(2))):
            error = float(row[f"{name}_error"])
            assert abs(float(row[name]) - value) / 3 <= error <= float(row["tol"]) * value


def test_the_estimate_at_a_point_holds_wherever_the_two_solves_cross(records):
    points = np.linspace(0.45, 0.95, 60) * np.exp(1j * np.arange(60))
    ring = "{type: region, shapes: {a: {type: disk}, b: {type: disk, radius: 0.4}}, combine: a - b}"
    formulas = outputs(**{f"s{i}": f"at(ux, {z.real}, {z.imag})" for i, z in enumerate(points)})
    (record,) = records(problem(domain=ring, f="0", boundary="x/(x^2 + y^2)", degree="4", outputs=formulas))
    for z, own in zip(points, record["outputs"].values(), strict=True):
        assert abs(own["value"] - (-1 / z**2).real) <= own["error"]


def test_the_error_of_the_rule_counts_where_both_solves_share_it(run, monkeypatch):
    # Both solves are exact, so their difference cannot show what a rule with few points misses.
    monkeypatch.setattr(integration, "_MOST_POINTS", 0)
    (row,) = run(problem(domain=DISK, f="-4", outputs=outputs(hot="2*integral(u > 0.5)")))
    assert 1e-6 < abs(float(row["hot"]) - np.pi) <= float(row["hot_error"])
    assert row["warnings"].startswith("hot: tol = 1e-06 is not met")


def test_the_error_of_a_given_solution_counts(run):
    # The equation for u is solved exactly, and all the error is that of w: ∫w·1 = -flux.
    given = "{w: {equation: poisson, f: -1, degree: 4}}"
    formulas = outputs(direct="integral(w)", through="-flux(arc) - flux(left)")
    (row,) = run(problem(given=given, f="-w", degree="24", outputs=formulas))
    for name in ("direct", "through"):
        assert 1 <= float(row[f"{name}_error"]) / abs(float(row[name]) - HALF_DISK_RATE) <= 4


def test_given_solutions_feed_each_other_and_any_data_but_inherit_no_edges(run):
    (row,) = run(
        problem(
            domain=DISK,
            parameters="{s: 4}",
            given="{w: {equation: poisson, f: -s}, W: {equation: poisson, f: 0, boundary: w + 2*x}}",
            equation="elliptic",
            diffusion="1 + w",
            f="-2*W",
            boundary="W",
            exact="2*x",
            degree="6",
            outputs="{both: integral(w*W^2)}",
        )
    )
    assert float(row["error"]) < 1e-13 and float(row["both"]) == pytest.approx(np.pi / 3, rel=1e-13)


def test_a_given_solution_is_swept_and_named_when_it_fails(run):
    rows = run(problem(domain=DISK, given="{w: {equation: poisson, f: [-4, sqrt(x)]}}", f="-w", degree="4"))
    assert float(rows[0]["integral"]) == pytest.approx(np.pi / 12) and rows[1]["status"].startswith(
        "given w: f"
    )


def test_tol_holds_for_an_output_that_is_harder_than_the_solution(records):
    keys = {"f": "-1", "tol": "1e-4", "method": "cells"}
    (plain,) = records(problem(**keys))
    (record,) = records(problem(**keys, outputs="{excess: maximum(grad) - 0.424}"))
    excess, exact = record["outputs"]["excess"], 4 / (3 * np.pi) - 0.424
    assert abs(excess["value"] - exact) <= 3 * excess["error"] <= 3e-4 * exact
    assert record["values"]["unknowns"] > plain["values"]["unknowns"] and not record["warnings"]


def test_a_small_output_is_not_taken_for_zero(records):
    # The tenth problem of the SIAM 100-digit challenge.
    keys = {"domain": "{type: rectangle, x: [-5, 5], y: [-0.5, 0.5]}", "boundary": "{left: 1, right: 1}"}
    (record,) = records(problem(**keys, f="0", tol="1e-3", method="cells", outputs="{centre: 'at(u, 0, 0)'}"))
    assert record["outputs"]["centre"]["value"] == pytest.approx(3.8375879792512e-7, rel=1e-3)


@pytest.mark.parametrize("method", ["spectral", "cells"])
def test_an_output_that_is_zero_by_symmetry_does_not_run_away(records, method):
    keys = {"domain": "{type: rectangle, x: [-1, 1], y: [0, 1]}", "f": "-1", "tol": "1e-5", "method": method}
    formulas = outputs(a="integral(x*u)", b="flux(left) - flux(right)", c="integral(u, top)", d="a^2", e="0")
    (plain,), (record,) = records(problem(**keys)), records(problem(**keys, outputs=formulas))
    assert record["values"]["unknowns"] == plain["values"]["unknowns"] and not record["warnings"]
    assert all(abs(own["value"]) <= 3 * own["error"] < 1e-4 for own in record["outputs"].values())


def test_an_output_that_cannot_meet_tol_says_so(run):
    (row,) = run(
        problem(f="-1", tol="1e-6", max_degree="16", outputs=outputs(gap="integral(u) - 0.07438919551"))
    )
    assert "gap: tol = 1e-06 is not met" in row["warnings"]
    assert abs(float(row["gap"]) - (HALF_DISK_RATE - 0.07438919551)) <= float(row["gap_error"])


def test_an_unbounded_output_is_infinite_and_spoils_no_other(run):
    domain = "{type: polygon, vertices: [[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]]}"
    formulas = outputs(peak="maximum(grad)", twice="2*peak", Q="integral(u)")
    (row,) = run(problem(domain=domain, f="-1", tol="1e-3", outputs=formulas))
    assert [row[name] for name in ("status", "peak", "peak_error", "twice")] == ["ok", "inf", "inf", "inf"]
    assert (
        row["warnings"].startswith("peak: ") and "(0, 0)" in row["warnings"] and "tol" not in row["warnings"]
    )
    assert float(row["Q"]) == pytest.approx(0.21407580268652815, rel=1e-3)


def test_an_undefined_output_warns_and_loses_nothing(run):
    domain = "{type: disk_slice, alpha: [-1, 0.5], beta: 1}"
    formulas = outputs(a="at(u, 0, 0)", b="sqrt(-integral(u))", c="integral(u)")
    full, cut = run(problem(domain=domain, f="-4", degree="4", outputs=formulas))
    assert float(full["a"]) == pytest.approx(1) and full["warnings"] == "b: the formula gives nan."
    assert math.isnan(float(cut["a"])) and "a: the point (0, 0) is outside" in cut["warnings"]
    assert float(cut["c"]) > 0


def test_outputs_of_eigenmodes(run):
    formulas = outputs(k="sqrt(eigenvalue(n))", mass="integral(u^2)")
    rows = run(problem(equation="eigenmodes", f="", parameters="{n: [1, 2]}", tol="1e-8", outputs=formulas))
    for order, row in enumerate(rows, 1):
        assert abs(float(row["k"]) - jn_zeros(order, 1)[0]) <= float(row["k_error"]) < 1e-7
        assert float(row["mass"]) == pytest.approx(1)


def test_a_parameter_wins_over_a_new_built_in_name(run):
    keys = {"parameters": "{u: 4, area: 3}", "f": "-u", "degree": "2"}
    (row,) = run(problem(domain=DISK, **keys, outputs="{A: u*area, '=B': integral(area)}"))
    assert [float(row["A"]), float(row["'=B"])] == pytest.approx([12, 3 * np.pi])


def test_labels_and_units_change_no_key(load):
    first, second = (
        load(problem(outputs=text)) for text in ("{J: 1}", "{J: {Value: 1, Label: Jay, UNIT: m}}")
    )
    assert first.cases[0].key == second.cases[0].key != load(problem(outputs="{J: 2}")).cases[0].key
    assert second.problems[0].outputs == (("J", "1", "Jay", "m"),)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"outputs": "{integral: 1}"}, "'integral' is already a column"),
        ({"outputs": "{probe_2: 1}"}, "already a column"),
        ({"outputs": "{J: 1, J_error: 2}"}, "'J_error' is already a column"),
        ({"outputs": "{flux_arc: 1}", "fluxes": "arc"}, "already a column"),
        ({"outputs": "{f: 1}", "f": "[1, 2]"}, "already a column"),
        ({"outputs": "{R: 1}", "parameters": "{R: 1}"}, "outputs.R: 'R' is already a parameter"),
        ({"outputs": "{x: 1}"}, "already a built-in name"),
        ({"outputs": "{a: integral(u)}", "parameters": "{u: 1}"}, "'u' is a built-in name"),
        ({"outputs": "{a: b, b: 1}"}, "outputs.a: an output may use only the outputs above it"),
        ({"outputs": "{a: max(u)}"}, "maximum(u)"),
        ({"outputs": "{a: integral()}"}, "is called as in"),
        ({"outputs": "{a: 'at(u, 0)'}"}, "is called as in at(u, 0.5, 0)"),
        ({"outputs": "{a: 'at(u, x, 0)'}"}, "varies over the domain"),
        ({"outputs": "{a: 'at(u, -1, 0)'}"}, "the point (-1, 0) is outside"),
        ({"outputs": "{a: flux(top)}"}, "outputs.a: the domain has no edge 'top'"),
        ({"outputs": "{a: 'mean(u, oil)'}"}, "no part or edge 'oil'"),
        ({"outputs": "{a: eigenvalue(1)}"}, "only to the equation eigenmodes"),
        ({"outputs": "{a: eigenvalue(7)}", "equation": "eigenmodes", "f": ""}, "count = 6"),
        ({"outputs": "{a: flux(arc)}", "equation": "biharmonic"}, "plates"),
        ({"outputs": "{a: {label: A}}"}, "the key 'value' is missing"),
        ({"outputs": "[integral(u)]"}, "under its own name"),
        ({"given": "{u: {equation: poisson, f: 1}}"}, "given.u: 'u' is already a built-in name"),
        ({"given": "{w: {equation: poisson, f: 1}}", "parameters": "{w: 1}"}, "already a parameter"),
        ({"given": "{w: {equation: poisson, f: w}}"}, "given.w.f: unknown name 'w'"),
        ({"given": "{w: {equation: poisson}}"}, "given.w: poisson needs the key 'f'"),
        ({"given": "{w: {equation: poisson, f: 1, boundary: {top: 1}}}"}, "given.w.boundary.top: the domain"),
        ({"given": "{w: {equation: elliptic, f: 1, diffusion: -1}}"}, "given.w.diffusion: diffusion must be"),
    ],
)
def test_faults_are_found_without_solving(load, keys, message):
    with pytest.raises(ds.InputError, match=r"line \d") as caught:
        load(problem(**keys))
    assert message in str(caught.value)


def test_what_a_finer_solve_finds_unbounded_is_not_reported_from_a_coarser_one():
    def attempt(peak, reached):
        found = {"Q": Estimate(1.0, 1e-9, 0, 1e-6, []), "peak": Estimate(peak, math.inf, 0, 1e-6, [])}
        return Attempt(None, found, [], reached, False)

    assert tightened(attempt(3.0, 1e-7), 1e-6, partial(attempt, math.inf)).outputs["peak"].value == math.inf


def test_an_output_that_measures_the_error_is_not_chased_down_to_rounding(run):
    gap = "u - exp(x)*sin(y)"
    keys = {"domain": "{type: polygon, vertices: [[0, 0], [2, 0], [0, 1]]}", "f": "0", "tol": "1e-4"}
    own = outputs(error=f"maximum(abs({gap}))", norm=f"sqrt(integral(({gap})^2))", here=f"at({gap}, 1, 0.2)")
    (row,) = run(problem(**keys, boundary="exp(x)*sin(y)", outputs=own))
    assert "warnings" not in row and float(row["error_estimate"]) > 1e-13
    for name in ("error", "norm", "here"):
        assert abs(float(row[name])) <= min(1e-4, float(row[f"{name}_error"]))


def test_faults_in_a_list_of_degrees_and_in_names_of_optional_columns_have_their_lines(load):
    with pytest.raises(ds.InputError, match=r"line 7, problems.p.degrees: degree is 41"):
        load(problem(method="cells", degrees="[4, 41]"))
    with pytest.raises(ds.InputError, match=r"line 7, .*'error' is already a column"):
        load(problem(exact="x", outputs="{error: 1}"))
