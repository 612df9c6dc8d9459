"""What each rule of the workflow does. A stage reads what the earlier ones stored, and leaves a receipt."""

import functools
import itertools
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from diskslice.core.memory import free_memory
from diskslice.runner import partner, receipts, solving
from diskslice.runner.journal import Journal, journal
from diskslice.runner.planning import Job, Task, local_workers
from diskslice.runner.records import Records
from diskslice.runner.run import Run
from diskslice.runner.workers import Parcel, keep_to_one_core
from diskslice.spectral.bases.recipes import Arrays, Recipe, Supply
from diskslice.storage.cache import Cache, store_name
from diskslice.studies import results
from diskslice.studies.cases import Case, version


class Shelves:
    """The shared cache, and behind it one in the report's folder for what the shared one cannot take."""

    def __init__(self, run: Run, log: Journal) -> None:
        self._shared, self._spare = Cache(run.cache, log.note), Cache(run.work / "cache", log.note)
        self._log = log

    def load(self, recipe: Recipe) -> Arrays | None:
        return self._shared.load(recipe) or self._spare.load(recipe)

    def save(self, recipe: Recipe, arrays: Arrays) -> None:
        if not self._shared.offer(recipe, arrays):
            self._spare.write(recipe, arrays)
        self._log.write("computed", store_name(recipe))

    def paths(self, recipe: Recipe) -> tuple[Path, Path]:
        return self._shared.path(recipe), self._spare.path(recipe)


def fill_cache(run: Run, job: Job) -> None:
    """Compute and store those of the job's recurrences, ladders or operators that are missing or damaged."""
    with _working(run, job) as log:
        shelves = Shelves(run, log)
        for _, of_one_shape in itertools.groupby(job.recipes, lambda recipe: recipe.shape):
            inputs = Supply(shelves)
            for recipe in of_one_shape:
                run.check_current()
                if shelves.load(recipe) is None:
                    shelves.save(recipe, recipe.compute(inputs))
                else:
                    log.write("reused", store_name(recipe))
        paths = (path for recipe in job.recipes for path in shelves.paths(recipe))
        receipts.write(run.receipt(job), job.key, paths)


def sweep(run: Run, job: Job, threads: int) -> None:
    """Solve those of the job's cases that have no sound result yet, keeping each as it comes."""
    with _working(run, job) as log:
        records, tasks = Records(run), []
        for task in job.tasks:
            missing = []
            for case in task.cases:
                if records.is_solved(case):
                    log.write("kept", _label(case))
                else:
                    missing.append(case)
            if missing:
                tasks.append(replace(task, cases=tuple(missing)))
        failures = _solve(run, job, tasks, threads, log) if tasks else 0
        paths = (path for task in job.tasks for case in task.cases for path in records.paths(case))
        receipts.write(run.receipt(job), job.key, paths, final=not failures)


def figures(run: Run, job: Job, threads: int) -> None:
    """Write the tables, and then draw the figures."""
    with _working(run, job):
        partner.start(threads, at_any_cost=True)
        records = Records(run)
        found = records.load_all(run.study.cases)
        results.write_tables(run.study, found, run.folder)
        records.keep_only(run.study.cases)
        partner.draw(run.study, found, run.folder, most=int(free_memory() // job.memory))
        made = ("results.csv", "timings.csv", "solutions.csv", "figures", "exports")
        receipts.write(run.receipt(job), job.key, (run.folder / name for name in made))


def html_report(run: Run, job: Job) -> None:
    """Write the page."""
    from diskslice.reports.page import write_page

    with _working(run, job):
        write_page(run.study, Records(run).load_all(run.study.cases), run.folder)
        receipts.write(run.receipt(job), job.key, [run.folder / "index.html"])


@contextmanager
def _working(run: Run, job: Job) -> Iterator[Journal]:
    run.check_current()
    keep_to_one_core()
    with journal(run.log(job), run.token) as log:
        yield log


def _solve(run: Run, job: Job, tasks: list[Task], threads: int, log: Journal) -> int:
    """Solve and keep the tasks' cases, and return how many failed."""
    records, shelves, failures = Records(run), Shelves(run, log), 0

    @functools.lru_cache(maxsize=1)
    def read(recipes: tuple[Recipe, ...]) -> dict[Recipe, Arrays]:
        supply = Supply(shelves)
        return {recipe: supply.get(recipe) for recipe in recipes}

    def pack(task: Task) -> Parcel:
        return Parcel(task.cases, read(task.recipes), task.top, version())

    if run.scheduler:
        from diskslice.runner import dispatch

        found = dispatch.solve_on_cluster(run.scheduler, tasks, pack, log.note)
    else:
        # A job too short to ask for a second core may still use the partner, which is there already.
        cores = local_workers(tasks, threads if partner.current() is None else max(threads, 2), free_memory())
        found = solving.solve_all(tasks, pack, cores, run.work / f"solving-{job.part}")
    with closing(found):
        for case, (record, solved) in found:
            records.save(case, record, solved)
            if record["status"] == "ok":
                log.write("solved", _label(case))
            else:
                log.write("failed", f"{_label(case)}: {record['status']}")
                failures += 1
            for warning in record["warnings"]:
                log.write("warning", f"{_label(case)}: {warning}")
            run.check_current()
    return failures


def _label(case: Case) -> str:
    return case.problem if case.degree is None else f"{case.problem}, degree {case.degree}"
