"""Run tasks on dask: on workers of our own, or on a cluster that is already up."""

import logging
import secrets
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import dask
from distributed import Client, KilledWorker, LocalCluster, as_completed
from distributed.comm import get_address_host_port

from diskslice.core.errors import InputError
from diskslice.runner import workers
from diskslice.runner.planning import Task, factorisations
from diskslice.studies import results
from diskslice.studies.cases import Case

_CONNECT_SECONDS = 10
_WORKER_DIED = "the worker died each time it tried this solve; it may have run out of memory."
# Dask would keep its last thousand messages, and with them the operators of as many tasks.
_NO_MESSAGE_LOG = {"distributed.admin.low-level-log-length": 0}
_LOCAL_SETTINGS = {
    **_NO_MESSAGE_LOG,
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    # A factorisation can hold the interpreter for minutes, and a dead local worker is noticed anyway.
    "distributed.scheduler.worker-ttl": None,
    "distributed.admin.tick.limit": "1h",
    "distributed.scheduler.allowed-failures": 1,
    # By default dask has glibc return every freed array to the system, and a solve takes half as long again.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 2**28,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 2**25,
}


def connect(address: str) -> Client:
    """Return a client of the scheduler at ``address``."""
    try:
        get_address_host_port(address)
        with dask.config.set(_NO_MESSAGE_LOG):
            return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: no dask scheduler answers at {address} ({error}).") from None


@contextmanager
def local_client(count: int) -> Iterator[Client]:
    """Yield a client of ``count`` new worker processes, which listen on the loopback interface only."""
    with (
        dask.config.set(_LOCAL_SETTINGS),
        LocalCluster(
            n_workers=count,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            memory_limit=0,
            silence_logs=logging.ERROR,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def solve_all(
    client: Client, tasks: Iterable[Task], pack: Callable[[Task], workers.Parcel]
) -> Iterator[tuple[Case, workers.Solved]]:
    """Yield every case with what was found for it, as the workers finish.

    Dask reruns the tasks of a worker that dies. Those that it gives up on are tried last, alone and a
    factorisation at a time, so that a solve which kills its worker takes no other solve with it.
    """
    suspects = []
    for task, solved in _stream(client, tasks, pack):
        if solved is None:
            suspects += [replace(task, cases=tuple(group)) for group in factorisations(task.cases)]
        else:
            yield from zip(task.cases, solved, strict=True)
    for suspect in suspects:
        for task, solved in _stream(client, [suspect], pack):
            failures: list[workers.Solved] = [
                (results.failure(case, _WORKER_DIED), {}) for case in task.cases
            ]
            yield from zip(task.cases, solved or failures, strict=True)


def _stream(
    client: Client, tasks: Iterable[Task], pack: Callable[[Task], workers.Parcel]
) -> Iterator[tuple[Task, list[workers.Solved] | None]]:
    """Keep two tasks in hand for each worker, and no more, so that memory does not grow with the sweep."""
    warnings.filterwarnings("ignore", "Sending large graph")
    waiting = iter(tasks)
    running: dict[object, Task] = {}
    finished = as_completed(loop=client.loop)

    def top_up() -> None:
        room = 2 * max(len(client.nthreads()), 1)
        while len(running) < room and (task := next(waiting, None)) is not None:
            future = client.submit(workers.solve, pack(task), key=f"solve-{secrets.token_hex(16)}")
            running[future.key] = task
            finished.add(future)

    top_up()
    for future in finished:
        try:
            solved = future.result()
        except KilledWorker:
            solved = None
        task = running.pop(future.key)
        future.release()
        top_up()
        yield task, solved
