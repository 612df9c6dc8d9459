"""Any text gives a result or an InputError, quickly."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import diskslice as ds
from diskslice.studies.outputs.language import parsed_outputs
from diskslice.studies.schema import Problem
from diskslice.studies.schema.combine import parse_combination
from diskslice.studies.schema.domains import DOMAINS
from diskslice.studies.schema.equations import EQUATIONS
from diskslice.studies.study import load_study
from tests.studies.samples import CLEAN, FULL, PLATE_AND_HEAT


def seeded(examples):
    # The deadline catches a wait for ever, and is far above what a busy machine takes.
    return settings(derandomize=True, database=None, deadline=20_000, max_examples=examples)


def joined(pieces, most):
    return st.text(max_size=12) | st.lists(st.sampled_from(pieces), max_size=most).map("".join)


@seeded(300)
@given(joined([*"abc()|&-+ '\"∪−\\.", "a-b", "'a'", "((", "B"], 10))
def test_any_combination(text):
    try:
        steps = parse_combination(text, ["a", "b", "a-b"])
    except ds.InputError:
        return
    depths = np.cumsum([1 if isinstance(step, str) else -1 for step in steps])
    assert depths.min() == depths[-1] == 1


@seeded(100)
@given(
    st.recursive(
        st.sampled_from("abc"),
        lambda inner: st.builds(
            lambda sign, terms: f"({sign.join(terms)})",
            st.sampled_from(["|", " - ", " & "]),
            st.lists(inner, min_size=1, max_size=3),
        ),
        max_leaves=8,
    )
)
def test_a_combination_means_what_it_does_for_sets(text):
    sets, stack = {"a": {1, 3, 5, 7}, "b": {2, 3, 6, 7}, "c": {4, 5, 6, 7}}, []
    for step in parse_combination(text, sets):
        stack.append(sets[step] if isinstance(step, str) else step(stack.pop(-2), stack.pop()))
    assert stack == [eval(text, sets)]


def test_a_combination_cannot_repeat_its_shapes_without_end():
    with pytest.raises(ds.InputError, match="the limit is 100"):
        parse_combination("|".join("ab" * 1500), "ab")


CALLS = ["integral(", "maximum(", "at(", "flux(", "eigenvalue(", "length(", "sqrt("]
OUTPUT_PIECES = [*"uwxR1()),,+*^'\"“” .²", "grad", "area", "first", "arc", "rod.left", "1e999", *CALLS]
WELL_FORMED = st.recursive(
    st.sampled_from(["R", "first", "area", "2", "flux(rod.left)", "length('a, b')"]),
    lambda inner: (
        st.builds("{}{}{}".format, inner, st.sampled_from("+*/^"), inner)
        | st.builds("mean(u*{} + w, arc)".format, inner)
        | st.builds("at(grad - {}, {}, 0)".format, inner, inner)
    ),
    max_leaves=6,
)


def parse_output(text):
    outputs = (("first", "1"), ("second", text))
    return parsed_outputs({"parameters.R": "1", "given": ("w",), "outputs": outputs})["second"]


@seeded(400)
@given(joined(OUTPUT_PIECES, 12) | st.tuples(WELL_FORMED, st.integers(0, 40)).map(lambda t: t[0][: t[1]]))
def test_any_output(text):
    try:
        formula, calls = parse_output(text)
    except ds.InputError as error:
        assert error.argument == "outputs.second"
    else:
        assert formula.variables <= {"R", "first", "area", "perimeter", *(call.variable for call in calls)}


@seeded(100)
@given(WELL_FORMED)
def test_each_call_uses_only_those_before_it(text):
    known = {"R", "first", "area"}
    formula, calls = parse_output(text)
    assert len(calls) == text.count("(")
    for call in calls:
        assert all(number.variables <= known for number in call.numbers)
        assert not call.field or call.field.variables <= known | {"u", "w", "grad"}
        known.add(call.variable)
    assert formula.variables <= known


WORDS = [
    *"[]{},\n~x|-",
    ": ",
    "    ",
    "- ",
    "&a ",
    "*a",
    "<<: ",
    "''",
    "1e9",
    "-1",
    "0",
    "2j",
    "[]",
    "{}",
    "[[1]]",
]
WORDS += [
    "{a: 1}",
    "{arc: []}",
    "[1, 2]",
    "{from: 1, to: 2, count: 2}",
    "{from: [], to: R, step: 1}",
    "{xx: 1}",
]
WORDS += [
    *Problem.model_fields,
    *DOMAINS,
    *EQUATIONS,
    "robin",
    "file",
    "shapes",
    "rod",
    "w",
    "u",
    "R",
    "from",
    "free",
    "t",
]


def check_slips(folder, text, slips):
    pieces = re.findall(r"[\w.-]+|\s+|.", text)
    for place, word in slips:
        pieces[place % len(pieces)] = word
    path = folder / "slip.yaml"
    path.write_text("".join(pieces), encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            assert all(case.key and case.solver_key for case in load_study(path).cases)
        except ds.InputError as error:
            assert str(error).startswith(f"{path}, line ")


SLIPS = st.lists(st.tuples(st.integers(0, 400), st.sampled_from(WORDS)), min_size=1, max_size=2)


@seeded(400)
@given(st.sampled_from([CLEAN, FULL, PLATE_AND_HEAT]), SLIPS)
def test_any_slip_of_the_hand(tmp_path_factory, text, slips):
    check_slips(tmp_path_factory.getbasetemp(), text, slips)


@pytest.mark.slow
@seeded(3000)
@given(st.sampled_from([FULL, PLATE_AND_HEAT]), SLIPS)
def test_many_more_slips(tmp_path_factory, text, slips):
    check_slips(tmp_path_factory.getbasetemp(), text, slips)


@seeded(200)
@given(st.binary(max_size=40) | joined(WORDS, 20).map(lambda text: text.encode(errors="replace")))
def test_any_file(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.yaml"
    path.write_bytes(content)
    with pytest.raises(ds.InputError):
        load_study(path)
