import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import jn_zeros, jnp_zeros

import diskslice as ds
from tests.manufactured import error
from tests.shapes import SLICE, plain_rule

DISK, SQUARE = ds.DiskSlice(-1, 1), ds.Trapezium(0)


def bessel_squares(zeros, orders, count):
    return np.sort([zero**2 for order in orders for zero in zeros(abs(order), 6)])[:count]


@pytest.mark.parametrize("options", [{"degree": 30}, {"tol": 1e-9}])
def test_disks_match_bessel_zeros_with_their_multiplicities(options):
    half = ds.eigenmodes(ds.HalfDisk(), 8, **options).eigenvalues
    assert half == pytest.approx(bessel_squares(jn_zeros, range(1, 9), 8), rel=1e-9)
    whole = ds.eigenmodes(ds.DiskSlice(-2, 2, radius=2, angle=1), 12, **options).eigenvalues
    assert 4 * whole == pytest.approx(bessel_squares(jn_zeros, range(-8, 9), 12), rel=1e-9)


def test_the_free_disk_has_one_zero_eigenvalue():
    found = ds.eigenmodes(DISK, 9, boundary=ds.Neumann(0), degree=24)
    assert found.eigenvalues == pytest.approx(
        [0, *bessel_squares(jnp_zeros, range(-6, 7), 8)], rel=1e-9, abs=1e-12
    )
    assert found.modes[0](0.3, 0.2) == pytest.approx(np.pi**-0.5)


@pytest.mark.parametrize("count", [2, 3, 10, 33])
@pytest.mark.parametrize("corners", [False, True])
def test_the_square_has_each_eigenvalue_as_often_as_it_occurs(count, corners):
    expected = np.pi**2 * np.sort([i * i + j * j for i in range(1, 12) for j in range(1, 12)])[:count]
    found = ds.eigenmodes(SQUARE, count, degree=40, corners=corners)
    assert found.eigenvalues == pytest.approx(expected, rel=1e-9)
    x, y, w = plain_rule(SQUARE, 40)
    modes = np.array([mode(x, y) for mode in found.modes])
    assert np.abs(modes * w @ modes.T - np.eye(count)).max() < 1e-9


def test_the_clamped_square():
    found = ds.eigenmodes(SQUARE, 3, "biharmonic", degree=50)
    assert found.eigenvalues[0] == pytest.approx(1294.93397959, rel=1e-9)
    assert found.eigenvalues[1] == pytest.approx(found.eigenvalues[2], rel=1e-11)


def test_half_a_hexagon_has_the_equilateral_triangles_eigenvalue():
    half = ds.Trapezium.from_vertices([(-1, 0), (1, 0), (0.5, 0.75**0.5), (-0.5, 0.75**0.5)])
    assert np.abs(ds.eigenmodes(half, tol=1e-9).eigenvalues / (16 * np.pi**2 / 3) - 1).min() < 1e-9


@pytest.mark.parametrize("r", [3.0, -3.0])
def test_robin_edges_of_either_sign(r):
    """With u = 0 on the left and free top and bottom, the first mode is sin kx or sinh κx."""
    if r > 0:
        expected = brentq(lambda k: k * np.cos(k) + r * np.sin(k), 1.6, 3.1, xtol=1e-14) ** 2
    else:
        expected = -(brentq(lambda k: k + r * np.tanh(k), 1, 4, xtol=1e-14) ** 2)
    boundary = {"right": ds.Robin(r, 0), "top": ds.Neumann(0), "bottom": ds.Neumann(0)}
    assert ds.eigenmodes(SQUARE, 2, boundary=boundary, degree=20).eigenvalues[0] == pytest.approx(
        expected, rel=1e-10
    )


def test_a_mode_is_a_solution_like_any_other():
    found = ds.eigenmodes(SQUARE, 1, degree=6)
    mode, true = found.modes[0], error(found.modes[0], lambda x, y: 2 * np.sin(np.pi * x) * np.sin(np.pi * y))
    assert true / 3 < mode.error_estimate < 100 * true
    assert 1 / 3 < found.error_estimate / (found.eigenvalues[0] / (2 * np.pi**2) - 1) < 100
    fine = ds.eigenmodes(SQUARE, 1, tol=1e-10).modes[0]
    assert fine.norm() == pytest.approx(1, rel=1e-12)
    assert fine.flux("top") == pytest.approx(-4, rel=1e-9)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"count": 0}, "count"),
        ({"count": 7, "degree": 2}, "Raise the degree"),
        ({"operator": "stokes"}, "operator"),
        ({"boundary": 1}, "homogeneous"),
        ({"boundary": {"arc": ds.Robin(1j, 0)}}, "real r"),
        ({"operator": "biharmonic", "boundary": ds.Neumann(0)}, "clamped"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(ds.InputError, match=cause):
        ds.eigenmodes(SLICE, **options)


@pytest.mark.parametrize("degree", [10, pytest.param(24, marks=pytest.mark.slow)])
def test_corner_functions_do_not_spoil_the_eigenvalues_of_a_long_strip(degree):
    strip = ds.Trapezium.from_vertices([(0, 0), (1000, 0), (1000, 1), (0, 1)])
    exact = np.pi**2 * (1 + np.arange(1, 5) ** 2 / 1e6)
    plain, enriched = (ds.eigenmodes(strip, 4, degree=degree, corners=on).eigenvalues for on in (False, True))
    assert np.abs(enriched / exact - 1).max() <= max(np.abs(plain / exact - 1).max(), 1e-11)


def test_modes_that_cling_to_the_corners():
    found = ds.eigenmodes(SQUARE, 4, boundary=ds.Robin(-30, 0), degree=40, corners=True)
    assert found.eigenvalues == pytest.approx(-1800, rel=1e-11)


@pytest.mark.parametrize("method", ["spectral", "cells"])
@pytest.mark.parametrize(
    ("near", "expected"), [(10.2, [8, 10, 10, 13]), (13, [10, 10, 13, 13]), (-50, [2, 5, 5, 8])]
)
def test_eigenvalues_near_a_number(method, near, expected):
    found = ds.eigenmodes(ds.Trapezium(0), 4, near=near * np.pi**2, tol=1e-8, method=method)
    assert found.eigenvalues / np.pi**2 == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("method", ["spectral", "cells"])
def test_modes_with_varying_coefficients_are_orthonormal_in_the_density(method):
    """With x = exp(s), -(x u')' - 2u/x = λ u/x is -u'' - 2u = λu on 0 < s < 1."""
    sides = {"top": ds.Neumann(0), "bottom": ds.Neumann(0)}
    terms = {"diffusion": "x", "reaction": "2/x", "density": "1/x", "boundary": sides}
    found = ds.eigenmodes(ds.Rectangle((1, np.e), (0, 0.1)), 2, tol=1e-9, method=method, **terms)
    assert found.eigenvalues == pytest.approx([np.pi**2 - 2, 4 * np.pi**2 - 2], rel=1e-9)
    assert abs(found.modes[0](np.exp(0.5), 0.05)) == pytest.approx(20**0.5, rel=1e-6)


@pytest.mark.parametrize("keyword", ["diffusion", "reaction", "density"])
def test_a_complex_coefficient_is_refused(keyword):
    with pytest.raises(ds.InputError, match=f"real {keyword}"):
        ds.eigenmodes(SLICE, 2, degree=6, **{keyword: 1 + 1j})
