"""The workflow against a plain loop, and its cost as a sweep grows: ``python -m benchmarks.sweep``.

Each run starts in a new process with an empty cache. The loop, on one core, computes the numbers of
``results.csv``. The workflow, on two, also stores the cache and the solutions and draws the report.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

SOURCE = "exp(x + y)"
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "DISKSLICE_CACHE": ""}
SMALL_DEGREE = 40

LOOP = """
import sys, diskslice as ds
source, degree, *alphas = sys.argv[1:]
for alpha in alphas:
    u = ds.poisson(ds.DiskSlice(float(alpha), 1), source, degree=int(degree))
    print(u.integral(), u(0.6, 0.1), u.error_estimate)
"""

STUDY = """
name: sweep
problems:
  shafts:
    domain: {{type: disk_slice, alpha: {alphas}, beta: 1}}
    equation: poisson
    f: {source}
    degree: {degree}
    probes: [[0.6, 0.1]]
"""


def measure(command: list[str], folder: str) -> tuple[float, float, str]:
    """Return a command's seconds, the peak memory of all its processes together in MB, and its output."""
    with tempfile.TemporaryFile("w+") as output:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, cwd=folder, env=os.environ | ONE_THREAD, stdout=output)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
        seconds = time.perf_counter() - start
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command[:5])
        output.seek(0)
        return seconds, peak / 1e6, output.read()


def alphas(count: int) -> list[float]:
    return np.linspace(-0.9, 0.5, count).tolist()


def loop(count: int, degree: int) -> tuple[float, float, list[float]]:
    """Return the seconds, the memory and the integrals of the plain loop."""
    with tempfile.TemporaryDirectory() as folder:
        arguments = [SOURCE, str(degree), *map(str, alphas(count))]
        seconds, memory, output = measure([sys.executable, "-c", LOOP, *arguments], folder)
    return seconds, memory, [float(line.split()[0]) for line in output.splitlines()]


def workflow(count: int, degree: int) -> tuple[float, float, list[float]]:
    """Return the seconds, the memory and the integrals of ``diskslice run`` on two cores."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(
            STUDY.format(alphas=alphas(count), source=SOURCE, degree=degree)
        )
        command = [sys.executable, "-m", "diskslice", "run", "study.yaml", "--cores", "2"]
        seconds, memory, _ = measure(command, folder)
        rows = csv.DictReader(Path(folder, "reports", "sweep", "results.csv").read_text().splitlines())
        return seconds, memory, [float(row["integral"]) for row in rows]


def degree_for(seconds: float) -> int:
    """Return a degree at which one geometry takes the loop about ``seconds``."""
    degree = 200
    for _ in range(2):
        # The first geometry also pays for the imports and for fresh memory, so leave it out.
        each = (loop(4, degree)[0] - loop(1, degree)[0]) / 3
        degree = round(degree * (seconds / max(each, 0.01)) ** 0.4)
    return degree


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--geometries", type=int, default=40)
    parser.add_argument("--loop-seconds", type=float, default=120, help="picks the degree")
    parser.add_argument(
        "--solves", type=int, default=150, help="the smaller sweep; the larger is ten times it"
    )
    options = parser.parse_args(argv)

    count, degree = options.geometries, degree_for(options.loop_seconds / options.geometries)
    plain, ours = loop(count, degree), workflow(count, degree)
    np.testing.assert_allclose(ours[2], plain[2], rtol=1e-10)
    small, large = (workflow(solves, SMALL_DEGREE) for solves in (options.solves, 10 * options.solves))
    print("| Run | Geometries | Degree | Seconds | Peak MB |\n|---|---|---|---|---|")
    for name, used, (seconds, memory, integrals) in [
        ("plain loop, one core", degree, plain),
        ("workflow, two cores", degree, ours),
        ("workflow, two cores", SMALL_DEGREE, small),
        ("workflow, two cores", SMALL_DEGREE, large),
    ]:
        print(f"| {name} | {len(integrals)} | {used} | {seconds:.1f} | {memory:.0f} |")
    print(f"\nThe workflow takes {ours[0] / plain[0]:.2f} of the loop's time (target: under 1).")
    print(
        f"Ten times the solves take {large[0] / small[0]:.1f} times the time (target: 11 at most) "
        f"and {large[1] / small[1]:.2f} times the memory."
    )


if __name__ == "__main__":
    main()
