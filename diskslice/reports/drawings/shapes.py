"""Figures of the domain: its edges by name, a plate's supports and loads, and the cells."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from diskslice.core.errors import InputError
from diskslice.geometry.domain import outline_of
from diskslice.geometry.tracing import polylines, separated
from diskslice.reports.drawings.canvas import Canvas
from diskslice.reports.edges import conditions, supports
from diskslice.reports.labels import series_label
from diskslice.results.plot import draw_lines, frame
from diskslice.results.solution import function_of
from diskslice.studies.cases import Case

# Points on all the cells, which bounds the time to draw their sides.
_CELL_POINTS = 1e5
# More cells than this get thinner lines, or they would fill the picture.
_MANY_CELLS = 2000
# Bands under the edges. A free edge has none.
_SUPPORTS: dict[str, dict[str, Any]] = {
    "clamped": {"color": "0.45", "linewidth": 7, "solid_capstyle": "butt"},
    "simply_supported": {"color": "0.55", "linewidth": 7, "dashes": (0.3, 0.5)},
}
_POINTS: dict[str, dict[str, Any]] = {
    "probes": {"marker": "x", "color": "0.1", "label": "probe"},
    "point_loads": {"marker": "v", "color": "#c1121f", "label": "point load"},
}


def draw_shapes(canvas: Canvas) -> None:
    """Draw the shape of one case, or of each drawn one where the sweep changes the edges or their names."""
    problem = canvas.problem
    if not (shown := canvas.shown()):  # Where every solve failed, the shape may tell why.
        shown = [(series_label(problem.axes, problem.series[0]), problem.series[0].cases[0])]
    try:
        alike = len({(case.domain().edges, conditions(case)) for _, case in shown}) == 1
    except InputError:
        return
    if alike and not any(axis.path == "domain" for axis in problem.axes):
        where, case = shown[len(shown) // 2]
        is_fixed = all(own.domain() is case.domain() and _points(own) == _points(case) for _, own in shown)
        shown = [("" if is_fixed else where, case)]
    for where, case in shown:
        with canvas.figure("shape", f"The shape and its edges. {conditions(case)}", where) as ax:
            case.domain().plot(ax)
            if case.is_plate:
                _draw_supports(ax, case)
            for key, points in _points(case).items():
                x, y = np.transpose(points)[:2].real
                ax.plot(
                    x, y, linestyle="", markersize=7, scalex=False, scaley=False, zorder=4, **_POINTS[key]
                )


def _points(case: Case) -> dict[str, Any]:
    return {key: case.value(key) for key in _POINTS if case.settings.get(key)}


def _draw_supports(ax: Axes, case: Case) -> None:
    outline, kinds = outline_of(case.domain()), supports(case)
    by_piece = np.array([*(kinds[edge] for edge in case.domain().edges), ""])[outline.edge]
    for kind, style in _SUPPORTS.items():
        if lines := polylines(outline, np.flatnonzero(by_piece == kind), 200, straight=False):
            ax.plot(*separated(lines), label=kind.replace("_", " "), zorder=0.5, **style)


def draw_cells(canvas: Canvas) -> None:
    """Draw the cells of one case that was solved on cells."""
    on_cells = [own for own in canvas.shown() if canvas.records[own[1].key]["method"] == "cells"]
    for where, case in on_cells[len(on_cells) // 2 :][:1]:
        function = function_of(canvas.solution(case))
        count = len(function.patches(2).x)
        patches = function.patches(int(np.clip(np.sqrt(_CELL_POINTS / count), 2, 12)))
        z = patches.x + 1j * patches.y
        gap = np.full((count, 1), complex(np.nan, np.nan))
        around = np.hstack([z[:, :, 0], z[:, -1], z[:, ::-1, -1], z[:, 0, ::-1], gap]).ravel()
        with canvas.figure(
            "cells", f"The {count:,} cells, of degree up to {canvas.degree(case)}.", where
        ) as ax:
            ax.plot(around.real, around.imag, color="#3b7fb0", linewidth=0.5 if count < _MANY_CELLS else 0.25)
            draw_lines(ax, function.domain)
            frame(ax, np.ptp(patches.x), np.ptp(patches.y))
