"""``load_study``: from a file to its solves, or to an error that names the line, the key and the cause."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pydantic import ValidationError

from diskslice.core.errors import InputError
from diskslice.studies.cases import KEY_DIGITS, Case, safe_name, version
from diskslice.studies.checks import check
from diskslice.studies.faults import Fault, KeyFault, Location, within
from diskslice.studies.files.encodings import read_text
from diskslice.studies.files.reader import Node, read_tree
from diskslice.studies.problems import Problem
from diskslice.studies.schema import StudyFile
from diskslice.studies.schema.equations import CONDITIONS
from diskslice.studies.schema.fields import BRANCHES, each
from diskslice.studies.schema.ranges import MAX_SOLVES, counted
from diskslice.studies.schema.sections import Context
from diskslice.studies.settings import section
from diskslice.studies.sweeps import size

_RESULTS = (
    "problem",
    "degree",
    "unknowns",
    "status",
    "integral",
    "error_estimate",
    "error",
    "norm",
    "warnings",
)
_IN_OTHER_TABLES = ("seconds", "solution")


@dataclass(frozen=True)
class Study:
    """A study that passed every check that needs no solve.

    ``name`` is the user's text: use ``folder`` in paths. ``text`` is the decoded file, for the report.
    ``drawings`` has the digest of each drawing that it names. ``doubts`` warn of what may be a slip.
    """

    path: Path
    text: str
    name: str
    description: str
    problems: tuple[Problem, ...]
    drawings: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    @property
    def folder(self) -> str:
        """The name of the report's folder: ``name``, unless that is unsafe as one part of a path."""
        return safe_name(self.name)

    @property
    def key(self) -> str:
        """A hash that changes whenever the report would."""
        content = repr((version(), self.name, self.text, *self.drawings))
        return hashlib.sha256(content.encode()).hexdigest()[:KEY_DIGITS]

    @cached_property
    def cases(self) -> list[Case]:
        """Every solve, in the order of ``results.csv``: by problem, then swept keys, then degree."""
        return [case for problem in self.problems for series in problem.series for case in series.cases]

    @cached_property
    def in_time(self) -> bool:
        """Whether any problem has output times, so that ``results.csv`` has a column t."""
        return any(problem.spec.times is not None for problem in self.problems)

    @cached_property
    def columns(self) -> dict[str, str]:
        """The column of each swept path: its last key, or the whole path where that would collide."""
        own = {path: _last_key(path) for problem in self.problems for path in problem.swept}
        uses = Counter([*own.values(), *_RESULTS, *_IN_OTHER_TABLES, *["t"] * self.in_time])
        numbered = ("probe_", "eigenvalue_", "flux_")
        return {path: path if uses[key] > 1 or key.startswith(numbered) else key for path, key in own.items()}


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read and check a study, or raise ``InputError``. Nothing is solved, and nothing is written."""
    path, tree = Path(path), None
    try:
        text, context = read_text(path), Context(path.parent)
        tree = read_tree(text)
        spec = _validate(tree, context)
        name = spec.name or path.stem.encode(errors="replace").decode()
        drawings = tuple(drawing.digest for drawing in context.drawings.values())
        doubts = tuple(_message(doubt, path, tree) for doubt in _doubts(spec))
        study = Study(path, text, name, spec.description or "", _problems(spec), drawings, doubts)
        _check_columns(study)
    except Fault as fault:
        raise InputError(_message(fault, path, tree)) from None
    return study


def _message(fault: Fault, path: Path, tree: Node | None) -> str:
    location = _as_written(fault.location, tree) if tree else fault.location
    line = fault.line or (tree.at(location).line if tree else None)
    keys = location[:-1] if isinstance(fault, KeyFault) else location
    dotted = ".".join(repr(key[:60])[1:-1] for key in keys if isinstance(key, str))
    place = filter(None, [str(path), line and f"line {line}", dotted])
    return f"{', '.join(map(str, place))}: {fault}"


def _doubts(spec: StudyFile) -> Iterator[Fault]:
    """Problems may share their shapes and each use some, so one that is left out is no error."""
    for name, problem in spec.problems.items():
        for index, domain in enumerate(each(problem.domain)):
            for location in domain.unused_shapes():
                cause = f"'combine' does not name the shape {location[-1]!r}, so it is left out."
                yield KeyFault(cause, ("problems", name, "domain", index, *location))


def _as_written(location: Location, tree: Node) -> Location:
    """Return the place of a fault in the file, where a shared parameter stands apart from its problems."""
    if location[2:] == ("degree",) and tree.at(location) is tree.at(location[:2]):
        return *location[:2], "degrees"
    if location[2:3] != ("parameters",) or not location[3:]:
        return location
    own, shared = (tree.at(keys).value for keys in (location[:3], ("parameters",)))
    is_own = isinstance(own, dict) and location[3] in own and own is not tree.at(location[:2]).value
    return location[2:] if not is_own and isinstance(shared, dict) and location[3] in shared else location


def _validate(tree: Node, context: Context) -> StudyFile:
    try:
        return StudyFile.model_validate(tree.plain(), context=context)
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False)[0]
    location = tuple(step for step in first["loc"] if step not in BRANCHES)
    if isinstance(fault := first.get("ctx", {}).get("error"), Fault):
        raise type(fault)(str(fault), (*location, *fault.location))
    if first["type"] == "missing":
        raise Fault(f"the key {location[-1]!r} is missing.", location[:-1])
    raise Fault(f"{first['msg']}.", location)


def _problems(spec: StudyFile) -> tuple[Problem, ...]:
    problems, solves = [], 0
    for name, entry in spec.problems.items():
        if (solves := solves + size(entry)) > MAX_SOLVES:
            cause = f"this brings the study to {counted(solves)} solves; the limit is {MAX_SOLVES:,}."
            raise Fault(cause, ("problems", name))
    for name, entry in spec.problems.items():
        with within("problems", name):
            problems.append(Problem(name, entry))
            check(problems[-1])
    return tuple(problems)


def _last_key(path: str) -> str:
    """Return the last key of a path. An edge's name is one key, though it may have dots."""
    last = path.rpartition(".")[2]
    return path.removeprefix("boundary.") if section(path) == "boundary" and last not in CONDITIONS else last


def _check_columns(study: Study) -> None:
    """Refuse an output whose name, or that of its error, is another column of ``results.csv``."""
    specs = [problem.spec for problem in study.problems]
    asked = {"error": any(spec.exact is not None for spec in specs), "norm": any(spec.norm for spec in specs)}
    taken = {column for column in _RESULTS if asked.get(column, True)}
    taken |= {*study.columns.values(), *["t"] * study.in_time}
    taken |= {f"flux_{edge}" for problem in study.problems for edge in problem.spec.fluxes or ()}
    errors = {f"{output.name}_error" for problem in study.problems for output in problem.outputs}
    for problem in study.problems:
        for name in (output.name for output in problem.outputs):
            numbered = re.fullmatch(r"(probe|eigenvalue)_\d+", name)
            if numbered or name in taken or name in errors or f"{name}_error" in taken:
                column = f"{name}_error" if f"{name}_error" in taken else name
                cause = f"{column[:60]!r} is already a column of results.csv. Give the output another name."
                raise KeyFault(cause, ("problems", problem.name, "outputs", name))
