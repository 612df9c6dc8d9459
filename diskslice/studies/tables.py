"""The CSV files of a report. Equal records give equal bytes, and no cell can run in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from diskslice.core.tables import cell
from diskslice.storage.atomic import write_bytes
from diskslice.studies.cases import Case
from diskslice.studies.settings import read, section
from diskslice.studies.study import Study

Record = dict[str, Any]

# Larger numbers are shown with an exponent, since their last digits mean nothing.
_LARGEST_WHOLE = 1e15
_ORDER = ("integral", "probe", "error_estimate", "error", "eigenvalue", "norm", "flux")


def number(record: Record, column: str) -> Any:
    """Return a record's real or complex value in ``column``, or None if it has none."""
    outputs = record.get("outputs", {})
    if column in outputs:
        value = outputs[column]["value"]
    elif column.removesuffix("_error") in outputs:
        value = outputs[column.removesuffix("_error")]["error"]
    else:
        value = record["values"].get(column)
    return complex(*value) if isinstance(value, list) else value


def result_columns(records: Iterable[Record]) -> list[str]:
    """Return the columns that follow the outputs, for the values that any of ``records`` has."""

    def place(column: str) -> tuple[int, int, str]:
        kind, _, rest = (column, "", "") if column in _ORDER else column.partition("_")
        return _ORDER.index(kind), int(rest) if rest.isdigit() else 0, rest

    return sorted(
        {column for record in records for column in record["values"]} - {"degree", "unknowns"}, key=place
    )


def write_tables(study: Study, records: Mapping[str, Record], folder: Path) -> None:
    """Write ``results.csv``, ``timings.csv`` and ``solutions.csv`` from records found by ``case.key``."""
    lead = ["problem", *study.columns.values(), "degree"]
    # These columns depend on the study alone, so that they are there even if every solve failed.
    promised = {"values": dict.fromkeys(_promised(study))}
    names = dict.fromkeys(output.name for problem in study.problems for output in problem.outputs)
    columns = [column for name in names for column in (name, f"{name}_error")]
    columns += result_columns([promised, *(records[case.key] for case in study.cases)])
    warned = any(records[case.key]["warnings"] for case in study.cases)
    _write(
        folder / "results.csv",
        [
            *lead[:-1],
            *["t"] * study.in_time,
            "degree",
            "unknowns",
            "status",
            *columns,
            *["warnings"] * warned,
        ],
        (
            [*start[:-1], *[_whole(row.get("t"))] * study.in_time, start[-1]]
            + [number(record, "unknowns"), record["status"]]
            + [number(row, column) for column in columns]
            + [" ".join(record["warnings"])] * warned
            for start, _, record in _rows(study, records)
            for row in record.get("times", [record])
        ),
    )
    timings = ([*start, round(record["seconds"], 6)] for start, _, record in _rows(study, records))
    _write(folder / "timings.csv", [*lead, "seconds"], timings)
    solved = ((start, case) for start, case, record in _rows(study, records) if record["status"] == "ok")
    paths = ([*start, path] for start, case in solved for path in case.solutions)
    _write(folder / "solutions.csv", [*lead, "solution"], paths)


def _promised(study: Study) -> Iterator[str]:
    yield from ("integral", "error_estimate")
    for problem in study.problems:
        yield from (f"probe_{i + 1}" for i in range(len(problem.spec.probes or ())))
        yield from ["error"] * (problem.spec.exact is not None)


def _rows(study: Study, records: Mapping[str, Record]) -> Iterator[tuple[list[object], Case, Record]]:
    for problem in study.problems:
        for series in problem.series:
            for case in series.cases:
                record = records[case.key]
                values: dict[str, object] = {
                    **series.values,
                    **({"tol": case.tol} if "tol" in problem.swept else {}),
                }
                # A parameter that follows another swept one has a value only now.
                derived = (path for path, value in values.items() if isinstance(value, str))
                values |= {
                    path: read(case.settings, path) for path in derived if section(path) == "parameters"
                }
                swept = [_whole(values.get(path)) for path in study.columns]
                yield [problem.name, *swept, number(record, "degree")], case, record


def _whole(value: object) -> object:
    return (
        int(value)
        if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_WHOLE
        else value
    )


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(cell, header))
    writer.writerows(map(cell, row) for row in rows)
    write_bytes(path, text.getvalue().encode())
