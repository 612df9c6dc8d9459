"""How a study is cut into jobs and tasks, and what a worker does with them."""

import gc
import os
import subprocess
import sys
from dataclasses import replace

import pytest

import diskslice as ds
from diskslice.runner import dispatch, workers
from diskslice.runner.planning import local_workers
from diskslice.runner.run import HANDOVER, Run, RunError
from diskslice.spectral.bases.recipes import Supply
from diskslice.studies.cases import version
from diskslice.studies.study import load_study
from tests.runner.support import DISK, SHAFTS, Project, environment, started


def planned(folder, study, **options):
    Project.of(folder, study)
    return Run.plan(
        load_study(folder / "study.yaml"), str(folder / "reports"), str(folder / "cache"), **options
    )


def parcel(task):
    supply = Supply()
    return workers.Parcel(
        task.cases, {recipe: supply.get(recipe) for recipe in task.recipes}, task.top, version()
    )


@pytest.mark.parametrize(
    "equation",
    [
        "equation: poisson, f: 1",
        "equation: poisson, f: 1, boundary: {left: {neumann: 0}}",
        "equation: helmholtz, f: 1, k: 2, v: 1 + x",
        "equation: biharmonic, f: 1",
        "equation: elliptic, f: 1, velocity: [1, 2]",
        "equation: eigenmodes, count: 2",
        "equation: eigenmodes, count: 2, operator: biharmonic",
    ],
)
@pytest.mark.parametrize(
    "domain", ["{type: disk_slice, alpha: 0.2, beta: 0.8}", "{type: trapezium, xi: 0.5}"]
)
def test_no_degree_of_any_equation_assembles_again_what_was_stored(tmp_path, monkeypatch, equation, domain):
    run = planned(tmp_path, f"name: a\nproblems:\n  p: {{domain: {domain}, {equation}, degrees: [4, 9]}}")
    stored = {recipe for jobs in run.jobs.values() for job in jobs for recipe in job.recipes}
    read, computed = set(), set()
    monkeypatch.setattr(workers.Parcel, "save", lambda self, recipe, arrays: computed.add(recipe))
    monkeypatch.setattr(
        workers.Parcel, "load", lambda self, recipe: read.add(recipe) or self.arrays.get(recipe)
    )
    for task in run.jobs["sweep"][0].tasks:
        assert [record["status"] for record, _ in workers.solve(parcel(task))] == ["ok"] * len(task.cases)
    assert any(recipe.kind == "operator" for recipe in read & stored)
    # Only the finer solve behind an error estimate may need more, and what it needs is larger.
    for recipe in computed:
        assert all(recipe.size > other.size for other in stored if other.name == recipe.name), recipe


def test_all_sources_share_one_factorisation_for_each_degree(tmp_path, monkeypatch):
    run = planned(tmp_path, DISK.replace("f: -4", "f: [1, x, y, x*y]"))
    degrees, solver = [], ds.Solver
    monkeypatch.setattr(
        ds, "Solver", lambda *args, **given: degrees.append(given["degree"]) or solver(*args, **given)
    )
    assert sum(len(workers.solve(parcel(task))) for task in run.jobs["sweep"][0].tasks) == 8
    assert sorted(degrees) == [2, 6]


def test_a_large_sweep_spreads_over_jobs_that_ask_for_more_at_a_higher_degree(tmp_path):
    (small,) = planned(tmp_path, SHAFTS).jobs["sweep"]
    run = planned(tmp_path, SHAFTS.replace("degree: 40", "degree: 2000"))
    large = run.jobs["sweep"]
    assert len(large) > 1
    keys = [case.key for job in large for task in job.tasks for case in task.cases]
    assert sorted(keys) == sorted(case.key for case in run.study.cases)
    assert large[0].mem_mb() > small.mem_mb() and large[0].runtime() > small.runtime()
    assert large[0].threads > small.threads


def test_fewer_workers_start_where_memory_is_short(tmp_path):
    (job,) = planned(tmp_path, SHAFTS.replace("degree: 40", "degree: 500")).jobs["sweep"]
    assert [local_workers(job.tasks, 4, share * job.memory) for share in (0.5, 2.5, 100)] == [1, 2, 4]


class Fatal:
    """Stands for a solve that takes its process down, as running out of memory does."""

    key = solver_key = "fatal"
    degree = 3

    def prepare(self, cache):
        os._exit(1)


def test_a_solve_that_kills_its_worker_fails_alone(tmp_path):
    (task,) = planned(tmp_path, DISK).jobs["sweep"][0].tasks
    with dispatch.local_client(1) as client:
        solved = dispatch.solve_all(client, [replace(task, cases=(Fatal(), *task.cases))], parcel)
        statuses = {case.degree: record["status"] for case, (record, _) in solved}
    assert statuses.pop(3).startswith("the worker died")
    assert statuses == {2: "ok", 6: "ok"}


def test_the_operators_of_finished_tasks_are_let_go(tmp_path):
    (task,) = planned(tmp_path, DISK).jobs["sweep"][0].tasks
    with dispatch.local_client(1) as client:
        assert len(list(dispatch.solve_all(client, [task] * 12, parcel))) == 12 * len(task.cases)
        gc.collect()
        assert sum(isinstance(item, workers.Parcel) for item in gc.get_objects()) <= 2


ORPHAN = """
import sys
from diskslice.runner.planning import local_workers
from diskslice.runner.run import Run
run = Run.join()
print(flush=True)
sys.stdin.readline()
run.check_current()
"""


def test_a_new_run_waits_for_the_jobs_of_a_killed_one_which_then_stop(tmp_path, monkeypatch):
    monkeypatch.setenv(HANDOVER, "")
    locks = []
    monkeypatch.setattr("diskslice.runner.run._held_locks", locks)
    killed, later = planned(tmp_path, DISK), planned(tmp_path, DISK)
    killed.begin(print)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    env = environment() | {HANDOVER: os.environ[HANDOVER]}
    with started([sys.executable, "-c", ORPHAN], env=env, text=True, **pipes) as orphan:
        orphan.stdout.readline()
        with pytest.raises(RunError, match="Another run"):
            later.begin(print)
        locks.pop().close()
        later.begin(lambda message: print(message, file=orphan.stdin, flush=True))
        assert "A later run has taken over" in orphan.stderr.read()
    locks.pop().close()
