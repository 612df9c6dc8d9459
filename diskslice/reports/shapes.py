"""Figures of the domain: its edges by name, and its cells."""

import numpy as np
from matplotlib.axes import Axes

from diskslice.core.errors import InputError
from diskslice.reports.canvas import Canvas
from diskslice.reports.labels import conditions, series_label
from diskslice.results.plot import draw_lines, frame
from diskslice.results.solution import function_of
from diskslice.studies.cases import Case

_MOST_PROBES = 20
# Points along the sides of all the cells, which bounds the time to draw them.
_SIDE_POINTS = 1e5


def draw_shapes(canvas: Canvas) -> None:
    """Draw the shape of one case, or of each drawn one where the sweep changes the edges or their names."""
    problem = canvas.problem
    if not (shown := canvas.shown()):  # Where every solve failed, the shape may tell why.
        shown = [(series_label(problem.axes, problem.series[0]), problem.series[0].cases[0])]
    try:
        alike = len({(case.domain().edges, conditions(case)) for _, case in shown}) == 1
    except InputError:
        return
    one = alike and not any(axis.path == "domain" for axis in problem.axes)
    fixed = all(case.domain() is shown[0][1].domain() for _, case in shown)
    for where, case in [shown[len(shown) // 2]] if one else shown:
        probes = case.value("probes") or ()
        caption = conditions(case) + " Crosses mark the probes." * bool(probes)
        with canvas.figure("shape", f"The shape. {caption}", "" if fixed and one else where) as ax:
            case.domain().plot(ax)
            _mark_probes(ax, case)


def _mark_probes(ax: Axes, case: Case) -> None:
    if probes := case.value("probes"):
        ax.plot(
            *np.transpose(probes[:_MOST_PROBES]), "x", color="0.1", markersize=6, scalex=False, scaley=False
        )


def draw_cells(canvas: Canvas) -> None:
    """Draw the cells of one case that was solved on cells."""
    on_cells = [own for own in canvas.shown() if canvas.records[own[1].key]["method"] == "cells"]
    for where, case in on_cells[len(on_cells) // 2 :][:1]:
        function = function_of(canvas.solution(case))
        count = len(function.patches(2).x)
        patches = function.patches(int(np.clip(np.sqrt(_SIDE_POINTS / count), 2, 12)))
        z = patches.x + 1j * patches.y
        gap = np.full((count, 1), complex(np.nan, np.nan))
        around = np.hstack([z[:, :, 0], z[:, -1], z[:, ::-1, -1], z[:, 0, ::-1], gap]).ravel()
        caption = f"The {count:,} cells, of degree up to {canvas.degree(case)}."
        with canvas.figure("cells", caption, where) as ax:
            ax.plot(around.real, around.imag, color="#3b7fb0", linewidth=0.5 if count < 2000 else 0.25)
            draw_lines(ax, function.domain)
            frame(ax, np.ptp(patches.x), np.ptp(patches.y))
