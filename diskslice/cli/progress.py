"""What a person sees of a run: a line for each finished stage, and a bar for the one under way."""

import threading
import time
from collections import Counter, defaultdict
from types import TracebackType

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from diskslice.runner.journal import Follower
from diskslice.runner.run import Run

_COUNTED = ("computed", "reused", "solved", "kept", "failed")
_POLL_SECONDS = 0.2
_PLAIN_UPDATE_SECONDS = 30
_MESSAGES_SHOWN = 10


class Display:
    """Follows the logs of a run's jobs from a thread of its own, for the length of a ``with`` block."""

    def __init__(self, run: Run, console: Console) -> None:
        self.errors: list[str] = []
        self.counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._console = console
        self._following = {
            job: Follower(run.log(job), run.token) for jobs in run.jobs.values() for job in jobs
        }
        self._cluster = Follower(run.cluster_log, run.token)
        # Snakemake can be told to run more than is pending.
        self._expected = {
            rule: [job for job in run.pending if job.rule == rule] or jobs for rule, jobs in run.jobs.items()
        }
        self._steps = {rule: sum(job.steps for job in jobs) for rule, jobs in self._expected.items()}
        self._bars = Progress(
            TextColumn("{task.description:<17}"),
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            console=console,
            transient=True,
            disable=not console.is_terminal,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._bar = self._bars.add_task("starting", total=None)
        self._messages: defaultdict[str, set[str]] = defaultdict(set)
        self._stage_began = self._last_update = time.monotonic()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._follow, daemon=True)

    def __enter__(self) -> "Display":
        self._bars.start()
        self._thread.start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def close(self) -> None:
        """Show the last lines, and give the terminal back."""
        self._stop.set()
        self._thread.join()
        self._bars.stop()

    def _follow(self) -> None:
        while not self._stop.wait(_POLL_SECONDS):
            self._poll()
        self._poll()

    def _poll(self) -> None:
        for event, text in self._cluster.read():
            if event == "note":
                self._message(event, text)
        for job, follower in list(self._following.items()):
            for event, text in follower.read():
                self._show(job.rule, event, text)
                if event == "end":
                    del self._following[job]

    def _show(self, rule: str, event: str, text: str) -> None:
        counts = self.counts[rule]
        counts[event] += 1
        now = time.monotonic()
        if event == "error":
            self.errors.append(f"{rule}: {text}")
        elif event in ("note", "failed"):  # Warnings wait for the answers that they are about.
            self._message(event, text)
        if event == "end" and counts["end"] == len(self._expected[rule]):
            summary = ", ".join(f"{counts[word]} {word}" for word in _COUNTED if counts[word]) or "done"
            self._console.print(f"  {rule:<17}{summary} ({now - self._stage_began:.1f} s)")
            self._stage_began = self._last_update = now
        elif event == "start" or event in _COUNTED:
            done = sum(counts[word] for word in _COUNTED)
            total = self._steps[rule]
            self._bars.update(self._bar, description=f"  {rule}", completed=done, total=total)
            if not self._console.is_terminal and now - self._last_update > _PLAIN_UPDATE_SECONDS:
                self._console.print(f"  {rule:<17}{done} of {total} ...")
                self._last_update = now

    def _message(self, event: str, text: str) -> None:
        shown = self._messages[event]
        if text not in shown and len(shown) <= _MESSAGES_SHOWN:
            shown.add(text)
            more = len(shown) > _MESSAGES_SHOWN
            self._console.print(f"  {event}: {'more of these are in the logs.' if more else text}")
