"""Figures of solutions, errors and mode shapes on their domains."""

from typing import Any

import numpy as np

from diskslice.reports.canvas import Canvas
from diskslice.reports.labels import series_label, show
from diskslice.results.plot import plot_field, sample_for_display
from diskslice.studies.cases import Case
from diskslice.studies.results import evaluate
from diskslice.studies.tables import number


def draw_fields(canvas: Canvas) -> None:
    """Draw the best solution of each drawn series, or the modes of the middle one."""
    axes = [axis for axis in canvas.problem.axes if axis.path != "corners"]
    chosen: dict[str, Case] = {}
    for series in canvas.drawn:
        label = series_label(axes, series)
        if (case := canvas.best(series)) and (label not in chosen or series.values.get("corners")):
            chosen[label] = case
    if not chosen:
        return
    labelled = [
        (f"{label}, degree {canvas.degree(case)}".lstrip(", "), case) for label, case in chosen.items()
    ]
    if labelled[0][1].equation == "eigenmodes":
        _draw_modes(canvas, *labelled[len(labelled) // 2])
        return
    frame = _common_frame([case.domain() for case in chosen.values()])
    for where, case in labelled:
        u = canvas.solution(case)
        x, y, values = sample_for_display(u)
        grid = (u.domain, x, y)
        _draw(canvas, "solution", "the solution", where, grid, values, "u", frame)
        if case is labelled[-1][1] and (exact := case.value("exact")) is not None:
            true = evaluate(exact, x, y)
            _draw(canvas, "exact", "the exact solution", where, grid, true, "u", frame)
            _draw(canvas, "error", "the error", where, grid, np.abs(values - true), "|u − exact|", frame)


def _draw_modes(canvas: Canvas, where: str, case: Case) -> None:
    for index in range(min(len(case.solutions), 12)):
        mode = canvas.solution(case, index)
        x, y, values = sample_for_display(mode)
        eigenvalue = show(number(canvas.records[case.key], f"eigenvalue_{index + 1}"), 10)
        _draw(canvas, "mode", f"mode {index + 1}, λ = {eigenvalue}", where, (mode.domain, x, y), values, "u")


def _draw(
    canvas: Canvas, kind: str, what: str, where: str, grid: Any, values: Any, symbol: str, frame: Any = ()
) -> None:
    parts = [(what, symbol, values)]
    if np.iscomplexobj(values):
        parts = [
            (f"real part of {what}", f"Re {symbol}", values.real),
            (f"imaginary part of {what}", f"Im {symbol}", values.imag),
        ]
    for title, label, part in parts:
        with canvas.figure(kind, f"{title[0].upper()}{title[1:]} ({where}).") as ax:
            if len(frame):
                ax.update_datalim(frame)
            plot_field(ax, grid[0], grid[1], grid[2], part, label)


def _common_frame(domains: list[Any]) -> Any:
    """Return two corners of a box around all the domains, so that they share a scale, if they are alike."""
    outlines = [np.column_stack(domain.outline(50)) for domain in domains]
    points = np.vstack(outlines)
    alike = np.ptp(points, axis=0).max() < 2.5 * min(np.ptp(line, axis=0).max() for line in outlines)
    return [points.min(axis=0), points.max(axis=0)] if alike else ()
