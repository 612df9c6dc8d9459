"""The commands of version 0.1.0 take the same studies and options, and write the same files."""

import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import zarr

import diskslice as ds

HERE = Path(__file__).parent
COLUMNS = {
    "results.csv": [
        "problem",
        "domain",
        "degree",
        "unknowns",
        "status",
        "integral",
        "probe_1",
        "error_estimate",
        "error",
        "eigenvalue_1",
        "eigenvalue_2",
        "norm",
        "flux_arc",
        "flux_left",
    ],
    "timings.csv": ["problem", "domain", "degree", "seconds"],
    "solutions.csv": ["problem", "domain", "degree", "solution"],
}
FILES = """
index.html results.csv timings.csv solutions.csv solutions logs figures/bowl.block-norms-1.png
figures/bowl.error-1.png figures/bowl.exact-1.png figures/bowl.solution-1.png figures/bowl.sparsity-1.png
figures/drum.block-norms-1.png figures/drum.mode-1.png figures/drum.mode-2.png figures/drum.sparsity-1.png
figures/fin.block-norms-1.png figures/fin.convergence-1.png figures/fin.solution-1.png
figures/fin.sparsity-1.png figures/plate.block-norms-1.png figures/plate.solution-1.png
figures/plate.sparsity-1.png figures/shapes.block-norms-1.png figures/shapes.solution-1.png
figures/shapes.solution-2.png figures/shapes.solution-3.png figures/shapes.solution-4.png
figures/shapes.solution-5.png figures/shapes.sparsity-1.png figures/shapes.sweep-1.png
"""


def command(folder, *arguments):
    paths = [str(Path(ds.__file__).parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
    return subprocess.run(
        [sys.executable, "-m", "diskslice", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        capture_output=True,
        text=True,
        timeout=300,
    )


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    shutil.copy(HERE / "study.yaml", folder)
    options = "--out", "out", "--cache", "stores", "--cores", "1", "--job-minutes", "5"
    done = command(folder, "run", "study.yaml", *options, "--", "--rerun-incomplete")
    assert done.returncode == 0, done.stdout + done.stderr
    return folder / "out" / "pinned"


def test_init_writes_a_study_that_check_accepts(tmp_path):
    assert command(tmp_path, "init").returncode == 0
    assert command(tmp_path, "check", "study.yaml").returncode == 0


def test_a_bad_study_gives_status_2_and_writes_nothing(tmp_path):
    (tmp_path / "bad.yaml").write_text((HERE / "study.yaml").read_text().replace("alpha", "alpah"))
    done = command(tmp_path, "run", "bad.yaml")
    assert done.returncode == 2
    assert "alpah" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["bad.yaml"]


@pytest.mark.parametrize("name", COLUMNS)
def test_the_columns(name, report):
    assert list(table(report / name)[0]) == COLUMNS[name]


def test_the_results(report, release):
    rows = table(report / "results.csv")
    assert [row["problem"] for row in rows] == ["shapes"] * 5 + ["fin", "fin", "bowl", "plate", "drum"]
    assert {row["status"] for row in rows} == {"ok"}
    bowl = rows.pop(7)
    assert float(bowl["error"]) <= 1e-6
    assert release.same("results: bowl", float(bowl["integral"]), tol=2e-6)
    columns = "degree unknowns integral probe_1 eigenvalue_1 eigenvalue_2 norm flux_left flux_arc"
    for column in columns.split():
        assert release.same(f"results: {column}", [float(row[column]) for row in rows if row[column]])
    assert release.similar("results: error_estimate", [float(row["error_estimate"]) for row in rows])
    timings = table(report / "timings.csv")
    assert len(timings) == 10
    assert all(float(row["seconds"]) >= 0 for row in timings)


def test_the_files(report):
    assert [name for name in FILES.split() if not (report / name).exists()] == []
    assert "A sweep over whole domains." in (report / "index.html").read_text(encoding="utf-8")


def test_the_saved_solutions(report, release):
    rows = [row for row in table(report / "solutions.csv") if row["problem"] == "fin"]
    exports = {path.name for path in (report / "exports").iterdir()}
    assert exports == {Path(rows[-1]["solution"]).stem + suffix for suffix in (".csv", ".vtu")}
    assert release.same("results: probe_1", [ds.load(report / row["solution"])(0.5, 0.1) for row in rows])


def test_the_cache_holds_the_recurrence_of_every_shape(report):
    stores = [zarr.open_group(path, mode="r") for path in (report.parents[1] / "stores").glob("base-*.zarr")]
    slice_ = {"type": "conic_slice", "alpha": 0.2, "beta": 0.8, "q": [1, 0, -1], "g": 2}
    assert any(store.attrs["domain"] == slice_ and store.attrs["params"] == [0, 0, 1] for store in stores)
    assert len({str(store.attrs["domain"]) for store in stores}) == 5  # The two trapezia are one shape.


def test_the_cache_commands(report, tmp_path):
    cache = shutil.copytree(report.parents[1] / "stores", tmp_path / "data" / "cache")
    # So small a study repays no ladder and no operator. Those here are from the release's own cache.
    shutil.copytree(HERE.parent / "storage" / "format1" / "cache", cache, dirs_exist_ok=True)
    stores = sorted(cache.glob("*.zarr"))
    assert {store.name.split("-")[0] for store in stores} >= {"base", "raised", "operator"}
    listed = command(tmp_path, "cache", "list")
    assert listed.returncode == 0
    assert len(listed.stdout.splitlines()) >= len(stores)
    shutil.rmtree(stores[0] / "diagonal" / "c")
    assert command(tmp_path, "cache", "verify", "--cache", cache).returncode == 1
    assert command(tmp_path, "cache", "prune", "--cache", cache, "--older-than", "30").returncode == 0
    assert sorted(cache.glob("*.zarr")) == stores[1:]
    assert command(tmp_path, "cache", "verify").returncode == 0
    assert command(tmp_path, "cache", "prune", "--all").returncode == 0
    assert not list(cache.glob("*.zarr"))
