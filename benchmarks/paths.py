"""What each special path of the paper's method gains: ``python -m benchmarks.paths [WORD ...]``.

Each row times one call as it is, and in another process with that path closed. A path stays only while it
saves a fifth of the time. With words, only the rows whose titles hold one of them are run.
"""

import math
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from unittest.mock import patch

import numpy as np

from benchmarks.problems import PROBLEMS
from benchmarks.turns import in_turns


def _nothing(*_: object) -> None:
    return None


SLICE = "ds.DiskSlice(0.2, 0.8)"
ERF, WAVES = "run('erf', tol=1e-8)", "run('k100', tol=1e-7)"

# The call, and the settings that close the path.
PATHS: dict[str, tuple[str, Mapping[str, object]]] = {
    "Dense assembly at low degree": ("run('exact', degree=10)", {"spectral.factored._DENSE_TO": -1}),
    "A solve cut from the richer one": (ERF, {"spectral.solved.SpectralSolved.cut": _nothing}),
    "Leading corner terms first": (ERF, {"spectral.symmetry._LEADING_FIRST_FROM": math.inf}),
    "Keeping freed memory (glibc)": (
        "run('erf', degree=158, corners=True)",
        {"drivers.factors.keep_freed_memory": _nothing},
    ),
    "LU within the envelope": (WAVES, {"linalg.factor._ENVELOPE": 0}),
    "Dissection on two threads": (
        f"ds.poisson({SLICE}, 1, degree=800)",
        {"linalg.dissection._TWO_THREADS_FROM": math.inf},
    ),
    "Edge values with no iteration": (
        "run('edges', tol=1e-8)",
        {"spectral.assembly.boundary._DIRECT_ENTRIES": 0},
    ),
    "Interpolation at many points": (
        f"ds.poisson({SLICE}, 1, degree=100)(np.linspace(0.3, 0.7, 20_000), 0.1)",
        {"spectral.bases.interpolation._LEAST_STEPS": math.inf},
    ),
}


def _call(code: str, closed: Mapping[str, object]) -> None:
    import diskslice as ds
    from benchmarks import contenders
    from diskslice.spectral.bases.recipes import forget

    def run(name: str, **options: object) -> None:
        contenders.diskslice(PROBLEMS[name], **options)

    with ExitStack() as stack:
        for name, value in closed.items():
            stack.enter_context(patch(f"diskslice.{name}", value))
        forget()
        eval(code, {"np": np, "ds": ds, "run": run})


def main(words: list[str]) -> None:
    print("| Path | With it, ms | Without, ms | Time saved |\n|---|---|---|---|")
    for title, (code, closed) in PATHS.items():
        if not words or any(word in title for word in words):
            sides = ([partial(_call, code, own)] for own in ({}, closed))
            used, unused = (side[0].seconds for side in in_turns(*sides, seconds=3))
            print(
                f"| {title} | {1e3 * used:.1f} | {1e3 * unused:.1f} | {1 - used / unused:.0%} |", flush=True
            )


if __name__ == "__main__":
    main(sys.argv[1:])
