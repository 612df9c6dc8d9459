"""Figures of the answers against each swept key, and against time."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from diskslice.core.arguments import Array
from diskslice.reports.answers import Solve, at_times, instants, solves_of
from diskslice.reports.drawings.canvas import Canvas, literal, pen
from diskslice.reports.drawings.convergence import MOST_MARKERS
from diskslice.reports.drawings.scales import log_x, log_y
from diskslice.reports.labels import key_name, series_label, show, value_label
from diskslice.reports.quantities import Quantity, answers_of, error_of
from diskslice.studies.problems import MOST_DRAWN
from diskslice.studies.sweeps import Axis, spread
from diskslice.studies.tables import Record, number

_MOST_FIGURES = 24
_MOST_CURVES = 12
# The letters that fit along an axis. Longer names of ticks are slanted.
_LETTERS_ACROSS = 40
_TOGETHER = {"eigenvalue": "Eigenvalues", "probe": "u at the probes", "flux": "Flux in through each edge"}
# The least span of a y axis, relative to the values. A smaller one would need ticks of too many digits.
_LEAST_SPAN = 1e-4
# An error bar shorter than this share of the axis would hide behind its marker.
_VISIBLE = 0.01


class Curve(NamedTuple):
    """The values of one ``column`` in some records."""

    label: str
    records: Sequence[Record]
    column: str


def draw_trends(canvas: Canvas) -> None:
    """Draw the best answers against each swept key but ``corners``. Of an evolution, the last."""
    solves = [instants(own)[-1] for own in solves_of(canvas.problem, canvas.records, best=True)]
    axes = [axis for axis in canvas.problem.axes if len(axis.choices) > 1]
    quantities = [q for q in answers_of(canvas.problem, (s.record for s in solves)) if q.kind != "error"]
    plans = []
    for axis in (axis for axis in axes if axis.path != "corners"):
        others = [other for other in axes if other is not axis]
        lines = {
            series_label(others, line[0].series): [solve.record for solve in line]
            for line in _lines(solves, axes, axis)
        }
        plans += [(axis, *plan) for plan in _grouped(quantities, lines)]
    for axis, quantity, curves, where in plans[:_MOST_FIGURES]:
        numeric = all(isinstance(value, int | float) for value in axis.shown)
        x = np.array(axis.shown, dtype=float) if numeric else np.arange(len(axis.shown))
        names = [] if numeric else [value_label(axis, value) for value in axis.shown]
        if times := {solve.record["t"] for solve in solves if "t" in solve.record}:
            moment = "At the last time" if len(times) > 1 else f"t = {show(times.pop())}"
            where = ", ".join(filter(None, [moment, where]))
        _draw_curves(canvas, "sweep", key_name(axis.path), x, quantity, curves, where, names)
    if len(plans) > _MOST_FIGURES:
        canvas.so_far.notes.append(
            f"Only the first {_MOST_FIGURES} of {len(plans):,} sweep figures are drawn."
        )


def draw_histories(canvas: Canvas) -> None:
    """Draw the answers of each drawn series against time."""
    axes = [axis for axis in canvas.problem.axes if len(axis.choices) > 1]
    best = {
        series_label(axes, series): canvas.records[canvas.solved(series)[-1].key] for series in canvas.drawn
    }
    lines = {label: at_times(record) for label, record in best.items() if len(record.get("times", ())) > 1}
    if not lines:
        return
    quantities = answers_of(canvas.problem, (line[-1] for line in lines.values()))
    for quantity, curves, where in list(_grouped(quantities, lines))[:_MOST_FIGURES]:
        _draw_curves(canvas, "history", "t", None, quantity, curves, where)


def _grouped(
    quantities: Sequence[Quantity], lines: dict[str, list[Record]]
) -> Iterator[tuple[Quantity, list[Curve], str]]:
    """Yield each figure's quantity, its curves, and the line that it shows if that is one of several.

    The curves are the lines, or else the eigenvalues, probes or fluxes of one line.
    """
    groups: dict[str, list[Quantity]] = {}
    for own in quantities:
        together = own.kind == "eigenvalue" or (own.kind in _TOGETHER and len(lines) == 1)
        groups.setdefault(own.kind if together else f" {own.column}", []).append(own)
    for first, *rest in groups.values():
        if not rest:
            yield first, [Curve(label, line, first.column) for label, line in lines.items()], ""
            continue
        for label, line in lines.items():
            curves = [Curve(_short(own), line, own.column) for own in [first, *rest][:_MOST_CURVES]]
            yield Quantity("", _TOGETHER[first.kind]), curves, label


def _short(quantity: Quantity) -> str:
    which = quantity.column.partition("_")[2]
    return {"eigenvalue": f"λ{which}", "flux": which}.get(quantity.kind, quantity.label)


def _lines(solves: list[Solve], axes: list[Axis], along: Axis) -> list[list[Solve]]:
    """Return a few of the sweep's lines along one axis, spread over the values of the others."""
    numbers = np.arange(len(solves)).reshape([len(axis.choices) for axis in axes])
    lines = np.moveaxis(numbers, axes.index(along), -1).reshape(-1, len(along.choices))
    return [[solves[i] for i in lines[line]] for line in spread(len(lines), MOST_DRAWN)]


def _draw_curves(
    canvas: Canvas,
    kind: str,
    key: str,
    x: Array | None,
    quantity: Quantity,
    curves: Sequence[Curve],
    where: str = "",
    names: Sequence[str] = (),
) -> None:
    """Draw curves against ``key``, at ``x`` or else at their own times. Values of text have ``names``."""
    places, values, errors = [], [], []
    for _, records, column in curves:
        own = _array([record["t"] for record in records]) if x is None else x
        order = np.argsort(own)
        places.append(own[order])
        values.append(_array([number(record, column) for record in records])[order])
        errors.append(_array([error_of(record, column) for record in records])[order])
    flat = np.concatenate(values)
    finite = flat[np.isfinite(flat)]
    if not finite.size:
        return
    finite = np.append(finite.real, finite.imag) if np.iscomplexobj(finite) else finite
    span = max(np.ptp(finite), _LEAST_SPAN * np.abs(finite).max())
    bars = [np.isfinite(error) & (error > _VISIBLE * span) for error in errors]
    has_bars = any(bar.any() for bar in bars)
    caption = f"{quantity.label} against {key}." + " Bars are the estimated errors." * has_bars
    caption += " An arrow marks a value that is unbounded." * bool(np.isinf(flat).any())
    with canvas.figure(kind, caption, where) as ax:
        for index, (curve, y, error, bar) in enumerate(zip(curves, values, errors, bars, strict=True)):
            _plot(ax, places[index], y, np.where(bar, error, np.nan), curve.label, index, joined=not names)
        ax.set(xlabel=literal(key), ylabel=literal(quantity.title))
        ax.grid()
        _scale_x(ax, np.unique(np.concatenate(places)), names)
        if _spans(flat, 1000) and not has_bars:
            log_y(ax)
        elif np.ptp(ax.get_ylim()) < span:
            ax.set_ylim(finite.mean() - span, finite.mean() + span)


def _array(values: Sequence[complex | None]) -> Array:
    return np.array([np.nan if value is None else value for value in values])


def _plot(ax: Axes, x: Array, y: Array, error: Array, label: str, index: int, joined: bool) -> None:
    style: dict[str, Any] = pen(index) | {"linestyle": "-" if joined else ""}
    known = np.isfinite(y)
    if joined and len(x) > MOST_MARKERS and known.all():
        style["marker"] = ""
    parts = [(label, y, style)]
    if np.iscomplexobj(y):
        dashed = style | {"linestyle": "--" if joined else "", "markerfacecolor": "white"}
        parts = [(f"Re {label}", y.real, style), (f"Im {label}", y.imag, dashed)]
    for name, part, own in parts:
        part = np.where(known, part, np.nan)
        ax.plot(x, part, label=literal(name), **own)
        if np.isfinite(error).any():
            ax.vlines(x, part - error, part + error, color=style["color"], linewidth=1)
    for infinity, height, arrow in ((np.inf, 0.95, "↑"), (-np.inf, 0.05, "↓")):
        for place in x[y == infinity][:MOST_MARKERS]:
            where = ax.get_xaxis_transform()
            ax.text(
                place, height, arrow, transform=where, color=style["color"], size=16, ha="center", va="center"
            )


def _scale_x(ax: Axes, x: Array, names: Sequence[str]) -> None:
    # A failed or unbounded solve at an end of the sweep keeps its place.
    ax.update_datalim([(x[0], 0), (x[-1], 0)], updatey=False)
    ax.autoscale_view()
    if names:
        ticks = spread(len(x), _MOST_CURVES)
        texts = [names[tick] for tick in ticks]
        crowded = len(texts) * max(map(len, texts)) > _LETTERS_ACROSS
        ax.set_xticks(ticks, texts, rotation=30 * crowded, ha="right" if crowded else "center")
        ax.set_xlim(-0.5, len(x) - 0.5)
    elif _spans(x, 30) and np.median(x) < 0.2 * x.max():
        log_x(ax)
    else:
        ax.locator_params("x", nbins=6)


def _spans(values: Array, ratio: float) -> bool:
    """Return whether the values are positive, above rounding level, and at least ``ratio`` apart."""
    values = values[np.isfinite(values)]
    return bool(
        len(values) and np.isrealobj(values) and 1e-12 * values.max() < values.min() <= values.max() / ratio
    )
