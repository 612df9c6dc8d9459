"""Ranges, and parameters that are shared or derived."""

import math

import pytest

import diskslice as ds
from tests.studies.samples import DISK, problem


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("{from: 0.001, to: 0.009, count: 9}", [k / 1000 for k in range(1, 10)]),
        ("{From: 0.1, TO: 0.5, Step: 0.1}", [0.1, 0.2, 0.3, 0.4, 0.5]),
        ("{from: 0, to: 1, step: 0.3}", [0, 0.3, 0.6, 0.9]),
        ("{from: 1, to: -1, step: -1}", [1, 0, -1]),
        ("{from: 1, to: 0, count: 3}", [1, 0.5, 0]),
        ("{from: 0, to: pi, step: pi/2}", [0, math.pi / 2, math.pi]),
        ("{from: 1e-3, to: 100, count: 6, log: true}", [1e-3, 1e-2, 0.1, 1, 10, 100]),
        ("{from: -1, to: -20, step: 2, log: yes}", [-1, -2, -4, -8, -16]),
        ("{from: R/4, to: R, count: n}", [0.5, 1, 1.5, 2]),
        ("{from: 2, to: 2, count: 1}", [2]),
    ],
)
def test_a_range_gives_the_numbers_that_one_would_type(load, text, values):
    study = load(problem(parameters="{D: 4, R: D/2, n: 4}", f=text))
    assert [case.value("f") for case in study.cases] == values == list(study.problems[0].axes[0].shown)


@pytest.mark.parametrize(
    ("key", "as_range", "as_list"),
    [
        ("degrees", "{from: 4, to: 32, count: 4, log: true}", "[4, 8, 16, 32]"),
        ("tol", "{from: 1e-2, to: 1e-6, count: 3, log: true}", "[1e-2, 1e-4, 1e-6]"),
        ("probes", "{from: [0, 0], to: [1, 0], count: 3}", "[[0, 0], [0.5, 0], [1, 0]]"),
        ("boundary", "{from: 0, to: 1, count: 2}", "[0, 1]"),
        ("boundary", "{arc: {from: 0, to: 1, count: 2}}", "{arc: {dirichlet: [0, 1]}}"),
        ("domain", "{type: disk, radius: {from: 1, to: 2, step: 1}}", "{type: disk, radius: [1, 2]}"),
        ("domain", "{type: disk, center: {from: 1, to: 2, step: 1}}", "{type: disk, center: [1, 2]}"),
    ],
)
def test_a_range_stands_for_a_list_anywhere(load, key, as_range, as_list):
    first, second = (
        [case.key for case in load(problem(**{key: text})).cases] for text in (as_range, as_list)
    )
    assert first == second


def test_degrees_and_tolerances_may_use_parameters_that_are_not_swept(load):
    keys = {"parameters": "{n: 4, eps: 1/1000, s: [1]}", "given": "{w: {equation: poisson, f: 1, tol: eps}}"}
    cases = load(problem(**keys, degrees="[n, 2*n]")).cases
    assert [(case.degree, case.stage("w").tol) for case in cases] == [(4, 1e-3), (8, 1e-3)]
    with pytest.raises(ds.InputError, match="degree: this key cannot use a swept parameter"):
        load(problem(**keys, degree="s"))


def test_parameters_may_be_called_as_the_keys_of_a_range(load):
    assert load(problem(parameters="{from: 1, to: 3, count: 2}", f="to - from")).cases[0].value("f") == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{from: 0, to: 1, count: 1e12}", "limit is 100,000"),
        ("{from: 0, to: 1e300, step: 1e-300}", "limit is 100,000"),
        ("{from: 0, to: 1, step: 1e-9}", "limit is 100,000"),
        ("{from: 0, to: 1}", "one of 'count' and 'step'"),
        ("{from: 0, to: 1, count: 3, step: 0.5}", "one of 'count' and 'step'"),
        ("{form: 0, to: 1, count: 3}", "Did you mean 'from'"),
        ("{start: 0, stop: 1, num: 3}", "A range is"),
        ("{from: 0, to: 1, count: 2.5}", "whole number"),
        ("{from: 0, to: 1, count: 1}", "both ends"),
        ("{from: 0, to: 1, step: 0}", "does not lead"),
        ("{from: 0, to: 1, step: -1}", "does not lead"),
        ("{from: 0, to: 1, count: 3, log: true}", "same sign"),
        ("{from: 0, to: n, step: 1}", "swept parameter"),
        ("{from: 0, to: a, count: 3}", "circle"),
        ("{from: 0, to: z, count: 3}", "unknown name 'z'"),
    ],
)
def test_a_bad_range_is_refused_before_it_is_built(load, text, cause):
    with pytest.raises(ds.InputError, match=f"line 6, problems.p.parameters.a.*{cause}"):
        load(problem(parameters=f"{{n: [1, 2], a: {text}}}"))


def test_many_ranges_are_counted_together(load):
    ranges = ", ".join(f"a{i}: {{from: 0, to: 1, count: 99999}}" for i in range(1000))
    with pytest.raises(ds.InputError, match="limit is 100,000"):
        load(problem(parameters=f"{{{ranges}}}"))


SHARED = f"""\
parameters:
  R: D/2
  D: 4
  e: 0.25
problems:
  plain: &plain {{domain: {DISK}, equation: poisson, f: R + e, degree: 2}}
  own: {{<<: *plain, parameters: {{D: [2, 6], depth: {{from: 0, to: R, count: 3}}}}, f: depth}}
"""


def test_a_problem_overrides_a_shared_parameter_and_derived_ones_follow(load, run):
    assert [case.value("f") for case in load(SHARED).cases] == [2.25, 0, 0.5, 1, 0, 1.5, 3]
    assert [row["depth"] for row in run(SHARED)] == ["", "0", "0.5", "1", "0", "1.5", "3"]


def test_a_key_follows_a_parameter_through_others(load):
    before, after = (
        load(problem(parameters=f"{{D: {size}, R: D/2}}", domain="{type: disk, radius: R}")).cases[0]
        for size in (2, 3)
    )
    assert before.geometry_key != after.geometry_key and before.solver_key != after.solver_key


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("D: 4", "D: 2*R", "line 3, parameters.D: the parameters go in a circle: D uses R uses D."),
        ("e: 0.25", "e: 1 - e", "line 4, parameters.e: the parameters go in a circle: e uses e."),
        ("D: 4", "D: 4 mm", "line 3, parameters.D: unexpected 'mm'"),
        ("D: 4", "x: 4", "line 3, parameters: 'x' cannot be a parameter"),
        ("e: 0.25", "e: 1/(D - 6)", "line 4, parameters.e: division by zero"),
        ("D: [2, 6]", "D: [2, 6 mm]", "line 7, problems.own.parameters.D: unexpected 'mm'"),
        ("D: [2, 6]", "D: [2, R]", "circle"),
    ],
)
def test_a_fault_in_a_parameter_is_named_where_it_stands(load, old, new, message):
    with pytest.raises(ds.InputError) as caught:
        load(SHARED.replace(old, new))
    assert message in str(caught.value)


def test_a_long_chain_of_parameters_needs_no_recursion(load):
    chain = ", ".join(f"a{i}: a{i + 1} + 1" for i in range(2000))
    assert load(problem(parameters=f"{{{chain}, a2000: 0}}", f="a0")).cases[0].value("f") == 2000
