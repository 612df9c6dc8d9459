"""What an answer costs beside its solve: ``python -m benchmarks.answers``."""

import time
import warnings
from collections.abc import Callable
from functools import partial

import diskslice as ds

# The least of so many runs counts. Each answer is the first that is asked of its solution.
_RUNS = 3

_KEY = ds.Polygon([(0.7, -0.2), (1.2, -0.2), (1.2, 0.2), (0.7, 0.2)], fillets=[0.02, 0, 0, 0.02])
DOMAINS = {
    "shaft with a flat": ds.DiskSlice(-11 / 15, 1),
    "sharp keyway": ds.Disk() - ds.Rectangle((0.7, 1.2), (-0.2, 0.2)),
    "filleted keyway": ds.Disk() - _KEY,
}
ANSWERS = [
    ("mean", "u"),
    ("integral", "u^2"),
    ("integral", "grad^2"),
    ("integral", "u > 0.1"),
    ("maximum", "u"),
    ("maximum", "grad"),
]


def seconds(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def main() -> None:
    print("Torsion at the default tol: each answer's CPU time over the solve's.\n")
    print("| Domain | Solve | " + " | ".join(f"{name}({of})" for name, of in ANSWERS) + " |")
    print("|---" * (2 + len(ANSWERS)) + "|")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ds.AccuracyWarning)  # the sharp keyway's peak is unbounded
        for label, domain in DOMAINS.items():
            solve = partial(ds.poisson, domain, -2)
            own = min(seconds(solve) for _ in range(_RUNS))
            times = [
                min(seconds(partial(getattr(solve(), n), of)) for _ in range(_RUNS)) for n, of in ANSWERS
            ]
            print(f"| {label} | {1e3 * own:.0f} ms | " + " | ".join(f"{t / own:.2f}" for t in times) + " |")


if __name__ == "__main__":
    main()
