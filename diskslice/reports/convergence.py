"""Figures of error against degree, and of the decay of the coefficients."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from diskslice.reports.canvas import Canvas, literal, pen
from diskslice.reports.labels import series_label
from diskslice.reports.rates import fit_rate
from diskslice.studies.cases import Case
from diskslice.studies.problems import Series
from diskslice.studies.results import relative_error
from diskslice.studies.tables import number

_SMALLEST_DRAWN = 1e-17


def draw_convergence(canvas: Canvas) -> None:
    """Draw each series' error against ``exact``, or else against the highest degree, with its fitted rate."""
    exact = canvas.problem.spec.exact is not None
    curves = []
    for series in canvas.drawn:
        if exact:
            errors = {case: number(canvas.records[case.key], "error") for case in canvas.solved(series)}
        else:
            errors = _differences(canvas, series)
            canvas.differences |= {case.key: error for case, error in errors.items()}
        degrees = [canvas.degree(case) for case in errors]
        curves.append((series, degrees, list(errors.values()), fit_rate(degrees, list(errors.values()))))
    if len(canvas.problem.levels) == 1 or not any(degrees for _, degrees, _, _ in curves):
        return
    against = "against the exact solution" if exact else "against the highest degree"
    modes = canvas.drawn[0].cases[0].equation == "eigenmodes"
    caption = f"Largest relative error {'in the eigenvalues' if modes else 'in u'}, {against}"
    if not exact and any(axis.path == "corners" for axis in canvas.problem.axes):
        caption += " with corner functions"
    fitted = [rate for *_, rate in curves if rate]
    with canvas.figure(
        "convergence", caption + "." + " Dashed lines are the fitted rates." * bool(fitted)
    ) as ax:
        for index, (series, degrees, values, rate) in enumerate(curves):
            label = series_label(canvas.problem.axes, series)
            style: dict[str, Any] = pen(index) | ({"marker": ""} if len(degrees) > 40 else {})
            legend = ": ".join(filter(None, [literal(label), rate.law("$N^{{{}}}$") if rate else ""]))
            ax.plot(degrees, np.maximum(values, _SMALLEST_DRAWN), label=legend, **style)
            if rate:
                span = np.linspace(rate.first, rate.last)
                ax.plot(span, rate(span), "--", color=style["color"], linewidth=1, alpha=0.7)
            settled = values and max(values[-2:]) < 1e-12
            verdict = (
                str(rate) if rate else "at rounding level" if settled else "too few degrees to fit a rate"
            )
            canvas.rates.append({"series": label, "rate": verdict})
        if len(curves) == 1:
            cases = canvas.solved(curves[0][0])
            estimates = [
                max(number(canvas.records[case.key], "error_estimate"), _SMALLEST_DRAWN) for case in cases
            ]
            hollow: dict[str, Any] = {
                "color": "0.4",
                "markerfacecolor": "none",
                "label": "the solver's estimate",
            }
            ax.plot([canvas.degree(case) for case in cases], estimates, "o", **hollow)
        lowest = min(degrees[0] for _, degrees, _, _ in curves if degrees)
        highest = max(degrees[-1] for _, degrees, _, _ in curves if degrees)
        algebraic = any(rate.algebraic for rate in fitted) and 0 < 2 * lowest <= highest
        _decay_axes(ax, "degree N", f"error {against}", algebraic)


def _differences(canvas: Canvas, series: Series) -> dict[Case, float]:
    """Return how far each case is from the best solve of the same problem."""
    wanted = series.values | {"corners": True}
    partner = next((other for other in canvas.drawn if other.values == wanted), series)
    if (reference := canvas.best(partner)) is None:
        return {}
    top = canvas.degree(reference)
    cases = [case for case in canvas.solved(series) if partner is not series or canvas.degree(case) < top]
    if reference.equation == "eigenmodes":
        true = _eigenvalues(canvas, reference)
        # A zero eigenvalue has no size of its own, so it is measured by the largest.
        largest = max(np.abs(true).max(), 0.0 if len(true) > 1 else 1.0)
        sizes = np.where(np.abs(true) > 1e-8 * largest, np.abs(true), largest)
        return {case: float(np.max(np.abs(_eigenvalues(canvas, case) - true) / sizes)) for case in cases}
    size = min(2 * top + 41, 401)
    if not cases:
        return {}
    true = canvas.solution(reference).sample(size)[2]
    return {
        case: relative_error(canvas.solution(case).sample(size)[2], true) for case in cases if case.solutions
    }


def _eigenvalues(canvas: Canvas, case: Case) -> Any:
    record = canvas.records[case.key]
    count = sum(column.startswith("eigenvalue_") for column in record["values"])
    return np.array([number(record, f"eigenvalue_{index + 1}") for index in range(count)])


def draw_block_norms(canvas: Canvas) -> None:
    """Draw the norm of each degree's coefficients, for the best solution (or last mode) of each series."""
    scaling = canvas.problem.spec.block_norms or "orthonormal"
    curves = []
    for index, series in enumerate(canvas.drawn):
        if case := canvas.best(series):
            # The first mode under Neumann conditions is a constant, so look at the last one saved.
            norms = np.asarray(canvas.solution(case, len(case.solutions) - 1).block_norms(scaling=scaling))
            if norms.any():
                curves.append((index, series, norms, len(case.solutions)))
    if not curves:
        return
    first = curves[0][1].cases[0]
    caption = "Norm of the polynomial coefficients of each degree"
    caption += f", for mode {curves[0][3]}" * (first.equation == "eigenmodes")
    caption += ", in the paper's scaling." if scaling == "paper" else ", in the orthonormal basis."
    with canvas.figure("block-norms", caption) as ax:
        long = max(len(norms) for _, _, norms, _ in curves) > 41
        for index, series, norms, _ in curves:
            # By symmetry every other block may be zero, but for rounding: leave those out.
            (blocks,) = np.nonzero(norms > 1e-10 * np.r_[norms[1:], 0])
            label = literal(series_label(canvas.problem.axes, series))
            style: dict[str, Any] = pen(index) | {"markersize": 0 if long else 3, "linewidth": 1.1}
            ax.plot(blocks + long, norms[blocks], label=label, **style)
        _decay_axes(ax, "block n + 1" if long else "block n", "norm of the block", long)


def _decay_axes(ax: Axes, xlabel: str, ylabel: str, logarithmic: bool) -> None:
    ax.set(xlabel=xlabel, ylabel=ylabel, yscale="log", xscale="log" if logarithmic else "linear")
    ax.grid()
    low, high = ax.get_ylim()
    ax.set_ylim(10 ** np.floor(np.log10(low)) if high < 100 * low else low, max(high, 10 * low))
    ax.yaxis.set_minor_formatter(NullFormatter())
    if logarithmic:
        first, last = ax.get_xlim()
        ax.xaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if last > 13 * first else (1, 1.5, 2, 3, 4, 6, 8))
        )
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
