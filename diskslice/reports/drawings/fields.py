"""Figures of solutions, peaks, moments and errors on their domains."""

import functools
import itertools
import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from diskslice.core.arguments import Array
from diskslice.geometry.domain import size_of
from diskslice.reports.answers import at_times
from diskslice.reports.digits import rounded
from diskslice.reports.drawings.canvas import Canvas, literal
from diskslice.reports.drawings.modes import draw_modes
from diskslice.reports.drawings.peaks import MARKED_DIGITS, Mark, View, peak_views, place
from diskslice.reports.quantities import QUOTED_DIGITS
from diskslice.results.answers import Peak, quiet_peak
from diskslice.results.plot import colour_limits, plot_field, sample_for_display
from diskslice.results.solution import Solution, quantity_of
from diskslice.studies.cases import Case
from diskslice.studies.solves.exact import evaluate

_MOST_PEAKS = 4
# A sweep's domains share one frame unless the largest is this many times the smallest.
_ALIKE = 2.5
# A largest and a least value that are this near in size are equal by symmetry, and the largest is marked.
_TIE = 1e-4
# A field that varies by less than its error, or than rounding, is constant: if that is less than the second.
_ROUNDING, _FLAT = 1e-10, 1e-3
_MOMENTS = {"Mx": "The bending moment Mx", "My": "The bending moment My", "Mxy": "The twisting moment Mxy"}

# A view is sampled to find its mark, and then to draw it.
_sampled = functools.lru_cache(maxsize=len(_MOMENTS) + 1)(sample_for_display)


def draw_field(canvas: Canvas, index: int) -> None:
    """Draw the main field of the ``index``-th drawn case, or that share of one case's modes."""
    if canvas.problem.series[0].cases[0].equation == "eigenmodes":
        draw_modes(canvas, index)
        return
    for where, case in canvas.shown()[index : index + 1]:
        if not canvas.in_time(case):
            _draw(
                canvas,
                where,
                case,
                (peak_views_of(canvas, case) or [plain_view(canvas.solution(case), case)])[0],
            )


def draw_more_fields(canvas: Canvas) -> None:
    """Draw, for one case, the other peaks, u itself, a plate's moments, the exact solution and the error."""
    for where, case in canvas.featured():
        if case.equation == "eigenmodes" or canvas.in_time(case):
            continue
        u, peaks = canvas.solution(case), peak_views_of(canvas, case)
        views = peaks[1:]
        if np.iscomplexobj(u.integral()):
            views += [View("real(u)", "Re u", "The real part of u.")]
            views += [View("imag(u)", "Im u", "The imaginary part of u.")]
        elif peaks and all(view.of != "u" for view in peaks):
            views.append(plain_view(canvas.solution(case), case))
        if case.is_plate and not np.iscomplexobj(u.integral()):
            drawn = [view.of for view in peaks]
            views += [_moment(u, name, words) for name, words in _MOMENTS.items() if name not in drawn]
        for view in views:
            _draw(canvas, where, case, view)
        if (exact := case.value("exact")) is not None:
            x, y, values = _sampled(u)
            true = evaluate(exact, x, y)
            label = "Re u" if np.iscomplexobj(true) else "u"
            caption = f"The {'real part of the ' * np.iscomplexobj(true)}exact solution."
            with canvas.figure("exact", caption, where) as ax:
                _paint(canvas, ax, u, x, y, true.real, label)
            with canvas.figure("error", "The error.", where) as ax:
                _paint(canvas, ax, u, x, y, np.abs(values - true), "|u − exact|")


def peak_views_of(canvas: Canvas, case: Case) -> list[View]:
    """Return the views of the first few peaks in a case's outputs, at its last time if it has several."""
    views = peak_views(canvas.problem, case, at_times(canvas.records[case.key])[-1], size_of(case.domain()))
    return list(itertools.islice(views, _MOST_PEAKS))


def plain_view(u: Solution, case: Case) -> View:
    """Return the view of u, or of |u| if it is complex, with a mark where it is farthest from zero."""
    of, label = ("abs(u)", "|u|") if np.iscomplexobj(u.integral()) else ("u", "u")
    values = _sampled(u, of)[2]
    low, high = np.nanmin(values), np.nanmax(values)
    error = u.error_estimate * max(-low, high)
    if high - low <= min(2 * max(error, _ROUNDING * abs(high)), _FLAT * abs(high)):  # Do not magnify errors.
        return View(
            of,
            label,
            f"{label} is {rounded(high, error, QUOTED_DIGITS, alone=True).value} everywhere.",
            scale=0,
            shift=high,
        )
    word, peak = ("largest", u.maximum(of)) if high >= -low * (1 - _TIE) else ("least", u.minimum(of))
    short, long = (
        rounded(peak.value, error, most, alone=True).value for most in (MARKED_DIGITS, QUOTED_DIGITS)
    )
    name = "deflection" if case.is_plate and of == "u" else label
    caption = f"The {word} {name} is {long}, at {place(peak.x, peak.y, size_of(u.domain))}."
    return View(of, label, caption, Mark(peak.x, peak.y, short))


def _moment(u: Solution, name: str, words: str) -> View:
    """Return the view of a moment, with a mark where it is farthest from zero.

    It has no estimate of its own, so it gets few digits; an output gives more.
    """
    if u.method == "spectral":  # Its moments are bounded, and a search at a high degree would take minutes.
        x, y, values = (own.ravel() for own in _sampled(u, name))
        found = [(Peak(values[i], x[i], y[i]), "") for i in (np.nanargmax(values), np.nanargmin(values))]
    else:
        found = [quiet_peak(quantity_of(u, name, {}), None, sign) for sign in (1, -1)]
    peak, doubt = max(found, key=lambda own: abs(own[0].value) * (1 + _TIE * (own[0].value > 0)))
    if doubt:
        text = "unbounded" * math.isinf(peak.value)
        return View(
            name, name, f"{words}. {doubt.partition('. ')[0].rstrip('.')}.", Mark(peak.x, peak.y, text)
        )
    value, where = rounded(peak.value, None, 3).value, place(peak.x, peak.y, size_of(u.domain))
    return View(name, name, f"{words}. It reaches about {value}, near {where}.", Mark(peak.x, peak.y, value))


def _draw(canvas: Canvas, where: str, case: Case, view: View) -> None:
    u = canvas.solution(case)
    x, y, values = _sampled(u, view.of, **view.others)
    kind = "solution" if view.of in ("u", "abs(u)", "real(u)", "imag(u)") else "peak"
    is_bounded = kind == "solution" or (view.of in _MOMENTS and u.method == "spectral")
    is_bounded = is_bounded or (view.has_maximum and np.nanmin(values) >= 0)
    limits = None if is_bounded else colour_limits(quantity_of(u, view.of, view.others), x, y, values)
    values = view.shift + view.scale * values
    if limits:
        ends = [view.shift + view.scale * limit for limit in limits]
        limits = min(ends), max(ends)
    with canvas.figure(kind, view.caption, where) as ax:
        _paint(canvas, ax, u, x, y, values, view.label, limits)
        if view.mark:
            mark(ax, view.mark)


def _paint(
    canvas: Canvas,
    ax: Axes,
    u: Solution,
    x: Array,
    y: Array,
    values: Array,
    label: str,
    limits: tuple[float, float] | None = None,
) -> None:
    """Draw a field, in a frame that holds all the drawn domains if they are of about one size."""
    outlines = [np.column_stack(case.domain().outline(50)) for _, case in canvas.shown()]
    boxes = np.array([[np.nanmin(line, axis=0), np.nanmax(line, axis=0)] for line in outlines])
    frame = np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])
    if np.ptp(frame, axis=0).max() < _ALIKE * np.ptp(boxes, axis=1).max(axis=1).min():
        ax.update_datalim(frame)
    plot_field(ax, u.domain, x, y, values, literal(label), limits)


def mark(ax: Axes, point: Mark) -> None:
    """Ring a point, and write its words on the side where there is more room."""
    for colour, width in (("white", 3.2), ("#c1121f", 1.6)):
        ring: dict[str, Any] = {
            "markerfacecolor": "none",
            "markeredgecolor": colour,
            "markeredgewidth": width,
        }
        ax.plot(point.x, point.y, "o", markersize=9, clip_on=False, zorder=5, **ring)
    if point.text:
        right, up = np.less(
            [point.x, point.y], ax.dataLim.get_points().mean(axis=0) + 0.1 * np.array(ax.dataLim.size)
        )
        ax.annotate(
            literal(point.text, width=20),
            (point.x, point.y),
            (8 if right else -8, 8 if up else -8),
            textcoords="offset points",
            ha="left" if right else "right",
            va="bottom" if up else "top",
            fontsize=9,
            zorder=6,
            bbox={"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": "0.6", "linewidth": 0.5},
        )
