"""Run tasks on dask: on workers of our own, or on a cluster that is already up."""

import logging
import secrets
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar, cast

import dask
import distributed
from distributed import Client, KilledWorker, LocalCluster, as_completed
from distributed.comm import get_address_host_port
from distributed.versions import VersionMismatchWarning

from diskslice.core.errors import InputError
from diskslice.runner import workers
from diskslice.runner.planning import Task, factorisations
from diskslice.runner.workers import Found, Pack
from diskslice.studies import results
from diskslice.studies.cases import version

if TYPE_CHECKING:
    from distributed.client import VersionsDict

T = TypeVar("T")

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
    """Return a client of the scheduler at ``address``, unless the cluster could not run our tasks."""
    try:
        get_address_host_port(address)
        with dask.config.set(_NO_MESSAGE_LOG), warnings.catch_warnings():
            warnings.simplefilter("ignore", VersionMismatchWarning)
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler: no dask scheduler answers at {address} ({error}).", "scheduler"
        ) from None
    except Exception as error:  # Another version's greeting can break the client anywhere.
        raise _unfit(address, f"its scheduler's answer is not understood ({error!r})") from None
    if difference := next(_differences(client), None):
        client.close()
        raise _unfit(address, difference)
    return client


def _differences(client: Client) -> Iterator[str]:
    """Yield how the cluster's software differs from ours. Dask comes first: the later questions need it."""
    try:
        known = cast("VersionsDict", client.get_versions())
        for who, described in {"its scheduler": known["scheduler"], **_named(known["workers"])}.items():
            for package in ("dask", "distributed"):
                if (theirs := described["packages"].get(package)) != known["client"]["packages"][package]:
                    yield f"{who} has {package} {theirs}"
        found = {"its scheduler": client.run_on_scheduler(version)}
        found |= _named(client.run(version, on_error="return"))
    except Exception as error:  # As in connect; or the scheduler lacks diskslice.
        yield f"it cannot say which diskslice it has ({error!r})"
        return
    for who, theirs in found.items():
        # A worker that has just died is no obstacle.
        if theirs != version() and not isinstance(theirs, OSError):
            yield f"{who} has diskslice {theirs}" if isinstance(theirs, str) else f"{who} says {theirs!r}"


def _named(by_address: Mapping[str, T]) -> dict[str, T]:
    return {f"its worker {address}": value for address, value in by_address.items()}


def _unfit(address: str, cause: str) -> InputError:
    return InputError(
        f"scheduler: the cluster at {address} cannot be used: {cause}. Start it from an environment like "
        f"this one, which has dask {distributed.__version__} and diskslice {version()}.",
        "scheduler",
    )


def solve_on_cluster(address: str, tasks: Sequence[Task], pack: Pack, tell: Callable[[str], None]) -> Found:
    """As ``solve_all``, on the cluster at ``address``. ``tell`` hears what may hold it up."""
    with connect(address) as client:
        limits = [worker["memory_limit"] for worker in client.scheduler_info()["workers"].values()]
        needed = max(task.likely_memory for task in tasks)
        if not limits:
            tell("The dask scheduler has no workers yet; the solves wait for one.")
        elif (least := min(limit or needed for limit in limits)) < needed:
            tell(
                f"A solve may need {needed / 1e9:.1f} GB, and dask stops a worker at {least / 1e9:.1f} GB. "
                "Start the workers with --memory-limit 0."
            )
        yield from solve_all(client, tasks, pack)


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


def solve_all(client: Client, tasks: Iterable[Task], pack: Pack) -> Found:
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
    client: Client, tasks: Iterable[Task], pack: Pack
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
