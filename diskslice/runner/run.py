"""A run of a study: its jobs, its report's folder, and the lock that keeps other runs out of there."""

import json
import os
import pickle
import secrets
import shutil
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from diskslice.core.errors import InputError
from diskslice.core.resources import workflow_folder
from diskslice.runner import locks, receipts
from diskslice.runner.planning import RULES, Job, plan_jobs
from diskslice.storage.atomic import PARTIAL_SUFFIX, write_bytes
from diskslice.storage.cache import Cache
from diskslice.studies.cases import version
from diskslice.studies.study import Study

DEFAULT_JOB_MINUTES = 10.0
# Jobs in other processes learn their run from this variable. Snakemake would pass a path through a shell.
HANDOVER = "DISKSLICE_RUN"
# The Slurm profile finds its scripts by this one, also when it has been copied.
WORKFLOW = "DISKSLICE_WORKFLOW"
_WORK = ".work"
_WRITTEN = ("index.html", "results.csv", "timings.csv", "figures", "solutions", "exports", "logs")
_held_locks: list[IO[bytes] | None] = []


class RunError(Exception):
    """The input is sound, but the run cannot go on. The message says why."""


def cache_folder(given: str | None) -> Path:
    """Return the cache that was asked for, else $DISKSLICE_CACHE, else ``data/cache``."""
    return Cache(given or os.environ.get("DISKSLICE_CACHE") or Path("data", "cache")).folder


@dataclass
class Run:
    """What every job needs to know. ``pending`` lists the jobs that were not up to date at the start."""

    study: Study
    folder: Path
    cache: Path
    scheduler: str | None
    jobs: dict[str, list[Job]]
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    pending: list[Job] = field(default_factory=list)

    @classmethod
    def plan(
        cls,
        study: Study,
        out: str | None = None,
        cache: str | None = None,
        scheduler: str | None = None,
        job_minutes: float = DEFAULT_JOB_MINUTES,
    ) -> "Run":
        """Return the run that these options ask for. Nothing is written yet."""
        folder = Path(out or "reports").expanduser().absolute() / study.folder
        _check_folder(folder)
        shared = cache_folder(cache)
        jobs = plan_jobs(study, shared, 60 * job_minutes, own_workers=not scheduler)
        return cls(study, folder, shared, scheduler, jobs)

    @property
    def work(self) -> Path:
        """The folder of what the workflow keeps for itself."""
        return self.folder / _WORK

    def receipt(self, job: Job) -> Path:
        """Return the path of a job's receipt."""
        return self.work / "receipts" / f"{job.rule}-{job.part}.json"

    def log(self, job: Job) -> Path:
        """Return the path of a job's log."""
        return self.folder / "logs" / f"{job.rule}-{job.part}.log"

    @property
    def cluster_log(self) -> Path:
        """The log in which a profile's scripts say how this run's jobs ended."""
        return self.work / "cluster" / "notes.log"

    def endings(self, job: Job) -> list[str]:
        """Return the states in which a job's failed attempts ended, as far as the profile tells."""
        path = self.cluster_log.with_name(f"{self.receipt(job).stem}.endings")
        return path.read_text().split() if path.exists() else []

    def begin(self, tell: Callable[[str], None]) -> None:
        """Take the report's folder for the life of this process, and find what is to be done there."""
        self.work.mkdir(parents=True, exist_ok=True)
        lock = locks.acquire(self.work / "run.lock")
        if lock is None:
            raise RunError(f"Another run is writing {self.folder}. Wait for it, or give another --out.")
        _held_locks.append(lock)
        write_bytes(self.work / "token", self.token.encode())
        self._outlast_orphans(tell)
        self._clear_leftovers()
        write_bytes(self.cluster_log, f"start {self.token}\n".encode())
        self._withdraw_receipts()
        write_bytes(self.work / "run.pickle", pickle.dumps(self))
        os.environ[HANDOVER] = json.dumps([str(self.work), self.token, version()])
        os.environ[WORKFLOW] = str(workflow_folder())

    @staticmethod
    def join() -> "Run":
        """Return the run that started this process, as it was planned: its study may be edited by now."""
        if HANDOVER not in os.environ:
            raise RunError(f"This job lacks ${HANDOVER}: the executor must pass on the environment.")
        folder, token, planned_by = json.loads(os.environ[HANDOVER])
        if planned_by != version():
            raise RunError(f"This job has diskslice {version()}, but its run began on {planned_by}.")
        work = Path(folder)
        _held_locks.append(locks.acquire(work / "jobs.lock", shared=True, wait=True))
        _check_token(work, token)
        run: Run = pickle.loads((work / "run.pickle").read_bytes())
        return run

    def check_current(self) -> None:
        """Raise if this job has outlived its run, and another run wants the folder."""
        _check_token(self.work, self.token)

    def has_failures(self) -> bool:
        """Return whether a finished job of the sweep had a solve that failed."""
        return any(receipts.is_provisional(self.receipt(job)) for job in self.jobs["sweep"])

    def _outlast_orphans(self, tell: Callable[[str], None]) -> None:
        """Wait for the jobs of a killed run, which stop when they see the new token."""
        lock = locks.acquire(self.work / "jobs.lock")
        if lock is None:
            tell("Waiting for the jobs of an interrupted run to stop.")
            lock = locks.acquire(self.work / "jobs.lock", wait=True)
        if lock is not None:
            lock.close()

    def _clear_leftovers(self) -> None:
        # With the folder ours, Snakemake's locks and marks there can only be those of a dead run.
        for name in ("locks", "incomplete"):
            shutil.rmtree(self.folder / ".snakemake" / name, ignore_errors=True)
        shutil.rmtree(self.cluster_log.parent, ignore_errors=True)
        for parent in (self.folder / "solutions", self.work / "cache"):
            for partial in parent.glob(f".*{PARTIAL_SUFFIX}"):
                shutil.rmtree(partial, ignore_errors=True)

    def _withdraw_receipts(self) -> None:
        """Remove the receipts that no longer hold, and all after them, so that Snakemake runs those jobs."""
        for rule in RULES:
            upstream = bool(self.pending)
            self.pending += [
                job for job in self.jobs[rule] if upstream or not receipts.holds(self.receipt(job), job.key)
            ]
        for job in reversed(self.pending):
            self.receipt(job).unlink(missing_ok=True)


def _check_token(work: Path, token: str) -> None:
    if (work / "token").read_text() != token:
        raise RunError("A later run has taken over this report.")


def _check_folder(folder: Path) -> None:
    """Refuse a folder in which a report would overwrite someone's own files."""
    for path in (folder, *folder.parents):
        if path.is_file():
            raise InputError(f"out: {path} is a file, and the report needs a folder there.", "out")
    taken = [name for name in _WRITTEN if (folder / name).exists()]
    if taken and not (folder / _WORK).is_dir() and "timings.csv" not in taken:
        raise InputError(
            f"out: {folder} is not a report, and its {taken[0]!r} would be overwritten. "
            "Give another --out, or another name to the study.",
            "out",
        )
