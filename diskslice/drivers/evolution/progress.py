"""A bar on the terminal for runs that take long. Elsewhere, and for short runs, nothing is shown."""

import sys
import time
from types import TracebackType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import rich.progress

QUIET_SECONDS = 2.0


class Progress:
    """For all runs toward one tolerance, which each go up to the time ``end``."""

    def __init__(self, name: str, end: float) -> None:
        self._name, self._end, self._passes, self._began = name, end, 0, time.monotonic()
        self._wanted = sys.stderr is not None and sys.stderr.isatty()
        self._bar: rich.progress.Progress | None = None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if self._bar is not None:
            self._bar.stop()

    def next_pass(self) -> None:
        self._passes += 1
        self.show(0.0)

    def show(self, reached: float) -> None:
        if not self._wanted or time.monotonic() - self._began < QUIET_SECONDS:
            return
        text = f"{self._name}, pass {self._passes}: t = {reached:<9.4g}"
        if self._bar is None:
            from rich import console, progress

            columns = progress.TextColumn("{task.description}"), progress.BarColumn()
            terminal = console.Console(stderr=True)
            self._bar = progress.Progress(*columns, console=terminal, transient=True, redirect_stdout=False)
            self._bar.add_task(text, total=self._end)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=text, completed=reached)
