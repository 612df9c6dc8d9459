"""How a study is cut into jobs and tasks, and what a worker does with them."""

import gc
import os
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

import diskslice as ds
from diskslice.runner import dispatch, workers
from diskslice.runner.journal import Follower, journal
from diskslice.runner.planning import local_workers
from diskslice.runner.run import HANDOVER, RunError
from diskslice.runner.wiring import Wiring
from diskslice.spectral import plan
from diskslice.spectral.operators import assembled
from diskslice.storage.atomic import write_bytes
from tests.runner.support import DISK, SHAFTS, environment, parcel, planned, started


def stored_kinds(run):
    return sorted(recipe.kind for jobs in run.jobs.values() for job in jobs for recipe in job.recipes)


@pytest.mark.parametrize(
    ("solves", "kinds"),
    [
        ("k: 1, tol: 1e-6", ["base"]),
        ("k: 1, degree: 500, f: [1, x, y, x*y]", ["base"]),
        ("k: [1, 2, 3], degree: 40", ["base", "raised"]),
        ("k: 1, degrees: [100, 200, 400]", ["base", "raised"]),
        ("k: [1, 2, 3], degree: 100", ["base", *["operator"] * 4, "raised"]),
    ],
)
def test_beyond_the_recurrence_only_what_several_factorisations_share_is_stored(tmp_path, solves, kinds):
    solves += "" if "f:" in solves else ", f: 1"
    study = f"name: a\nproblems:\n  p: {{domain: {{type: half_disk}}, equation: helmholtz, {solves}}}"
    assert stored_kinds(planned(tmp_path, study)) == kinds


@pytest.mark.parametrize(
    "equation",
    [
        "equation: poisson, f: 1",
        "equation: poisson, f: 1, boundary: {left: {neumann: 0}}",
        "equation: helmholtz, f: 1, k: 2, v: 1 + x",
        "equation: biharmonic, f: 1",
        "equation: elliptic, f: 1, velocity: [1, 2]",
        pytest.param("equation: eigenmodes, count: 2", marks=pytest.mark.slow),
        "equation: eigenmodes, count: 2, operator: biharmonic",
    ],
)
@pytest.mark.parametrize(
    "domain", ["{type: disk_slice, alpha: 0.2, beta: 0.8}", "{type: trapezium, xi: 0.5}"]
)
def test_every_equation_reads_the_operators_that_are_stored_for_it(tmp_path, monkeypatch, equation, domain):
    for module in (plan, assembled):
        monkeypatch.setattr(module, "STORED_FROM", 0)
    monkeypatch.setattr(plan, "_USES_TO_REPAY", 1)
    run = planned(tmp_path, f"name: a\nproblems:\n  p: {{domain: {domain}, {equation}, degrees: [19, 20]}}")
    (task,) = run.jobs["sweep"][0].tasks
    read = set()
    monkeypatch.setattr(
        workers.Parcel, "load", lambda self, recipe: read.add(recipe) or self.arrays.get(recipe)
    )
    solved = [record for record, _ in workers.solve(parcel(task))]
    assert {recipe.name for recipe in read & set(task.recipes)} >= {"ladder", "stiffness"}
    # Only the finer solve behind an error estimate may ask for more, and what it asks for is larger.
    for recipe in read - set(task.recipes):
        assert all(recipe.size > other.size for other in task.recipes if other.name == recipe.name), recipe
    built = [record for record, _ in workers.solve(parcel(replace(task, recipes=())))]
    for one, other in zip(solved, built, strict=True):
        assert one["status"] == "ok" and one["values"] == pytest.approx(other["values"], rel=1e-9, abs=1e-12)


POLYGON = "{type: polygon, vertices: [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]}"


@pytest.mark.parametrize("scheduler", [None, "tcp://127.0.0.1:1"])
@pytest.mark.parametrize("goal", ["tol: 1e-6", "degrees: [4, 8, 12]"])
@pytest.mark.parametrize("shape", [f"domain: {POLYGON}", "domain: {type: half_disk}, method: cells"])
def test_cells_need_no_stores_and_ask_for_ordinary_resources(tmp_path, shape, goal, scheduler):
    study = f"name: a\nproblems:\n  p: {{{shape}, equation: poisson, f: 1, {goal}}}"
    run = planned(tmp_path, study, scheduler=scheduler)
    (job,) = run.jobs["sweep"]
    assert stored_kinds(run) == [] and job.steps == len(run.study.cases)
    assert 1000 < job.mem_mb() < 6000 and 10 < job.runtime() < 20


@pytest.mark.parametrize(
    "equation",
    [
        "poisson, f: 1",
        "elliptic, f: 1, diffusion: {xx: 1, yy: 2}",
        "heat, initial: 1, times: [1]",
        "heat, initial: 1, times: [1], degree: 40",
    ],
)
def test_an_ordinary_solve_needs_no_worker_and_each_thread_little_memory(tmp_path, equation):
    study = f"name: a\nproblems:\n  p: {{domain: {{type: half_disk}}, equation: {equation}}}"
    (job,) = planned(tmp_path, study).jobs["sweep"]
    assert job.tasks[0].likely_memory < 1e9 and job.mem_mb(8) - job.mem_mb(1) < 7000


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


@pytest.mark.parametrize(
    ("endings", "more_memory", "more_time"),
    [("", 2, 2), ("FAILED", 2, 2), ("OUT_OF_MEMORY", 2, 1), ("TIMEOUT", 1, 2)],
)
def test_a_retry_asks_for_more_of_what_ran_out(tmp_path, monkeypatch, endings, more_memory, more_time):
    run = planned(tmp_path, DISK)
    monkeypatch.setattr(Wiring, "begun", run)
    write_bytes(run.work / "cluster" / "sweep-0.endings", endings.encode())
    wiring, part = Wiring({}, True), SimpleNamespace(part="0")
    for request, more in [(wiring.mem_mb("sweep"), more_memory), (wiring.runtime("sweep"), more_time)]:
        assert request(part, 1, 2) == more * request(part, 1, 1)


def test_a_follower_sees_all_of_a_job_that_is_tried_again(tmp_path):
    follower = Follower(tmp_path / "log", "this run")
    for token, case in [("earlier run", "old"), ("this run", "a long first name"), ("this run", "b")]:
        with journal(tmp_path / "log", token) as log:
            log.write("solved", case)
        assert (("solved", case) in follower.read()) == (token == "this run")


class Fatal:
    """Stands for a solve that takes its process down, as running out of memory does."""

    key = solver_key = "fatal"
    degree = 3

    @property
    def settings(self):
        os._exit(1)

    given = settings


@pytest.mark.slow
def test_a_solve_that_kills_its_worker_fails_alone(tmp_path):
    (task,) = planned(tmp_path, DISK).jobs["sweep"][0].tasks
    with dispatch.local_client(1) as client:
        solved = dispatch.solve_all(client, [replace(task, cases=(Fatal(), *task.cases))], parcel)
        statuses = {case.degree: record["status"] for case, (record, _) in solved}
    assert statuses.pop(3).startswith("the worker died")
    assert statuses == {2: "ok", 6: "ok"}


def test_a_worker_gives_the_same_numbers_and_its_finished_tasks_are_let_go(tmp_path):
    (task,) = planned(tmp_path, DISK).jobs["sweep"][0].tasks
    with dispatch.local_client(1) as client:
        solved = dispatch.solve_all(client, [task] * 12, parcel)
        here = [record["values"] for record, _ in workers.solve(parcel(task))]
        assert [record["values"] for _, (record, _) in solved] == 12 * here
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


def test_a_new_run_waits_for_the_jobs_of_a_killed_one_which_then_stop(tmp_path, held_locks):
    killed, later = planned(tmp_path, DISK), planned(tmp_path, DISK)
    killed.begin(print)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    env = environment() | {HANDOVER: os.environ[HANDOVER]}
    with started([sys.executable, "-c", ORPHAN], env=env, text=True, **pipes) as orphan:
        orphan.stdout.readline()
        with pytest.raises(RunError, match="Another run"):
            later.begin(print)
        held_locks.pop().close()
        later.begin(lambda message: print(message, file=orphan.stdin, flush=True))
        assert "A later run has taken over" in orphan.stderr.read()
