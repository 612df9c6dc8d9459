import copy
import io
import itertools
import json
import pickle
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from PIL import Image

import diskslice as ds
from diskslice.drivers.evolution import progress
from tests.evolution.exact import DISK, INSULATED, SQUARE, assert_meets, cooling_disk

# Written once by `heat(Disk(), 1, [0, 0.1, 0.3], tol=1e-4, method=…)`, and never again.
FORMAT_3 = Path(__file__).parent / "format3"


@pytest.fixture(scope="module", params=["spectral", "cells"])
def run(request):
    return ds.heat(DISK, 1, [0, 0.1, 0.3], tol=1e-5, method=request.param)


def test_it_is_a_sequence_of_solutions(run):
    assert isinstance(run, ds.Evolution) and all(isinstance(u, ds.Solution) for u in run)
    assert (len(run), run.times.tolist(), run[1:], run[-1]) == (3, [0, 0.1, 0.3], [run[1], run[2]], run[2])
    assert "3 times from 0 to 0.3" in repr(run)
    with pytest.raises(ValueError, match="read-only"):
        run.times[0] = 1
    with pytest.raises(ds.InputError, match="not by the time"):
        run[0.1]


def test_each_solution_has_an_estimate_beside_its_own_size(run):
    x, y, values = run[2].sample(41)
    error = np.abs(values - cooling_disk(x, y, 0.3)).max() / np.abs(values).max()
    assert error / 3 < run[2].error_estimate < max(100 * error, 1e-11)


def test_it_survives_saving_and_pickling(run, tmp_path):
    run[0].save(tmp_path / "run.zarr")
    run.save(tmp_path / "run.zarr")
    assert json.loads((tmp_path / "run.zarr" / "zarr.json").read_text())["attributes"]["format"] == 3
    for twin in (ds.load(tmp_path / "run.zarr"), pickle.loads(pickle.dumps(run)), copy.deepcopy(run)):
        assert (twin.times.tolist(), twin.error_estimate) == ([0, 0.1, 0.3], run.error_estimate)
        for own, other in zip(run, twin, strict=True):
            assert other(0.3, 0.2) == pytest.approx(own(0.3, 0.2), rel=1e-13)
            assert (other.flux("arc"), other.error_estimate) == (own.flux("arc"), own.error_estimate)


def test_a_copy_on_straight_cells_has_the_very_same_values():
    (u,) = ds.heat(SQUARE, "cos(pi*x)", 0.1, "-u^3", boundary=INSULATED, tol=1e-4)
    x = np.linspace(0, 1, 9)
    assert pickle.loads(pickle.dumps(u))(x, x**2).tolist() == u(x, x**2).tolist()


@pytest.mark.parametrize("method", ["spectral", "cells"])
def test_the_third_format_stays_readable(method):
    stored = ds.load(FORMAT_3 / f"{method}.zarr")
    assert stored.method == method
    assert_meets(stored, cooling_disk, 1e-4)


def test_paraview_gets_a_mesh_for_each_time(run, tmp_path):
    (tmp_path / "a & b_frames").mkdir()
    (tmp_path / "a & b_frames" / "frame_0007.vtu").touch()
    run.export(tmp_path / "a & b.pvd")
    listed = list(ElementTree.parse(tmp_path / "a & b.pvd").iter("DataSet"))
    assert [float(entry.get("timestep")) for entry in listed] == [0, 0.1, 0.3]
    assert len(list(tmp_path.glob("*/*"))) == 3
    mesh = meshio.read(tmp_path / listed[1].get("file"))
    assert mesh.point_data["u"] == pytest.approx(cooling_disk(*mesh.points.T[:2], 0.1), abs=1e-5)


def test_an_animation_has_one_colour_scale(run, tmp_path):
    run.animate(tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as picture:
        frames = [
            (picture.seek(i), np.array(picture.convert("RGB"), int))[1] for i in range(picture.n_frames)
        ]
    height, width, _ = frames[0].shape
    assert len(frames) == 3
    # The bar is the same throughout, and the middle of the disk darkens.
    assert np.array_equal(frames[0][:, -width // 8 :], frames[2][:, -width // 8 :])
    assert frames[0][height // 2, width // 2].sum() > frames[2][height // 2, width // 2].sum() + 100


@pytest.mark.parametrize(("member", "name"), [("export", "run.vtu"), ("animate", "run.mp4")])
def test_other_file_types_are_refused(run, tmp_path, member, name):
    with pytest.raises(ds.InputError, match="path must name a file that ends in"):
        getattr(run, member)(tmp_path / name)


def test_a_rough_start_is_exact_until_it_is_saved():
    run = ds.heat(SQUARE, "x < 0.4", [0], boundary=INSULATED, tol=1e-3)
    assert run[0]([0.399, 0.401], 0.5).tolist() == [1, 0]
    with pytest.warns(ds.AccuracyWarning, match="only a smooth fit"):
        twin = pickle.loads(pickle.dumps(run))
    assert twin[0].error_estimate > 0.1


def test_ten_thousand_times_are_the_limit():
    run = ds.heat(DISK, 1, 0.1 + np.arange(10_000) / 1e4)
    assert run[7777](0, 0) == pytest.approx(cooling_disk(0, 0, 0.8777), abs=1e-6)
    for times in (np.arange(10_001), range(10**12), itertools.count()):
        with pytest.raises(ds.InputError, match="limit of 10,000"):
            ds.heat(DISK, 1, times)


@pytest.mark.parametrize(
    ("equation", "arguments", "message"),
    [
        (ds.heat, {"times": []}, "times is empty"),
        (ds.heat, {"times": [-1, 1]}, "time starts at 0"),
        (ds.heat, {"times": [1, 0.5]}, "0.5 follows 1"),
        (ds.heat, {"times": [1, np.nan]}, "finite real number"),
        (ds.heat, {"times": "1"}, "a number or a list"),
        (ds.heat, {"initial": "t"}, "initial cannot depend on t"),
        (ds.heat, {"capacity": 0}, "capacity must be positive"),
        (ds.heat, {"source": "sqrt(0.5 - t)"}, r"source at t = .* is nan"),
        (ds.heat, {"source": lambda x, y, time: 1}, "cannot depend on time.*may use x, y, t"),
        (ds.heat, {"source": "sin(1e7*t)"}, "changes too often"),
        (ds.heat, {"reaction": 1000}, "overflows"),
        (ds.heat, {"dt": 0.1}, "takes no argument 'dt'"),
        (ds.wave, {"source": "u"}, "source cannot depend on u"),
        (ds.wave, {"diffusion": "1 + t"}, "diffusion cannot depend on t"),
        (ds.wave, {"density": -1}, "density must be positive"),
    ],
)
def test_bad_arguments_are_named(equation, arguments, message):
    with pytest.raises(ds.InputError, match=message):
        equation(DISK, **({"initial": 1, "times": 1} | arguments))


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_in_a_terminal_alone(monkeypatch, terminal):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    ds.heat(DISK, 0, 1, "t", tol=1e-2)
    assert ("heat, pass" in screen.getvalue()) == terminal == bool(screen.getvalue())
