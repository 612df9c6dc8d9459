"""diskslice against NGSolve at equal accuracy: ``python -m benchmarks.versus [PROBLEM ...]``.

Each code lives in a process of its own, with BLAS on one thread. A search finds each code's fastest settings
that meet the error, and those then run in turns. Imports are not timed; all other set-up is.
"""

import itertools
import os
import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import contenders
from benchmarks.problems import PROBLEMS, exact, points

PLOT = Path("reports/benchmarks/error-against-time.png")


class Run(NamedTuple):
    seconds: float
    error: float
    settings: dict[str, Any]


def _timed(code: str, name: str, settings: dict[str, Any], repeats: int) -> tuple[list[float], Any, float]:
    (x, y), times = points(), []
    for _ in range(repeats):
        start = time.perf_counter()
        values = getattr(contenders, code)(PROBLEMS[name], x, y, **settings)
        times.append(time.perf_counter() - start)
    return times, values, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


class Contender:
    """One code on one problem, with every run so far."""

    def __init__(self, code: str, name: str, truth: Any = None) -> None:
        self.code, self.name, self.truth = code, name, truth
        self.pool = ProcessPoolExecutor(1, get_context("spawn"))
        self.runs: list[Run] = []
        self.times: list[float] = []
        self.peak = 0.0

    def values(self, repeats: int = 1, **settings: Any) -> Any:
        times, values, self.peak = self.pool.submit(_timed, self.code, self.name, settings, repeats).result()
        self.times += times
        return values

    def run(self, repeats: int = 1, **settings: Any) -> Run:
        error = np.abs(self.values(repeats, **settings) - self.truth).max() / np.abs(self.truth).max()
        self.runs.append(Run(min(self.times[-repeats:]), error, settings))
        return self.runs[-1]

    def fastest(self) -> list[Run]:
        return sorted(
            (run for run in self.runs if run.error <= PROBLEMS[self.name].error), key=lambda run: run.seconds
        )


def search_diskslice(ours: Contender) -> None:
    problem = PROBLEMS[ours.name]
    ours.values(degree=20, corners=True)
    for corners in (True, False):
        for degree in problem.degrees:
            run, best = ours.run(2, degree=degree, corners=corners), ours.fastest()
            if run.error <= problem.error or (best and run.seconds > 1.5 * best[0].seconds):
                break


def search_ngsolve(theirs: Contender) -> None:
    problem = PROBLEMS[theirs.name]
    theirs.values(size=0.5, order=4, levels=1, threads=2)
    for size, levels in itertools.product(problem.sizes, problem.levels):
        for order in problem.orders:
            # One thread times steadily even on a busy machine. The finalists also try two.
            run = theirs.run(1 if problem.k > 100 else 2, size=size, order=order, levels=levels, threads=1)
            best = theirs.fastest()
            if run.error <= problem.error or (best and run.seconds > 2 * best[0].seconds + 0.02):
                break


def compare(name: str) -> tuple[str, Contender, Contender]:
    """Return a row of the table, and the two searches."""
    problem = PROBLEMS[name]
    ours, theirs = Contender("diskslice", name), Contender("ngsolve", name)
    # NGSolve must come within the error of these values too, which checks them.
    truth = (
        exact(*points()) if name == "exact" else ours.values(degree=problem.degrees.stop + 40, corners=True)
    )
    ours.truth = theirs.truth = truth
    search_diskslice(ours)
    search_ngsolve(theirs)
    # Short runs come in bursts, since the first after a pause also pays for waking the core. The turns must
    # last some seconds, or one side's least time may come from a quiet spell that the other missed.
    least_time = theirs.fastest()[0].seconds
    rounds, burst = (4, 1) if least_time > 1 else (60, 2) if least_time > 0.02 else (300, 8)
    finalists = [
        {**run.settings, "threads": n} for run in theirs.fastest()[: min(8, rounds // 2)] for n in (1, 2)
    ]
    heats = [theirs.run(burst, **settings) for _ in range(min(6, rounds // 4)) for settings in finalists]
    best = min(heats, key=lambda run: run.seconds).settings
    chosen = ours.fastest()[0].settings

    # New processes, so that the peak memory is that of these settings alone.
    sides = [
        (Contender(side.code, name, truth), settings) for side, settings in ((ours, chosen), (theirs, best))
    ]
    for _ in range(rounds):
        for side, settings in sides:
            side.run(burst, **settings)
    cells, least = [], []
    for side, settings in sides:
        times = [1e3 * seconds for seconds in side.times[1:]]
        least.append(min(times))
        described = ", ".join(f"{key} {value}" for key, value in settings.items())
        cells.append(
            f"{min(times):.1f} ({statistics.median(times):.1f}, {max(times):.0f}) | "
            f"{side.peak:.0f} | {described}"
        )
    automatic = sides[0][0].run(2, tol=problem.error)
    for side in (ours, theirs, sides[0][0], sides[1][0]):
        side.pool.shutdown()
    cells = [problem.title, f"{problem.error:g}", f"{least[1] / least[0]:.2f}", f"{problem.target:g}", *cells]
    return f"| {' | '.join(cells)} | {1e3 * automatic.seconds:.0f} |", ours, theirs


def plot(searches: list[tuple[Contender, Contender]]) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullFormatter

    figure = Figure(figsize=(max(6, 3 * len(searches) + 0.5), 3.4), layout="constrained")
    for axes, pair in zip(figure.subplots(1, len(searches), squeeze=False)[0], searches, strict=True):
        series = {
            "diskslice, plain": ("o", [run for run in pair[0].runs if not run.settings["corners"]]),
            "diskslice, corners": ("s", [run for run in pair[0].runs if run.settings["corners"]]),
            "NGSolve": ("^", pair[1].runs),
        }
        for label, (marker, runs) in series.items():
            times, errors = [1e3 * run.seconds for run in runs], [max(run.error, 1e-16) for run in runs]
            axes.loglog(times, errors, marker, markersize=3, alpha=0.7, label=label)
        problem = PROBLEMS[pair[0].name]
        axes.axhline(problem.error, color="0.5", linewidth=0.8, linestyle="--")
        axes.xaxis.set(
            major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter=NullFormatter()
        )
        axes.set(title=problem.title, xlabel="milliseconds")
    figure.axes[0].set_ylabel("largest relative error")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    PLOT.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(PLOT, dpi=90)


def main(names: list[str]) -> None:
    before = dict(os.environ)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print("Times are milliseconds: least (median, most).\n")
    print(
        "| Problem | Error | Speed over NGSolve's | Target | diskslice | MB | "
        "Settings | NGSolve | MB | Settings | With tol |"
    )
    print("|---" * 11 + "|")
    searches = []
    for name in names or PROBLEMS:
        row, ours, theirs = compare(name)
        searches.append((ours, theirs))
        print(row, flush=True)
    os.environ.clear()
    os.environ.update(before)
    plot(searches)
    print(f"\nEvery run of the searches is drawn in {PLOT}.")


if __name__ == "__main__":
    main(sys.argv[1:])
