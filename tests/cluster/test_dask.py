"""A real scheduler and two worker processes, on the loopback interface."""

import json
import sys
from contextlib import ExitStack

import pytest
from distributed import Client

from tests.runner.support import MIXED, Project, assert_same_to_rounding, environment, started, wait_until

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]

# Loaded into each worker: it ends the process that touches the project's folder, and holds each task until
# the test lets it go.
PRELOAD = """
import os, pathlib, sys, time, threadpoolctl
from diskslice.studies import results

def guard(event, arguments):
    if event in ("open", "os.listdir", "os.scandir", "os.mkdir") and {project!r} in str(arguments[0]):
        os._exit(1)

def held(cases, cache, solve=results.solve):
    threads = max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
    pathlib.Path(f"busy-{{os.getpid()}}").write_text(str(threads))
    while not os.path.exists(f"go-{{os.getpid()}}"):
        time.sleep(0.01)
    return solve(cases, cache)

sys.addaudithook(guard)
results.solve = held
"""


@pytest.fixture
def cluster(tmp_path):
    """Yield the scheduler's address and the two workers, whose BLAS is told to use two threads."""
    (tmp_path / "preload.py").write_text(PRELOAD.format(project=str(tmp_path / "remote")))
    options = {"cwd": tmp_path, "env": environment() | {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}}
    found = tmp_path / "scheduler.json"
    with ExitStack() as stack:
        command = [*DASK, "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", found]
        scheduler = stack.enter_context(started(command, **options))
        wait_until(lambda: found.exists() and found.read_text().endswith("}"), scheduler)
        address = json.loads(found.read_text())["address"]
        command = [
            *DASK,
            "worker",
            address,
            *LOOPBACK,
            "--no-nanny",
            "--nthreads=1",
            "--memory-limit=0",
            "--preload=preload.py",
        ]
        workers = [stack.enter_context(started([*command, "--local-directory=."], **options)) for _ in "ab"]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


@pytest.mark.slow
def test_a_sweep_survives_a_killed_worker_and_equals_the_local_run(tmp_path, cluster):
    address, (victim, survivor) = cluster
    local, remote = Project.of(tmp_path / "local", MIXED), Project.of(tmp_path / "remote", MIXED)
    with remote.start("--scheduler", address) as run:
        wait_until(lambda: all((tmp_path / f"busy-{one.pid}").exists() for one in (victim, survivor)), run)
        (tmp_path / f"go-{survivor.pid}").touch()
        wait_until(lambda: remote.events("sweep", "solved"), run)
        victim.kill()
        said, _ = run.communicate(timeout=300)
        assert run.returncode == 0, said
    assert survivor.poll() is None
    assert (tmp_path / f"busy-{survivor.pid}").read_text() == "1", "BLAS threads in a task"
    local.run()
    assert_same_to_rounding(remote, local)
