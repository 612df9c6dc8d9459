"""The ``figures`` stage: draw a study's figures from its records and saved solutions."""

import io
import json
import operator
import shutil
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

import diskslice as ds
from diskslice.reports.canvas import STYLE, Canvas
from diskslice.reports.convergence import draw_block_norms, draw_convergence
from diskslice.reports.fields import draw_fields
from diskslice.reports.sparsity import draw_sparsity
from diskslice.reports.trends import draw_trends
from diskslice.results.export import export_solution
from diskslice.storage.atomic import write_bytes
from diskslice.studies.problems import Problem
from diskslice.studies.study import Study
from diskslice.studies.tables import Record

MOST_PROBLEMS_DRAWN = 40
# Each gets a canvas of its own, perhaps in another process. So no two may draw the same kind of figure.
DRAWINGS = (draw_fields, draw_convergence, draw_trends, draw_block_norms, draw_sparsity)
_PARTS = ("figures", "rates", "differences", "notes")

Drawn = dict[str, Any]
Piece = Callable[[], Drawn]
Map = Callable[[Callable[[Piece], Drawn], Iterable[Piece]], Iterable[Drawn]]


def draw_figures(study: Study, records: Mapping[str, Record], folder: Path, map_: Map = map) -> None:
    """Write ``figures/*.png`` and the exports that the study asks for, and last ``figures/figures.json``.

    That file gives the page, for each problem, its figures with their captions, its fitted rates, and each
    case's difference from the highest degree. ``records`` are found by ``case.key``.
    With the ``map_`` of a pool of processes, the work is done side by side.
    """
    names: list[str] = []
    pieces: list[Piece] = []
    for problem in study.problems[:MOST_PROBLEMS_DRAWN]:
        own = {case.key: records[case.key] for series in problem.series for case in series.cases}
        names += [problem.name] * len(DRAWINGS)
        pieces += [partial(_draw, draw, problem, own, folder) for draw in DRAWINGS]
    contents: dict[str, Drawn] = {}
    for name, drawn in zip(names, map_(operator.call, pieces), strict=True):
        earlier = contents.get(name)
        contents[name] = (
            drawn if earlier is None else {part: _joined(earlier[part], drawn[part]) for part in _PARTS}
        )
    current = {figure["file"] for entry in contents.values() for figure in entry["figures"]}
    for path in (folder / "figures").glob("*.png"):
        if path.name not in current:
            path.unlink()
    _export(study, records, folder)
    write_bytes(folder / "figures" / "figures.json", json.dumps(contents, indent=1).encode())


def warm_up() -> None:
    """Load the fonts and the parser of mathematics, which the first figure would wait for."""
    with _own_style():
        figure = Figure(figsize=(1, 1))
        figure.text(0, 0, "a $10^{-1}$")
        figure.savefig(io.BytesIO(), format="png")


@contextmanager
def _own_style() -> Iterator[None]:
    # The user's own Matplotlib settings must not change the report, nor a rare letter fill the log.
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        warnings.simplefilter("ignore", ds.AccuracyWarning)  # The records hold those of the real solves.
        yield


def _draw(
    draw: Callable[[Canvas], None], problem: Problem, records: Mapping[str, Record], folder: Path
) -> Drawn:
    canvas = Canvas(problem, records, folder)
    with _own_style():
        draw(canvas)
    return {part: getattr(canvas, part) for part in _PARTS}


def _joined(earlier: Any, later: Any) -> Any:
    return earlier | later if isinstance(earlier, dict) else earlier + later


def _export(study: Study, records: Mapping[str, Record], folder: Path) -> None:
    """Export the best solution of each series, where it was saved, under the saved solution's name."""
    shutil.rmtree(folder / "exports", ignore_errors=True)
    for problem in study.problems:
        for series in problem.series if problem.spec.export else ():
            case = series.cases[series.finest]
            for path in map(Path, case.solutions if records[case.key]["status"] == "ok" else ()):
                u = ds.load(folder / path)
                for suffix in problem.spec.export or ():
                    export_solution(u, folder / "exports" / f"{path.stem}.{suffix}")
