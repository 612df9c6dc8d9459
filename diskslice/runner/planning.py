"""Cut a study into jobs for each rule, with estimates of what each job takes."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from diskslice.core.lazy import lazy
from diskslice.runner import estimates
from diskslice.runner.estimates import PROCESS_BYTES
from diskslice.spectral import plan
from diskslice.spectral.bases.recipes import Recipe
from diskslice.storage.cache import store_name
from diskslice.storage.stores import digest
from diskslice.studies.cases import Case
from diskslice.studies.study import Study

RULES = ("lanczos", "raise_parameters", "assemble", "sweep", "figures", "html_report")
_KINDS = dict(zip(RULES, ("base", "raised", "operator"), strict=False))

# A task is long enough to hide dask's overhead, and short enough that a kill loses little.
_TASK_SECONDS = 1.0
# A task returns all its solutions at once, so more sources than this get another factorisation.
_MOST_SOURCES = 200
# A sweep gets a core for each stretch of work this long.
_WORKER_SECONDS = 2.0
# A job asks for this many times its estimate and these minutes more, for slow nodes and hard problems.
_TIME_MARGIN, _SPARE_MINUTES = 10, 10
# The same for figures. It is longer, since their job may have to start an interpreter.
_DRAWING_SECONDS = 30

T = TypeVar("T")


@dataclass(frozen=True)
class Task:
    """Cases that one worker solves in a row, from ``recipes`` read through ``Supply(degree=top)``."""

    cases: tuple[Case, ...]
    recipes: tuple[Recipe, ...]
    top: int

    @lazy
    def seconds(self) -> float:
        """The estimated time."""
        return sum(map(estimates.solve_seconds, factorisations(self.cases)))

    @lazy
    def likely_memory(self) -> float:
        """The bytes that its worker is likely to need. The first case is the largest."""
        return estimates.likely_memory(self.cases[0])


@dataclass(frozen=True, eq=False)
class Job:
    """One job of a rule. ``key`` changes whenever its result would.

    ``memory`` is in bytes a thread. The ``reserve`` lets one solve at a time go on to its highest degree.
    """

    rule: str
    part: int
    key: str
    seconds: float
    memory: float
    recipes: tuple[Recipe, ...] = ()
    tasks: tuple[Task, ...] = ()
    threads: int = 1
    reserve: float = 0.0

    @property
    def steps(self) -> int:
        """The number of stores or solves."""
        return len(self.recipes) + sum(len(task.cases) for task in self.tasks) or 1

    def mem_mb(self, threads: int = 1) -> int:
        """Return the memory to ask of a cluster."""
        return math.ceil((2 * PROCESS_BYTES + threads * self.memory + self.reserve) / 1e6)

    def runtime(self, threads: int = 1) -> int:
        """Return the minutes to ask of a cluster."""
        return math.ceil(_SPARE_MINUTES + _TIME_MARGIN * self.seconds / threads / 60)


def plan_jobs(study: Study, cache: Path, job_seconds: float, *, own_workers: bool) -> dict[str, list[Job]]:
    """Return each rule's jobs, of about ``job_seconds`` on one core each.

    Without ``own_workers`` a dask cluster does the solves, and one job feeds it.
    """
    geometries = [list(_tasks(cases)) for cases in _grouped(study.cases, lambda case: case.geometry_key)]
    # The longest first, so that no worker is left with a large solve at the end.
    geometries.sort(key=lambda tasks: -tasks[0].seconds)
    tasks = [task for geometry in geometries for task in geometry]
    recipes = dict.fromkeys(recipe for geometry in geometries for recipe in geometry[0].recipes)
    jobs = {
        rule: _store_jobs(rule, [recipe for recipe in recipes if recipe.kind == kind], cache, job_seconds)
        for rule, kind in _KINDS.items()
    }
    batches = _packed(tasks, lambda task: task.seconds, job_seconds if own_workers else math.inf)
    jobs["sweep"] = [_sweep_job(part, batch, own_workers) for part, batch in enumerate(batches)]
    drawing = sum(map(estimates.drawing_seconds, study.problems))
    memory = PROCESS_BYTES + estimates.RECORD_BYTES * len(study.cases)
    # A picture loads a solution, but factors nothing.
    largest = max(task.likely_memory for task in tasks) / 2
    threads = math.ceil(drawing / _DRAWING_SECONDS)
    jobs["figures"] = [Job("figures", 0, study.key, drawing, memory + largest, threads=threads)]
    writing = estimates.RECORD_SECONDS * len(study.cases)
    jobs["html_report"] = [Job("html_report", 0, study.key, writing, memory)]
    return jobs


def factorisations(cases: Iterable[Case]) -> list[list[Case]]:
    """Return the cases in groups that one factorisation serves."""
    groups = _grouped(cases, lambda case: case.solver_key)
    return [group[i : i + _MOST_SOURCES] for group in groups for i in range(0, len(group), _MOST_SOURCES)]


def _tasks(cases: Sequence[Case]) -> Iterator[Task]:
    first = cases[0]
    top = plan.FIRST_DEGREES_TOP if first.top_degree is None else first.top_degree
    groups = sorted(factorisations(cases), key=lambda group: -estimates.likely_degree(group[0]))
    degrees = [group[0].degree or 0 for group in groups if not group[0].on_cells]
    recipes = tuple(plan.recipes(first.domain(), first.is_plate, top, degrees)) if degrees else ()
    for packed in _packed(groups, estimates.solve_seconds, _TASK_SECONDS):
        yield Task(tuple(case for group in packed for case in group), recipes, top)


def _store_jobs(rule: str, recipes: list[Recipe], cache: Path, job_seconds: float) -> list[Job]:
    def seconds(some: Iterable[Recipe]) -> float:
        return sum(estimates.store_seconds(recipe.size) for recipe in some)

    # A shape's recipes stay together, since one may need another of its own kind.
    parts = _packed(_grouped(recipes, lambda recipe: recipe.shape), seconds, job_seconds)
    jobs = []
    for part, shapes in enumerate(parts):
        own = tuple(recipe for shape in shapes for recipe in shape)
        key = digest([str(cache), sorted(map(store_name, own))])
        memory = estimates.store_memory(max((recipe.size for recipe in own), default=0))
        jobs.append(Job(rule, part, key, seconds(own), memory, recipes=own))
    return jobs


def _sweep_job(part: int, tasks: list[Task], own_workers: bool) -> Job:
    cases = [case for task in tasks for case in task.cases]
    likely = max(task.likely_memory for task in tasks)
    largest = (task.cases[0] for task in tasks)
    most = max(estimates.peak_memory(case, estimates.highest_degree(case)) for case in largest)
    return Job(
        "sweep",
        part,
        digest(sorted((case.key, case.solutions) for case in cases)),
        sum(task.seconds for task in tasks),
        likely,
        tasks=tuple(tasks),
        threads=_useful_workers(tasks) if own_workers else 1,
        reserve=max(most - likely, 0.0),
    )


def local_workers(tasks: Sequence[Task], threads: int, free_memory: float) -> int:
    """Return the most workers to start: no more than ``threads``, or than fit in memory."""
    fitting = int(free_memory // max(task.likely_memory for task in tasks))
    return max(min(threads, fitting), 1)


def _useful_workers(tasks: Sequence[Task]) -> int:
    return min(len(tasks), math.ceil(sum(task.seconds for task in tasks) / _WORKER_SECONDS))


def _grouped(items: Iterable[T], key: Callable[[T], object]) -> list[list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


def _packed(items: Iterable[T], seconds: Callable[[T], float], limit: float) -> list[list[T]]:
    """Return the items in order, in runs that last no longer than ``limit`` unless one item does."""
    packs: list[list[T]] = [[]]
    total = 0.0
    for item in items:
        cost = seconds(item)
        if packs[-1] and total + cost > limit:
            packs.append([])
            total = 0.0
        packs[-1].append(item)
        total += cost
    return packs
