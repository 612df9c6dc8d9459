"""A plate's keys in studies, and the gallery's plates."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml

import diskslice as ds
from diskslice.studies.results import solve
from diskslice.studies.study import load_study
from tests.gallery.test_gallery import results
from tests.plates.exact import round_eigenvalues

DISK = "domain: {type: disk}, equation: biharmonic"


def problem(tmp_path, keys):
    (tmp_path / "study.yaml").write_text(f"problems:\n  p: {{{keys}}}\n")
    return load_study(tmp_path / "study.yaml").problems[0]


def outputs(found, name="w"):
    records = [outcome.record for outcome in solve([series.cases[0] for series in found.series])]
    return [record["outputs"][name]["value"] for record in records]


@pytest.mark.parametrize(
    ("boundary", "column"),
    [("[clamped, Simply Supported]", "boundary"), ("{arc: [clamped, simply_supported]}", "boundary.arc")],
)
def test_supports_are_swept_by_their_words(tmp_path, boundary, column):
    found = problem(tmp_path, f"{DISK}, f: 1, boundary: {boundary}, outputs: {{w: 'at(u, 0, 0)'}}")
    assert [series.values for series in found.series] == [{column: "clamped"}, {column: "simply_supported"}]
    assert outputs(found) == pytest.approx([1 / 64, 5.3 / 1.3 / 64])


def test_values_slopes_and_moments(tmp_path):
    keys = (
        "f: 0, rigidity: D, poisson_ratio: [0, 0.5], parameters: {D: 3}, boundary: {arc: {clamped: [1, 2]}}"
    )
    found = problem(tmp_path, f"{DISK}, {keys}, outputs: {{Mx: mean(Mx), w: 'Mx + at(u, 0.5, 0)'}}")
    assert outputs(found) == pytest.approx([0.25 - 6, 0.25 - 9], rel=1e-6)


def test_point_loads_need_no_f_and_are_swept_by_one_more_bracket(tmp_path):
    keys = "point_loads: [[[0, 0, P]], [[0, 0, P], [0, 0, 1]]], parameters: {P: 2}, tol: 1e-5"
    found = problem(tmp_path, f"{DISK}, {keys}, outputs: {{w: '16*pi*at(u, 0, 0)'}}")
    assert outputs(found) == pytest.approx([2, 3], rel=1e-5)


def test_a_given_solution_may_be_a_plate(tmp_path):
    given = "given: {v: {equation: biharmonic, f: 64, boundary: {arc: simply_supported}}}"
    found = problem(tmp_path, f"{DISK}, f: v, {given}, tol: 1e-4, outputs: {{w: 'at(v, 0, 0)'}}")
    assert outputs(found) == pytest.approx([5.3 / 1.3], rel=1e-4)


@pytest.mark.parametrize("boundary", ["free", "{arc: free}"])
def test_a_parameter_wins_over_a_supports_word(tmp_path, boundary):
    keys = f"domain: {{type: disk}}, equation: poisson, f: 0, parameters: {{free: 2}}, boundary: {boundary}"
    assert outputs(problem(tmp_path, f"{keys}, outputs: {{w: mean(u)}}")) == pytest.approx([2])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (f"{DISK}, point_loads: [[2, 0, 1]]", "point_loads.*not on the plate"),
        (f"{DISK}, point_loads: [0, 0, 1]", "list of 3"),
        (f"{DISK}, f: 1, boundary: {{arc: {{free: 0}}}}", "takes no value"),
        (f"{DISK}, f: 1, boundary: {{arc: {{neumann: 0}}}}", "clamped, simply supported or free"),
        (f"{DISK}, f: 1, poisson_ratio: 3", "poisson_ratio.*at most 0.5"),
        (f"{DISK}, f: 1, boundary: {{arc: simply_suported}}", "simply_supported"),
        ("domain: {type: disk}, equation: poisson, f: 1, boundary: {arc: free}", "belongs to a plate"),
        ("domain: {type: disk}, equation: poisson, point_loads: [[0, 0, 1]]", "does not apply to poisson"),
        ("domain: {type: disk}, equation: poisson, f: 1, outputs: {m: maximum(Mx)}", "Mx"),
    ],
)
def test_faults_are_found_before_any_solve(tmp_path, keys, message):
    with pytest.raises(ds.InputError, match=message):
        problem(tmp_path, keys)


@pytest.mark.parametrize("name", ["cantilever-plate", "floor-slab", "chladni-plate"])
def test_the_published_schema_admits_the_gallerys_plates(name):
    import jsonschema

    root = Path(__file__).parents[2]
    study = yaml.safe_load((root / "data" / "studies" / f"{name}.yaml").read_text())
    jsonschema.validate(study, json.loads((root / "workflow" / "study.schema.json").read_text()))


def test_the_gallerys_cantilever():
    by_span = results("cantilever-plate", "deflection")
    assert by_span[0.4]["ratio"] == pytest.approx(8 * 0.1290746280751933, rel=1e-5)
    assert np.all(np.diff([1, *(values["ratio"] for values in by_span.values()), 1 / 0.91]) > 0)
    (found,) = results("cantilever-plate", "vibration").values()
    unit = np.sqrt(210e9 * 1e-6 / (12 * 0.91) / 78.5) / 0.4**2 / (2 * np.pi)
    assert [found["bending"], found["twisting"]] == pytest.approx(unit * np.sqrt([12.04785719, 72.35526378]))


def test_the_gallerys_floor_slab():
    (found,) = results("floor-slab", "slab").values()
    # From NGSolve's mixed method.
    assert [found["sag"], found["rim"], found["corner"]] == pytest.approx(
        [0.88192526, 16.5085, 14.14], rel=1e-4
    )


def test_the_gallerys_chladni_figures():
    (square,), (disk,) = (results("chladni-plate", name).values() for name in ("square", "disk"))
    assert [square[key] for key in ("twist", "saddle", "ring")] == pytest.approx(
        [13.46820, 19.59614, 24.27020]
    )
    assert [disk["cross"], disk["ring"]] == pytest.approx(np.sqrt(round_eigenvalues(3, "F")[1:]))
