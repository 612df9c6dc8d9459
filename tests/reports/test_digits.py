import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diskslice.reports.digits import digits_for, rounded


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (55.3321149, 2.4e-4, "55.3321 ± 0.0003"),
        (65363.0796, 650.0, "65400 ± 700"),
        (0.123456789012, 1e-2, "0.12 ± 0.02"),
        (0.99999999999999, 1e-15, "1.000000000 ± 1e-9"),
        (-6.53630796e-8, 3e-13, "-6.53631e-8 ± 4e-13"),
        (2.1e11, 2e7, "2.1000e11 ± 2e7"),
        (1.2e-17, 3e-16, "0 ± 4e-16"),
        (0.0, 0.0, "0"),
        (1.5 - 0.25j, 1e-3, "1.500 - 0.250i ± 0.001"),
        (3.14159, math.inf, "3.1 ± unknown"),
        (math.inf, math.inf, "unbounded"),
        (-math.inf, math.inf, "unbounded below"),
        (math.nan, math.nan, "undefined"),
    ],
)
def test_a_number_ends_at_the_first_digit_of_its_error(value, error, text):
    assert str(rounded(value, error)) == text


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.floats(-1e300, 1e300), st.floats(0, 1e300), st.integers(3, 15))
def test_the_interval_shown_holds_the_one_estimated_and_is_not_much_wider(value, error, most):
    shown = rounded(value, error, most)
    middle, radius = Fraction(shown.value), Fraction(shown.error or 0)
    assert abs(middle - Fraction(value)) + Fraction(repr(error)) <= radius * (1 + Fraction(1, 10**20))
    assert radius <= max(3 * Fraction(error), 21 * abs(Fraction(value)) / 10**most)


def test_a_number_without_its_error_is_right_to_one_unit_of_its_last_digit():
    assert rounded(55.3321149, 2.4e-4, alone=True).value == "55.332"


def test_a_tight_tolerance_shows_the_digits_that_it_asks_for():
    assert rounded(math.pi, 1e-14, digits_for(1e-12)).value == "3.1415926535898"
