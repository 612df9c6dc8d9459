"""Figures of how the error falls: with the degree, or on the way to a tolerance."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from diskslice.core.arguments import Array
from diskslice.reports.drawings.canvas import Canvas, literal, pen
from diskslice.reports.drawings.rates import fit_rate
from diskslice.reports.drawings.scales import log_x, log_y
from diskslice.reports.labels import series_label, show
from diskslice.reports.quantities import error_of, outputs_of
from diskslice.studies.cases import Case
from diskslice.studies.problems import MOST_DRAWN, Series
from diskslice.studies.solves.exact import relative_error
from diskslice.studies.tables import number

_SMALLEST_DRAWN = 1e-17
_ROUNDING = 1e-12
# Markers on a longer curve would hide it.
MOST_MARKERS = 40
# Solutions are compared on a grid with the fewest points each way and two for each degree, or the most.
_FEWEST_SAMPLES, _MOST_SAMPLES = 41, 401
_HOLLOW: dict[str, Any] = {"color": "0.4", "marker": "o", "markerfacecolor": "none", "linestyle": ""}


def draw_convergence(canvas: Canvas) -> None:
    """Draw the errors of the solutions, and then of the outputs."""
    if not canvas.drawn:
        return
    several = len(canvas.problem.levels) > 1
    errors = [_errors(canvas, series) for series in canvas.drawn] if several else []
    if canvas.drawn[0].cases[0].degree is None:
        _draw_steps(canvas)
    elif any(errors):
        _draw_degrees(canvas, errors)
    if several:
        _draw_outputs(canvas, canvas.drawn[len(canvas.drawn) // 2])


def _subject(canvas: Canvas) -> str:
    return "the eigenvalues" if canvas.drawn[0].cases[0].equation == "eigenmodes" else "u"


def _draw_steps(canvas: Canvas) -> None:
    """Draw the solver's estimate at each step toward the tolerances."""
    curves = [
        sorted({step for case in canvas.solved(own) for step in _steps(canvas, case)}) for own in canvas.drawn
    ]
    tol = min(case.tol for series in canvas.drawn for case in series.cases)
    caption = f"The estimated error in {_subject(canvas)}, at each step toward the tolerance."
    if all(len(steps) == 1 for steps in curves):
        caption += " There was only one."
    elif any(error <= tol for steps in curves for _, error in steps[:-1]):
        caption += " It goes further where an output needs that."
    with canvas.figure("convergence", caption) as ax:
        for index, (series, steps) in enumerate(zip(canvas.drawn, curves, strict=True)):
            unknowns, errors = np.transpose(steps)
            label = literal(series_label(canvas.problem.axes, series))
            ax.plot(np.maximum(unknowns, 1), np.maximum(errors, _SMALLEST_DRAWN), label=label, **pen(index))
        ax.axhline(tol, color="0.4", linestyle="--", linewidth=1, label=f"tol = {show(tol)}")
        ax.update_datalim([(unknowns[-1] / 2 + 0.5, tol / 2), (unknowns[-1] * 2 + 1, tol * 2)])
        decay_axes(ax, "unknowns", "estimated relative error", logarithmic=True)


def _steps(canvas: Canvas, case: Case) -> list[tuple[int, float]]:
    """Return the unknowns and the error of each solve on the way to a case's tolerance."""
    record = canvas.records[case.key]
    last = number(record, "unknowns"), number(record, "error_estimate")
    return [(unknowns, error) for _, unknowns, error in record["steps"]] or [last]


def _draw_degrees(canvas: Canvas, errors: list[dict[Case, float]]) -> None:
    """Draw each series' error against the degree, with its fitted rate."""
    degrees = [[canvas.degree(case) for case in own] for own in errors]
    rates = [fit_rate(n, list(own.values())) for n, own in zip(degrees, errors, strict=True)]
    exact = canvas.problem.spec.exact is not None
    against = "against the exact solution" if exact else "against the highest degree"
    caption = f"Largest relative error in {_subject(canvas)}, {against}"
    if not exact and any(axis.path == "corners" for axis in canvas.problem.axes):
        caption += " with corner functions"
    with canvas.figure(
        "convergence", caption + "." + " Dashed lines are the fitted rates." * any(rates)
    ) as ax:
        for index, (series, n, own, rate) in enumerate(
            zip(canvas.drawn, degrees, errors, rates, strict=True)
        ):
            label, values = series_label(canvas.problem.axes, series), list(own.values())
            style: dict[str, Any] = pen(index) | ({"marker": ""} if len(n) > MOST_MARKERS else {})
            legend = label or ("measured" if len(errors) == 1 else "")
            ax.plot(n, np.maximum(values, _SMALLEST_DRAWN), label=literal(legend), **style)
            if rate:
                span = np.linspace(rate.first, rate.last)
                ax.plot(span, rate(span), "--", color=style["color"], linewidth=1, alpha=0.7)
            settled = values and max(values[-2:]) < _ROUNDING
            verdict = rate or ("at rounding level" if settled else "too few degrees to fit a rate")
            canvas.so_far.rates.append({"series": label, "rate": str(verdict)})
        if len(errors) == 1:
            cases = canvas.solved(canvas.drawn[0])
            estimates = [number(canvas.records[case.key], "error_estimate") for case in cases]
            estimated = np.maximum(estimates, _SMALLEST_DRAWN)
            ax.plot(
                [canvas.degree(case) for case in cases], estimated, label="the solver's estimate", **_HOLLOW
            )
        lowest, highest = min(n[0] for n in degrees if n), max(n[-1] for n in degrees if n)
        first = min(level["degree"] for level in canvas.problem.levels)
        algebraic = any(rate and rate.algebraic for rate in rates) and first > 0 and 2 * lowest <= highest
        decay_axes(ax, "degree N", f"error {against}", algebraic)


def _draw_outputs(canvas: Canvas, series: Series) -> None:
    """Draw the estimated relative errors of the outputs that are finite and not zero."""
    cases = canvas.solved(series)
    records = [canvas.records[case.key] for case in cases]
    curves = {}
    for output in outputs_of(canvas.problem):
        errors = np.array([error_of(record, output.column) for record in records])
        if np.isfinite(size := abs(number(records[-1], output.column))) and size > errors[-1]:
            curves[output.label] = np.maximum(errors / size, _SMALLEST_DRAWN)
    if not curves or len(cases) < 2:
        return
    by_tol = cases[0].degree is None
    where = series_label(canvas.problem.axes, series)
    with canvas.figure("output-errors", "The estimated errors of the outputs.", where) as ax:
        for index, (label, errors) in enumerate(list(curves.items())[:MOST_DRAWN]):
            levels = [case.tol if by_tol else canvas.degree(case) for case in cases]
            ax.plot(levels, errors, label=literal(label), **pen(index))
        decay_axes(ax, "tol" if by_tol else "degree N", "estimated relative error", by_tol)
        ax.xaxis.set_inverted(by_tol)


def _errors(canvas: Canvas, series: Series) -> dict[Case, float]:
    """Return each case's error against ``exact``, or else its distance from the problem's best solve."""
    if canvas.problem.spec.exact is not None:
        return {case: number(canvas.records[case.key], "error") for case in canvas.solved(series)}
    wanted = series.values | {"corners": True}
    partner = next((other for other in canvas.drawn if other.values == wanted), series)
    reference = canvas.best(partner)
    cases = [case for case in canvas.solved(series) if case is not reference]
    if reference is None or not cases:
        return {}
    if reference.equation == "eigenmodes":
        true = _eigenvalues(canvas, reference)
        # A zero eigenvalue has no size of its own, so it is measured by the largest.
        largest = max(np.abs(true).max(), 0.0 if len(true) > 1 else 1.0)
        sizes = np.where(np.abs(true) > 1e-8 * largest, np.abs(true), largest)
        found = {case: float(np.max(np.abs(_eigenvalues(canvas, case) - true) / sizes)) for case in cases}
    else:
        size = min(2 * canvas.degree(reference) + _FEWEST_SAMPLES, _MOST_SAMPLES)
        true = canvas.solution(reference).sample(size)[2]
        saved = (case for case in cases if case.solutions)
        found = {case: relative_error(canvas.solution(case).sample(size)[2], true) for case in saved}
    canvas.so_far.differences |= {case.key: error for case, error in found.items()}
    return found


def _eigenvalues(canvas: Canvas, case: Case) -> Array:
    record = canvas.records[case.key]
    count = sum(column.startswith("eigenvalue_") for column in record["values"])
    return np.array([number(record, f"eigenvalue_{index + 1}") for index in range(count)])


def decay_axes(ax: Axes, xlabel: str, ylabel: str, logarithmic: bool) -> None:
    """Finish a plot of something that falls, against a count or on a ``logarithmic`` x axis."""
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.grid()
    log_y(ax)
    if logarithmic:
        log_x(ax)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
