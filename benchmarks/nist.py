"""Mitchell's problems at tol = 1e-6, and plates with 40 and 400 holes: ``python -m benchmarks.nist``.

Each row is one plain call in a process of its own, after a small solve that loads the library.
"""

import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple

import diskslice as ds
from tests.cells.cases import NIST, VARIANTS, keyway, nist_error, perforated, solve_nist

TOL = 1e-6
PLATES = {"40 holes": (5, 8), "400 holes": (20, 20)}


class Row(NamedTuple):
    seconds: float
    # The process's peak, and how much of that the solve added.
    megabytes: float
    added: float
    unknowns: int
    estimate: float
    error: float | None


def peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def measure(name: str) -> Row:
    warnings.simplefilter("ignore", ds.AccuracyWarning)
    ds.poisson(keyway(), 1, tol=0.01)
    before, start = peak(), time.perf_counter()
    u = ds.poisson(perforated(*PLATES[name]), -1, tol=TOL) if name in PLATES else solve_nist(name, tol=TOL)
    seconds, after = time.perf_counter() - start, peak()
    error = None if name in PLATES else nist_error(name, u)
    return Row(seconds, after, after - before, u.unknowns, u.error_estimate, error)


def main() -> None:
    print("| Case | Seconds | Peak MB | Unknowns | Estimate | Error |\n|---|---|---|---|---|---|")
    rows = {}
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in (*NIST, *VARIANTS, *PLATES):
            rows[name] = row = pool.submit(measure, name).result()
            error = "" if row.error is None else f"{row.error:.1e}"
            print(
                f"| {name} | {row.seconds:.2f} | {row.megabytes:.0f} | {row.unknowns:,} "
                f"| {row.estimate:.1e} | {error} |",
                flush=True,
            )
    few, many = (rows[name] for name in PLATES)
    print(
        f"\nTen times the holes take {many.seconds / few.seconds:.1f} times the time, "
        f"and add {many.added / few.added:.1f} times the memory."
    )


if __name__ == "__main__":
    main()
