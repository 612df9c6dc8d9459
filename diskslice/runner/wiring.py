"""What the Snakefile asks of a run: which one it is, and its jobs as Snakemake names them."""

import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Protocol

from diskslice.core.errors import InputError
from diskslice.runner.planning import Job
from diskslice.runner.run import DEFAULT_JOB_MINUTES, Run, RunError
from diskslice.studies.study import load_study

_DEFAULT_STUDY = Path("data", "studies", "first.yaml")
_TEXT_KEYS = ("study", "out", "cache", "scheduler")


class Wildcards(Protocol):
    """What Snakemake knows of a job from its output's name. It is empty for a rule with one job."""

    part: str


class Wiring:
    """A run as the rules see it. ``diskslice run`` sets ``begun`` before it calls Snakemake."""

    begun: Run | None = None

    def __init__(self, config: Mapping[str, object], is_main_process: bool) -> None:
        try:
            self.run = self.begun or (_begin(config) if is_main_process else Run.join())
        except (InputError, RunError, OSError) as error:
            _tell(str(error))
            sys.exit(2 if isinstance(error, InputError) else 1)

    def job(self, rule: str, wildcards: Wildcards | None = None) -> Job:
        """Return the job that a rule's ``part`` wildcard stands for, or the rule's only job."""
        return self.run.jobs[rule][int(wildcards.part) if wildcards else 0]

    def mem_mb(self, rule: str) -> Callable[[Wildcards, int, int], int]:
        """Return the function that gives the memory to ask for a rule's job."""
        return self._request(rule, Job.mem_mb, not_short_after="TIMEOUT")

    def runtime(self, rule: str) -> Callable[[Wildcards, int, int], int]:
        """Return the function that gives the minutes to ask for a rule's job."""
        return self._request(rule, Job.runtime, not_short_after="OUT_OF_MEMORY")

    def _request(
        self, rule: str, estimate: Callable[[Job, int], int], not_short_after: str
    ) -> Callable[[Wildcards, int, int], int]:
        """Double a resource after each failed attempt, unless the other one is known to have run out."""

        def request(wildcards: Wildcards, threads: int, attempt: int) -> int:
            job = self.job(rule, wildcards)
            doublings = attempt - 1 - self.run.endings(job)[: attempt - 1].count(not_short_after)
            return estimate(job, threads) * 2**doublings

        return request

    def path(self, name: str) -> str:
        """Return a path in the report's folder from the working folder, which is as a rule the same one."""
        return os.path.relpath(self.run.folder.resolve() / name)

    def receipts(self, *rules: str) -> list[str]:
        """Return the receipts of all jobs of these rules."""
        paths = (self.run.receipt(job) for rule in rules for job in self.run.jobs[rule])
        return [self.path(str(path.relative_to(self.run.folder))) for path in paths]

    def exit_if_solves_failed(self) -> None:
        """End Snakemake with status 1 if the report holds a failed solve."""
        if self.run.has_failures():
            _tell(f"Some solves failed: see the status column of {self.run.folder / 'results.csv'}.")
            sys.exit(1)


def _begin(config: Mapping[str, object]) -> Run:
    for key in config:
        if key not in (*_TEXT_KEYS, "job_minutes"):
            raise InputError(f"--config: unknown key {key!r}. Use {', '.join(_TEXT_KEYS)} or job_minutes.")
    text = {key: str(config[key]) for key in _TEXT_KEYS if config.get(key) is not None}
    minutes = config.get("job_minutes", DEFAULT_JOB_MINUTES)
    if not isinstance(minutes, int | float) or not minutes > 0:
        raise InputError(f"--config: job_minutes must be a positive number, not {minutes!r}.")
    study = load_study(text.get("study", _DEFAULT_STUDY))
    run = Run.plan(study, text.get("out"), text.get("cache"), text.get("scheduler"), minutes)
    run.begin(_tell)
    return run


def _tell(message: str) -> None:
    print(message, file=sys.stderr)
