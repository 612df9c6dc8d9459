"""Where a sweep is solved: in this process, until what is left would repay the start of dask workers."""

import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from diskslice.runner import workers
from diskslice.runner.planning import Task
from diskslice.runner.workers import Found, Pack

# What it takes to load dask and start its workers, and then to send them each task.
_START_SECONDS, _SEND_SECONDS = 3.5, 0.01
# The first solves also load modules, so their pace means little until this much time has passed.
_TRIAL_SECONDS = 1.0
_LOOK_SECONDS = 0.2
# A larger solve is long beside a worker's start, and only a worker can run out of memory without the run.
_MOST_BYTES_HERE = 1e9


def solve_all(tasks: Sequence[Task], pack: Pack, cores: int, marker: Path) -> Found:
    """Yield every case with what was found for it. That is the same, bit for bit, wherever it is solved.

    The file ``marker`` exists meanwhile. If it is there already, a solve may have taken the last run down,
    so this one leaves them all to workers.
    """
    isolate = marker.exists() or max(task.likely_memory for task in tasks) > _MOST_BYTES_HERE
    marker.touch()
    try:
        yield from _on_workers(tasks, pack, cores) if isolate else _starting_here(tasks, pack, cores)
    finally:
        marker.unlink(missing_ok=True)


def workers_repay(seconds: float, tasks: int, cores: int) -> bool:
    """Return whether workers would finish ``tasks`` sooner than the ``seconds`` that they take here."""
    return _START_SECONDS + (seconds + tasks * _SEND_SECONDS) / min(cores, tasks + 1) < seconds


def _starting_here(tasks: Sequence[Task], pack: Pack, cores: int) -> Found:
    waiting, began = deque(tasks), time.monotonic()
    estimated, begun = sum(task.seconds for task in tasks), 0.0

    def time_to_hand_over() -> bool:
        # The estimates only say how the tasks compare. The clock gives the pace.
        elapsed = time.monotonic() - began
        left = elapsed * (estimated - begun) / begun
        return elapsed > _TRIAL_SECONDS and workers_repay(left, len(waiting), cores)

    # On a thread, so that workers can start beside a task that turns out to be long.
    with ThreadPoolExecutor(1) as here:
        while waiting:
            task = waiting.popleft()
            begun += task.seconds
            running, kept = here.submit(workers.solve, pack(task)), False
            while not (hand_over := time_to_hand_over()) and wait([running], _LOOK_SECONDS).not_done:
                pass
            if hand_over:
                for found in _on_workers(list(waiting), pack, cores):
                    if running.done() and not kept:
                        yield from zip(task.cases, running.result(), strict=True)
                        kept = True
                    yield found
                waiting.clear()
            if not kept:
                yield from zip(task.cases, running.result(), strict=True)


def _on_workers(tasks: Sequence[Task], pack: Pack, cores: int) -> Found:
    from diskslice.runner import dispatch

    with dispatch.local_client(min(cores, len(tasks))) as client:
        yield from dispatch.solve_all(client, tasks, pack)
