"""The ``figures`` stage: draw a study's figures from its records and saved solutions."""

import json
import shutil
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib.style

import diskslice as ds
from diskslice.reports.canvas import STYLE, Canvas
from diskslice.reports.convergence import draw_block_norms, draw_convergence
from diskslice.reports.fields import draw_fields
from diskslice.reports.sparsity import draw_sparsity
from diskslice.reports.trends import draw_trends
from diskslice.results.export import export_solution
from diskslice.storage.atomic import write_bytes
from diskslice.studies.study import Study
from diskslice.studies.tables import Record

MOST_PROBLEMS_DRAWN = 40


def draw_figures(study: Study, records: Mapping[str, Record], folder: Path, cache: Any = None) -> None:
    """Write ``figures/*.png`` and the exports that the study asks for, and last ``figures/figures.json``.

    That file gives the page, for each problem, its figures with their captions, its fitted rates, and each
    case's difference from the highest degree. ``records`` are found by ``case.key``.
    """
    contents: dict[str, Any] = {}
    # The user's own Matplotlib settings must not change the report, nor a rare letter fill the log.
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        warnings.simplefilter("ignore", ds.AccuracyWarning)  # The records hold those of the real solves.
        for problem in study.problems[:MOST_PROBLEMS_DRAWN]:
            canvas = Canvas(problem, records, folder, cache)
            for draw in (draw_fields, draw_convergence, draw_trends, draw_block_norms, draw_sparsity):
                draw(canvas)
            parts = ("figures", "rates", "differences", "notes")
            contents[problem.name] = {part: getattr(canvas, part) for part in parts}
    current = {figure["file"] for entry in contents.values() for figure in entry["figures"]}
    for path in (folder / "figures").glob("*.png"):
        if path.name not in current:
            path.unlink()
    _export(study, records, folder)
    write_bytes(folder / "figures" / "figures.json", json.dumps(contents, indent=1).encode())


def _export(study: Study, records: Mapping[str, Record], folder: Path) -> None:
    """Export the best solution of each series, where it was saved, under the saved solution's name."""
    shutil.rmtree(folder / "exports", ignore_errors=True)
    for problem in study.problems:
        for series in problem.series if problem.spec.export else ():
            case = series.cases[series.finest]
            for path in map(Path, case.solutions if records[case.key]["status"] == "ok" else ()):
                u = ds.load(folder / path)
                for suffix in problem.spec.export:
                    export_solution(u, folder / "exports" / f"{path.stem}.{suffix}")
