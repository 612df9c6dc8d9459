"""The ``html_report`` stage: one page that holds its own figures, and needs no script or network."""

import base64
import json
import platform
import re
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from diskslice.core.resources import workflow_folder
from diskslice.reports import answers, labels
from diskslice.reports.layout import fitted
from diskslice.reports.quantities import brief
from diskslice.storage.atomic import write_bytes
from diskslice.studies.cases import version
from diskslice.studies.problems import Problem
from diskslice.studies.schema.equations import TERMS
from diskslice.studies.schema.fields import Sweep
from diskslice.studies.study import Study
from diskslice.studies.sweeps import spell, spread
from diskslice.studies.tables import Record, number

_LIBRARIES = ("numpy", "scipy", "zarr", "dask", "snakemake", "matplotlib")
_METHODS = {"spectral": "one series on the whole shape", "cells": "cells"}
# Keys that the page shows elsewhere, or that only say what to show.
_NOT_SETTINGS = {"description", "equation", "operator", "outputs"}
_NOT_SETTINGS |= {"block_norms", "show_operators", "save_all", "export", "norm"}
_NOT_DATA = ("operator", "boundary", "times")
_LONGEST_SETTING, _LONGEST_DATUM, _MOST_DATA = 400, 100, 24
_UNDRAWN = "This study has too many problems to draw them all. Run this one in a smaller study to see it."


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
    environment.filters["prose"] = _prose
    sections = [_section(problem, records, drawn.get(problem.name), folder) for problem in study.problems]
    tables = [part for section in sections for part in (*section["parts"], *section["every_solve"])]
    versions = {"diskslice": version(), "Python": platform.python_version()}
    versions |= {library: metadata.version(library) for library in _LIBRARIES}
    page = environment.get_template("report.html.j2").render(
        study=study,
        sections=sections,
        versions=versions,
        about_the_method=any(problem.spec.show_operators for problem in study.problems),
        folds=sorted({part.folds for part in tables}),
        stacks=sorted({part.stacks for part in tables}),
        most_messages=answers.MOST_MESSAGES,
    )
    write_bytes(folder / "index.html", page.encode())


def _section(problem: Problem, records: Mapping[str, Record], drawn: Any, folder: Path) -> dict[str, Any]:
    drawn = drawn or {"figures": [], "rates": [], "differences": {}, "notes": [_UNDRAWN]}
    notes = list(drawn["notes"])
    if (count := sum(series.drawn for series in problem.series)) < len(problem.series):
        notes.append(f"Fields and convergence are drawn for {count} of the {len(problem.series):,} cases.")
    table = answers.answer_table(problem, records)
    every_solve = answers.solve_table(problem, records, drawn["differences"])
    return {
        "name": problem.name,
        "description": problem.spec.description,
        "answers": table,
        "parts": fitted(table) if table.keys else [],
        "failed": sum(solve.status == "failed" for solve in answers.solves_of(problem, records)),
        "failures": answers.failures(problem, records),
        "warnings": answers.warnings(problem, records),
        "equations": labels.equations(problem),
        "data": _data(problem),
        "numbered": _numbered(problem),
        "settings": _settings(problem),
        "figures": [own | {"data": _inline(folder / "figures" / own["file"])} for own in drawn["figures"]],
        "notes": notes,
        "method": _method(problem, records),
        "rates": drawn["rates"],
        "solves": every_solve,
        "every_solve": fitted(every_solve),
        "asks_for_norms": problem.spec.block_norms is not None,
    }


def _prose(text: str) -> Markup:
    """Escape a text, and keep each number with an exponent whole: a browser would break it at the sign."""
    parts = re.split(r"(-?\b\d[\d.]{0,20}e-\d{1,3}\b)", text)
    whole = Markup('<span class="number">{}</span>')
    return Markup().join(whole.format(part) if index % 2 else part for index, part in enumerate(parts))


def _inline(path: Path) -> str:
    return f"data:image/{path.suffix[1:]};base64,{base64.b64encode(path.read_bytes()).decode()}"


def _method(problem: Problem, records: Mapping[str, Record]) -> str:
    """Return a sentence on how the answers were found, and how good the solutions are."""
    best = [own for own in answers.solves_of(problem, records, best=True) if own.status != "failed"]
    if not best:
        return ""

    def span(column: str) -> str:
        values = [number(solve.record, column) for solve in best]
        return " to ".join(f"{value:,}" for value in sorted({min(values), max(values)}))

    methods = " or by ".join(_METHODS[name] for name in sorted({own.record["method"] for own in best}))
    worst = max(number(solve.record, "error_estimate") for solve in best)
    case = best[0].case
    goal = "" if case.degree is not None else f" to a tolerance of {labels.show(case.tol)},"
    subject = "the eigenvalues" if case.equation == "eigenmodes" else "u"
    return (
        f"Solved{goal} by {methods}, of degree {span('degree')}, with {span('unknowns')} unknowns. "
        f"The estimated relative error in {subject} is {'at most ' * (len(best) > 1)}{brief(worst)}."
    )


def _numbered(problem: Problem) -> list[tuple[str, str]]:
    """Return the swept values that are too long for a table or a legend, each under its number."""
    return [
        (f"{labels.key_name(axis.path)} #{index + 1}", _shortened(labels.show(axis.shown[index])))
        for axis in filter(labels.is_numbered, problem.axes)
        for index in spread(len(axis.shown), answers.MOST_ANSWERS)
    ]


def _data(problem: Problem) -> list[tuple[str, str]]:
    """Return the equation's data and the parameters, as far as they are short and not swept."""
    terms = {
        key: value
        for key, value in problem.spec
        if key in ("f", "initial", "rate", "source", *TERMS) and key not in _NOT_DATA
    }
    entries = [
        *sorted(terms.items(), key=lambda item: item[0] != "f"),
        *(problem.spec.parameters or {}).items(),
    ]
    texts = [(name, spell(value)) for name, value in entries if not isinstance(value, Sweep | None)]
    return [(name, text) for name, text in texts if len(text) <= _LONGEST_DATUM][:_MOST_DATA]


def _settings(problem: Problem) -> list[tuple[str, str]]:
    """Return the problem's keys with their values, the domain and the source first and the outputs last."""
    shown = [(key, value) for key, value in problem.spec if value is not None and key not in _NOT_SETTINGS]
    shown.sort(key=lambda entry: {"domain": 0, "f": 1}.get(entry[0], 2))
    shown += [(output.name, output.formula) for output in problem.outputs]
    return [(key, _shortened(spell(value))) for key, value in shown]


def _shortened(text: str) -> str:
    """Leave out the middle of a long text, cutting at spaces so that each number stays whole."""
    if len(text) <= _LONGEST_SETTING:
        return text
    start, end = text[: 3 * _LONGEST_SETTING // 4], text[-_LONGEST_SETTING // 5 :]
    return f"{start.rsplit(' ', 1)[0]} … {end.split(' ', 1)[-1]}"
