"""Figures of eigenmodes with their nodal lines, which on a plate are Chladni's figures."""

import numpy as np
from matplotlib.axes import Axes

from diskslice.core.arguments import Array
from diskslice.reports.drawings.canvas import Canvas
from diskslice.reports.quantities import outputs_of, quoted
from diskslice.results.plot import plot_field, sample_for_display, stacked
from diskslice.studies.cases import Case
from diskslice.studies.outputs.language import parsed_outputs
from diskslice.studies.problems import MOST_DRAWN, MOST_MODES_SAVED

# A nodal line is drawn where |u| is this share of its peak. At zero itself, rounding would decide whether
# a line of symmetry shows, and would scribble along the fixed edges.
_NODAL = 1e-6
# A mode that passes zero by less than this share of its peak has no nodal line worth drawing.
_RIPPLE = 1e-3


def draw_modes(canvas: Canvas, index: int) -> None:
    """Draw the ``index``-th of `MOST_DRAWN` shares of one case's modes."""
    share = MOST_MODES_SAVED // MOST_DRAWN
    for where, case in canvas.featured():
        for number in range(len(case.solutions))[share * index : share * (index + 1)]:
            mode = canvas.saved(case, number)
            x, y, values = sample_for_display(mode)
            with canvas.figure("mode", _caption(canvas, case, number + 1), where) as ax:
                plot_field(ax, mode.domain, x, y, values, "u")
                draw_nodal_lines(ax, x, y, values, 1.8 if case.is_plate else 0.8)
        if not index and f"eigenvalue_{MOST_MODES_SAVED + 1}" in canvas.records[case.key]["values"]:
            canvas.so_far.notes.append(f"The first {MOST_MODES_SAVED} modes are drawn.")


def draw_nodal_lines(ax: Axes, x: Array, y: Array, values: Array, width: float) -> None:
    """Draw the lines on which a mode is zero, from its values on patches."""
    peak = np.nanmax(np.abs(values))
    if min(-np.nanmin(values), np.nanmax(values)) > _RIPPLE * peak:
        grid, levels = (stacked(x), stacked(y), stacked(values, np.nan)), [-_NODAL * peak, _NODAL * peak]
        ax.contour(*grid, levels, colors="0.1", linewidths=width, linestyles="solid")


def _caption(canvas: Canvas, case: Case, number: int) -> str:
    """Return a mode's eigenvalue, and the outputs that follow from that one alone."""
    record, compounds = canvas.records[case.key], parsed_outputs(case.settings)
    caption = f"Mode {number}, λ = {quoted(record, f'eigenvalue_{number}').value}."
    for output in outputs_of(canvas.problem):
        calls = compounds[output.column].calls
        if calls and all(c.function == "eigenvalue" and c.numbers[0].constant == number for c in calls):
            caption += f" {output.label} is {quoted(record, output.column).value} {output.unit}"
            caption = f"{caption.rstrip()}."
    return caption
