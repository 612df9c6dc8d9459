"""The settings at which each code meets a problem's error soonest.

A search takes minutes, so its finalists are kept in ``reports/benchmarks/`` until that folder is deleted.
"""

import bisect
import itertools
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import contenders
from benchmarks.problems import PROBLEMS, Problem

FOLDER = Path("reports/benchmarks")
_FINALISTS = 4
# A mesh is given up once it takes this many times the time of the best so far.
_TOO_SLOW = 1.7

Settings = dict[str, Any]


class Found(NamedTuple):
    """The right answer, and the settings that meet the error: NGSolve's fastest, and the lowest degrees."""

    truth: list[float]
    meshes: list[Settings]
    degrees: list[Settings]


def error_of(problem: Problem, values: np.ndarray, truth: Any) -> float:
    """Return the largest error, relative to each eigenvalue or else to the largest value."""
    sizes = np.abs(truth)
    return float(np.nanmax(np.abs(values - truth) / (sizes if problem.count else sizes.max())))


def found(name: str) -> Found:
    path, problem = FOLDER / f"{name}.json", PROBLEMS[name]
    if not path.exists():
        truth = _truth(problem)
        FOLDER.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(Found(truth.tolist(), _meshes(problem, truth), _degrees(problem, truth))))
    return Found(*json.loads(path.read_text()))


def _truth(problem: Problem) -> np.ndarray:
    """Where no solution is known, NGSolve must come within the error of these values, which checks them."""
    if problem.exact:
        return contenders.in_numpy(problem.exact)(problem.shape.points.real, problem.shape.points.imag)
    return contenders.diskslice(problem, tol=problem.error / 100)


def _first(choices: range, start: int, passes: Callable[[int], bool | None]) -> int | None:
    """Return the least of ``choices`` that passes, by steps from ``start``. A verdict of None gives up."""
    verdict = passes(start)
    while verdict and start - choices.step in choices and passes(start - choices.step):
        start -= choices.step
    while verdict is False and start + choices.step in choices:
        start += choices.step
        verdict = passes(start)
    return start if verdict else None


def _meshes(problem: Problem, truth: np.ndarray) -> list[Settings]:
    """Rank by the processor time of one thread, which is steady even on a busy machine."""
    passed: list[tuple[float, Settings]] = []
    sizes, all_levels, orders = problem.meshes
    choices = (True, False) if contenders.inner_corners(problem) else (True,)
    contenders.ngsolve(problem, sizes[0], 4, 1, threads=1)
    order = orders[len(orders) // 2]
    for size, everywhere, levels in itertools.product(sizes[::-1], choices, all_levels[::-1]):

        def passes(order: int, mesh: Any = (size, levels, everywhere)) -> bool | None:
            settings = {"size": mesh[0], "order": order, "levels": mesh[1], "everywhere": mesh[2]}
            start = time.process_time()
            error = error_of(problem, contenders.ngsolve(problem, threads=1, **settings), truth)
            seconds = time.process_time() - start
            if error <= problem.error:
                passed.append((seconds, settings))
                return True
            return None if passed and seconds > _TOO_SLOW * min(own for own, _ in passed) else False

        order = _first(orders, order, passes) or order
    return [settings for _, settings in sorted(passed, key=lambda pair: pair[0])[:_FINALISTS]]


def _degrees(problem: Problem, truth: np.ndarray) -> list[Settings]:
    """Return the lowest degree with corner functions, and without them if that is not far higher."""

    def lowest(choices: range, corners: bool) -> list[Settings]:
        def passes(degree: int) -> bool:
            values = contenders.diskslice(problem, degree=degree, corners=corners)
            return error_of(problem, values, truth) <= problem.error

        if not choices or not passes(choices[-1]):
            return []
        return [{"degree": choices[bisect.bisect_left(choices, True, key=passes)], "corners": corners}]

    return lowest(problem.degrees, True) + lowest(problem.degrees, False)
