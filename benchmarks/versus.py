"""diskslice against NGSolve at equal accuracy: ``python -m benchmarks.versus [PROBLEM ...]``.

The plain call with ``tol`` races NGSolve's fastest settings and one finer solve, which a user needs to check
them. The paper's method at its best degree races those settings alone. Only imports are not timed.
"""

import sys
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks import contenders
from benchmarks.problems import PROBLEMS
from benchmarks.search import Settings, error_of, found
from benchmarks.turns import in_turns


class Row(NamedTuple):
    """Seconds: of the plain call and of the best degree, and of NGSolve with and without its check."""

    name: str
    plain: float
    fixed: float | None
    checked: float
    unchecked: float
    error: float
    settings: Settings
    degree: Settings | None


def _run(code: str, name: str, settings: Settings) -> Any:
    return getattr(contenders, code)(PROBLEMS[name], **settings)


def _finer(settings: Settings) -> Settings:
    return {**settings, "order": settings["order"] + 2, "levels": settings["levels"] + 2}


def compare(name: str) -> Row:
    problem, (truth, meshes, degrees) = PROBLEMS[name], found(name)
    ours = [{"tol": problem.error}, *degrees]
    # Two threads are faster on all but the smallest meshes.
    tried = [{**settings, "threads": 2} for settings in meshes] + [{**meshes[0], "threads": 1}]
    (heats,) = in_turns([partial(_run, "ngsolve", name, own) for own in tried], seconds=1, rounds=1)
    ranked = sorted(zip(heats, tried, strict=True), key=lambda pair: pair[0].seconds)
    best = [settings for _, settings in ranked[: 2 if ranked[0][0].seconds < 1 else 1]]
    theirs = best + [{**_finer(settings), "threads": 2} for settings in best]
    (plain, *fixed), timings = in_turns(
        [partial(_run, "diskslice", name, settings) for settings in ours],
        [partial(_run, "ngsolve", name, settings) for settings in theirs],
        seconds=4,
    )
    assert np.isfinite(plain.result).all()
    alone = [timing.seconds for timing in timings[: len(best)]]
    checked = [first + finer.seconds for first, finer in zip(alone, timings[len(best) :], strict=True)]
    at_degree = min(zip((own.seconds for own in fixed), range(len(fixed)), strict=True), default=None)
    return Row(
        name,
        plain.seconds,
        at_degree and at_degree[0],
        min(checked),
        min(alone),
        error_of(problem, plain.result, truth),
        best[checked.index(min(checked))],
        at_degree and degrees[at_degree[1]],
    )


def _ms(seconds: float) -> str:
    return f"{1e3 * seconds:.{1 if seconds < 0.02 else 0}f}"


def _plain_line(row: Row) -> str:
    problem, settings = PROBLEMS[row.name], row.settings
    cells = [problem.title, f"{problem.error:g}", f"{row.checked / row.plain:.1f}", _ms(row.plain)]
    cells += [f"{row.error:.0e}", _ms(row.checked), "{size}, {order}, {levels}".format(**settings)]
    return f"| {' | '.join(cells)} | {problem.target or ''} |"


def _fixed_line(row: Row) -> str:
    assert row.fixed and row.degree
    degree = f"{row.degree['degree']}{' with corners' if row.degree['corners'] else ''}"
    cells = [PROBLEMS[row.name].title, degree, f"{row.unchecked / row.fixed:.1f}", _ms(row.fixed)]
    return f"| {' | '.join(cells)} | {_ms(row.unchecked)} | {row.plain / row.fixed:.1f} |"


def main(names: list[str]) -> None:
    print("Times are milliseconds, and speed is NGSolve's time over ours.\n")
    print("| Problem | tol | Speed | diskslice | Its error | NGSolve | Size, order, levels | Target |")
    print("|---" * 8 + "|")
    rows = []
    for name in names or PROBLEMS:
        rows.append(compare(name))
        print(_plain_line(rows[-1]), flush=True)
    print("\n| Problem | Best degree | Speed | diskslice | NGSolve | Cost of tol |")
    print("|---" * 6 + "|", *(_fixed_line(row) for row in rows if row.fixed), sep="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
