import json
import pickle
import re

import pytest

import diskslice as ds
from tests.studies.samples import CLEAN, MANY, problem


def test_sweeps_run_in_a_fixed_order_with_the_degree_fastest(load):
    cases = pickle.loads(pickle.dumps(load(CLEAN).cases))
    expected = [(ds.DiskSlice(alpha, 1), degree) for alpha in (-0.8, -0.6) for degree in (4, 8)]
    assert [(case.domain(), case.degree) for case in cases] == expected


@pytest.mark.parametrize(
    ("keys", "columns", "solves"),
    [
        ({"domain": "{type: half_disk, center: [1, 2]}"}, [], 1),
        ({"f": "[0,1,-1,0.5]"}, ["f"], 4),
        ({"domain": "{type: half_disk, center: [[1, 2], [3, 4]]}"}, ["center"], 2),
        ({"domain": "{type: trapezium, vertices: [[0, 0], [1, 0], [0, 1]]}"}, [], 1),
        ({"domain": "{type: trapezium, vertices: [[[0, 0], [1, 0], [0, 1]]]}"}, ["vertices"], 1),
        ({"domain": "[{type: half_disk}, {type: trapezium, xi: 0}]"}, ["domain"], 2),
        ({"boundary": "{arc: {robin: [2, 1]}, left: 3}"}, [], 1),
        ({"boundary": "{arc: {robin: [[2, 1], [3, 1]]}}"}, ["robin"], 2),
        ({"boundary": "{arc: [{neumann: 0}, {dirichlet: 0}]}"}, ["arc"], 2),
        (
            {"boundary": "[0, x]", "corners": "[no, yes]", "tol": "[1e-3, 1e-4]"},
            ["boundary", "corners", "tol"],
            8,
        ),
        (
            {"boundary": "{arc: {neumann: [0, 1]}, left: {neumann: [0, 1]}}"},
            ["boundary.arc.neumann", "boundary.left.neumann"],
            4,
        ),
        ({"parameters": "{degree: [1, 2], w: [3]}", "degree": "[2, 3]"}, ["parameters.degree", "w"], 4),
    ],
)
def test_one_more_level_of_nesting_is_a_sweep_with_its_own_column(load, keys, columns, solves):
    study = load(problem(**keys))
    assert list(study.columns.values()) == columns
    assert len({case.key for case in study.cases}) == len(study.cases) == solves


def test_a_swept_value_is_shown_as_a_number_only_if_it_is_one(load):
    (axis,) = load(problem(parameters="{e: 0.5}", f="[1/4, 2*e, x]")).problems[0].axes
    assert axis.shown == (0.25, "2*e", "x")


def test_anchors_and_merges_share_settings(load):
    first, second = load(CLEAN.replace("torsion:", "torsion: &t") + "  more: {<<: *t, f: x}").cases[::4]
    assert (first.value("f"), second.value("f").text) == (-2, "x")
    assert first.solver_key == second.solver_key


@pytest.mark.parametrize(
    ("change", "same_solver", "same_geometry"),
    [
        ({"f": "2*s"}, True, True),
        ({"exact": "x"}, True, True),
        ({"probes": "[0.5, 0]"}, True, True),
        ({"parameters": "{r: 1, w: 2, s: 4}"}, True, True),
        ({"parameters": "{r: 1, w: 3, s: 3}"}, False, True),
        ({"boundary": "1"}, False, True),
        ({"corners": "true"}, False, True),
        ({"degrees": "[5, 8]"}, False, True),
        ({"degrees": "[4, 9]"}, False, False),
        ({"parameters": "{r: 2, w: 2, s: 3}"}, False, False),
    ],
)
def test_keys_change_with_exactly_what_they_stand_for(load, change, same_solver, same_geometry):
    keys = {"domain": "{type: half_disk, radius: r}", "equation": "helmholtz", "k": "w", "f": "s"}
    keys |= {"parameters": "{r: 1, w: 2, s: 3}", "degrees": "[4, 8]"}
    before, after = load(problem(**keys)).cases[0], load(problem(**keys | change)).cases[0]
    assert before.key == load(problem(**keys, description="other words")).cases[0].key != after.key
    assert (before.solver_key == after.solver_key) == same_solver
    assert (before.geometry_key == after.geometry_key) == same_geometry


def test_names_stay_one_harmless_part_of_a_path(load):
    names = ["../up", "../up/", "..", "/etc", "$(touch a)", "<script>", "=1+1", "{a}", "-rf", "é" * 300]
    folders = [load(f"name: {json.dumps(name)}\n{problem()}").folder for name in names]
    assert all(re.fullmatch(r"\w[\w-]{0,60}", folder) for folder in folders)
    assert len(set(folders)) == len(names)
    assert (load(CLEAN).folder, load(problem()).folder) == ("Wellen für Prüfung", "shafts")


def test_a_large_sweep_saves_only_the_solutions_that_are_drawn(load):
    keys = {"parameters": f"{{a: {MANY}, b: {MANY}}}", "f": "a + b", "degrees": "[2, 4]"}
    assert sum(len(case.solutions) for case in load(problem(**keys)).cases) == 12
    assert all(case.solutions for case in load(problem(**keys, save_all="true")).cases)
