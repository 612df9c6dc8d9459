"""Problems at the limits of rounding and memory, where a finer solve does not show the error."""

import subprocess
import sys
import warnings

import numpy as np
import pytest
from scipy.special import jn_zeros

import diskslice as ds
from diskslice.linalg import factor
from diskslice.spectral.factored import SpectralFactored
from tests.shapes import SLICE

DISK, SQUARE = ds.DiskSlice(-1, 1), ds.Trapezium(0)
METHODS = ["spectral", "cells"]


def with_warnings(solve):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return solve(), " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("method", METHODS)
def test_the_flux_through_an_edge_with_a_huge_r_balances_the_source(method):
    u = ds.poisson(DISK, -1, boundary=ds.Robin(1e12, 300e12), method=method)
    assert u.flux("arc") == pytest.approx(-np.pi, rel=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_two_edges_with_a_huge_r_share_the_flux_as_fixed_ones_do(method):
    sides = {
        "left": ds.Robin(1e11, 20e11),
        "right": ds.Robin(1e13, 23e13),
        "top": ds.Neumann(0),
        "bottom": ds.Neumann(0),
    }
    u, said = with_warnings(lambda: ds.poisson(SQUARE, -2, boundary=sides, method=method))  # 20 + 4x - x²
    assert said or u(0.5, 0.5) == pytest.approx(21.75, rel=1e-6)
    assert [u.flux(edge) for edge in sides] == pytest.approx([-4, 2, 0, 0], abs=1e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("speed", [22, 26, 30])
def test_the_estimate_counts_rounding_that_a_flow_amplifies(method, speed):
    sides = dict.fromkeys(("left", "top", "bottom"), ds.Neumann(0))
    u, said = with_warnings(
        lambda: ds.elliptic(SQUARE, -1, velocity=(-speed, 0), boundary=sides, tol=1e-4, method=method)
    )
    exact = (np.exp(speed) - 1) / speed**2 - 1 / speed
    error = abs(u(0, 0.5) / exact - 1)
    assert u.error_estimate >= error / 3
    assert error <= 1e-4 or "not met" in said


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", [{"degree": 10}, {"tol": 1e-8}])
def test_the_estimate_counts_rounding_that_a_tiny_r_amplifies(method, options):
    u, _ = with_warnings(lambda: ds.poisson(DISK, -1, boundary=ds.Robin(1e-11, 0), method=method, **options))
    assert abs(u(0, 0) / (0.5e11 + 0.25) - 1) / 3 <= u.error_estimate < 0.1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("domain", "options", "exact"),
    [
        (DISK, {"boundary": ds.Robin(1e-12, 0)}, 2e-12),
        (SQUARE, {"boundary": ds.Neumann(0), "reaction": -1e-11}, 1e-11),
    ],
)
def test_a_tiny_eigenvalue_is_not_taken_for_zero(method, domain, options, exact):
    found, _ = with_warnings(lambda: ds.eigenmodes(domain, 2, method=method, **options))
    assert abs(found.eigenvalues[0] / exact - 1) <= found.error_estimate < 0.1


@pytest.mark.parametrize("corners", [False, True])
@pytest.mark.parametrize("mode", [(1, 1), (3, 1)])
def test_a_resonance_ends_the_search_with_or_without_corner_functions(corners, mode):
    u, said = with_warnings(lambda: ds.helmholtz(SQUARE, 1, k=np.pi * np.hypot(*mode), corners=corners))
    assert u.degree < 50 and "a resonance keeps" in said


def test_a_resonance_of_the_other_parity_is_named_at_a_high_degree():
    with pytest.warns(ds.AccuracyWarning, match="resonance"):
        ds.helmholtz(ds.HalfDisk(), 1, k=jn_zeros(2, 1)[0], degree=70)


def test_among_many_waves_the_other_parity_is_checked_with_the_estimate():
    _, said = with_warnings(lambda: ds.helmholtz(DISK, 1, k=jn_zeros(1, 12)[-1], degree=64).error_estimate)
    assert "resonance" in said
    # On the half disk this mode is odd, and no even one is near it.
    u, said = with_warnings(lambda: ds.helmholtz(ds.HalfDisk(), 1, k=jn_zeros(2, 14)[-1], degree=70))
    assert "resonance" in said + with_warnings(lambda: u.error_estimate)[1]


@pytest.mark.parametrize("failure", ["estimate", "allocation"])
def test_a_tolerance_that_runs_out_of_memory_gives_the_best_so_far(monkeypatch, failure):
    solve = SpectralFactored.solve

    def scarce(self, load):
        if self._resolution.degree > 34:
            raise MemoryError
        return solve(self, load)

    if failure == "allocation":
        monkeypatch.setattr(SpectralFactored, "solve", scarce)
    else:
        monkeypatch.setattr("diskslice.spectral.plan.memory", lambda degree, *_: 1e15 * (degree > 34))
    with pytest.warns(ds.AccuracyWarning, match="a solve at degree 48 needs .*memory.*at degree 24"):
        u = ds.poisson(SLICE, 1, tol=1e-12, corners=False)
    assert u(0.5, 0) == pytest.approx(-0.04367279215498, rel=u.error_estimate)


@pytest.mark.slow
def test_a_tolerance_under_a_limit_on_the_address_space_ends_with_a_warning():
    script = """
import resource, psutil, diskslice as ds
ds.poisson(ds.HalfDisk(), "x", degree=80)
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 400_000_000,) * 2)
print(ds.helmholtz(ds.HalfDisk(), "exp(x + y)", k=400, method="spectral").degree)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "is not met" in done.stderr and "memory" in done.stderr
    assert f"at degree {int(done.stdout)}." in done.stderr


@pytest.mark.parametrize("options", [{"velocity": (1, "x")}, {"boundary": {"left": ds.Neumann(0)}}])
def test_a_matrix_too_large_for_superlu_takes_another_route(monkeypatch, options):
    for name in ("_BAND_LU", "_ENVELOPE_BEFORE_SUPERLU", "_ENVELOPE_IF_WIDE"):
        monkeypatch.setattr(factor, name, 0)
    expected = ds.elliptic(SLICE, 1, degree=24, **options)(0.5, 0.1)
    monkeypatch.setattr(factor, "_SUPERLU_ENTRIES", 100)
    assert ds.elliptic(SLICE, 1, degree=24, **options)(0.5, 0.1) == pytest.approx(expected, rel=1e-11)
    with pytest.raises(ds.InputError, match="SuperLU's limit of 100"):
        factor._superlu(ds.Solver(SLICE, degree=24).matrix, 0.1)


def test_cells_whose_first_solve_does_not_fit_fall_back_on_a_low_degree(monkeypatch):
    def scarce(space, real):
        if space.size > most:
            raise MemoryError

    monkeypatch.setattr("diskslice.cells.elliptic.require_room", scarce)
    shape, most = ds.Polygon([(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)]), 5000
    with pytest.warns(ds.AccuracyWarning, match="is not met: .*more memory than is free"):
        u = ds.poisson(shape, -1, tol=1e-12)
    assert u.error_estimate < 1e-2
    assert u(-0.5, 0.5) == pytest.approx(0.131052962, abs=0.15 * u.error_estimate)
    most = 10
    with pytest.raises(ds.InputError, match=r"memory than is free\. Raise tol"):
        ds.poisson(shape, -1, tol=1e-12)
