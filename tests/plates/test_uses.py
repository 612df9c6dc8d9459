"""Solvers, copies, saved plates, and what is refused."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import diskslice as ds
from diskslice.cells.plates import system
from tests.plates.exact import boggio, rectangle_edges, rings

SQUARE = ds.Rectangle((0, 1), (0, 1))
STEPPED = ds.Disk().named("rim") | ds.Disk(0.5).named("hub")


def stepped_plate():
    """What the fixture plate.zarr holds."""
    loads, rigidity = [1, ds.PointLoad(0, 0, 2)], {"hub": 8, "rim": 1}
    return ds.biharmonic(
        STEPPED, loads, boundary=ds.SimplySupported(), rigidity=rigidity, poisson_ratio=0.2, tol=1e-5
    )


def check_stepped(u):
    r = np.array([0.2, 0.7, 0.9])
    deflection, moment = rings(r, (0, 0.5, 1), "S", (8, 1), (1, 1), force=2, nu=0.2)
    assert u(0, r) == pytest.approx(deflection, rel=1e-4)
    assert u.moments(0, r)[1] == pytest.approx(moment, rel=5e-3)
    with pytest.warns(ds.AccuracyWarning, match="point load"):
        assert u.maximum("Mx").value == np.inf


def test_a_plate_saved_in_format_2_opens():
    check_stepped(ds.load(Path(__file__).with_name("plate.zarr")))


def test_saving_and_pickling_keep_the_moments(tmp_path):
    u = stepped_plate()
    u.save(tmp_path / "u.zarr")
    for copy in (ds.load(tmp_path / "u.zarr"), pickle.loads(pickle.dumps(u))):
        check_stepped(copy)
        assert copy.moments(1e-5, 2e-5) == u.moments(1e-5, 2e-5) and copy.error_estimate == u.error_estimate


def test_modes_and_series_keep_their_moments_in_a_copy():
    found = ds.eigenmodes(SQUARE, 1, "biharmonic", boundary=ds.SimplySupported(), rigidity=3, tol=1e-4)
    assert pickle.loads(pickle.dumps(found)).modes[0].moments(0.5, 0.5) == found.modes[0].moments(0.5, 0.5)
    u = ds.biharmonic(ds.Disk(), 1, poisson_ratio=0.1)
    assert pickle.loads(pickle.dumps(u)).moments(0, 0)[0] == pytest.approx(1.1 / 16)


def test_a_solver_keeps_its_factors_for_new_loads_and_edge_values(monkeypatch):
    made, build = [], system.PlateSystem._cells
    monkeypatch.setattr(system.PlateSystem, "_cells", lambda self: made.append(1) or build(self))
    solver = ds.Solver(ds.Disk(), "biharmonic", degree=8, boundary=ds.SimplySupported(), rigidity=2)
    assert solver.solve(2)(0, 0) == pytest.approx(5.3 / 1.3 / 64)
    assert solver.solve(4j)(0, 0) == pytest.approx(5.3j / 1.3 / 32)
    assert solver.solve(0, boundary=ds.SimplySupported(3))(0.2, 0.1) == pytest.approx(3)
    assert len(made) == 1
    with pytest.raises(ds.InputError, match="built simply supported"):
        solver.solve(1, boundary=ds.Free())


def test_a_solver_follows_a_force_that_moves():
    solver = pickle.loads(pickle.dumps(ds.Solver(ds.Disk(), "biharmonic", tol=1e-5)))
    for x in (0.2, 0.6):
        assert solver.solve(ds.PointLoad(x, 0, 1))(x, 0) == pytest.approx(boggio(x, x), rel=1e-5)
    assert solver.solve(1).method == "spectral"


def test_deflections_are_reciprocal():
    def under(x, y):
        return ds.biharmonic(SQUARE, ds.PointLoad(x, y, 1), boundary=rectangle_edges("FFFC"), tol=1e-7)

    assert under(1, 1)(0.3, 0.6) == pytest.approx(under(0.3, 0.6)(1, 1), rel=2e-6)


def test_a_support_takes_a_force_that_acts_on_it():
    assert ds.biharmonic(SQUARE, ds.PointLoad(0, 0.5, 1), boundary=ds.SimplySupported()).norm() == 0


@pytest.mark.parametrize(
    ("shape", "tol", "degree", "value"),
    [
        (ds.DiskSlice(-0.7, 1), 1e-6, 96, 0.00744534021477083),
        (ds.Trapezium(0), 1e-9, 96, 0.00022757131609960814),
    ],
)
def test_one_clamped_shape_keeps_the_numbers_of_the_release(shape, tol, degree, value):
    u = ds.biharmonic(shape, "1 + x*y", tol=tol)
    assert (u.method, u.degree, u(0.5, 0.1)) == ("spectral", degree, pytest.approx(value, rel=1e-12))


@pytest.mark.parametrize(
    ("domain", "boundary", "message"),
    [
        (SQUARE, ds.Free(), "rise and tilt"),
        (SQUARE, rectangle_edges("FFFS"), r"turn about that, from \(0, 0\) to \(0, 1\)"),
        (SQUARE | SQUARE.moved(1, 1).named("b"), {"b": ds.Free()}, "The piece of the plate around"),
    ],
)
def test_a_load_on_a_plate_that_can_move_is_refused(domain, boundary, message):
    with pytest.raises(ds.InputError, match=message):
        ds.biharmonic(domain, 1, boundary=boundary)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"f": ds.PointLoad(2, 0.5, 1)}, "not on the plate"),
        ({"f": 1, "rigidity": "x - 0.5"}, "rigidity must be positive"),
        ({"f": 1, "rigidity": 1j}, "rigidity must be real"),
        ({"f": 1, "poisson_ratio": 0.6}, "at most 0.5"),
        ({"f": 1, "boundary": ds.Free(), "corners": True}, "no corner functions"),
    ],
)
def test_bad_arguments_are_named(keywords, message):
    with pytest.raises(ds.InputError, match=message):
        ds.biharmonic(SQUARE, **keywords)
