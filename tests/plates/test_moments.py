"""Bending moments: at points, in formulas and exports, and where they are unbounded."""

import numpy as np
import pytest

import diskslice as ds
from tests.plates.cases import CASES, manufactured
from tests.plates.exact import rectangle_edges, rings

SQUARE = ds.Rectangle((0, 1), (0, 1))
L = ds.Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])


def test_the_series_on_a_clamped_disk_has_moments_too():
    u = ds.biharmonic(ds.Disk(2), 3, rigidity=7, poisson_ratio=0.2)
    assert u.method == "spectral" and u(0, 0) == pytest.approx(3 * 16 / 64 / 7)
    assert u.moments(2, 0) == pytest.approx([-1.5, -0.3, 0], abs=1e-10)
    assert u.maximum("Mx").value == pytest.approx(1.2 * 12 / 16)


def test_points_broadcast_and_are_nan_outside():
    found = np.array(CASES["a force at a free corner"]().solve().moments([[0.5], [3]], [0.2, 0.4, 1]))
    assert found.shape == (3, 2, 3) and np.isnan(found[:, 1]).all()
    assert pytest.approx(np.tile([0, 0, -1.5], (3, 1)), abs=1e-6) == found[:, 0].T


def test_the_moment_is_continuous_across_a_step_in_the_rigidity():
    u, r = CASES["a step in the rigidity"]().solve(tol=1e-9), np.array([0.1, 0.4999, 0.5, 0.5001, 0.9])
    assert u.moments(r, 0)[0] == pytest.approx(rings(r, (0, 0.5, 1), "S", (8, 1), (1, 2))[1], rel=2e-5)


def test_a_rigidity_that_varies_enters_the_moments():
    u = manufactured("x**2*y + y**2", rigidity="exp(x)", nu=0.25).solve(tol=1e-8)
    x, y = -0.6, 0.7
    expected = -np.exp(x) * np.array([2 * y + 0.5, 2 + 0.5 * y, 1.5 * x])
    assert u.moments(x, y) == pytest.approx(expected, rel=1e-6)


def test_the_moment_along_a_cantilevers_root_balances_the_load():
    u = ds.biharmonic(SQUARE, 1, boundary=rectangle_edges("FFFC"), tol=1e-8)
    assert u.integral("Mx", "left") == pytest.approx(-0.5, rel=1e-4)
    assert u.integral("Mx") == pytest.approx(-1 / 6, rel=1e-6)
    with pytest.warns(ds.AccuracyWarning, match=r"unsure at \(0, 0\)"):
        u.moments(0, 0)


def test_under_a_force_the_bending_is_unbounded_and_the_twist_is_not():
    u = ds.biharmonic(SQUARE, ds.PointLoad(0.5, 0.5, -1), boundary=ds.SimplySupported())
    with pytest.warns(ds.AccuracyWarning, match=r"\(0.5, 0.5\)"):
        assert u.minimum("Mx") == (-np.inf, 0.5, 0.5)
        along_x, along_y, _ = u.moments([0.5, 0.3], 0.5)
    assert along_x[0] == along_y[0] == -np.inf and np.isfinite(along_x[1])
    # Timoshenko's force at each corner is 0.1219, which is twice the twisting moment.
    assert 2 * u.maximum("Mxy").value == pytest.approx(0.1219, abs=5e-5)


def test_a_force_on_a_free_edge_bends_it_without_bound():
    u = CASES["a force on a free edge"]().solve()
    with pytest.warns(ds.AccuracyWarning, match="point load"):
        assert u.maximum("Mx") == (np.inf, 0.4, 1)


def test_a_force_at_a_free_corner_leaves_the_moments_bounded():
    assert CASES["a force at a free corner"]().solve().minimum("Mxy").value == pytest.approx(-1.5, rel=1e-4)


@pytest.mark.parametrize("boundary", [0, ds.SimplySupported(), {"side_3": ds.Free(), "side_4": ds.Free()}])
def test_moments_are_unbounded_at_an_inner_corner(boundary):
    u = ds.biharmonic(L, 1, boundary=boundary, tol=1e-5)
    with pytest.warns(ds.AccuracyWarning, match=r"unbounded at the corner \(1, 1\)"):
        assert u.maximum("abs(Mx)").value == np.inf
    assert np.isfinite(u.maximum("grad").value)


def test_moments_are_unbounded_at_an_obtuse_corner_on_simple_supports():
    with pytest.warns(ds.AccuracyWarning, match="unbounded"):
        assert CASES["a skew of 60°"]().solve().maximum("abs(My)").value == np.inf


def test_stokes_flow_in_a_cavity():
    psi = ds.biharmonic(SQUARE, 0, boundary={"top": ds.Clamped(0, 1)})
    value, x, y = psi.minimum()
    # The vortex's published strength and place.
    assert value == pytest.approx(-0.100076, abs=1e-6) and (x, y) == pytest.approx((0.5, 0.765), abs=1e-4)
    with pytest.warns(ds.AccuracyWarning, match="unbounded"):
        assert psi.maximum("abs(Mx + My)").value == np.inf


@pytest.mark.filterwarnings("ignore:slope of boundary")
def test_a_slope_that_jumps_within_an_edge_has_unbounded_moments():
    psi = ds.biharmonic(SQUARE, 0, boundary={"top": ds.Clamped(0, "x > 0.25")}, tol=1e-3)
    with pytest.warns(ds.AccuracyWarning, match="unbounded"):
        assert psi.maximum("abs(Mx)").value == np.inf
        assert not np.isfinite(psi.moments(0.25, 1)[0])


def test_plots_and_exports_show_the_moments(tmp_path):
    import meshio
    from matplotlib.figure import Figure

    u = CASES["a supported disk"]().solve()
    figure = Figure()
    u.plot(figure.subplots(), of="Mx")
    assert figure.axes[1].get_ylabel() == "Mx"
    u.export(tmp_path / "u.vtu")
    mesh = meshio.read(tmp_path / "u.vtu")
    x, y, _ = mesh.points.T
    assert mesh.point_data["Mxy"].ravel() == pytest.approx(-1.4 * x * y / 16, abs=1e-5)


def test_other_equations_have_no_moments():
    with pytest.raises(ds.InputError, match="Only a plate"):
        ds.poisson(ds.Disk(), 1).moments(0, 0)


def test_a_force_that_rounding_leaves_just_inside_an_edge_is_unbounded_too():
    force = ds.PointLoad(0.540302, 0.841471, 1)
    u = ds.biharmonic(ds.Disk().named("rim") - ds.Disk(0.3), force, boundary={"rim": ds.Free()}, tol=1e-4)
    with pytest.warns(ds.AccuracyWarning, match="point load"):
        assert u.maximum("Mx + My").value == np.inf
