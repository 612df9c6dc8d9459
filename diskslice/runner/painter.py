"""Draw a report's figures on several cores. Matplotlib is not safe in threads, so it takes processes."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import ClassVar

from diskslice.studies.study import Study
from diskslice.studies.tables import Record

# A fork costs next to nothing, but on macOS the system's libraries do not survive one.
_CAN_FORK = sys.platform == "linux"
# A new interpreter must load all that this one has, which only this much drawing repays.
_WORTH_AN_INTERPRETER_SECONDS = 8


class Painter:
    """A process that loads Matplotlib while the study is solved, and then forks one for each core."""

    waiting: ClassVar["Painter | None"] = None

    def __init__(self, *, fork: bool) -> None:
        self._process = _pool(1, fork)
        self._process.submit(_warm_up)

    @classmethod
    def start(cls, seconds: float) -> None:
        """Have a painter wait for ``seconds`` of drawing, if that pays. Call it before any thread starts."""
        fork = _CAN_FORK and threading.active_count() == 1
        if cls.waiting is None and (fork or seconds > _WORTH_AN_INTERPRETER_SECONDS):
            try:
                cls.waiting = cls(fork=fork)
            except (OSError, NotImplementedError):
                return  # With no processes or semaphores to be had, the caller draws.

    @classmethod
    def draw(cls, study: Study, records: Mapping[str, Record], folder: Path, cores: int) -> None:
        """Draw the figures: by the painter that waits, or else here on one core."""
        painter, cls.waiting = cls.waiting, None
        if painter is None:
            _draw(study, records, folder, 1)
        else:
            with painter._process as process:
                process.submit(_draw, study, records, folder, cores).result()


def _pool(count: int, fork: bool) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(count, multiprocessing.get_context("fork" if fork else "spawn"), _serve)


def _serve() -> None:
    """Hold this process to one core, and end it with its parent, whose lock on the report it may share."""
    from diskslice.runner.workers import keep_to_one_core

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()
    keep_to_one_core()


def _warm_up() -> None:
    gc.disable()
    try:
        from diskslice.reports.figures import warm_up

        warm_up()
    finally:
        gc.freeze()  # Or each fork would copy every page that the collector walks.
        gc.enable()


def _draw(study: Study, records: Mapping[str, Record], folder: Path, cores: int) -> None:
    from diskslice.reports.figures import draw_figures

    if cores == 1:
        draw_figures(study, records, folder)
        return
    with _pool(cores, _CAN_FORK) as pool:
        draw_figures(study, records, folder, pool.map)
