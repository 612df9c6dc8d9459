"""What the workflow and the cache add to the solves, as ratios: ``python -m benchmarks.workflow``.

Times are wall times. Each command is a new process with an empty cache, and the workflow has two cores.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import diskslice as ds
from benchmarks.sweep import ONE_THREAD, alphas
from diskslice.spectral import plan
from diskslice.spectral.bases.recipes import Supply, forget
from diskslice.storage.cache import Cache
from diskslice.studies.starter import STARTER

IMPORTS = "import snakemake.api, matplotlib.pyplot, zarr, distributed, scipy.sparse.linalg"
# Up to 100 shapes each solution is saved as well.
FEW, SAVED, MANY = 20, 100, 400

LOOP = """
import sys, time, diskslice as ds
for number, alpha in enumerate(sys.argv[1:]):
    if number == 1:  # The first solve also loads modules.
        start = time.perf_counter()
    ds.poisson(ds.DiskSlice(float(alpha), 1), -2, cache="cache").integral()
print((time.perf_counter() - start) / number)
"""

STUDY = """
problems:
  shafts:
    domain: {{type: disk_slice, alpha: {alphas}, beta: 1}}
    equation: poisson
    f: -2
"""


def python(*arguments: str, study: str = "") -> tuple[float, str]:
    """Return the seconds and the output of Python in a new folder, which holds ``study.yaml``."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(study, encoding="utf-8")
        start = time.perf_counter()
        output = subprocess.check_output(
            [sys.executable, *arguments], cwd=folder, env=os.environ | ONE_THREAD
        )
        return time.perf_counter() - start, output.decode()


def workflow(study: str) -> float:
    return python("-m", "diskslice", "run", "study.yaml", "--cores", "2", study=study)[0]


def timed(work: Callable[..., object], *arguments: object, **keywords: object) -> float:
    forget()
    start = time.perf_counter()
    work(*arguments, **keywords)
    return time.perf_counter() - start


def cache_cost(shapes: int = 60) -> tuple[float, float]:
    """Return the median seconds that an empty cache adds to a default solve, and of one store's write."""
    added, written = [], []
    with tempfile.TemporaryDirectory() as folder:
        for alpha in alphas(shapes):
            domain = ds.DiskSlice(alpha, 1)
            caches = Supply(), Path(folder, "solves")
            plain, cached = (timed(ds.poisson, domain, -2, cache=cache) for cache in caches)
            added.append(cached - plain)
            (recipe,) = plan.recipes(domain, False, plan.FIRST_DEGREES_TOP, [0])
            written.append(timed(Cache(Path(folder, "writes")).write, recipe, Supply().get(recipe)))
    return float(np.median(added)), float(np.median(written))


def main() -> None:
    imports, starter = np.min([(python("-c", IMPORTS)[0], workflow(STARTER)) for _ in range(2)], axis=0)
    looped = float(python("-c", LOOP, *map(str, alphas(SAVED)))[1])
    swept = {count: workflow(STUDY.format(alphas=alphas(count))) for count in (FEW, SAVED, MANY)}
    rows = [("the starter study", starter, "importing the libraries", imports, "2")]
    for count in (SAVED, MANY):
        each = (swept[count] - swept[FEW]) / (count - FEW)
        rows.append((f"each further shape, {FEW} to {count}", each, "a plain loop's", looped, "1.5"))
    added, written = cache_cost()
    rows.append(("what a cache adds to a solve", added, "one store's write", written, "about 1"))
    print("| What | ms | Against | ms | Ratio | Target |\n|---|---|---|---|---|---|")
    for what, ours, against, theirs, target in rows:
        print(
            f"| {what} | {1e3 * ours:.1f} | {against} | {1e3 * theirs:.1f} | {ours / theirs:.2f} | {target} |"
        )


if __name__ == "__main__":
    main()
