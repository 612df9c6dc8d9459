"""Modes of vibration, against Bessel functions, sines and published values."""

import numpy as np
import pytest

import diskslice as ds
from tests.plates.exact import SUPPORTS, rectangle_edges, round_eigenvalues

SQUARE = ds.Rectangle((0, 1), (0, 1))
SINES = np.sort([(np.pi**2 * (m**2 + n**2 / 2.25)) ** 2 for m in range(1, 20) for n in range(1, 30)])


def modes(domain, count, **options):
    return ds.eigenmodes(domain, count, "biharmonic", **options)


def check(found, expected, tol):
    error = np.abs(found.eigenvalues[-len(expected) :] / expected - 1).max()
    assert error <= tol and error / 3 - 1e-13 <= found.error_estimate <= 100 * (error + 1e-13)


@pytest.mark.parametrize(
    ("edge", "rigid", "nu"), [("C", 0, 0.3), ("S", 0, 0.3), ("F", 3, 0.3), ("F", 3, -0.4)]
)
def test_disks(edge, rigid, nu):
    found = modes(ds.Disk(), rigid + 7, boundary=SUPPORTS[edge], poisson_ratio=nu, method="cells", tol=1e-8)
    assert not found.eigenvalues[:rigid].any()
    check(found, round_eigenvalues(7, edge, nu=nu), 1e-8)


def test_an_annulus_that_is_clamped_inside():
    found = modes(ds.Disk().named("rim") - ds.Disk(0.3), 5, boundary={"rim": ds.Free()})
    check(found, round_eigenvalues(5, "CF", hole=0.3), 1e-6)


def test_the_clamped_l():
    corners = [(0, 0), (1, 0), (1, 0.5), (0.5, 0.5), (0.5, 1), (0, 1)]
    found = modes(ds.Polygon(corners), 1, tol=1e-7)
    # From NGSolve's mixed method.
    assert found.eigenvalues[0] == pytest.approx(6703.60467, rel=1e-7)


def test_physical_units_far_from_the_origin():
    slab = ds.Rectangle((1000, 1006), (0, 9))
    found = modes(slab, 6, boundary=ds.SimplySupported(), rigidity=2e7, density=500)
    check(found, SINES[:6] * 2e7 / 500 / 6**4, 1e-6)
    first, second = found.modes[:2]
    assert [first.integral("500*u^2"), first.integral("500*u*v", v=second)] == pytest.approx([1, 0], abs=1e-8)
    # The first mode is a product of sines.
    curvature = np.pi**2 * (1 / 36 + 0.3 / 81)
    assert first.moments(1003, 4.5)[0] == pytest.approx(2e7 * curvature * first(1003, 4.5), rel=1e-4)


def test_near_may_be_an_eigenvalue():
    found = modes(ds.Rectangle((0, 1), (0, 1.5)), 3, boundary=ds.SimplySupported(), near=SINES[20])
    check(found, np.sort(SINES[np.argsort(np.abs(SINES - SINES[20]))[:3]]), 1e-6)


def test_a_density_that_varies_gives_the_load_of_its_mode():
    plate = {"boundary": rectangle_edges("FFSC"), "rigidity": "(1 + x)^3"}
    found = modes(SQUARE, 1, density="1 + x*y", **plate)
    (value,), (mode,) = found.eigenvalues, found.modes
    u = ds.biharmonic(SQUARE, lambda x, y: value * (1 + x * y) * mode(x, y), tol=1e-4, **plate)
    assert u([1, 0.4], [0, 0.3]) == pytest.approx(mode([1, 0.4], [0, 0.3]), rel=1e-4)


def test_a_plate_on_one_support_turns_about_it():
    found = modes(SQUARE, 2, boundary=rectangle_edges("FFFS"))
    assert found.eigenvalues[0] == 0 and abs(found.modes[0](1, 0.3)) == pytest.approx(np.sqrt(3), rel=1e-7)
    # Mirrored in the support, it is a free plate with a mode that is odd.
    whole = modes(ds.Rectangle((-1, 1), (0, 1)), 5, boundary=ds.Free())
    assert found.eigenvalues[1] == pytest.approx(whole.eigenvalues[4], rel=2e-6)


def test_each_separate_piece_has_its_rigid_modes():
    found = modes(ds.Disk() | ds.Disk(1, (3, 0)), 10, boundary=ds.Free())
    assert not found.eigenvalues[:6].any()
    check(found, round_eigenvalues(2, "F").repeat(2), 1e-6)


@pytest.mark.parametrize("domain", [ds.Disk(), ds.Rectangle((-1, 1), (-1, 1))])
def test_repeated_modes_are_even_or_odd(domain):
    for mode in modes(domain, 10, boundary=ds.Free()).modes:
        values = np.abs(mode([0.7, -0.7, 0.7], [0.4, 0.4, -0.4]))
        assert values == pytest.approx(values[0], abs=1e-3)
