"""Where one problem's figures are drawn, and what they are drawn from."""

import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.axes import Axes

import diskslice as ds
from diskslice.reports.answers import accuracy
from diskslice.reports.drawings import images
from diskslice.reports.drawings.scales import thin_ticks
from diskslice.reports.labels import series_label
from diskslice.results.solution import Solution
from diskslice.studies.cases import Case
from diskslice.studies.problems import Problem, Series
from diskslice.studies.tables import Record

# Okabe and Ito's colours, which stay distinct for colour-blind readers, each with its own marker.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
_MARKERS = "os^Dv"
STYLE: Any = {
    "font.size": 10,
    "axes.edgecolor": "0.4",
    "axes.formatter.offset_threshold": 6,
    "axes.formatter.limits": (-4, 6),
    "grid.color": "0.9",
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "text.parse_math": False,  # Labels hold users' text.
}
# In characters: a line of a label, and a row of a legend, of which each entry's sample takes a few.
_LINE, _LEGEND_ROW, _SAMPLE = 38, 54, 7
_LEGEND_LINE_INCHES = 0.2


def pen(index: int) -> dict[str, Any]:
    """Return the colour and the marker of a figure's ``index``-th curve."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def literal(text: str, width: int = _LINE) -> str:
    """Return a label on up to three lines, which a legend does not take for a hidden entry."""
    return " " * text.startswith("_") + textwrap.fill(text, width, max_lines=3, placeholder=" …")


class Picture(NamedTuple):
    """A figure. Its ``kind`` names its file and places it on the page, and ``where`` names its case."""

    kind: str
    caption: str
    where: str
    content: bytes
    suffix: str = "png"


@dataclass
class Drawn:
    """Pictures, fitted rates, each case's distance from the best solve, and notes for the reader."""

    pictures: list[Picture] = field(default_factory=list)
    rates: list[dict[str, str]] = field(default_factory=list)
    differences: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class Canvas:
    """A problem's records and saved solutions, and what has been drawn ``so_far``."""

    def __init__(self, problem: Problem, records: Mapping[str, Record], folder: Path) -> None:
        self.problem, self.records, self.folder = problem, records, folder
        self.so_far = Drawn()
        self.drawn = [series for series in problem.series if series.drawn and self.solved(series)]
        self._loaded: dict[str, Any] = {}

    def solved(self, series: Series) -> list[Case]:
        """Return the cases of a series that succeeded, the coarsest first."""
        return sorted((c for c in series.cases if self.records[c.key]["status"] == "ok"), key=accuracy)

    def degree(self, case: Case) -> int:
        """Return the degree at which a case was solved."""
        return self.records[case.key]["values"]["degree"]

    def best(self, series: Series) -> Case | None:
        """Return the most accurate case of a series whose solution was saved."""
        return next((case for case in reversed(self.solved(series)) if case.solutions), None)

    def shown(self) -> list[tuple[str, Case]]:
        """Return the cases whose fields are drawn, each with the words that tell it from the others."""
        axes = [axis for axis in self.problem.axes if axis.path != "corners" and len(axis.choices) > 1]
        chosen: dict[str, Case] = {}
        for series in self.drawn:
            label = series_label(axes, series)
            if (case := self.best(series)) and (label not in chosen or series.values.get("corners")):
                chosen[label] = case
        return list(chosen.items())

    def featured(self) -> list[tuple[str, Case]]:
        """Return the middle one of `shown`, if there is any. It gets the figures that are drawn only once."""
        shown = self.shown()
        return shown[len(shown) // 2 :][:1]

    def in_time(self, case: Case) -> bool:
        """Return whether a case gave an evolution."""
        return "times" in self.records[case.key]

    def solution(self, case: Case) -> Solution:
        """Return a case's solution: the one at its last time, or its last saved mode."""
        saved = self.saved(case, -1)
        return saved[-1] if self.in_time(case) else saved

    def saved(self, case: Case, mode: int = 0) -> Any:
        """Return a solution or an evolution that the sweep saved."""
        path = case.solutions[mode]
        if path not in self._loaded:
            self._loaded[path] = ds.load(self.folder / path)
        return self._loaded[path]

    @contextmanager
    def figure(self, kind: str, caption: str, where: str = "") -> Iterator[Axes]:
        """Yield the axes of a new figure, which then gets a legend if curves have labels."""
        ax = images.new_axes()
        yield ax
        thin_ticks(ax)
        if labels := ax.get_legend_handles_labels()[1]:
            lines = [line for label in labels for line in label.splitlines()]
            columns = min(max(_LEGEND_ROW // (max(map(len, lines)) + _SAMPLE), 1), 4)
            images.make_room_above(ax, _LEGEND_LINE_INCHES * (len(lines) // columns + 1))
            ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1.03), ncols=columns, columnspacing=1.2)
        self.so_far.pictures.append(Picture(kind, caption, where, images.png(images.picture(ax))))
