"""Cut a study into jobs for each rule, with estimates of what each job takes."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from diskslice.core.errors import InputError
from diskslice.drivers.tolerance import comparison_degree
from diskslice.spectral import plan
from diskslice.spectral.bases.recipes import Recipe
from diskslice.spectral.problem import pose
from diskslice.storage.cache import store_name
from diskslice.storage.stores import digest
from diskslice.studies import arguments
from diskslice.studies.cases import Case
from diskslice.studies.study import Study

RULES = ("lanczos", "raise_parameters", "assemble", "sweep", "figures", "html_report")
_KINDS = dict(zip(RULES, ("base", "raised", "operator"), strict=False))

# A task is long enough to hide dask's overhead, and short enough that a kill loses little.
_TASK_SECONDS = 1.0
# A task returns all its solutions at once, so more sources than this get another factorisation.
_MOST_SOURCES = 200
# A worker must have this much to do to be worth starting.
_WORKER_SECONDS = 2.0
_PROCESS_BYTES = 400e6
_TYPICAL_TOL_DEGREE = 128
_DEFAULT_MAX_DEGREE = 512

T = TypeVar("T")


@dataclass(frozen=True)
class Task:
    """Cases that one worker solves in a row, from ``recipes`` read through ``Supply(degree=top)``."""

    cases: tuple[Case, ...]
    recipes: tuple[Recipe, ...]
    top: int


@dataclass(frozen=True, eq=False)
class Job:
    """One job of a rule. ``key`` changes whenever its result would. ``memory`` is in bytes a thread."""

    rule: str
    part: int
    key: str
    seconds: float
    memory: float
    recipes: tuple[Recipe, ...] = ()
    tasks: tuple[Task, ...] = ()
    threads: int = 1

    @property
    def steps(self) -> int:
        """The number of stores or solves."""
        return len(self.recipes) + sum(len(task.cases) for task in self.tasks) or 1

    def mem_mb(self, threads: int = 1) -> int:
        """Return the memory to ask of a cluster."""
        return math.ceil((2 * _PROCESS_BYTES + threads * self.memory) / 1e6)

    def runtime(self, threads: int = 1) -> int:
        """Return the minutes to ask of a cluster, with room for a slow node and a hard problem."""
        return math.ceil(10 + 10 * self.seconds / threads / 60)


def plan_jobs(study: Study, cache: Path, job_seconds: float, *, own_workers: bool) -> dict[str, list[Job]]:
    """Return each rule's jobs, of about ``job_seconds`` on one core each.

    Without ``own_workers`` a dask cluster does the solves, and one job feeds it.
    """
    geometries = [list(_tasks(cases)) for cases in _grouped(study.cases, lambda case: case.geometry_key)]
    # The longest first, so that no worker is left with a large solve at the end.
    geometries.sort(key=lambda tasks: -_task_seconds(tasks[0]))
    tasks = [task for geometry in geometries for task in geometry]
    recipes = dict.fromkeys(recipe for geometry in geometries for recipe in geometry[0].recipes)
    jobs = {
        rule: _store_jobs(rule, [recipe for recipe in recipes if recipe.kind == kind], cache, job_seconds)
        for rule, kind in _KINDS.items()
    }
    batches = _packed(tasks, _task_seconds, job_seconds if own_workers else math.inf)
    jobs["sweep"] = [_sweep_job(part, batch, own_workers) for part, batch in enumerate(batches)]
    drawing = sum(1 + _seconds(_degree(case)) / 4 for case in study.cases if case.solutions)
    memory = _PROCESS_BYTES + 5000 * len(study.cases)
    largest = max(job.memory for job in jobs["sweep"])
    jobs["figures"] = [Job("figures", 0, study.key, drawing, memory + largest / 2)]
    jobs["html_report"] = [Job("html_report", 0, study.key, 1e-3 * len(study.cases), memory)]
    return jobs


def factorisations(cases: Iterable[Case]) -> list[list[Case]]:
    """Return the cases in groups that one factorisation serves."""
    groups = _grouped(cases, lambda case: case.solver_key)
    return [group[i : i + _MOST_SOURCES] for group in groups for i in range(0, len(group), _MOST_SOURCES)]


def _tasks(cases: Sequence[Case]) -> Iterator[Task]:
    first = cases[0]
    operator = first.settings.get("operator", "laplacian")
    recipes = tuple(plan.recipes(first.domain(), first.equation, first.top_degree, operator))
    top = plan.FIRST_DEGREES_TOP if first.top_degree is None else first.top_degree
    groups = sorted(factorisations(cases), key=lambda group: -_degree(group[0]))
    for packed in _packed(groups, _group_seconds, _TASK_SECONDS):
        yield Task(tuple(case for group in packed for case in group), recipes, top)


def _store_jobs(rule: str, recipes: list[Recipe], cache: Path, job_seconds: float) -> list[Job]:
    def seconds(some: Iterable[Recipe]) -> float:
        return sum(0.05 + 3 * (recipe.size / 1000) ** 2 for recipe in some)

    # A shape's recipes stay together, since one may need another of its own kind.
    parts = _packed(_grouped(recipes, lambda recipe: recipe.shape), seconds, job_seconds)
    jobs = []
    for part, shapes in enumerate(parts):
        own = tuple(recipe for shape in shapes for recipe in shape)
        key = digest([str(cache), sorted(map(store_name, own))])
        memory = plan.memory(max((recipe.size for recipe in own), default=0))
        jobs.append(Job(rule, part, key, seconds(own), memory, recipes=own))
    return jobs


def _sweep_job(part: int, tasks: list[Task], own_workers: bool) -> Job:
    cases = [case for task in tasks for case in task.cases]
    seconds = sum(map(_task_seconds, tasks))
    return Job(
        "sweep",
        part,
        digest(sorted((case.key, case.solutions) for case in cases)),
        seconds,
        _worker_memory(tasks, _highest_degree),
        tasks=tuple(tasks),
        threads=_useful_workers(tasks) if own_workers else 1,
    )


def local_workers(tasks: Sequence[Task], threads: int, free_memory: float) -> int:
    """Return how many workers to start: no more than the tasks keep busy, or than fit in memory."""
    fitting = int(free_memory // _worker_memory(tasks, _degree))
    return max(min(threads, _useful_workers(tasks), fitting), 1)


def solve_memory(case: Case, degree: int, *, with_estimate: bool) -> int:
    """Return the peak bytes of a case at ``degree``, with or without those of its error estimate."""
    try:
        problem = pose(case.domain(), case.equation, **arguments.terms(case.settings))
    except InputError:
        return 0  # The sweep will record this cause, and needs no memory for that.
    own = plan.memory(degree, problem, _has_corners(case))
    return own + with_estimate * plan.memory(comparison_degree(degree), problem, problem.level == 1)


def _worker_memory(tasks: Sequence[Task], degree: Callable[[Case], int]) -> float:
    largest = (task.cases[0] for task in tasks)
    return _PROCESS_BYTES + max(solve_memory(case, degree(case), with_estimate=True) for case in largest)


def _useful_workers(tasks: Sequence[Task]) -> int:
    return min(len(tasks), math.ceil(sum(map(_task_seconds, tasks)) / _WORKER_SECONDS))


def _highest_degree(case: Case) -> int:
    return case.settings.get("max_degree", _DEFAULT_MAX_DEGREE) if case.degree is None else case.degree


def _degree(case: Case) -> int:
    """Return a case's degree, or a likely one."""
    return min(_highest_degree(case), _TYPICAL_TOL_DEGREE) if case.degree is None else case.degree


def _has_corners(case: Case) -> bool:
    return bool(case.settings.get("corners", case.degree is None))


def _seconds(degree: int) -> float:
    """Return the time of a Poisson solve with its error estimate, on one core."""
    return 0.05 + 30 * (degree / 1000) ** 2.2


def _group_seconds(group: Sequence[Case]) -> float:
    first = group[0]
    effort = (1 if first.equation == "poisson" else 3) * (3 if _has_corners(first) else 1)
    return effort * _seconds(_degree(first)) * (1 + (len(group) - 1) / 4)


def _task_seconds(task: Task) -> float:
    return sum(map(_group_seconds, factorisations(task.cases)))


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
