"""``diskslice cache list``, ``verify`` and ``prune``."""

import os
import shutil

import pytest

import diskslice as ds
from diskslice.cli import main
from tests.runner.support import snapshot


@pytest.fixture
def cache(tmp_path):
    for degree in (4, 30):
        ds.poisson(ds.DiskSlice(0.25, 0.75), 1, degree=degree, cache=tmp_path / "cache")
    return tmp_path / "cache"


def command(action, cache, *options):
    return main(["cache", action, "--cache", str(cache), *options])


def test_list_describes_each_store_on_one_line(cache, capsys):
    assert command("list", cache) == 0
    lines = capsys.readouterr().out.splitlines()
    for store in cache.iterdir():
        assert any(store.name in line and "alpha=0.25" in line for line in lines)


def test_verify_fails_until_prune_removes_the_damaged_store(cache, capsys):
    assert command("verify", cache) == 0
    stores, damaged = set(cache.iterdir()), next(cache.glob("base-*"))
    (damaged / "diagonal/c/0").unlink()
    assert command("verify", cache) == 1
    assert f"{damaged.name}: damaged" in capsys.readouterr().out
    assert command("prune", cache) == 0
    assert set(cache.iterdir()) == stores - {damaged}
    assert command("verify", cache) == 0


def test_prune_goes_by_age(cache):
    stores, old = set(cache.iterdir()), next(cache.glob("base-*"))
    abandoned, in_progress = (cache / f".{old.name}.{digit * 12}.partial" for digit in "01")
    abandoned.mkdir()
    in_progress.mkdir()
    for path in (old, abandoned):
        os.utime(path, (0, 0))
    assert command("prune", cache, "--older-than", "30") == 0
    assert set(cache.iterdir()) == stores - {old} | {in_progress}


def test_prune_touches_only_the_caches_own_stores(cache, tmp_path):
    stores = set(cache.iterdir())
    shutil.copytree(next(cache.glob("base-*")), tmp_path / "elsewhere")
    (cache / f"base-{'0' * 24}.zarr").symlink_to(tmp_path / "elsewhere")
    shutil.copytree(tmp_path / "elsewhere", cache / "base-copy.zarr")
    ds.poisson(ds.HalfDisk(), 1, degree=2).save(cache / "solution.zarr")
    (cache / "notes.txt").write_text("mine")
    others = set(cache.iterdir()) - stores
    kept = {path: state for path, state in snapshot(tmp_path).items() if not stores & set(path.parents)}
    assert command("prune", cache, "--all") == 0
    assert set(cache.iterdir()) == others
    assert snapshot(tmp_path) == kept


def test_a_misspelt_cache_is_not_called_sound(tmp_path, capsys):
    assert command("verify", tmp_path / "nowhere") == 2
    assert "nowhere" in capsys.readouterr().err
