"""Where one problem's figures are drawn, and what they are drawn from."""

import io
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import diskslice as ds
from diskslice.storage.atomic import write_bytes
from diskslice.studies.cases import Case, safe_name
from diskslice.studies.problems import Problem, Series
from diskslice.studies.tables import Record

# Okabe and Ito's colours, which stay distinct for colour-blind readers, each with its own marker.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
_MARKERS = "os^Dv"
STYLE: Any = {
    "font.size": 10,
    "axes.edgecolor": "0.4",
    "grid.color": "0.9",
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
}


def pen(index: int) -> dict[str, Any]:
    """Return the colour and the marker of a figure's ``index``-th curve."""
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def literal(text: str) -> str:
    """Return a label that Matplotlib draws as it is, neither as mathematics nor as a hidden entry."""
    return " " * text.startswith("_") + text.replace("$", r"\$")


class Canvas:
    """Collects the figures of a problem, the rates fitted for it and each case's measured error."""

    def __init__(self, problem: Problem, records: Mapping[str, Record], folder: Path) -> None:
        self.problem, self.records, self.folder = problem, records, folder
        self.figures: list[dict[str, str]] = []
        self.rates: list[dict[str, str]] = []
        self.differences: dict[str, float] = {}
        self.notes: list[str] = []
        self.drawn = [series for series in problem.series if series.drawn and self.solved(series)]
        self._loaded: dict[str, Any] = {}

    def solved(self, series: Series) -> list[Case]:
        """Return the cases of a series that succeeded, by rising degree."""
        cases = [case for case in series.cases if self.records[case.key]["status"] == "ok"]
        return sorted(cases, key=lambda case: (self.degree(case), -case.settings.get("tol", 0)))

    def degree(self, case: Case) -> int:
        """Return the degree at which a case was solved."""
        return self.records[case.key]["values"]["degree"]

    def best(self, series: Series) -> Case | None:
        """Return the most accurate case of a series whose solution was saved."""
        return next((case for case in reversed(self.solved(series)) if case.solutions), None)

    def solution(self, case: Case, mode: int = 0) -> Any:
        """Return a solution that the sweep saved."""
        path = case.solutions[mode]
        if path not in self._loaded:
            self._loaded[path] = ds.load(self.folder / path)
        return self._loaded[path]

    @contextmanager
    def figure(self, kind: str, caption: str) -> Iterator[Axes]:
        """Yield the axes of a new figure. It is then saved, with a legend below if curves have labels."""
        figure = Figure(figsize=(4.6, 3.6), layout="constrained")
        ax = figure.subplots()
        yield ax
        if labels := ax.get_legend_handles_labels()[1]:
            columns = int(
                min(max(54 // (max(len(re.sub(r"[${}^]", "", label)) for label in labels) + 6), 1), 4)
            )
            figure.legend(loc="outside lower center", ncols=columns, columnspacing=1.2)
            figure.set_figheight(3.6 + 0.2 * ((len(labels) - 1) // columns))
        count = sum(entry["kind"] == kind for entry in self.figures)
        name = f"{safe_name(self.problem.name)}.{kind}-{count + 1}.png"
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=150, metadata={"Software": None})
        write_bytes(self.folder / "figures" / name, image.getvalue())
        self.figures.append({"kind": kind, "file": name, "caption": caption})
