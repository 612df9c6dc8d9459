import numpy as np
import pytest

from diskslice.reports.drawings.rates import fit_rate

DEGREES = np.array([8, 16, 32, 48, 64, 96])


@pytest.mark.parametrize(
    ("errors", "words"),
    [
        (3.0 * DEGREES**-3.5, "algebraic, error ∝ N^(−3.5)"),
        (np.exp(-0.25 * DEGREES), "exponential, error ∝ exp(−0.25 N)"),
        (np.exp(-0.7 * DEGREES) + 2e-15, "exponential, error ∝ exp(−0.7 N)"),
        ([1.2, 0.9, *DEGREES[2:] ** -2.0], "algebraic, error ∝ N^(−2.0)"),
        ([0.1, 1e-3, *1e-3 * DEGREES[2:] ** -3.0], "algebraic, error ∝ N^(−3.0)"),
        (1e-6 * DEGREES, "not converging"),
        ([0, 1e-16, 3e-16, 2e-16, 0, 1e-15], "None"),
    ],
)
def test_the_fitted_rate_is_the_true_one(errors, words):
    assert str(fit_rate(DEGREES, errors)) == words
