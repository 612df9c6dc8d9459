"""A run's second process. It loads Matplotlib while Snakemake starts, shares the solves, and then draws."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from diskslice.runner.workers import keep_to_one_core
from diskslice.studies.study import Study
from diskslice.studies.tables import Record

# A fork costs next to nothing, but on macOS the system's libraries do not survive one.
_CAN_FORK = sys.platform == "linux"

_partner: Executor | None = None
_cores = 1


def start(cores: int, *, at_any_cost: bool = False) -> None:
    """Start a partner that may draw on ``cores``, if this process has no second thread and so can fork.

    ``at_any_cost`` starts a new interpreter otherwise, which must load all that this one has.
    """
    global _partner, _cores
    fork = _CAN_FORK and threading.active_count() == 1
    if _partner is None and cores > 1 and (fork or at_any_cost):
        # Where there are no processes or semaphores to be had, the run goes on alone.
        with suppress(OSError, NotImplementedError):
            pool = _pool(1, fork)
            pool.submit(_warm_up)
            _partner, _cores = pool, cores


def current() -> Executor | None:
    """Return the partner, if there is one."""
    return _partner


def dismiss() -> None:
    """Go on without the partner."""
    global _partner
    leaving, _partner = _partner, None
    if leaving is not None:
        leaving.shutdown()


def draw(study: Study, records: Mapping[str, Record], folder: Path, most: int) -> None:
    """Draw the figures. Matplotlib is not safe in threads, so the partner forks up to ``most`` processes."""
    try:
        if _partner is None:
            _draw(study, records, folder, 1)
        else:
            _partner.submit(_draw, study, records, folder, min(_cores, most)).result()
    finally:
        dismiss()


def _pool(count: int, fork: bool) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(count, multiprocessing.get_context("fork" if fork else "spawn"), _serve)


def _serve() -> None:
    """Hold this process to one core, and end it with its parent, whose lock on the report it may share."""

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()
    keep_to_one_core()


def _warm_up() -> None:
    with loading():
        from diskslice.reports.figures import warm_up

        warm_up()


def _draw(study: Study, records: Mapping[str, Record], folder: Path, cores: int) -> None:
    from diskslice.reports.figures import DRAWINGS, draw_figures

    if cores <= 1:
        draw_figures(study, records, folder)
        return
    with _pool(min(cores, len(DRAWINGS) * len(study.problems)), _CAN_FORK) as pool:
        draw_figures(study, records, folder, pool.map)


@contextmanager
def loading() -> Iterator[None]:
    """Keep the collector off what is imported meanwhile: it would slow imports, forks and the exit."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
