"""The cache as the library uses it: shared, checked when read, and never in the way of a solve."""

import errno
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import diskslice as ds
from diskslice.spectral import plan
from diskslice.spectral.bases.recipes import Supply, forget
from diskslice.spectral.operators.assembled import OperatorRecipe
from diskslice.storage import upkeep
from diskslice.storage.cache import Cache
from tests.runner.support import environment, snapshot

SLICE = ds.DiskSlice(0.2, 0.8)


def recurrence(cache, n=20):
    found = ds.recurrence(SLICE, (1, 1, 3), n, cache=cache)
    return [*found.diagonal, *found.offdiagonal, found.log_mass]


def edit_json(path, change):
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[8] ^= 1
    path.write_bytes(content)


def swap_for_another(store):
    ds.recurrence(SLICE, (0, 0, 0), 20, cache=store.parent / "other")
    shutil.rmtree(store)
    next((store.parent / "other").iterdir()).rename(store)


DAMAGE = {
    "chunk deleted": lambda store: (store / "diagonal/c/0").unlink(),
    "chunk cut short": lambda store: (store / "diagonal/c/0").write_bytes(b"12345678"),
    "chunk altered": lambda store: flip_a_bit(store / "offdiagonal/c/0"),
    "scalar deleted": lambda store: (store / "log_mass/c").unlink(),
    "array deleted": lambda store: shutil.rmtree(store / "offdiagonal"),
    "array enlarged": lambda store: edit_json(
        store / "diagonal/zarr.json", lambda a: a.update(shape=[10**12])
    ),
    "attributes emptied": lambda store: (store / "zarr.json").write_text(""),
    "attributes deleted": lambda store: (store / "zarr.json").unlink(),
    "attributes altered": lambda store: edit_json(
        store / "zarr.json", lambda a: a["attributes"].update(size=1)
    ),
    "another result": swap_for_another,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_store_is_noticed_and_recomputed(tmp_path, damage):
    expected = recurrence(tmp_path)
    (store,) = tmp_path.iterdir()
    DAMAGE[damage](store)
    assert [entry.state for entry in upkeep.entries(tmp_path, verify=True)] == ["damaged"]
    with pytest.warns(RuntimeWarning, match=f"{store.name} is damaged"):
        assert recurrence(tmp_path) == expected
    assert [entry.state for entry in upkeep.entries(tmp_path, verify=True)] == ["ok"]


def test_a_store_in_a_newer_format_is_named_and_left_alone(tmp_path):
    expected = recurrence(tmp_path)
    (store,) = tmp_path.iterdir()
    edit_json(store / "zarr.json", lambda content: content["attributes"].update(format=99))
    before = snapshot(tmp_path)
    with pytest.warns(RuntimeWarning, match=f"{store.name} is left alone.*format 99"):
        assert recurrence(tmp_path) == expected
    assert list(upkeep.prune(tmp_path, older_than_days=0)) == []
    assert snapshot(tmp_path) == before


def test_nearby_degrees_share_one_stored_recurrence(tmp_path):
    for degree in (54, 57, 60):
        ds.poisson(SLICE, 1, degree=degree, cache=tmp_path)
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("goal", [{"degree": 4}, {"degree": 100}, {"tol": 1e-5}])
def test_a_solve_writes_one_store_which_is_its_shapes_recurrence(tmp_path, goal):
    for _ in range(2):
        assert ds.poisson(SLICE, "cos(20*x)", cache=tmp_path, **goal).error_estimate > 0
        (entry,) = upkeep.entries(tmp_path, verify=True)
        assert (entry.attributes["kind"], entry.attributes["params"]) == ("base", [0, 0, 1])


def test_a_solve_reads_large_stored_operators_and_gets_the_same_bits(tmp_path, monkeypatch):
    plain, supply = ds.poisson(SLICE, "exp(y)", degree=110).coefficients, Supply()
    for recipe in plan.recipes(SLICE, False, 110, [110] * 3):
        Cache(tmp_path).write(recipe, supply.get(recipe))
    forget()
    built, stencil = [], OperatorRecipe._stencil
    monkeypatch.setattr(
        OperatorRecipe, "_stencil", lambda *given: built.append(given[0].size) or stencil(*given)
    )
    np.testing.assert_array_equal(ds.poisson(SLICE, "exp(y)", degree=110, cache=tmp_path).coefficients, plain)
    assert 110 not in built


def test_a_longer_recurrence_in_the_cache_does_not_change_a_shorter_one(tmp_path):
    recurrence(tmp_path / "warm", n=300)
    assert recurrence(tmp_path / "warm") == recurrence(tmp_path / "cold")


def test_a_solve_from_the_cache_equals_one_without_and_writes_nothing(tmp_path, monkeypatch):
    plain = ds.poisson(SLICE, "exp(y)", degree=12).coefficients
    monkeypatch.setenv("DISKSLICE_CACHE", str(tmp_path / "café {a} #1?"))
    ds.poisson(SLICE, 1, degree=12)
    before = snapshot(tmp_path)
    assert before
    np.testing.assert_array_equal(ds.poisson(SLICE, "exp(y)", degree=12).coefficients, plain)
    assert snapshot(tmp_path) == before


def test_a_disk_that_fills_during_a_write_leaves_no_store(tmp_path, monkeypatch):
    expected = recurrence(None)

    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.warns(RuntimeWarning, match="No space left"):
        assert recurrence(tmp_path) == expected
    assert list(tmp_path.iterdir()) == []


def test_stores_are_as_open_to_others_as_the_umask_allows(tmp_path):
    recurrence(tmp_path / "cache")
    (store,) = (tmp_path / "cache").iterdir()
    assert store.stat().st_mode == (tmp_path / "cache").stat().st_mode


FILLER = """
import sys, diskslice as ds, diskslice.storage.cache
print(flush=True); sys.stdin.readline()
print([ds.poisson(ds.DiskSlice(a / 10, 0.8), 1, degree=10, cache=sys.argv[1]).integral() for a in range(5)])
"""


def test_several_processes_fill_one_cache_at_once(tmp_path):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", FILLER, tmp_path]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    fillers = [subprocess.Popen(command, env=environment(), **pipes) for _ in range(3)]
    for filler in fillers:
        filler.stdout.readline()
    for filler in fillers:
        print(file=filler.stdin, flush=True)
    assert len({filler.communicate()[0] for filler in fillers}) == 1
    assert [filler.returncode for filler in fillers] == [0, 0, 0]
    states = [entry.state for entry in upkeep.entries(tmp_path, verify=True)]
    assert states == ["ok"] * len(list(tmp_path.iterdir()))
