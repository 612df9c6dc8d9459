import math
import pickle
import subprocess
import sys
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from diskslice.core.errors import InputError
from diskslice.formulas import parse, parse_number
from diskslice.formulas.vocabulary import FUNCTIONS

X, Y = np.array([0.3, 0.55, 0.7]), np.array([-0.4, 0.1, 0.6])
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=300)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + erf(5*(1 - 10*((x - 0.5)^2 + y^2)))", 1 + special.erf(5 * (1 - 10 * ((X - 0.5) ** 2 + Y**2)))),
        ("x^2 - x**2 + y**3 + x^16 + x^17 + y^-2 + y^0", Y**3 + X**16 + X**17 + Y**-2.0 + 1),
        ("-x^2", -(X**2)),
        ("2^3^x", 2 ** (3**X)),
        ("1/x/2 - y - 1", 0.5 / X - Y - 1),
        ("\u2212π\u00d7x²\u00a0+ y⁻¹", -np.pi * X**2 + 1 / Y),
        ("exp(2j*x) + i*y - 3i", np.exp(2j * X) + 1j * Y - 3j),
        ("(x > 0.5) + (y ≤ 0.1)", [1, 2, 1]),
        ("max(abs(i*y), 0.2) + atan2(y, x)", np.maximum(abs(Y), 0.2) + np.arctan2(Y, X)),
        ("besselj(1, 3*x) * SIN(Pi*y)", special.j1(3 * X) * np.sin(np.pi * Y)),
        ("x +\n  y", X + Y),
    ],
)
def test_formulas_mean_what_they_do_on_paper(text, expected):
    np.testing.assert_allclose(parse(text, "f")(X, Y), expected, rtol=1e-14)


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if hasattr(math, name)])
def test_functions_agree_with_the_math_module(name):
    arguments = {"acosh": (1.3,), "atan2": (0.3, -2), "hypot": (0.3, -2)}.get(name, (0.3,))
    text = f"{name}({', '.join(map(str, arguments))})"
    assert parse_number(text, "f") == pytest.approx(getattr(math, name)(*arguments), rel=1e-14)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 1e-3),
        ("1/3", 1 / 3),
        ("pi/4", math.pi / 4),
        ("\u22120.6", -0.6),
        ("010", 10),
        ("2+1j", 2 + 1j),
    ],
)
def test_numbers_are_read_as_meant(text, value):
    assert parse_number(text, "alpha") == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2x", r"operator is missing.*Did you mean 2\*x\?"),
        ("2(x + 1)", "operator is missing"),
        ("xy", r"Did you mean 'x\*y'"),
        ("0,2", r"not a decimal point.*Did you mean 0\.2"),
        ("9^9^9^9", "overflow"),
        ("1e999", "overflow"),
        ("x/(1 - 1)", "division by zero"),
        ("sqrt(-1)", "not a real number"),
        ("sqr(x)", "Did you mean 'sqrt'"),
        ("E*x", "unknown name 'E'"),
        ("sin x", "in brackets"),
        ("sin(0,5)", "one argument, not 2"),
        ("(x + 1", "never closed"),
        ("x + 1)", "closes nothing"),
        ("x +", "ends where"),
        (" ", "empty"),
        ("0 < x < 1", "do not chain"),
        ("max(i*x, 0)", "needs real"),
        ("__import__('os')", "unknown name"),
        ("x.real", r"unexpected '\.'"),
        pytest.param("x" + "+x" * 5000, "limit is 10,000", id="long"),
        pytest.param("(" * 101 + "x" + ")" * 101, "100 levels", id="brackets"),
        pytest.param("-" * 5000 + "x", "100 levels", id="signs"),
        pytest.param("x^" * 4000 + "x", "100 levels", id="tower"),
    ],
)
def test_a_bad_formula_gets_a_short_error_with_the_argument_and_the_cause(text, cause):
    with pytest.raises(InputError, match="^source: .*" + cause) as caught:
        parse(text, "source")
    assert len(str(caught.value)) < 200


def test_formulas_at_the_limits_work():
    np.testing.assert_allclose(parse("x" + "+x" * 4999, "f")(X, Y), 5000 * X)
    np.testing.assert_allclose(parse("0<1+1*(" * 100 + "x" + ")" * 100, "f")(X, Y), 1)


def test_a_number_cannot_depend_on_position():
    with pytest.raises(InputError, match="alpha: must be a number"):
        parse_number("x/2", "alpha")


def test_constants_are_recognised_and_real_where_they_can_be():
    assert parse("2*w", "f", {"w": 3}).constant == 6
    assert type(parse("i*i", "f").constant) is float
    assert parse("0*x", "f").constant is None


@pytest.mark.parametrize("text", ["1", "x", "real(x)", "x^1", "y", "x < 1"])
def test_the_result_is_a_new_float_array_of_the_broadcast_shape(text):
    x = np.ones((2, 3))
    values = parse(text, "f")(x, np.arange(3))
    assert values.shape == (2, 3) and values.dtype == float and not np.shares_memory(values, x)
    assert parse(text, "f")(1, 2).shape == ()


def test_undefined_values_come_back_without_warnings_and_are_not_hidden():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for text in (
            "1/x",
            "log(x)",
            "sqrt(x - 1)",
            "sqrt(x - 1) > 0",
            "max(sqrt(x - 1), 0)",
            "exp(1000 + x)",
        ):
            assert not np.isfinite(parse(text, "f")(0, 0))


def test_a_formula_pickles_with_only_the_parameters_that_it_uses():
    formula = parse("gamma*x^3", "f", {"gamma": 2.0, "unused": 1.0})
    copy = pickle.loads(pickle.dumps(formula))
    assert copy == formula != parse("gamma*x^3", "f", {"gamma": 3.0})
    assert hash(copy) == hash(formula) and copy.parameters == {"gamma": 2.0}
    np.testing.assert_allclose(copy(X, Y), 2 * X**3)


def test_further_variables_are_listed_and_take_real_or_complex_arrays():
    formula = parse("k*u*abs(w) + x", "of", {"k": 2}, ("x", "y", "u", "w", "t"))
    assert formula.variables == {"x", "u", "w"}
    values = {"x": X, "u": 1j * Y, "w": 3 + 4j, "t": np.zeros((2, 1))}
    np.testing.assert_allclose(formula.evaluate(values), np.tile(10j * Y + X, (2, 1)))
    assert pickle.loads(pickle.dumps(formula)) == formula
    with pytest.raises(InputError, match="of: 'u' has no value"):
        formula(X, Y)
    with pytest.raises(InputError, match="of: max needs real"):
        parse("max(u, 0)", "of", None, ["u"]).evaluate({"u": 1j * X})


def test_a_parameter_hides_a_further_variable_which_hides_a_constant():
    formula = parse("t*e + x", "f", {"t": 2, "x": 7}, ("x", "y", "t", "e"))
    assert formula.variables == {"e", "x"} and formula.evaluate({"e": 5, "x": 1}) == 11
    assert parse("e", "f", None, ["e"]) != parse("e", "f")


def test_special_functions_are_imported_only_when_used():
    code = (
        "import sys, diskslice.formulas as f; before = 'scipy.special' in sys.modules;"
        "f.parse('sin(x)', 'f')(1, 2); assert ('scipy.special' in sys.modules) == before"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


PIECES = [
    *"xyeij()+-*/^,.<> 0129π²_'[",
    "**",
    "1e308",
    "1e-320",
    "2j",
    "pi",
    *(f"{name}(" for name in FUNCTIONS),
]
WELL_FORMED = st.recursive(
    st.sampled_from(["x", "y", "0", "2", "-1", "0.5", "1e300", "i"]),
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from("+-*/^<"), inner)
        | st.builds(
            lambda f, a, b: f"{f.label}({a if f.arity == 1 else f'{a},{b}'})",
            st.sampled_from(list(FUNCTIONS.values())),
            inner,
            inner,
        )
    ),
    max_leaves=8,
)


@SEEDED
@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | WELL_FORMED)
def test_any_text_gives_a_function_or_an_input_error(text):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            formula = parse(text, "f")
        except InputError as error:
            assert str(error).startswith("f: ")
        else:
            assert formula(X, Y).shape == X.shape


@SEEDED
@given(
    st.lists(
        st.tuples(st.sampled_from(["+", "-", "*", "/", "*-", "**2*"]), st.sampled_from("xy23")), max_size=9
    )
)
def test_precedence_is_that_of_python(terms):
    text = "x" + "".join(sign + value for sign, value in terms)
    expected = eval(text, {"x": 0.3, "y": -1.7})
    assert parse(text, "f")(0.3, -1.7) == pytest.approx(expected, rel=1e-12, abs=1e-12)
