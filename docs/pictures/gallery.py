"""docs/gallery.md and its pictures, from one solve of each problem in data/studies."""

import re
import shutil
import textwrap
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from matplotlib.figure import Figure

from diskslice.reports.answers import Solve, instants
from diskslice.reports.drawings.modes import draw_nodal_lines
from diskslice.reports.labels import series_label
from diskslice.reports.quantities import answers_of, quoted
from diskslice.results.plot import sample_for_display
from diskslice.studies.results import solve
from diskslice.studies.study import load_study
from docs.pictures.saving import save

INTRODUCTION = """\
<!-- `make pictures` writes this page from data/studies. Edit those, or docs/pictures/gallery.py. -->
# Gallery

Each study in [data/studies/](../data/studies) is a complete example, to run as it is or to copy:

```sh
make run STUDY=data/studies/keyed-shaft.yaml
```

Of a sweep, one case is quoted here. [The tests](../tests/gallery) check the studies against closed forms,
published values or finite element solutions.
[Studies](studies.md) and [Outputs](outputs.md) explain the keys.
"""
GROUPS = {
    "sections": "Shafts and beams",
    "flow": "Flow in pipes and ducts",
    "heat": "Heat",
    "waves": "Drums and waveguides",
    "plates": "Plates",
    "method": "The method",
    "more": "More",
}


class Entry(NamedTuple):
    """A study's place in the gallery. ``case`` indexes its sweep, and ``index`` its modes or its times."""

    group: str = "more"
    of: str = "u"
    case: int | None = None
    index: int = -1
    # The one problem to solve, for its picture alone.
    only: str = ""


ENTRIES = {
    "shaft-stress": Entry("sections", "grad"),
    "shaft-stiffness": Entry("sections", case=15),
    "keyed-shaft": Entry("sections", "grad", case=-1),
    "i-beam": Entry("sections"),
    "d-shaft-torsion": Entry("sections", case=-1),
    "duct-heat-transfer": Entry("flow"),
    "part-filled-pipe": Entry("flow", case=5),
    "trapezoidal-channel": Entry("flow"),
    "stratified-flow": Entry("flow"),
    "shear-thinning-duct": Entry("flow"),
    "cooled-fin": Entry("heat", case=1),
    "radiating-fin": Entry("heat"),
    "quenched-shaft": Entry("heat", index=2),
    "struck-drum": Entry("waves", index=12),
    "isospectral-drums": Entry("waves"),
    "d-waveguide": Entry("waves", case=2, index=3),
    "cantilever-plate": Entry("plates"),
    "floor-slab": Entry("plates", "Mxy"),
    "chladni-plate": Entry("plates", index=10),
    "clamped-plate": Entry("plates"),
    "first": Entry("method", only="smooth bump"),
    "corner-singularities": Entry("method"),
    "paper": Entry("method", only="Helmholtz, k = 100, on the half disk"),
}


def solved(study, entry):
    """Yield each problem with its chosen solve, and the solutions of that."""
    for problem in (own for own in study.problems if entry.only in ("", own.name)):
        count = len(problem.series)
        series = problem.series[count // 2 if entry.case is None else min(entry.case, count - 1)]
        case = series.cases[series.finest]
        (outcome,) = solve([replace(case, saved=case.settings.get("count", 1))])
        yield problem, instants(Solve(series, case, outcome.record))[-1], list(outcome.solutions.values())


def answers(problem, found, named):
    """Return a problem's answers as an item of a list, with the case that they belong to."""
    where = [problem.name * named, series_label(problem.axes, found.series)]
    where += [f"t = {found.record['t']:g}"] if "t" in found.record else []
    lines = []
    quantities = answers_of(problem, [found.record])
    for own in [own for own in quantities if own.kind == "output"] or quantities:
        value = quoted(found.record, own.column).value
        name = f" `{own.column}`" * (own.kind == "output" and own.label != own.column)
        lines.append(f"{text(own.label)}{name}: **{value}** {text(own.unit)}".strip())
    if not any(where):
        return "".join(f"- {line}\n" for line in lines)
    return f"- {text(', '.join(filter(None, where)))}\n" + "".join(f"  - {line}\n" for line in lines)


def text(words):
    return re.sub(r"([*<\\])", r"\\\1", " ".join(words.split()))


def draw_thumbnail(solutions, entry, path, are_modes):
    u = solutions[0][entry.index] if hasattr(solutions[0], "times") else solutions[entry.index * are_modes]
    figure = Figure(figsize=(2, 1.7))
    ax = u.plot(figure.add_axes((0, 0, 1, 1)), entry.of)
    if are_modes:
        draw_nodal_lines(ax, *sample_for_display(u), 1.2)
    figure.axes[1].set_visible(False)
    ax.set_position((0.02, 0.02, 0.96, 0.96))
    ax.set_axis_off()
    save(figure, path)


def draw(docs):
    shutil.rmtree(docs / "gallery", ignore_errors=True)
    rows, order = defaultdict(list), [*ENTRIES]
    paths = sorted((docs.parent / "data" / "studies").glob("*.yaml"))
    for path in sorted(paths, key=lambda own: [*order, own.stem].index(own.stem)):
        study, entry = load_study(path), ENTRIES.get(path.stem, Entry())
        picture, listed = f"gallery/{entry.group}/{path.stem}.png", ""
        for number, (problem, found, solutions) in enumerate(solved(study, entry)):
            if not number:
                draw_thumbnail(solutions, entry, docs / picture, found.case.equation == "eigenmodes")
            listed += "" if entry.only else answers(problem, found, len(study.problems) > 1)
        heading = f"### [{path.name}](../data/studies/{path.name})"
        parts = [
            heading,
            f"![{path.stem}]({picture})",
            textwrap.fill(text(study.description), 120, break_on_hyphens=False),
            listed,
        ]
        rows[entry.group].append("\n\n".join(parts).rstrip())
    page = [INTRODUCTION.rstrip()]
    for group in (group for group in GROUPS if group in rows):
        page += [f"## {GROUPS[group]}", *rows[group]]
    (docs / "gallery.md").write_text("\n\n".join(page) + "\n", encoding="utf-8")
