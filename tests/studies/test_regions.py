"""Regions, parts and drawings in a study."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.special import jn_zeros

import diskslice as ds
from diskslice.studies.results import solve
from tests.studies.samples import drawing, problem

REFERENCE = json.loads((Path(__file__).parents[1] / "regions.json").read_text())
SHAPES = (
    "{Pipe: {type: disk}, rod: {type: disk, radius: 0.4}, key: {type: rectangle, x: [0, 2], y: [-0.1, 0.1]}}"
)
PIPE, ROD, KEY = (
    ds.Disk().named("Pipe"),
    ds.Disk(0.4).named("rod"),
    ds.Rectangle((0, 2), (-0.1, 0.1)).named("key"),
)


def region(combine, shapes=SHAPES):
    return f"{{type: region, shapes: {shapes}, combine: {combine}}}"


def as_study(case, **more):
    keys = {
        key: case[key] for key in ("domain", "f", "diffusion", "reaction", "boundary", "count") if key in case
    }
    keys |= {"equation": "elliptic", "probes": case["points"]} if "f" in case else {"equation": "eigenmodes"}
    return json.dumps({"problems": {"p": keys | more}})


@pytest.mark.parametrize("name", REFERENCE)
def test_the_reference_cases_are_in_a_study_s_words(load, name):
    (case,) = load(as_study(REFERENCE[name])).cases
    assert set(case.domain().parts) == set(REFERENCE[name]["domain"].get("shapes", ())) - {"rod", "keyway"}


@pytest.mark.slow
@pytest.mark.parametrize("name", REFERENCE)
def test_the_reference_cases_are_solved(records, name):
    case = REFERENCE[name]
    (record,) = records(as_study(case, tol=1e-7))
    assert (record["status"], record["warnings"]) == ("ok", [])
    expected = case.get("values") or case["eigenvalues"]
    found = [value for column, value in record["values"].items() if re.fullmatch(r"\w+_\d", column)]
    assert found == pytest.approx(expected, abs=2e-7 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{type: ellipse, a: 2, b: 1, center: [1, 0], angle: 0.5}", ds.Ellipse(2, 1, (1, 0), 0.5)),
        (
            "{type: polygon, vertices: [[0, 0], [2, 0], [0, 2]], turns: [0, pi/2, 0], fillets: [0.1, 0, 0], "
            "edges: [Wall, rim, Wall]}",
            ds.Polygon([(0, 0), (2, 0), (0, 2)], [0, np.pi / 2, 0], [0.1, 0, 0], ["Wall", "rim", "Wall"]),
        ),
        (region("Pipe - rod - key"), PIPE - ROD - KEY),
        (region("Pipe − (rod | key)"), PIPE - (ROD | KEY)),
        (region("(Pipe & key) | rod"), (PIPE & KEY) | ROD),
        (region("\"'a-b' - c d\"", "{a-b: {type: disk}, c d: {type: disk, radius: 0.4}}"), PIPE - ROD),
        (region("a - b", f"{{a: {{type: disk}}, b: {region('rod | key')}}}"), PIPE - (ROD | KEY)),
    ],
)
def test_a_domain_is_what_the_library_builds(load, text, expected):
    domain = load(problem(domain=text)).cases[0].domain()
    assert (domain.area, domain.perimeter) == pytest.approx((expected.area, expected.perimeter), rel=1e-13)
    assert domain.centroid == pytest.approx(expected.centroid, abs=1e-13)


@pytest.mark.parametrize(
    ("keys", "columns"),
    [
        ({"domain": "{type: rectangle, x: [[0, 1], [0, 2]], y: [0, 1]}"}, ["x"]),
        ({"domain": region("Pipe - rod", SHAPES.replace("0.4", "[0.3, 0.4]"))}, ["radius"]),
        ({"domain": region("[Pipe, Pipe - rod]")}, ["combine"]),
        ({"domain": region("a", "{a: [{type: disk}, {type: half_disk}]}")}, ["a"]),
        (
            {"domain": "{type: polygon, vertices: [[0, 0], [1, 0], [0, 1]], turns: [[0, 0, 0], [0, 1, 0]]}"},
            ["turns"],
        ),
        ({"domain": region("Pipe | rod"), "f": "{PIPE: [1, 2], rod: 0}"}, ["Pipe"]),
        ({"domain": region("Pipe | rod"), "f": "[1, {pipe: 1, rod: 0}]"}, ["f"]),
        ({"domain": region("Pipe - key"), "boundary": "{KEY.Left: [{neumann: 0}, 1]}"}, ["key.left"]),
        ({"equation": "elliptic", "flow": "[[1, 0], [2, 0]]"}, ["flow"]),
        ({"equation": "elliptic", "diffusion": "{XX: [1, 2], yy: 1}"}, ["xx"]),
        ({"method": "[spectral, Cells]"}, ["method"]),
    ],
)
def test_the_new_keys_are_swept_as_others_are(load, keys, columns):
    study = load(problem(**keys))
    assert list(study.columns.values()) == columns
    assert len({case.key for case in study.cases}) == len(study.cases) == 2


def test_edges_and_parts_match_in_any_case_but_an_exact_name_wins(load):
    keys = {"domain": region("(Pipe | rod) - key"), "f": "{Pipe: 1, rod: 2}", "fluxes": "[Pipe, key.top]"}
    keys["boundary"] = "{Pipe.arc: 1, key: {neumann: 0}}"
    shouted = {key: value if key == "domain" else value.upper() for key, value in keys.items()}
    (case,), (other,) = load(problem(**keys)).cases, load(problem(**shouted)).cases
    assert case.key == other.key and other.value("f") == {"Pipe": 1, "rod": 2}
    assert other.keywords()["boundary"] == {"Pipe.arc": ds.Dirichlet(1), "key": ds.Neumann(0)}
    twins = region("R | r", "{R: {type: disk}, r: {type: disk, radius: 0.5}}")
    assert load(problem(domain=twins, f="{r: 1, R: 2}")).cases[0].value("f") == {"r": 1, "R": 2}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"domain": region("Pipe - rod | key")}, "domain.combine: '-' and '|' are mixed"),
        ({"domain": region("Pipe + rod")}, "joined by '|'"),
        ({"domain": region("Pipe - rdo")}, "unknown shape 'rdo'. Did you mean 'rod'?"),
        ({"domain": region("Pipe - (rod")}, "never closed"),
        ({"domain": region("Pipe -")}, "missing at the end"),
        ({"domain": region("(" * 101 + "rod" + ")" * 101)}, "100 levels"),
        ({"domain": f"{{type: region, shapes: {SHAPES}}}"}, "needs the key 'combine'"),
        ({"domain": region("rod - Pipe")}, "empty"),
        (
            {"domain": region("rod", SHAPES.replace("0.4", "[1, -1]"))},
            "domain.shapes.rod: The domain is empty",
        ),
        ({"domain": "{type: rectangle, x: [0, 1, 2], y: [0, 1]}"}, "domain.x: expected a list of 2"),
        ({"domain": "{type: dxf, file: absent.dxf}"}, "domain.file: "),
        ({"domain": region("Pipe | rod"), "f": "{Pipe: 1}"}, "p.f: f leaves out the part 'rod'"),
        ({"domain": region("Pipe - rod"), "f": "{Pipe: 1, rod: 2}"}, "no part 'rod'. Its parts are Pipe."),
        ({"domain": region("Pipe | rod"), "f": "{Pipe: 1, PIPE: 1, rod: 2}"}, "repeated"),
        ({"domain": region("[Pipe - rod, Pipe]"), "boundary": "{rod: 1}"}, "no edge 'rod'"),
        ({"domain": region("Pipe - rod"), "fluxes": "rod.left"}, "no edge 'rod.left'"),
        ({"domain": region("Pipe - rod"), "method": "spectral"}, "p.method: "),
        ({"domain": region("Pipe - rod"), "corners": "true"}, "p.corners: "),
        (
            {"equation": "elliptic", "diffusion": "{xx: 1, xy: 2, yy: 1}"},
            "p.diffusion: diffusion must be positive",
        ),
        ({"equation": "elliptic", "diffusion": "{xx: 1}"}, "the key 'yy' is missing"),
        ({"flow": "[1, 0]"}, "'flow' does not apply to poisson"),
    ],
)
def test_faults_are_found_without_solving(load, keys, message):
    with pytest.raises(ds.InputError, match=r"line \d") as caught:
        load(problem(**keys))
    assert message in str(caught.value)


def test_tensors_flows_and_parts_reach_the_library(run):
    halves = region(
        "a | b", "{a: {type: rectangle, x: [-1, 0], y: [0, 1]}, b: {type: rectangle, x: [0, 1], y: [0, 1]}}"
    )
    (row,) = run(
        problem(
            domain=halves,
            equation="elliptic",
            parameters="{s: 3}",
            diffusion="{a: 1, b: {xx: 2, yy: 7}}",
            flow="{a: [0, s], b: [s, 0]}",
            f="{a: 0, b: -s}",
            boundary="{a: 2*x, b: x, b.top: {neumann: 0}}",
            exact="x + x*(x < 0)",
            degree="3",
        )
    )
    assert float(row["error"]) < 1e-12
    keys = {
        "diffusion": "{xx: 1, xy: 0.25, yy: 2}",
        "f": "0.5",
        "boundary": "x*y",
        "exact": "x*y",
        "degree": "4",
        "domain": "{type: rectangle, x: [0, 1], y: [0, 2]}",
    }
    assert float(run(problem(equation="elliptic", **keys))[0]["error"]) < 1e-12


def test_the_coefficients_of_eigenmodes_reach_the_library(run):
    keys = {"diffusion": "2", "reaction": "3", "density": "4", "near": "15", "count": "1", "tol": "1e-9"}
    (row,) = run(problem(domain="{type: disk}", equation="eigenmodes", f="", **keys))
    assert float(row["eigenvalue_1"]) == pytest.approx((2 * jn_zeros(0, 2)[1] ** 2 - 3) / 4, rel=1e-9)


def test_a_drawing_travels_with_its_cases_and_changes_their_keys(load, tmp_path, monkeypatch):
    (tmp_path / "cad").mkdir()
    monkeypatch.chdir(tmp_path / "cad")
    text = problem(domain=r"{type: dxf, file: cad\ring.dxf}", f="0", boundary="{layer 02: 1}", tol="1e-6")
    text += "    outputs: {heat: flux('LAYER 02'), wall: length(wall)}\n"
    studies = []
    for radius in (0.4, 0.4, 0.5):
        drawing(tmp_path / "cad" / "ring.dxf", radius)
        studies.append(load(text))
    (tmp_path / "cad" / "ring.dxf").unlink()
    for keys in zip(
        *((study.key, study.cases[0].key, study.cases[0].solver_key) for study in studies), strict=True
    ):
        assert keys[0] == keys[1] != keys[2]
    (outcome,) = solve(pickle.loads(pickle.dumps(studies[2])).cases)
    found = [output["value"] for output in outcome.record["outputs"].values()]
    assert found == pytest.approx([2 * np.pi / np.log(2), 2 * np.pi], rel=1e-6)
