import numpy as np
import pytest

import diskslice as ds
from tests.shapes import REFERENCE, SLICE, plain_rule, weight_of


@pytest.mark.parametrize("name", REFERENCE)
def test_the_basis_is_orthonormal_under_an_independent_rule(name):
    domain = REFERENCE[name]
    basis = ds.Basis(domain, (1, 2, 1, 2)[: 3 if "arc" in domain.edges else 4], 10)
    x, y, w = plain_rule(domain)
    table = basis.polynomials(x, y)
    assert np.abs(table.T * (w * weight_of(domain, basis.params, x, y)) @ table - np.eye(66)).max() < 1e-12


@pytest.mark.parametrize("name", REFERENCE)
def test_expansion_and_evaluation_recover_a_complex_function(name):
    domain = REFERENCE[name]
    basis = ds.Basis(domain, (0.5,) * (3 if "arc" in domain.edges else 4), 26)
    x, y, _ = plain_rule(domain, 9)
    assert basis.evaluate(basis.expand("exp(x + 1j*y)"), x, y) == pytest.approx(np.exp(x + 1j * y), abs=1e-10)


def test_the_exponent_of_a_missing_edge_is_zero():
    assert ds.Basis(ds.HalfDisk(), (3, 1, 1), 4).params == (0, 1, 1)


@pytest.mark.slow
def test_the_basis_is_still_orthonormal_at_degree_2000():
    """A function of the top degree keeps its norm, also where ρ^k underflows and r_m overflows."""
    basis = ds.Basis(ds.HalfDisk(), (0, 0, 0), 2000)
    x, y, w = (part.reshape(2001, 2001) for part in basis.quadrature())
    k = 736
    coefficients = np.zeros(len(basis))
    coefficients[2000 * 2001 // 2 + k] = 1
    # The function is X(x)·P_k(t), so one line of t gives X, and the Legendre polynomial is known.
    t = y[0, 1000] / np.sqrt(1 - x[0, 0] ** 2)
    profile = basis.evaluate(coefficients, x[:, 1000], y[:, 1000]) / np.polynomial.legendre.Legendre.basis(k)(
        t
    )
    assert w.sum(axis=1) @ profile**2 / (2 * k + 1) == pytest.approx(1, rel=1e-9)


def test_coefficients_of_the_wrong_length_are_refused():
    with pytest.raises(ds.InputError, match="6 numbers"):
        ds.Basis(SLICE, (0, 0, 0), 2).evaluate(np.ones(5), 0.5, 0)
