"""The workflow from a study to its report, and what it does again when something changes."""

import shutil
import sys

import numpy as np
import pytest

import diskslice as ds
from diskslice.spectral import plan
from diskslice.spectral.operators import assembled
from tests.runner.support import BORED, DISK, ROOT, RULES, Project, snapshot
from tests.studies.samples import drawing

AWKWARD = "Étude {x} d'été $(touch made)"


def test_a_study_is_solved_once_and_then_only_where_it_changes(tmp_path):
    project = Project.of(tmp_path / AWKWARD, DISK)
    said = project.run()
    assert project.rules_run() == RULES
    assert [line.split()[0] for line in said.stdout.splitlines()[1 : 1 + len(RULES)]] == RULES
    assert said.stderr == ""
    assert "Building DAG" in (project.report / "logs" / "snakemake.log").read_text()
    for row, degree, unknowns in zip(project.rows(), ("2", "6"), ("6", "28"), strict=True):
        assert (row["degree"], row["unknowns"], row["status"]) == (degree, unknowns, "ok")
        assert float(row["integral"]) == pytest.approx(np.pi / 2, rel=1e-13)
        assert float(row["probe_1"]) == pytest.approx(0.75, rel=1e-13)
    assert project.computed() == [path.name for path in project.cache.iterdir()] != []

    before = snapshot(project.folder)
    assert "Nothing to be done" in project.run().stdout
    assert snapshot(project.folder) == before

    project.write(DISK.replace("-4", "-8"))
    project.run()
    assert project.rules_run() == ["sweep", "figures", "html_report"]
    assert [float(row["probe_1"]) for row in project.rows()] == pytest.approx([1.5, 1.5], rel=1e-13)
    saved = [ds.load(path)(0.5, 0.0) for path in (project.report / "solutions").iterdir()]
    assert saved == pytest.approx([1.5, 1.5], rel=1e-13)
    assert not list(tmp_path.rglob("made"))


def test_a_new_shape_leaves_the_stores_and_the_solves_of_the_others(tmp_path, tabulate):
    project = Project.of(tmp_path, DISK)
    tabulate(project)
    old = snapshot(project.cache)
    project.write(DISK.replace("alpha: -1", "alpha: [-1, 0]"))
    tabulate(project)
    assert project.events("sweep", "kept") and len(project.events("sweep", "solved")) == 2
    assert old.items() <= snapshot(project.cache).items()
    assert len(project.computed()) == len(list(project.cache.iterdir())) // 2


def test_a_changed_drawing_is_solved_again_and_nothing_else_is(tmp_path, tabulate):
    project = Project.of(tmp_path, DISK + BORED)
    # The hole's radius in the drawing, which is saved anew each time, and the solves that follow.
    for radius, solved in ((0.4, 4), (0.4, 0), (0.45, 2)):
        drawing(tmp_path / "ring.dxf", radius)
        tabulate(project)
        assert len(project.events("sweep", "solved")) == solved
        for row, hole in zip(project.rows()[2:], (radius, 0.5), strict=True):
            exact = np.pi * (1 + (1 - hole**2) / (2 * np.log(hole)))  # w = 1 - log r / log hole
            assert float(row["W"]) == pytest.approx(exact, rel=1e-4)


def test_each_stage_stores_its_own_kind_once(tmp_path, tabulate, monkeypatch):
    for module in (plan, assembled):
        monkeypatch.setattr(module, "STORED_FROM", 0)
    project = Project.of(tmp_path, DISK.replace("poisson", "helmholtz\n    k: [0, 1, 2]"))
    tabulate(project)
    for rule, kind in zip(RULES, ("base", "raised", "operator"), strict=False):
        stored = sorted(path.name for path in project.cache.glob(f"{kind}-*"))
        assert sorted(project.events(rule, "computed")) == stored != []
    assert sorted(project.computed()) == sorted(path.name for path in project.cache.iterdir())
    assert float(project.rows()[0]["probe_1"]) == pytest.approx(0.75, rel=1e-13)


def test_results_are_the_same_bytes_from_a_cold_a_warm_and_a_damaged_cache(tmp_path, tabulate):
    study = DISK.replace("alpha: -1", "alpha: 0.2").replace("-4", "[exp(x + y), 1]")
    project = Project.of(tmp_path, study)
    tabulate(project)
    cold = project.results()

    next(project.cache.glob("base-*/diagonal/c/0")).unlink()
    next(project.report.glob("solutions/*/coefficients/c/0")).unlink()
    tabulate(project)
    (said,), (computed,) = project.events("lanczos", "note"), project.computed()
    assert len(project.events("sweep", "solved")) == 1
    assert f"{computed} is damaged" in said
    assert project.results() == cold

    # The library adds longer recurrences for this shape, which the study must not take for its own.
    ds.poisson(ds.DiskSlice(0.2, 1), 1, degree=50, cache=project.cache)
    shutil.rmtree(project.report)
    tabulate(project)
    assert project.computed() == [] and len(project.events("sweep", "solved")) == 4
    assert project.results() == cold


@pytest.mark.slow
def test_plain_snakemake_runs_a_second_study_beside_the_first_and_reports_a_failed_solve(tmp_path):
    project = Project.of(tmp_path, DISK.replace("-4", "[-4, exp(2000*x)]").replace("[2, 6]", "[4]"))
    earlier = tmp_path / "reports" / "first" / "index.html"
    earlier.parent.mkdir(parents=True)
    earlier.write_text("an earlier report")
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--cores", "all"]
    said = project.call([*command, "--config", "study=study.yaml"], status=1)
    assert "Some solves failed" in said.stderr
    assert project.rules_run() == RULES
    good, bad = project.rows()
    assert float(good["probe_1"]) == pytest.approx(0.75, rel=1e-13)
    assert bad["status"].startswith("f") and bad["integral"] == ""
    assert earlier.read_text() == "an earlier report"

    # The command line takes the same report over, and tries only the failure again.
    said = project.run(status=1)
    assert "1 of 2 solves failed" in said.stderr and bad["status"] in said.stdout
    assert project.rules_run() == ["sweep", "figures", "html_report"]
    assert len(project.events("sweep", "kept")) == 1
    assert bad["status"][:20] in (project.report / "index.html").read_text()
