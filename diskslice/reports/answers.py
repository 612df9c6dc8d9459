"""What a study found, as text for the page and the terminal alike."""

import cmath
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from diskslice.reports import labels
from diskslice.reports.digits import Figures
from diskslice.reports.quantities import Quantity, answers_of, brief, everything, figures_of
from diskslice.studies.cases import Case
from diskslice.studies.problems import Problem, Series
from diskslice.studies.sweeps import spread
from diskslice.studies.tables import Record, number

# Past these a table is no longer read, and results.csv has the rest.
MOST_ANSWERS, _MOST_SOLVES, _MOST_COLUMNS = 25, 120, 40
MOST_MESSAGES = 12
# A longer list of answers is no longer read either.
_MOST_LISTED = 100
# The relative error above which a solution is too rough to say anything.
_UNRESOLVED = 0.05


class Solve(NamedTuple):
    """A row of ``results.csv``."""

    series: Series
    case: Case
    record: Record

    @property
    def status(self) -> str:
        return "failed" if self.record["status"] != "ok" else "warned" if self.record["warnings"] else "ok"


class Row(NamedTuple):
    """The ``keys`` that tell a row from the others, and its numbers."""

    keys: list[str]
    cells: list[Figures]
    status: str


@dataclass(frozen=True)
class Table:
    """Some ``rows`` of ``total``. ``keys`` heads their keys, and ``columns`` their cells."""

    keys: list[str]
    columns: list[Quantity]
    rows: list[Row]
    total: int
    columns_left_out: int = 0


class Message(NamedTuple):
    """A warning or a failure, ``where`` it came first, and from how many ``more`` solves."""

    text: str
    where: str
    more: int


def solves_of(problem: Problem, records: Mapping[str, Record], best: bool = False) -> list[Solve]:
    """Return a problem's solves, or only the ``best`` of each series: the most accurate that succeeded."""
    found = []
    for series in problem.series:
        own = [Solve(series, case, records[case.key]) for case in series.cases]
        if best:
            sound = [solve for solve in own if solve.status != "failed"] or [own[series.finest]]
            own = [max(sound, key=lambda solve: accuracy(solve.case))]
        found += own
    return found


def at_times(record: Record) -> list[Record]:
    """Return a record for each time of an evolution, with that time as ``t``; or else the record itself."""
    return [
        record | own | {"values": record["values"] | own["values"]} for own in record.get("times", ())
    ] or [record]


def instants(solve: Solve) -> list[Solve]:
    """Return a solve at each of its times."""
    return [solve._replace(record=own) for own in at_times(solve.record)]


def _keys(problem: Problem, solves: Sequence[Solve]) -> dict[str, list[str]]:
    """Return the columns that tell solves apart: the swept keys, and the time."""
    columns = {
        labels.key_name(axis.path): [labels.value_label(axis, own.series.values[axis.path]) for own in solves]
        for axis in problem.axes
        if len(axis.choices) > 1
    }
    if any("t" in solve.record for solve in solves):
        columns["t"] = [labels.show(solve.record.get("t"), 10) for solve in solves]
    return columns


def accuracy(case: Case) -> float:
    """Return a key that puts the cases of a series in order, the coarsest first."""
    return -case.tol if case.degree is None else case.degree


def answer_table(problem: Problem, records: Mapping[str, Record], most: int = MOST_ANSWERS) -> Table:
    """Return the answers of each series and time. A long table keeps its extremes, and rows evenly spread."""
    best = solves_of(problem, records, best=True)
    solves = [own for solve in best for own in instants(solve)]
    total, quantities = len(solves), answers_of(problem, (solve.record for solve in solves))
    columns = quantities[: _MOST_COLUMNS if total > 1 else _MOST_LISTED]
    if total > most and 1 < len(best) < total:  # Each case at the same few times, to be compared.
        count = most // len(best)
        each = (instants(solve) for solve in best)
        solves = [own[i] for own in each for i in (spread(len(own), count) if count > 1 else [-1])]
    if len(solves) > most:
        chosen = set(_extremes(solves, columns[: most // 4]))
        chosen |= set(spread(len(solves), most - len(chosen)))
        solves = [solves[index] for index in sorted(chosen)]
    keys = _keys(problem, solves)
    rows = [
        Row(
            [own[index] for own in keys.values()],
            [figures_of(solve.case, solve.record, own.column) for own in columns],
            solve.status,
        )
        for index, solve in enumerate(solves)
    ]
    return Table([*keys], columns, rows, total, len(quantities) - len(columns))


def _extremes(solves: Sequence[Solve], columns: Iterable[Quantity]) -> Iterable[int]:
    for own in columns:
        values = ((number(solve.record, own.column), index) for index, solve in enumerate(solves))
        if real := [(v, index) for v, index in values if isinstance(v, float) and not cmath.isnan(v)]:
            yield from (min(real)[1], max(real)[1])


def solve_table(problem: Problem, records: Mapping[str, Record], differences: Mapping[str, float]) -> Table:
    """Return every solve with its size and all its values. A large sweep keeps its best, evenly spread."""
    solves = [own for solve in solves_of(problem, records) for own in instants(solve)]
    total = len(solves)
    if total > _MOST_SOLVES:
        best = solves_of(problem, records, best=len(problem.series) > 1)
        solves = [own for solve in best for own in instants(solve)]
        solves = [solves[index] for index in spread(len(solves), _MOST_SOLVES)]
    quantities = everything(problem, (solve.record for solve in solves))
    columns = quantities[:_MOST_COLUMNS]
    compared = [Quantity("", "Distance from the best solve")] * any(s.case.key in differences for s in solves)
    by_tol = solves[0].case.degree is None
    sizes = ["degree"] * by_tol + ["unknowns"]
    keys = _keys(problem, solves)
    levels = [labels.show(own.case.tol if by_tol else own.case.degree) for own in solves]
    rows = []
    for index, solve in enumerate(solves):
        _, case, record = solve
        cells = [Figures(labels.show(number(record, size))) for size in sizes]
        cells += [figures_of(case, record, own.column) for own in columns]
        cells += [Figures(brief(differences[case.key]) if case.key in differences else "") for _ in compared]
        rows.append(Row([*(own[index] for own in keys.values()), levels[index]], cells, solve.status))
    headings = [*keys, "tol" if by_tol else "degree"]
    columns = [*(Quantity(size, size.capitalize()) for size in sizes), *columns, *compared]
    return Table(headings, columns, rows, total, max(len(quantities) - _MOST_COLUMNS, 0))


def failures(problem: Problem, records: Mapping[str, Record]) -> list[Message]:
    """Return the distinct causes for which solves failed."""
    solves = solves_of(problem, records)
    return _grouped(problem, ((own, own.record["status"]) for own in solves if own.status == "failed"))


def warnings(problem: Problem, records: Mapping[str, Record]) -> list[Message]:
    """Return the distinct warnings, after one of our own if the best solves are far from resolved."""
    solves = solves_of(problem, records)
    found = _grouped(problem, ((own, text) for own in solves for text in own.record["warnings"]))
    errors = [(number(own.record, "error_estimate") or 0, own) for own in solves_of(problem, records, True)]
    if rough := [(error, own) for error, own in errors if error > _UNRESOLVED]:
        error, worst = max(rough, key=lambda pair: pair[0])
        text = f"Not resolved: the estimated error in the solution reaches {100 * error:.0f}%."
        found.insert(0, Message(text, _where(problem, worst), len(rough) - 1))
    return found


def _grouped(problem: Problem, found: Iterable[tuple[Solve, str]]) -> list[Message]:
    groups: dict[str, list[Solve]] = defaultdict(list)
    for solve, text in found:
        groups[text].append(solve)
    return [Message(text, _where(problem, own[0]), len(own) - 1) for text, own in groups.items()]


def _where(problem: Problem, solve: Solve) -> str:
    settings = solve.case.settings
    level = [f"{key} {labels.show(settings[key])}" for key in ("degree", "tol") if key in settings]
    parts = [labels.series_label(problem.axes, solve.series), *level * (len(problem.levels) > 1)]
    return ", ".join(filter(None, parts))
