"""Growth with the degree, reuse of factors and start-up: ``python -m benchmarks.scaling``.

Each measurement runs in a new process with no cache, and each target is a ratio within this run.
"""

import compileall
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import diskslice

PRELUDE = """
import json, resource, time, numpy as np, scipy.sparse.linalg, diskslice as ds
from diskslice.spectral.bases.recipes import forget
domain, source = ds.DiskSlice(0.2, 0.8), "exp(x + y)*sin(3*y + x)"
def timed(work):
    forget()
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
def report(*seconds):
    print(json.dumps([*seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6]))
"""
ASSEMBLY = (
    "report(*(min(timed(lambda: ds.Solver(domain, degree=n).matrix) for _ in range(3)) for n in (250, 1000)))"
)
SOLVE = "report(timed(lambda: ds.poisson(domain, source, degree={degree})))"
SPSOLVE = """
matrix = ds.Solver(domain, degree=1000).matrix.tocsc()
right = ds.Basis(domain, (1, 1, 1), 1000).expand(source)
report(timed(lambda: scipy.sparse.linalg.spsolve(matrix, right)))
"""
FURTHER = """
def first():
    global solver
    solver = ds.Solver(domain, degree=200)
    solver.solve(source)
least = min(timed(first) for _ in range(5))
report(least, np.median([timed(lambda: solver.solve(f"exp(x + {j}*y)")) for j in range(1, 10)]))
"""
MULTIPLY = "report(timed(lambda: ds.Basis(domain, (0, 0, 0), 200).multiply('1 + 0.3*sin(x + 2*y)').matrix))"
IMPORTS = "import numpy, scipy.linalg, scipy.sparse"
FIRST_SOLVE = "import diskslice as ds; ds.poisson(ds.DiskSlice(0.2, 0.8), 'exp(x + y)', degree=20)(0.5, 0)"


def python(script: str) -> tuple[str, float]:
    """Return what a new process prints, and how long it lives."""
    start, environment = time.perf_counter(), {**os.environ, "DISKSLICE_CACHE": ""}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, stdout=subprocess.PIPE, text=True, check=True
    )
    return done.stdout, time.perf_counter() - start


def measure(script: str) -> list[float]:
    """Return the seconds that a script reports, then its peak gigabytes."""
    return json.loads(python(PRELUDE + script)[0])


def main() -> None:
    def row(what: str, figure: str, target: str) -> None:
        print(f"| {what} | {figure} | {target} |", flush=True)

    print("| Measurement | Result | Target |\n|---|---|---|")
    low, high, _ = measure(ASSEMBLY)
    growth = np.log(high / low) / np.log(4)
    row(
        "Assembly from N = 250 to 1000",
        f"grows as N^{growth:.2f} ({low:.3f} s to {high:.2f} s)",
        "N^2.3 at most",
    )
    ours, memory = min(measure(SOLVE.format(degree=1000)) for _ in range(3))
    theirs, _ = measure(SPSOLVE)
    figure = f"{theirs / ours:.1f} times as fast ({ours:.1f} s against {theirs:.1f} s), {memory:.2f} GB"
    row("Poisson at N = 1000 from cold, against `spsolve` alone", figure, "5 times, under 2 GB")
    seconds, memory = measure(SOLVE.format(degree=2000))
    row("Poisson at N = 2000 from cold", f"{seconds:.0f} s, {memory:.1f} GB", "under 10 GB")
    first, further, _ = measure(FURTHER)
    figure = f"{further / first:.2f} of the first solve ({1e3 * further:.0f} ms against {1e3 * first:.0f} ms)"
    row("Each further source at N = 200", figure, "0.2 at most")
    seconds, memory = measure(MULTIPLY)
    row(
        "The matrix for 1 + 0.3·sin(x + 2y) at N = 200",
        f"{seconds:.1f} s, {memory:.2f} GB",
        "seconds, under 2 GB",
    )
    compileall.compile_dir(Path(diskslice.__file__).parent, quiet=1)  # as an install does
    imports, solve = np.min(
        [[python(script)[1] for script in (IMPORTS, FIRST_SOLVE)] for _ in range(9)], axis=0
    )
    figure = f"{solve / imports:.2f} times ({solve:.2f} s against {imports:.2f} s)"
    row("Import and a first solve at N = 20, against importing NumPy and SciPy", figure, "1.5 times at most")


if __name__ == "__main__":
    main()
