"""Saving and loading solutions."""

import json

import pytest

import diskslice as ds
from tests.runner.support import snapshot


@pytest.fixture(scope="module")
def u():
    return ds.poisson(ds.DiskSlice(-0.4, 1, center=(0.1, 0), angle=0.3), "exp(x) + 2j*y", degree=8)


def test_a_saved_solution_loads_with_the_same_values_and_replaces_an_earlier_one(u, tmp_path):
    path = tmp_path / "mes résultats" / "u.zarr"
    ds.poisson(ds.HalfDisk(), 1, degree=12).save(path)
    u.save(str(path))
    loaded = ds.load(path)
    assert (loaded(0.3, 0.2), loaded.integral(), loaded.degree) == (u(0.3, 0.2), u.integral(), 8)
    assert list(path.parent.iterdir()) == [path]


def test_save_overwrites_nothing_else(u, tmp_path):
    (tmp_path / "thesis").mkdir()
    (tmp_path / "thesis" / "main.tex").write_text("mine")
    u.save(tmp_path / "annotated.zarr")
    (tmp_path / "annotated.zarr" / "notes.txt").write_text("mine")
    before = snapshot(tmp_path)
    for name in ("thesis", "thesis/main.tex", "annotated.zarr"):
        with pytest.raises(ds.InputError, match="choose another name"):
            u.save(tmp_path / name)
    assert snapshot(tmp_path) == before


def test_load_refuses_what_is_missing_foreign_damaged_or_newer(u, tmp_path):
    path = tmp_path / "u.zarr"
    with pytest.raises(ds.InputError, match="does not exist"):
        ds.load(path)
    with pytest.raises(ds.InputError, match="not a saved solution"):
        ds.load(tmp_path)
    u.save(path)
    max(path.glob("*/c/0"), key=lambda chunk: chunk.stat().st_size).unlink()
    with pytest.raises(ds.InputError, match="damaged"):
        ds.load(path)
    content = json.loads((path / "zarr.json").read_text())
    content["attributes"]["format"] = 99
    (path / "zarr.json").write_text(json.dumps(content))
    with pytest.raises(ds.InputError, match="newer diskslice"):
        ds.load(path)
    with pytest.raises(ds.InputError, match="newer diskslice"):
        u.save(path)


@pytest.mark.parametrize("path", [None, 3, ""])
def test_what_is_no_path_is_refused(path):
    with pytest.raises(ds.InputError, match="path must name a folder"):
        ds.load(path)
