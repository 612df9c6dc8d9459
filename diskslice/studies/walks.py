"""Walk through as much of a sweep as a check needs, and say where in the study a fault lies."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from diskslice.core.errors import InputError
from diskslice.studies.faults import Fault, Location
from diskslice.studies.problems import Problem
from diskslice.studies.settings import PARAMETER, Settings, mentioned, section
from diskslice.studies.sweeps import Axis, combinations, spell, spread

# The library is asked about at most this many values of a swept key, which takes about a second.
_MOST_POSED = 200


class Point(NamedTuple):
    """A point of a sweep. ``indices`` has its place along each axis that was walked, by path."""

    settings: Settings
    indices: dict[str, int]


class Walks:
    """Ways through a problem's sweep, which starts at ``first``.

    ``uses`` has every path that is set anywhere in the sweep, with the paths of the parameters that it names.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.first = Point(self._start([]), {})
        self.uses: dict[str, set[str]] = defaultdict(set)
        for settings in [problem.fixed, *(choice for axis in problem.axes for choice in axis.choices)]:
            for path in settings:
                names = (PARAMETER + name for name in mentioned(settings, [path]))
                self.uses[path].update(name for name in names if name in self.first.settings)

    def through(self, keys: Iterable[str]) -> Iterator[Point]:
        """Yield every combination of what is swept in the settings under ``keys``, or in their parameters."""
        starts = {*keys}
        paths = {path for path in self.uses if not starts.isdisjoint(_prefixes(path))}
        waiting = [*paths]
        while waiting:
            waiting += (new := self.uses[waiting.pop()] - paths)
            paths |= new
        reached = {prefix for path in paths for prefix in _prefixes(path)}
        axes = [axis for axis in self.problem.axes if axis.path in reached]
        for indices, settings in combinations(self._start(axes), axes):
            yield Point(settings, {axis.path: index for axis, index in zip(axes, indices, strict=True)})

    def along_each_axis(self) -> Iterator[Point]:
        """Yield the first point, and then points that differ from it along one axis, or in their level."""
        level, *more = self.problem.levels
        yield Point(self.first.settings | level, {})
        if more:
            yield Point(self.first.settings | max(more, key=lambda other: other.get("degree", 0)), {})
        for axis in self.problem.axes:
            others = self._start([axis]) | level
            for index in spread(len(axis.choices), _MOST_POSED)[1:]:
                yield Point(others | axis.choices[index], {axis.path: index})

    def _start(self, without: list[Axis]) -> Settings:
        """Return the settings at the start of the sweep, less those that the axes ``without`` make."""
        left_out = {axis.path for axis in without}
        axes = [axis for axis in self.problem.axes if axis.path not in left_out]
        return next(combinations(self.problem.fixed, axes))[1]


def _prefixes(path: str) -> list[str]:
    steps = path.split(".")
    return [".".join(steps[: depth + 1]) for depth in range(len(steps))]


@contextmanager
def blaming(path: str) -> Iterator[None]:
    """Make ``path`` the argument of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error), path) from None


@contextmanager
def located(point: Point, prefix: str = "") -> Iterator[None]:
    """Report an `InputError` at the path in its ``argument``, with the swept values that led to it.

    The keys of a given solution lie under ``prefix``, but its domain and parameters are the problem's.
    """
    try:
        yield
    except InputError as error:
        own = error.argument or ""
        path = own if section(own) in ("domain", "parameters") else (prefix + own).removesuffix(".")
        location: Location = ()
        for reached, step in zip(_prefixes(path), path.split("."), strict=True) if path else ():
            location += (step, point.indices[reached]) if reached in point.indices else (step,)
        swept = [name for name in point.indices if name in point.settings and name != path]
        values = ", ".join(
            f"{name.rpartition('.')[2]} = {spell(point.settings[name])[:40]}" for name in swept
        )
        # The place is given in full, so a formula's name in front would only repeat it.
        cause = str(error).removeprefix(f"{own}: ")
        raise Fault(f"{cause} (at {values})" if values else cause, location) from None
