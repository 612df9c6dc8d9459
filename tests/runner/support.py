"""Running the command as a user would, and reading what it leaves."""

import csv
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pytest

from diskslice.runner import workers
from diskslice.runner.run import Run
from diskslice.spectral.bases.recipes import Supply
from diskslice.studies.cases import version
from diskslice.studies.study import load_study
from tests.studies.samples import drawing

ROOT = Path(__file__).resolve().parents[2]
COMMAND = [sys.executable, "-m", "diskslice"]
RULES = ["lanczos", "raise_parameters", "assemble", "sweep", "figures", "html_report"]
PATIENCE = 300

# The solution is 1 - x² - y².
DISK = """\
name: disk
problems:
  flow:
    domain: {type: disk_slice, alpha: -1, beta: 1}
    equation: poisson
    f: -4
    degrees: [2, 6]
    probes: [[0.5, 0.0]]
"""

SHAFTS = """\
name: shafts
problems:
  torsion:
    domain: {type: disk_slice, alpha: [-0.9, -0.8, -0.7, -0.6, -0.5, -0.4, -0.3, -0.2], beta: 1}
    equation: poisson
    f: -2 + y
    degree: 40
    probes: [[0.2, 0.1]]
"""

# A drawing with a disk cut from it. Both are centred, and the larger hole has the radius 0.4 or r.
BORED = """\
  bored:
    parameters: {r: {from: 0.3, to: 0.5, count: 2}}
    domain:
      type: region
      shapes: {ring: {type: dxf, file: ring.dxf}, bore: {type: disk, radius: r}}
      combine: ring - bore
    given: {w: {equation: poisson, f: 0, boundary: {ring.wall: 1}}}
    equation: poisson
    f: -w
    tol: 1e-4
    outputs: {A: area, W: integral(w), peak: maximum(u)}
"""
# With regions, whose solves need no store.
MIXED = SHAFTS + BORED


def environment():
    names = ("DISKSLICE_CACHE", "DISKSLICE_RUN", "SNAKEMAKE_PROFILE")
    return {name: value for name, value in os.environ.items() if name not in names} | {
        "PYTHONPATH": str(ROOT)
    }


def wait_until(condition, process=None):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert process is None or process.poll() is None or condition(), "the process ended too early"
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


@contextmanager
def started(command, **options):
    """Yield a process in a session of its own, and kill all of that session afterwards."""
    process = subprocess.Popen(command, **{"env": environment(), "start_new_session": True, **options})
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


@dataclass
class Project:
    """A user's folder with one study in it."""

    folder: Path
    name: str

    @classmethod
    def of(cls, folder, study):
        project = cls(folder, study.split("\n")[0].removeprefix("name: "))
        project.write(study)
        return project

    @property
    def report(self):
        return self.folder / "reports" / self.name

    @property
    def cache(self):
        return self.folder / "data" / "cache"

    def write(self, study):
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / "study.yaml").write_text(study, encoding="utf-8")
        if "ring.dxf" in study:
            drawing(self.folder / "ring.dxf", 0.4)

    def call(self, command, status=0, **options):
        options = {"cwd": self.folder, "env": environment(), "timeout": PATIENCE, **options}
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def run(self, *arguments, status=0, **options):
        return self.call([*COMMAND, "run", "study.yaml", *arguments], status, **options)

    def start(self, *arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return started([*COMMAND, "run", "study.yaml", *arguments], cwd=self.folder, **pipes, **options)

    def results(self):
        return (self.report / "results.csv").read_bytes()

    def rows(self):
        return list(csv.DictReader(self.results().decode().splitlines()))

    def events(self, rule, event):
        """Return the text of each such event that the latest run logged for a rule."""
        try:
            first = "start " + (self.report / ".work" / "token").read_text()
            logs = [path.read_text().splitlines() for path in sorted(self.report.glob(f"logs/{rule}-*.log"))]
        except FileNotFoundError:
            return []
        lines = [line.partition(" ") for log in logs if log[:1] == [first] for line in log]
        return [text for word, _, text in lines if word == event]

    def rules_run(self):
        return [rule for rule in RULES if self.events(rule, "start")]

    def computed(self):
        return [name for rule in RULES for name in self.events(rule, "computed")]


def planned(folder, study, **options):
    Project.of(folder, study)
    return Run.plan(
        load_study(folder / "study.yaml"), str(folder / "reports"), str(folder / "cache"), **options
    )


def parcel(task):
    supply = Supply()
    return workers.Parcel(
        task.cases, {recipe: supply.get(recipe) for recipe in task.recipes}, task.top, version()
    )


def snapshot(folder):
    """Return the content and date of each file that is not the workflow's own bookkeeping."""
    files = (path for path in folder.rglob("*") if path.is_file() and ".work" not in path.parts)
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


def assert_same_to_rounding(project, reference):
    for row, expected in zip(project.rows(), reference.rows(), strict=True):
        assert row.keys() == expected.keys() and row["status"] == "ok"
        for column in row.keys() - {"problem", "status", "warnings"}:
            assert float(row[column] or 0) == pytest.approx(
                float(expected[column] or 0), rel=1e-12, abs=1e-13
            )
