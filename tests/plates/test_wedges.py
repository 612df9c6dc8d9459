"""The exponents at a plate's corners, against the closed forms of Williams's determinants."""

import numpy as np
import pytest

from diskslice.problem.wedges import least_root

C, S, F = "clamped", "simply_supported", "free"
# Each vanishes at the roots μ for the angle α, with ν = 0.3.
DETERMINANTS = {
    (C, C): lambda mu, a: np.sin(mu * a) ** 2 - (mu * np.sin(a)) ** 2,
    (F, F): lambda mu, a: np.sin(mu * a) ** 2 - (0.7 / 3.3 * mu * np.sin(a)) ** 2,
    (S, S): lambda mu, a: np.cos(2 * mu * a) - np.cos(2 * a),
    (C, F): lambda mu, a: np.sin(mu * a) ** 2 - (4 - (0.7 * mu * np.sin(a)) ** 2) / (3.3 * 0.7),
    (C, S): lambda mu, a: np.sin(2 * mu * a) - mu * np.sin(2 * a),
    (F, S): lambda mu, a: np.sin(2 * mu * a) + 0.7 / 3.3 * mu * np.sin(2 * a),
}


@pytest.mark.parametrize("supports", DETERMINANTS)
@pytest.mark.parametrize("degrees", [100, 150, 200, 270, 350])
def test_the_least_root_is_one_of_the_determinant(supports, degrees):
    angle = np.radians(degrees)
    root, _ = least_root(((angle, 1.0),), supports, 0.3)
    assert DETERMINANTS[supports](root, angle) == pytest.approx(0, abs=1e-6)
    below = DETERMINANTS[supports](np.linspace(0.02, root.real - 1e-3, 400), angle)
    # Only a whole number, which stands for a polynomial, may come before it.
    assert np.count_nonzero(np.diff(np.sign(below))) <= int(root.real)


def test_a_line_between_equal_rigidities_changes_nothing():
    whole, _ = least_root(((4.0, 1.0),), (C, F), 0.3)
    assert least_root(((1.5, 2.0), (2.5, 2.0)), (C, F), 0.3)[0].real == pytest.approx(whole.real)


def test_a_stiff_neighbour_acts_as_a_clamp():
    clamped, _ = least_root(((2.0, 1.0),), (F, C), 0.3)
    assert least_root(((2.0, 1.0), (0.5, 1e7)), (F, C), 0.3)[0].real == pytest.approx(clamped.real, abs=1e-3)
