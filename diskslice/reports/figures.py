"""The ``figures`` stage: draw a study's figures from its records and saved solutions."""

import json
import operator
import shutil
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.style

import diskslice as ds
from diskslice.reports.drawings import images
from diskslice.reports.drawings.canvas import STYLE, Canvas, Drawn
from diskslice.reports.drawings.convergence import draw_convergence
from diskslice.reports.drawings.fields import draw_field, draw_more_fields
from diskslice.reports.drawings.series import draw_block_norms, draw_sparsity
from diskslice.reports.drawings.shapes import draw_cells, draw_shapes
from diskslice.reports.drawings.times import draw_animation, draw_snapshots
from diskslice.reports.drawings.trends import draw_histories, draw_trends
from diskslice.results.export import export_solution
from diskslice.storage.atomic import write_bytes
from diskslice.studies.cases import safe_name
from diskslice.studies.problems import MOST_DRAWN, Problem
from diskslice.studies.study import Study
from diskslice.studies.tables import Record

MOST_PROBLEMS_DRAWN = 40
# In the order of the page. Each gets a canvas of its own, perhaps in another process.
DRAWINGS: tuple[Callable[[Canvas], None], ...] = (
    draw_shapes,
    *(partial(draw_field, index=index) for index in range(MOST_DRAWN)),
    draw_more_fields,
    draw_animation,
    draw_snapshots,
    draw_histories,
    draw_trends,
    draw_convergence,
    draw_cells,
    draw_block_norms,
    draw_sparsity,
)

Piece = Callable[[], Drawn]
Map = Callable[[Callable[[Piece], Drawn], Iterable[Piece]], Iterable[Drawn]]


def draw_figures(study: Study, records: Mapping[str, Record], folder: Path, map_: Map = map) -> None:
    """Write the pictures in ``figures/`` and the exports that the study asks for, and last ``figures.json``.

    That file gives the page, for each problem, its figures with their captions, its fitted rates, and each
    case's distance from the best solve. ``records`` are found by ``case.key``.
    With the ``map_`` of a pool of processes, the work is done side by side.
    """
    names: list[str] = []
    pieces: list[Piece] = []
    for problem in study.problems[:MOST_PROBLEMS_DRAWN]:
        own = {case.key: records[case.key] for series in problem.series for case in series.cases}
        names += [problem.name] * len(DRAWINGS)
        pieces += [partial(_draw, draw, problem, own, folder) for draw in DRAWINGS]
    found: dict[str, list[Drawn]] = defaultdict(list)
    for name, drawn in zip(names, map_(operator.call, pieces), strict=True):
        found[name].append(drawn)
    contents = {name: _written(name, own, folder / "figures") for name, own in found.items()}
    current = {figure["file"] for entry in contents.values() for figure in entry["figures"]}
    for path in (folder / "figures").glob("*"):
        if path.suffix in (".png", ".gif") and path.name not in current:
            path.unlink()
    _export(study, records, folder)
    write_bytes(folder / "figures" / "figures.json", json.dumps(contents, indent=1).encode())


def warm_up() -> None:
    """Load the fonts and the codecs, which the first figure would wait for."""
    with own_style():
        images.png(images.picture(images.new_axes()))


@contextmanager
def own_style() -> Iterator[None]:
    """Keep the user's own Matplotlib settings out of the report, and a rare letter out of the log."""
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        warnings.simplefilter("ignore", ds.AccuracyWarning)  # The records hold those of the real solves.
        yield


def _draw(
    draw: Callable[[Canvas], None], problem: Problem, records: Mapping[str, Record], folder: Path
) -> Drawn:
    canvas = Canvas(problem, records, folder)
    try:
        with own_style():
            draw(canvas)
    except Exception as error:  # That may cost a picture, but not the answers.
        canvas.so_far.notes.append(f"A figure could not be drawn. {type(error).__name__}: {error}")
    return canvas.so_far


def _written(name: str, parts: list[Drawn], folder: Path) -> dict[str, Any]:
    """Write a problem's pictures, numbered within each kind, and return its entry in ``figures.json``."""
    counts: Counter[str] = Counter()
    figures = []
    for picture in (picture for part in parts for picture in part.pictures):
        counts[picture.kind] += 1
        file = f"{safe_name(name)}.{picture.kind}-{counts[picture.kind]}.{picture.suffix}"
        write_bytes(folder / file, picture.content)
        figures.append(
            {"kind": picture.kind, "file": file, "caption": picture.caption, "where": picture.where}
        )
    return {
        "figures": figures,
        "rates": [rate for part in parts for rate in part.rates],
        "differences": {key: value for part in parts for key, value in part.differences.items()},
        "notes": [*dict.fromkeys(note for part in parts for note in part.notes)],
    }


def _export(study: Study, records: Mapping[str, Record], folder: Path) -> None:
    """Export the best solution of each series, where it was saved, under the saved solution's name."""
    shutil.rmtree(folder / "exports", ignore_errors=True)
    for problem in study.problems:
        for series in problem.series if problem.spec.export else ():
            case = series.cases[series.finest]
            for path in map(Path, case.solutions if records[case.key]["status"] == "ok" else ()):
                u = ds.load(folder / path)
                for suffix in problem.spec.export or ():
                    stem = folder / "exports" / path.stem
                    if not isinstance(u, ds.Evolution):
                        export_solution(u, f"{stem}.{suffix}")
                    elif suffix == "vtu":
                        u.export(f"{stem}.pvd")
                    else:
                        for i, own in enumerate(u):
                            export_solution(own, f"{stem}_frames/frame_{i:04d}.csv")
