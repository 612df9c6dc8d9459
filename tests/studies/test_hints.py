"""A hint is right, or there is none. A key that may be left out may be left empty."""

import pytest

import diskslice as ds
from tests.studies.samples import problem


def message(load, text):
    with pytest.raises(ds.InputError) as caught:
        load(text)
    return str(caught.value).partition(": ")[2]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"parameters": "{R: 15 mm}"}, "without units"),
        ({"parameters": "{R: 15mm, m: 2}"}, "without units"),
        ({"parameters": "{load: 3 kN}"}, "without units"),
        ({"parameters": "{share: 5%}"}, "without units"),
        ({"parameters": "{turn: 30°}"}, "radians"),
        ({"parameters": "{n: 3 apples}"}, "operator is missing"),
        ({"parameters": "{n: 1 000}"}, "operator is missing"),
        ({"f": "2*J"}, "unknown name 'J'"),
        ({"f": "E*I"}, "unknown name 'E'"),
        ({"f": "x*in"}, "unknown name 'in'"),
        ({"f": "Dh", "parameters": "{D: 1, h: 2}"}, "unknown name 'Dh'"),
        ({"f": "depth2", "parameters": "{depth1: 1}"}, "unknown name 'depth2'"),
        ({"outputs": "{stress: 1/J}"}, "unknown name 'J'"),
        ({"units": "mm"}, "unknown key 'units'"),
        ({"rotation": "1"}, "unknown key 'rotation'"),
        ({"direction": "1"}, "unknown key 'direction'"),
        ({"f": "[1,000, 2,000]"}, "thousands"),
        ({"f": "[1,000]"}, "thousands"),
        ({"f": "[12,500.5, 13,500.5]"}, "thousands"),
        ({"degrees": "[1,000]"}, "thousands"),
        ({"f": "200,000"}, "thousands"),
        ({"f": "1.234,5"}, "thousands"),
        ({"parameters": "{torque: 200,000}"}, "thousands"),
        ({"f": "0.2, 0.4"}, "unexpected ','"),
        ({"outputs": "{c: at(u, 0, 0)}"}, "put quotes"),
        ({"f": "[1, max(x,0)]"}, "put quotes"),
    ],
)
def test_no_guess_is_made_where_it_would_be_wrong(load, keys, cause):
    found = message(load, problem(**keys))
    assert cause in found and "Did you mean" not in found


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        ({"f": "2 R", "parameters": "{R: 1}"}, "2*R?"),
        ({"f": "2*R", "parameters": "{r: 1}"}, "'r'?"),
        ({"f": "kx", "parameters": "{k: 1}"}, "'k*x'?"),
        ({"parameters": "{depth: 1, b: 2*detph}"}, "'depth'?"),
        ({"f": "0,125"}, "0.125?"),
        ({"f": "[0,05]"}, "0.05?"),
        ({"ouputs": "{a: 1}"}, "'outputs'?"),
        ({"outputs": "{a: {value: 1, units: mm}}"}, "'unit'?"),
        ({"outputs": "{a: integrl(u)}"}, "a call such as integral(u)"),
        ({"outputs": "{a: eigenvalue_1}"}, "a call such as eigenvalue(1)"),
        ({"domain": "{type: disk, centre: [0, 0]}"}, "'center'?"),
    ],
)
def test_a_plain_slip_gets_its_hint(load, keys, hint):
    assert f"Did you mean {hint}" in message(load, problem(**keys))


@pytest.mark.parametrize("nothing", [" ", "~", "null", "''", "[]", "{}"])
def test_an_empty_key_is_as_if_left_out(load, nothing):
    keys = "description parameters boundary given outputs probes fluxes exact export norm corners"
    top = "".join(f"{key}: {nothing}\n" for key in ("name", "description", "parameters"))
    study = load(top + problem(**dict.fromkeys(keys.split(), nothing)))
    assert (study.name, study.description, study.problems[0].spec.description) == ("shafts", "", None)
    assert study.cases[0].key == load(problem()).cases[0].key
    (output,) = (
        load(problem(outputs=f"{{a: {{value: 1, label: {nothing}, unit: {nothing}}}}}")).problems[0].outputs
    )
    assert (output.label, output.unit) == ("", "")


@pytest.mark.parametrize(
    "keys",
    [
        {"domain": "{type: disk, radius: }"},
        {"equation": "elliptic", "diffusion": " "},
        {"parameters": "{a: }"},
    ],
)
def test_a_forgotten_number_does_not_become_its_default(load, keys):
    assert "the value is missing" in message(load, problem(**keys))


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"domain": "{Type: Disk, diameter: 2}"}, "The choices are type, radius, center."),
        ({"domain": "{type: rectangle, x: [0, [1, 2]], y: [0, 1]}"}, "name it under 'parameters'"),
        ({"domain": "{type: disk, center: [0, {from: 0, to: 1, count: 3}]}"}, "name it under 'parameters'"),
        ({"equation": "elliptic", "diffusion": "[[1, 0], [0, 2]]"}, "{xx: 2, xy: 0.5, yy: 1}"),
        ({"outputs": "\n      a:\n        value: 1\n        unit: %"}, "Put quotes"),
        ({"outputs": "\n      a:\n        value: 1\n        unit: -"}, "Put quotes"),
        ({"description": "Case 2: a hot wall"}, "Put quotes around text that has a colon"),
        ({"method": "cells", "degrees": "[4, 60, 8]"}, "limit of 40 on cells"),
    ],
)
def test_a_message_shows_the_way_out(load, keys, advice):
    assert advice in message(load, problem(**keys))


@pytest.mark.parametrize(
    "keys", [{"boundary": "{top: {neumann: 0}}"}, {"fluxes": "[Top]"}, {"outputs": "{a: length(top)}"}]
)
def test_a_name_for_an_edge_that_lies_elsewhere_is_warned_of(records, keys):
    channel = "{type: trapezium, vertices: [[0, 1.5], [4, 1.5], [3, 0], [1, 0]]}"
    (record,) = records(problem(domain=channel, degree="2", **keys))
    (warning,) = record["warnings"]
    assert "'top' is the side from (3, 0) to (1, 0)" in warning
