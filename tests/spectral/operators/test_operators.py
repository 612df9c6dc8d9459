import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import beta as beta_function

import diskslice as ds
from diskslice.spectral.bases.layout import labels
from tests.shapes import REFERENCE, SLICE, outline_of, plain_rule, weight_of

SEEDED = settings(max_examples=25, deadline=None, derandomize=True, database=None)


def level(domain, value):
    return (value,) * (3 if "arc" in domain.edges else 4)


def slope(basis, x, y, dx, dy):
    """Differentiate polynomials exactly, by a Chebyshev interpolant along a short line through each point."""
    n, h = basis.degree + 10, 0.05
    nodes = np.cos(np.pi * (np.arange(n) + 0.5) / n)
    vandermonde = np.polynomial.chebyshev.chebvander(nodes, n - 1)
    at_zero = np.polynomial.chebyshev.chebval(0.0, np.polynomial.chebyshev.chebder(np.eye(n)))
    weights = np.linalg.solve(vandermonde.T, at_zero) / h
    return sum(
        w * basis.polynomials(x + h * s * dx, y + h * s * dy) for s, w in zip(nodes, weights, strict=True)
    )


def operators_and_images(basis, x, y):
    values, step = basis.polynomials(x, y), -1 if basis.weighted else 1
    yield basis.dx(), slope(basis, x, y, 1, 0)
    yield basis.dy(), slope(basis, x, y, 0, 1)
    for place in range(len(basis.params)):
        yield basis.convert([p + step * (i == place) for i, p in enumerate(basis.params)]), values
    yield basis.convert([p + step for p in basis.params]), values
    yield basis.jacobi_x(), x[:, None] * values
    yield basis.jacobi_y(), y[:, None] * values
    yield basis.multiply("1j + x*y^2 - y"), (1j + x * y * y - y)[:, None] * values


@pytest.mark.parametrize("name", REFERENCE)
@pytest.mark.parametrize(("value", "weighted"), [(0, False), (1, False), (1, True), (2, True)])
def test_every_operator_equals_its_definition_by_quadrature(name, value, weighted):
    domain = REFERENCE[name]
    x, y, w = plain_rule(domain, 44)
    for operator, image in operators_and_images(ds.Basis(domain, level(domain, value), 5, weighted), x, y):
        target = operator.target
        dual = ds.Basis(domain, target.params, target.degree).polynomials(x, y)
        dual *= (w if weighted else w * weight_of(domain, target.params, x, y))[:, None]
        assert (
            np.abs(operator.matrix.toarray() - dual.T @ image).max() < 1e-10 * np.abs(operator.matrix).max()
        )


@st.composite
def bases(draw):
    def number(low, high):
        return draw(st.floats(low, high, allow_subnormal=False))

    alpha = number(-1, 0.7)
    beta = min(1.0, alpha + number(0.2, 2))
    kind = draw(st.sampled_from(["disk", "conic", "trapezium"]))
    if kind == "trapezium":
        domain = ds.Trapezium(number(0, 1))
    else:
        conic = (number(1.1, 2), number(-0.5, 0.5), number(-0.5, 2))
        domain = ds.DiskSlice(alpha, beta) if kind == "disk" else ds.ConicSlice(alpha, beta, conic)
    return ds.Basis(domain, [number(-0.9, 3) for _ in level(domain, 0)], draw(st.integers(0, 9)))


@SEEDED
@given(bases())
def test_random_bases_are_orthonormal(basis):
    x, y, w = basis.quadrature()
    table = basis.polynomials(x, y)
    assert np.abs(table.T * w @ table - np.eye(len(basis))).max() < 1e-11


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@SEEDED
@given(bases(), st.integers(0, 9))
def test_random_rules_are_exact_to_their_degree(basis, half_power):
    alpha, beta, rho, low = outline_of(basis.domain)
    a, b, c, d = (*basis.params, basis.params[2])[:4]
    j = 2 * min(half_power, basis.degree)
    i = 2 * basis.degree + 1 - j
    across = beta_function((j + 1) / 2, c + 1) if low else beta_function(j + c + 1, d + 1)
    power = c + d + j + 1
    # Where ρ vanishes at an end, its power goes into the algebraic weight that QUADPACK treats exactly.
    order = power / (2 if low else 1)
    left, right = (order * (rho(end) < 1e-7) for end in (alpha, beta))

    def smooth(x):
        x = np.clip(x, alpha + 1e-9 * bool(left), beta - 1e-9 * bool(right))
        return (x + 2) ** i * rho(x) ** power / ((x - alpha) ** left * (beta - x) ** right)

    expected = (
        across
        * quad(smooth, alpha, beta, weight="alg", wvar=(b + left, a + right), epsabs=0, epsrel=1e-12)[0]
    )
    x, y, w = basis.quadrature()
    assert w @ ((x + 2) ** i * y**j) == pytest.approx(expected, rel=1e-6 if left or right else 1e-10)


@SEEDED
@given(bases())
def test_random_operators_match_pointwise_values(basis):
    x, y, _ = plain_rule(basis.domain, 5)
    for operator, image in operators_and_images(basis, x, y):
        found = operator.target.polynomials(x, y) @ operator.matrix
        assert np.abs(found - image).max() <= 1e-9 * max(1, np.abs(image).max())


def bandwidths(operator):
    """Return the block and sub-block bandwidths (lower, upper), as the paper defines them."""
    matrix = operator.matrix.tocoo()
    real = np.abs(matrix.data) > 1e-13 * np.abs(matrix.data).max()
    rows, columns = labels(operator.target.degree), labels(operator.source.degree)
    gaps = (
        column[matrix.col[real]] - row[matrix.row[real]] for row, column in zip(rows, columns, strict=True)
    )
    return tuple((-gap.min(), gap.max()) for gap in gaps)


def test_the_bandwidths_that_the_paper_states():
    plain, weighted = ds.Basis(SLICE, (1, 1, 1), 12), ds.Basis(SLICE, (1, 1, 1), 12, weighted=True)
    stated = [
        (plain.jacobi_x(), (1, 1), (0, 0)),
        (plain.jacobi_y(), (1, 1), (1, 1)),
        (plain.dx(), (-1, 3), (0, 2)),
        (plain.dy(), (-1, 1), (-1, 1)),
        (weighted.dx(), (3, -1), (2, 0)),
        (weighted.dy(), (1, -1), (1, -1)),
        (plain.convert((2, 2, 1)), (0, 2), (0, 0)),
        (plain.convert((1, 1, 2)), (0, 2), (0, 2)),
        (plain.convert((2, 2, 2)), (0, 4), (0, 2)),
        (weighted.convert((0, 0, 1)), (2, 0), (0, 0)),
        (weighted.convert((1, 1, 0)), (2, 0), (2, 0)),
        (weighted.convert((0, 0, 0)), (4, 0), (2, 0)),
    ]
    assert [bandwidths(operator) for operator, _, _ in stated] == [
        (blocks, inner) for _, blocks, inner in stated
    ]


def laplacian(basis, middle, end):
    """Compose ∂x∂x + ∂y∂y as the paper does, with a conversion after each derivative."""
    terms = []
    for derivative in (ds.Basis.dx, ds.Basis.dy):
        operator = derivative(basis)
        operator = operator.target.convert(level(basis.domain, middle)) @ operator
        operator = derivative(operator.target) @ operator
        terms.append(operator.target.convert(level(basis.domain, end)) @ operator)
    return terms[0] + terms[1]


@pytest.mark.parametrize("name", REFERENCE)
def test_the_papers_compositions_are_the_solvers_matrices(name):
    domain = REFERENCE[name]
    strong = laplacian(ds.Basis(domain, level(domain, 1), 12, weighted=True), 0, 1).truncate(12).matrix
    assert abs(strong + ds.Solver(domain, "poisson", degree=12).stiffness).max() < 1e-13 * abs(strong).max()
    inner = laplacian(ds.Basis(domain, level(domain, 2), 12, weighted=True), 1, 0)
    outer = laplacian(ds.Basis(domain, level(domain, 0), 3), 1, 2)  # built again for the degree that it meets
    plate = (outer @ inner).truncate(12).matrix
    assert abs(plate - ds.Solver(domain, "biharmonic", degree=12).matrix).max() < 1e-13 * abs(plate).max()


def test_a_smooth_coefficient_multiplies_to_rounding():
    basis = ds.Basis(SLICE, (1, 1, 1), 30)
    operator, (x, y, _) = basis.multiply("1 + 0.3*sin(x + 2*y)"), plain_rule(SLICE, 7)
    coefficients = basis.expand("cos(9*x*y)")
    expected = (1 + 0.3 * np.sin(x + 2 * y)) * basis.evaluate(coefficients, x, y)
    assert operator.target.evaluate(operator @ coefficients, x, y) == pytest.approx(expected, abs=1e-12)


def test_sums_and_multiples_match_degrees_without_cutting():
    low, high = ds.Basis(SLICE, (0, 0, 0), 2), ds.Basis(SLICE, (0, 0, 0), 4)
    total = np.float64(2) * low.jacobi_x() - high.multiply("y^2")
    assert (total.source.degree, total.target.degree) == (4, 6)
    assert total @ high.expand("x^4") == pytest.approx(total.target.expand("(2*x - y^2)*x^4"), abs=1e-14)


def test_operators_that_do_not_fit_are_refused():
    basis, other = ds.Basis(SLICE, (0, 0, 0), 3), ds.Basis(ds.DiskSlice(0.1, 0.8), (0, 0, 0), 3)
    for attempt, cause in [
        (lambda: basis.dx() @ basis.dx(), "parameters differ"),
        (lambda: basis.dx() + basis.dy(), "parameters differ"),
        (lambda: basis.jacobi_x() @ other.jacobi_x(), "different domains"),
        (lambda: basis.convert((0.5, 0, 0)), "whole steps"),
        (lambda: ds.Basis(SLICE, (1, 1, 1), 3).convert((0, 0, 0)), "raise"),
        (lambda: ds.Basis(SLICE, (1, 1, 0), 3, weighted=True).dy(), "above -1"),
        (lambda: ds.Basis(SLICE, (0, 0, 0, 0), 3), "3 numbers"),
    ]:
        with pytest.raises(ds.InputError, match=cause):
            attempt()
