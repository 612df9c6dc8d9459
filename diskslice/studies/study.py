"""``load_study``: from a file to its solves, or to an error that names the line, the key and the cause."""

import hashlib
import os
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pydantic import ValidationError

from diskslice.core.errors import InputError
from diskslice.studies.cases import Case, safe_name, version
from diskslice.studies.checks import check
from diskslice.studies.fields import KeyFault
from diskslice.studies.problems import Problem
from diskslice.studies.reader import Fault, Node, read_text, read_tree
from diskslice.studies.schema import StudyFile

MAX_SOLVES = 100_000
_RESULTS = ("problem", "degree", "unknowns", "status", "integral", "error", "norm", "warnings", "seconds")


@dataclass(frozen=True)
class Study:
    """A study that passed every check that needs no solve.

    ``name`` is the user's text: use ``folder`` in paths. ``text`` is the decoded file, for the report.
    """

    path: Path
    text: str
    name: str
    description: str
    problems: tuple[Problem, ...]

    @property
    def folder(self) -> str:
        """The name of the report's folder: ``name``, unless that is unsafe as one part of a path."""
        return safe_name(self.name)

    @property
    def key(self) -> str:
        """A hash that changes whenever the report would."""
        return hashlib.sha256(repr((version(), self.name, self.text)).encode()).hexdigest()[:20]

    @cached_property
    def cases(self) -> list[Case]:
        """Every solve, in the order of ``results.csv``: by problem, then swept keys, then degree."""
        return [case for problem in self.problems for series in problem.series for case in series.cases]

    @cached_property
    def columns(self) -> dict[str, str]:
        """The column of each swept path: its last key, or the whole path where that would collide."""
        own = {path: path.rpartition(".")[2] for problem in self.problems for path in problem.swept}
        uses = Counter([*own.values(), *_RESULTS, "error_estimate", "solution"])
        numbered = ("probe_", "eigenvalue_", "flux_")
        return {path: path if uses[key] > 1 or key.startswith(numbered) else key for path, key in own.items()}


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read and check a study, or raise ``InputError``. Nothing is solved, and nothing is written."""
    path, tree = Path(path), None
    try:
        text = read_text(path)
        tree = read_tree(text)
        spec = _validate(tree)
        problems = _problems(spec)
    except Fault as fault:
        line = fault.line or (tree.line_of(fault.location) if tree else None)
        keys = fault.location[:-1] if isinstance(fault, KeyFault) else fault.location
        dotted = ".".join(repr(key[:60])[1:-1] for key in keys if isinstance(key, str))
        place = filter(None, [str(path), line and f"line {line}", dotted])
        raise InputError(f"{', '.join(map(str, place))}: {fault}") from None
    name = spec.name or path.stem.encode(errors="replace").decode()
    return Study(path, text, name, spec.description or "", problems)


def _validate(tree: Node) -> StudyFile:
    try:
        return StudyFile.model_validate(tree.plain())
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False)[0]
    location, fault = first["loc"], first.get("ctx", {}).get("error")
    if isinstance(fault, Fault):
        raise type(fault)(str(fault), (*location, *fault.location))
    if first["type"] == "missing":
        raise Fault(f"the key {location[-1]!r} is missing.", location[:-1])
    raise Fault(f"{first['msg']}.", location)


def _problems(spec: StudyFile) -> tuple[Problem, ...]:
    problems, name = [], ""
    try:
        solves = 0
        for name, entry in spec.problems.items():
            problems.append(Problem(name, entry))
            solves += problems[-1].size
            if solves > MAX_SOLVES:
                shown = f"{solves:,}" if solves < 10**15 else "too many"
                raise Fault(f"this brings the study to {shown} solves; the limit is {MAX_SOLVES:,}.")
        for problem in problems:
            name = problem.name
            check(problem)
    except Fault as fault:
        raise type(fault)(str(fault), ("problems", name, *fault.location)) from None
    return tuple(problems)
