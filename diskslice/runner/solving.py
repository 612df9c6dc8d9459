"""Where a sweep is solved: in the processes that a run has, until what is left repays dask workers."""

import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from pathlib import Path

from diskslice.runner import partner, workers
from diskslice.runner.planning import Task
from diskslice.runner.workers import Found, Pack

# What it takes to load dask and start its workers, and then to send them each task.
_START_SECONDS, _SEND_SECONDS = 3.5, 0.01
# Beside this much work their start hardly counts, and dask replaces a worker that dies.
_LONG_SECONDS = 60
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
        if isolate:
            yield from _on_workers(tasks, pack, cores)
        else:
            # On a thread, so that workers can start beside a task that turns out to be long.
            with ThreadPoolExecutor(1) as here:
                second = partner.current() if cores > 1 else None
                yield from _Start(tasks, pack, [here, second] if second else [here]).solve(cores)
    finally:
        marker.unlink(missing_ok=True)


class _Start:
    """Solves tasks in ``places`` that exist already, one at a time in each, and watches the pace."""

    def __init__(self, tasks: Sequence[Task], pack: Pack, places: Sequence[Executor]) -> None:
        self._waiting, self._pack = deque(tasks), pack
        self._idle, self._places = deque(places), len(places)
        self._running: dict[Future[list[workers.Solved]], tuple[Task, Executor]] = {}
        self._began, self._partner_died = time.monotonic(), False
        self._estimated, self._begun = sum(task.seconds for task in tasks), 0.0

    def solve(self, cores: int) -> Found:
        while self._waiting or self._running:
            if self._waiting and (self._partner_died or self._workers_repay(cores)):
                rest, self._waiting = self._waiting, deque()
                for found in _on_workers(rest, self._pack, cores):
                    yield found
                    yield from self._finished(0)
            self._begin_tasks()
            yield from self._finished(_LOOK_SECONDS)

    def _begin_tasks(self) -> None:
        while self._waiting and self._idle and not self._partner_died:
            task, place = self._waiting.popleft(), self._idle.popleft()
            self._begun += task.seconds
            try:
                self._running[place.submit(workers.solve, self._pack(task))] = task, place
            except BrokenExecutor:
                self._take_back(task)

    def _finished(self, seconds: float) -> Found:
        for future in wait(self._running, seconds, FIRST_COMPLETED).done:
            task, place = self._running.pop(future)
            if isinstance(future.exception(), BrokenExecutor):
                self._take_back(task)
                continue
            self._idle.append(place)
            yield from zip(task.cases, future.result(), strict=True)

    def _take_back(self, task: Task) -> None:
        """The task may have killed the partner. Among workers it can take no other solve with it."""
        self._waiting.append(task)
        self._partner_died = True
        partner.dismiss()

    def _workers_repay(self, cores: int) -> bool:
        elapsed, count = time.monotonic() - self._began, len(self._waiting)
        if cores == 1 or elapsed < _TRIAL_SECONDS or not self._begun:
            return False
        # The estimates only say how the tasks compare. The clock gives the pace.
        left = elapsed * (self._estimated - self._begun) / self._begun
        work = left * self._places + count * _SEND_SECONDS
        return left > min(_START_SECONDS + work / min(cores, count + len(self._running)), _LONG_SECONDS)


def _on_workers(tasks: Sequence[Task], pack: Pack, cores: int) -> Found:
    from diskslice.runner import dispatch

    with dispatch.local_client(min(cores, len(tasks))) as client:
        yield from dispatch.solve_all(client, tasks, pack)
