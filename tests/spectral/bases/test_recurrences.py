import mpmath
import numpy as np
import pytest
from scipy.linalg import eigvalsh_tridiagonal

import diskslice as ds
from tests.shapes import SLICE, authors_rows


def by_moments(alpha, beta, q, params, n):
    """Return μ, ν and log mass from the Cholesky factor of the Hankel matrix, in high precision."""
    a, b, c = params
    with mpmath.workdps(60):
        alpha, beta = mpmath.mpf(alpha), mpmath.mpf(beta)
        cuts = [alpha + (beta - alpha) * s for s in (0, 0.002, 0.02, 0.1, 0.25, 0.5, 0.9, 0.999, 1)]
        scale = mpmath.mpf(1)

        def moment(j):
            return mpmath.quad(lambda x: (beta - x) ** a * (x - alpha) ** b * q(x) ** c * x**j / scale, cuts)

        scale = moment(0)
        moments = [moment(j) for j in range(2 * n + 1)]
        r = mpmath.cholesky(mpmath.matrix([moments[i : i + n + 1] for i in range(n + 1)])).T
        ratios = [0] + [r[i, i + 1] / r[i, i] for i in range(n)]
        diagonal = [float(ratios[i + 1] - ratios[i]) for i in range(n)]
        return (
            diagonal,
            [float(r[i + 1, i + 1] / r[i, i]) for i in range(n)],
            float(mpmath.log(moments[0] * scale)),
        )


def circle(x):
    return mpmath.sqrt(1 - x * x)


@pytest.mark.parametrize(
    ("domain", "ends", "rho", "params"),
    [
        (SLICE, (0.2, 0.8), circle, (0, 0, 1)),
        (SLICE, (0.2, 0.8), circle, (1.5, -0.4, 3.3)),
        (SLICE, (0.2, 0.8), circle, (171, 0, 1)),
        (SLICE, (0.2, 0.8), circle, (0, 0, 1101)),
        (ds.HalfDisk(), (0, 1), circle, (0, 1, -0.5)),
        (ds.DiskSlice(0, 0.999999), (0, 0.999999), circle, (0, 0, 1)),
        (ds.DiskSlice(0.5, 0.5001), (0.5, 0.5001), circle, (1, 1, 1)),
        (ds.Trapezium(0.7), (0, 1), lambda x: 1 - 0.7 * x, (0.5, 0, 2.5)),
        (ds.ConicSlice(-1, 1, (1e-6, 0, 1)), (-1, 1), lambda x: mpmath.sqrt(1e-6 + x * x), (0, 1, 1)),
    ],
)
def test_recurrences_match_a_high_precision_computation(domain, ends, rho, params):
    diagonal, offdiagonal, log_mass = by_moments(*ends, rho, params, 4)
    found = ds.recurrence(domain, params, 4)
    assert found.diagonal == pytest.approx(diagonal, rel=0, abs=1e-14)
    assert found.offdiagonal == pytest.approx(offdiagonal, rel=1e-12)
    assert found.log_mass == pytest.approx(log_mass, rel=1e-13, abs=1e-13)


@pytest.mark.parametrize(("suffix", "params"), [("000", (0, 0, 1)), ("110", (1, 1, 1))])
def test_all_2004_terms_match_the_authors_values(suffix, params):
    rows = authors_rows("recurrences.csv")
    found = ds.recurrence(SLICE, params, len(rows))
    assert len(rows) == 2004
    assert np.abs(found.diagonal - [float(row[f"diagonal_{suffix}"]) for row in rows]).max() < 1e-13
    assert np.abs(found.offdiagonal - [float(row[f"offdiagonal_{suffix}"]) for row in rows]).max() < 1e-13


def test_a_long_recurrence_on_the_disk_is_chebyshevs():
    found = ds.recurrence(ds.DiskSlice(-1, 1), (0, 0, 1), 2004)
    assert np.abs(found.diagonal).max() < 1e-13 and np.abs(found.offdiagonal - 0.5).max() < 1e-13


def test_a_long_recurrence_with_a_large_exponent_has_its_nodes_inside():
    found = ds.recurrence(SLICE, (0, 0, 1101), 1500)
    nodes = eigvalsh_tridiagonal(found.diagonal, found.offdiagonal[:-1])
    assert 0.2 < nodes.min() < 0.2 + 1e-6 and 0.799 < nodes.max() < 0.8


@pytest.mark.parametrize(
    ("params", "n"), [((0, 0), 4), ((0, -1, 0), 4), ((0, 0, np.nan), 4), ((0, 0, 1), -1)]
)
def test_bad_arguments_are_refused(params, n):
    with pytest.raises(ds.InputError):
        ds.recurrence(SLICE, params, n)
