"""Figures of results against each swept key."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from diskslice.reports.canvas import Canvas, literal, pen
from diskslice.reports.labels import key_name, series_label, value_label
from diskslice.studies.problems import MOST_DRAWN, Series
from diskslice.studies.sweeps import Axis, spell, spread
from diskslice.studies.tables import Record, number, result_columns

_MOST_AXES = 4
_MOST_QUANTITIES = 6
_MOST_EIGENVALUES = 12


def draw_trends(canvas: Canvas) -> None:
    """Draw the results at the highest degree or least tolerance against each swept key but ``corners``."""
    axes = [axis for axis in canvas.problem.axes if len(axis.choices) > 1]
    for axis in [axis for axis in axes if axis.path != "corners"][:_MOST_AXES]:
        others = [other for other in axes if other is not axis]
        lines = _lines(canvas.problem.series, canvas.problem.axes, axis)
        records = [[canvas.records[series.cases[series.finest].key] for series in line] for line in lines]
        columns = [
            c for c in result_columns(r for line in records for r in line) if not c.startswith("error")
        ]
        labels = [series_label(others, line[0]) for line in lines]
        against = f"against {key_name(axis.path)}"
        if eigenvalues := [column for column in columns if column.startswith("eigenvalue_")]:
            for label, line in list(zip(labels, records, strict=True))[:_MOST_QUANTITIES]:
                with canvas.figure("sweep", f"Eigenvalues {against}{f' ({label})' if label else ''}.") as ax:
                    curves = [(f"λ{i + 1}", line, c) for i, c in enumerate(eigenvalues[:_MOST_EIGENVALUES])]
                    _draw(ax, axis, curves, "eigenvalue λ")
            continue
        # A figure's curves are the lines of the sweep or, if there is only one, the quantities of one kind.
        groups: dict[str, list[str]] = {}
        for column in columns:
            groups.setdefault(column if len(lines) > 1 else column.partition("_")[0], []).append(column)
        for kind, group in list(groups.items())[:_MOST_QUANTITIES]:
            if len(group) > 1:
                name = "outward flux" if kind == "flux" else "u at the probes"
                curves = [(_quantity(canvas, column), records[0], column) for column in group[:MOST_DRAWN]]
            else:
                name = _quantity(canvas, group[0])
                curves = [(label, line, group[0]) for label, line in zip(labels, records, strict=True)]
            with canvas.figure("sweep", f"The {'value of ' * name.startswith('u ')}{name} {against}.") as ax:
                _draw(ax, axis, curves, name)


def _lines(series: list[Series], axes: list[Axis], along: Axis) -> list[list[Series]]:
    """Return a few of the sweep's lines along one axis, spread over the values of the others."""
    numbers = np.arange(len(series)).reshape([len(axis.choices) for axis in axes if len(axis.choices) > 1])
    place = [axis.path for axis in axes if len(axis.choices) > 1].index(along.path)
    lines = np.moveaxis(numbers, place, -1).reshape(-1, len(along.choices))
    return [[series[i] for i in lines[line]] for line in spread(len(lines), MOST_DRAWN)]


def _quantity(canvas: Canvas, column: str) -> str:
    kind, _, which = column.partition("_")
    if kind == "probe":
        return f"u at {spell(canvas.problem.fixed['probes'][int(which) - 1])[:40]}"
    return {"integral": "integral of u", "norm": "norm of u", "flux": f"flux through {which}"}[kind]


def _draw(ax: Axes, axis: Axis, curves: list[tuple[str, list[Record], str]], ylabel: str) -> None:
    numeric = all(isinstance(value, int | float) for value in axis.shown)
    x = np.array(axis.shown, dtype=float) if numeric else np.arange(len(axis.shown))
    order = np.argsort(x)
    everything = []
    for index, (label, records, column) in enumerate(curves):
        found = [number(record, column) for record in records]
        y = np.array([np.nan if value is None else value for value in found])[order]
        style: dict[str, Any] = pen(index) | {"linestyle": "-" if numeric else "", "markersize": 4.5}
        if numeric and len(x) > 40 and np.isfinite(y).all():
            style["marker"] = ""
        if np.iscomplexobj(y):
            ax.plot(x[order], y.real, label=literal(f"Re {label}"), **style)
            style |= {"linestyle": "--" if numeric else "", "markerfacecolor": "white"}
            ax.plot(x[order], np.where(np.isnan(y), np.nan, y.imag), label=literal(f"Im {label}"), **style)
        else:
            ax.plot(x[order], y, label=literal(label), **style)
        everything.append(y)
    ax.set(xlabel=literal(key_name(axis.path)[:60]), ylabel=literal(ylabel))
    ax.grid()
    if not numeric:
        ticks = spread(len(x), 12)
        names = [literal(value_label(axis, axis.shown[tick])) for tick in ticks]
        slant: Any = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 32 else {}
        ax.set_xticks(ticks, names, **slant)
        ax.set_xlim(-0.5, len(x) - 0.5)
    elif _spans(x, 30) and np.median(x) < 0.2 * x.max():
        ax.set_xscale("log")
    else:
        ax.locator_params("x", nbins=6)
    if _spans(np.concatenate(everything), 1000):
        ax.set_yscale("log")
    else:
        ax.ticklabel_format(axis="y", scilimits=(-3, 5))


def _spans(values: Any, ratio: float) -> bool:
    """Return whether the values are positive, above rounding level, and at least ``ratio`` apart."""
    values = values[np.isfinite(values)]
    return bool(
        len(values) and np.isrealobj(values) and 1e-9 * values.max() < values.min() <= values.max() / ratio
    )
