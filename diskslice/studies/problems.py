"""A problem of a study, expanded into its solves."""

import math
from dataclasses import dataclass
from functools import cached_property

from diskslice.api.posing import DEFAULT_COUNT
from diskslice.studies import schema
from diskslice.studies.cases import Case
from diskslice.studies.outputs.language import Output
from diskslice.studies.schema.fields import Sweep, each
from diskslice.studies.sweeps import Axis, Shown, combinations, size, split, spread

# As many curves as one legend tells apart.
MOST_DRAWN = 6
# These keep a large study's folder small enough to copy. save_all lifts them.
MOST_SAVED = 100
MOST_DEGREES_SAVED = 16
MOST_MODES_SAVED = 12
_PRESENTATION = ("description", "block_norms", "show_operators", "save_all", "export")


@dataclass(frozen=True)
class Series:
    """The solves at one point of a sweep, which differ only in degree or tolerance, in the study's order.

    ``values`` has the value of each swept key by its path, and ``finest`` indexes the most accurate case.
    The report shows the ``drawn`` series in full, and the others as points on curves.
    """

    values: dict[str, Shown]
    cases: tuple[Case, ...]
    finest: int
    drawn: bool


class Problem:
    """One entry under ``problems``.

    ``fixed`` and ``axes`` are its settings apart from ``levels``, which holds the degrees or tolerances.
    ``spec`` is the entry as the schema read it, with the shared parameters, and ``size`` the number of its
    solves.
    """

    def __init__(self, name: str, spec: schema.Problem) -> None:
        self.name, self.spec = name, spec
        keys = {key: value for key, value in spec if key not in _PRESENTATION and value is not None}
        level = next((key for key in ("degrees", "degree", "tol") if key in keys), None)
        self.levels: list[dict[str, float]] = [{}]
        if level:
            (axis,) = split(Sweep(each(keys.pop(level))), (level,), {})[1]
            self.levels = [{level.removesuffix("s"): choice[level]} for choice in axis.choices]
        self.outputs = tuple(
            Output(name, own.value, own.label or "", own.unit or "")
            for name, own in (spec.outputs or {}).items()
        )
        if self.outputs:
            keys["outputs"] = tuple((output.name, output.formula) for output in self.outputs)
        self.fixed, self.axes = split(keys, (), spec.parameters or {})
        if spec.given:
            self.fixed["given"] = tuple(spec.given)
        self.size = size(spec)

    @property
    def swept(self) -> list[str]:
        """The paths of the swept keys that have a column in ``results.csv``. The degree has its own."""
        return [axis.path for axis in self.axes] + ["tol"] * isinstance(self.spec.tol, Sweep)

    @cached_property
    def series(self) -> list[Series]:
        """All points of the sweep, in the order of ``results.csv``."""
        accuracy = [level.get("degree", -level.get("tol", 0)) for level in self.levels]
        rising = sorted(range(len(accuracy)), key=accuracy.__getitem__)
        finest, compared = rising[-1], {rising[i] for i in spread(len(rising), MOST_DEGREES_SAVED)}
        top = int(accuracy[finest]) if "degree" in self.levels[0] else None
        # Solves with and without corner functions are compared, so they are drawn in pairs.
        pair = math.prod(len(axis.choices) for axis in self.axes if axis.path == "corners")
        count = self.size // len(self.levels)
        drawn = set(spread(count // pair, MOST_DRAWN // pair))
        result = []
        for number, (indices, settings) in enumerate(combinations(self.fixed, self.axes)):
            is_drawn = number // pair in drawn
            if settings["equation"] == "eigenmodes":
                files = settings.get("count", DEFAULT_COUNT)
                files = files if self.spec.save_all else min(files, MOST_MODES_SAVED)
                saved = {finest} if is_drawn else set()
            else:
                files, saved = 1, compared if is_drawn else {finest} if count <= MOST_SAVED else set()
            cases = tuple(
                Case(self.name, settings | level, top, files if self.spec.save_all or i in saved else 0)
                for i, level in enumerate(self.levels)
            )
            result.append(Series(_values(self.axes, indices), cases, finest, is_drawn))
        return result


def _values(axes: list[Axis], indices: tuple[int, ...]) -> dict[str, Shown]:
    return {axis.path: axis.shown[index] for axis, index in zip(axes, indices, strict=True)}
