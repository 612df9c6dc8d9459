"""The ``html_report`` stage: one page that holds its own figures, and needs no script or network."""

import base64
import json
import platform
from collections import defaultdict
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2

from diskslice.core.resources import workflow_folder
from diskslice.reports import labels
from diskslice.storage.atomic import write_bytes
from diskslice.studies.cases import Case, version
from diskslice.studies.problems import Problem, Series
from diskslice.studies.study import Study
from diskslice.studies.sweeps import spell, spread
from diskslice.studies.tables import Record, number, result_columns

_MOST_ROWS = 120
_MOST_COLUMNS = 24
_MOST_LISTED = 12
_UNRESOLVED = 0.05
_LIBRARIES = ("numpy", "scipy", "zarr", "dask", "snakemake", "matplotlib")

Row = tuple[Series, Case, Record]


def write_page(study: Study, records: Mapping[str, Record], folder: Path) -> None:
    """Write ``index.html`` from the records, found by ``case.key``, and what ``draw_figures`` wrote."""
    drawn = json.loads((folder / "figures" / "figures.json").read_text(encoding="utf-8"))
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(workflow_folder()),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    sections = [_section(problem, records, drawn.get(problem.name), folder) for problem in study.problems]
    versions = {"diskslice": version(), "Python": platform.python_version()}
    versions |= {library: metadata.version(library) for library in _LIBRARIES}
    page = environment.get_template("report.html.j2").render(
        study=study, sections=sections, versions=versions
    )
    write_bytes(folder / "index.html", page.encode())


def _section(problem: Problem, records: Mapping[str, Record], drawn: Any, folder: Path) -> dict[str, Any]:
    if drawn is None:
        note = "This study has too many problems to draw them all. Run this one in a smaller study to see it."
        drawn = {"figures": [], "rates": [], "differences": {}, "notes": [note]}
    rows = [(series, case, records[case.key]) for series in problem.series for case in series.cases]
    failures = [(row, row[2]["status"]) for row in rows if row[2]["status"] != "ok"]
    warned = [(row, message) for row in rows for message in row[2]["warnings"]]
    notes = list(drawn["notes"])
    if (count := sum(series.drawn for series in problem.series)) < len(problem.series):
        notes.append(
            f"Solutions and convergence are drawn for {count} of the {len(problem.series):,} swept cases."
        )
    best = (records[series.cases[series.finest].key] for series in problem.series)
    if (worst := max(number(record, "error_estimate") or 0 for record in best)) > _UNRESOLVED:
        notes.append(f"Not resolved: even at the highest degree, the estimated error reaches {worst:.2g}.")
    return {
        "name": problem.name,
        "description": problem.spec.description,
        "equations": labels.equations(problem),
        "settings": _settings(problem),
        "solves": len(rows),
        "failed": len(failures),
        "warned": sum(bool(record["warnings"]) for *_, record in rows),
        "failures": _grouped(problem, failures),
        "warnings": _grouped(problem, warned),
        "figures": [
            figure | {"data": _encoded(folder / "figures" / figure["file"])} for figure in drawn["figures"]
        ],
        "rates": drawn["rates"],
        "notes": notes,
        "table": _table(problem, rows, drawn["differences"]),
    }


def _encoded(path: Path) -> str:
    return base64.b64encode(path.read_bytes()).decode()


def _settings(problem: Problem) -> list[tuple[str, list[str]]]:
    """Return the problem's keys, each with its lines of text. Long swept values get their numbers."""
    numbered = {axis.path: axis for axis in problem.axes if labels.is_numbered(axis)}
    result = []
    for key, value in problem.spec:
        if value is not None and key not in ("description", "equation", "operator", "block_norms"):
            if key not in numbered:
                result.append((key, [_shortened(spell(value))]))
            for axis in (axis for path, axis in numbered.items() if path.partition(".")[0] == key):
                chosen = spread(len(axis.shown), _MOST_LISTED)
                result.append(
                    (axis.path, [f"#{i + 1}: {_shortened(labels.show(axis.shown[i]))}" for i in chosen])
                )
    if problem.spec.boundary is None:
        result.append(("boundary", ["u = 0 on every edge"]))
    order = {"domain": 0, "f": 1}
    shown = [entry for entry in result if entry[0] not in ("show_operators", "save_all", "export", "norm")]
    return sorted(shown, key=lambda entry: order.get(entry[0].partition(".")[0], 2))


def _shortened(text: str) -> str:
    return text if len(text) <= 400 else f"{text[:300]} … {text[-80:]}"


def _grouped(problem: Problem, found: list[tuple[Row, str]]) -> dict[str, Any]:
    """Return the first few distinct messages, each with a solve that gave it and how many more did."""
    groups: dict[str, list[Row]] = defaultdict(list)
    for row, message in found:
        groups[message].append(row)
    entries = []
    for message, rows in list(groups.items())[:_MOST_LISTED]:
        series, case, _ = rows[0]
        level = [
            f"{key} {labels.show(case.settings[key])}" for key in ("degree", "tol") if key in case.settings
        ]
        where = ", ".join(filter(None, [labels.series_label(problem.axes, series), *level]))
        entries.append({"message": message, "where": where, "more": len(rows) - 1})
    return {"entries": entries, "unlisted": len(groups) - len(entries)}


def _table(problem: Problem, rows: list[Row], differences: dict[str, float]) -> dict[str, Any]:
    """Return the table of a problem. A large one keeps only the best solves, evenly spread."""
    if len(rows) > _MOST_ROWS:
        rows = [row for row in rows if row[1] is row[0].cases[row[0].finest] or len(problem.series) == 1]
        rows = [rows[index] for index in spread(len(rows), _MOST_ROWS)]
    columns = result_columns(record for *_, record in rows)[:_MOST_COLUMNS]
    tolerance = ["tol"] * ("tol" in problem.swept)
    compared = any(case.key in differences for _, case, _ in rows)
    body = []
    for series, case, record in rows:
        cells = [labels.value_label(axis, series.values[axis.path]) for axis in problem.axes]
        cells += [labels.show(case.settings[key]) for key in tolerance]
        cells += [_cell(column, number(record, column)) for column in ("degree", "unknowns", *columns)]
        cells += [_cell("error", differences.get(case.key))] * compared
        status = "failed" if record["status"] != "ok" else "warned" if record["warnings"] else "ok"
        body.append({"cells": cells, "status": status, "first": case is series.cases[0]})
    header = [*(labels.key_name(axis.path) for axis in problem.axes), *tolerance, "degree", "unknowns"]
    header += [column.replace("_", " ") for column in columns] + ["against highest degree"] * compared
    return {"header": header, "rows": body}


def _cell(column: str, value: Any) -> str:
    if value is None or isinstance(value, int):
        return "" if value is None else f"{value:,}"
    return f"{value:.1e}" if column.startswith("error") else labels.show(value, 12)
