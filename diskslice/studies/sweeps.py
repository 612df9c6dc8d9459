"""Split a problem into the settings that stay fixed and the axes along which it is swept."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from diskslice.core.errors import InputError
from diskslice.formulas import parse
from diskslice.studies import parameters
from diskslice.studies.faults import Fault
from diskslice.studies.schema.fields import Sweep
from diskslice.studies.schema.sections import Section
from diskslice.studies.schema.supports import BARE
from diskslice.studies.settings import Settings, holds, section

Shown = str | float | complex | bool


@dataclass(frozen=True)
class Axis:
    """A swept key. Each choice has the settings that it makes, and the value that tables show for it."""

    path: str
    choices: tuple[Settings, ...]
    shown: tuple[Shown, ...]


def split(value: object, path: tuple[str, ...], known: Mapping[str, object]) -> tuple[Settings, list[Axis]]:
    """Return the fixed settings and the axes of a section of a study, in the order of the schema.

    ``known`` has the problem's parameters, as the schema read them.
    """
    if isinstance(value, Sweep):
        return {}, [_axis(value, path, known)]
    if not isinstance(value, Section | dict):
        return {} if value is None else {".".join(path): value}, []
    fixed: Settings = {}
    axes = []
    for key, child in dict(value).items():
        more_fixed, more_axes = split(child, (*path, key), known)
        fixed |= more_fixed
        axes += more_axes
    return fixed, axes


def size(value: object) -> int:
    """Return the number of points in the sweep of a section, without building its axes."""
    if isinstance(value, Section | dict):
        return math.prod(map(size, dict(value).values()))
    return len(value) if isinstance(value, Sweep) else 1


def _axis(values: Sweep[object], path: tuple[str, ...], known: Mapping[str, object]) -> Axis:
    choices: dict[str, Settings] = {}
    for index, value in enumerate(values):
        settings, inner = split(value, path, known)
        if inner:
            cause = f"a list of mappings is swept, so {inner[0].path} within it cannot be swept too."
            raise Fault(cause, (*path, index))
        if choices.setdefault(repr(sorted(settings.items())), settings) is not settings:
            raise Fault(f"{spell(value)[:60]} appears twice in the list.", (*path, index))
    dotted = ".".join(path)
    return Axis(dotted, tuple(choices.values()), tuple(_shown(value, dotted, known) for value in values))


def _shown(value: object, path: str, known: Mapping[str, object]) -> Shown:
    """Return a number where a value is one, and else its text.

    A formula in parameters stays text, unless it is itself a parameter and none that it uses is swept.
    """
    if isinstance(value, bool | int | float):
        return value
    if not isinstance(value, str) or holds(path) == "plain":
        return spell(value)
    try:
        numbers = parameters.fixed_for(value, known)
        if numbers is None or (numbers and section(path) != "parameters"):
            return spell(value)
        constant = parse(value, "", numbers).constant
    except InputError:
        return spell(value)
    return spell(value) if constant is None else constant


def spell(value: object) -> str:
    """Return a setting as it could be written in a study, on one line."""
    if isinstance(value, Section | dict):
        if bare := [key for key, item in dict(value).items() if item == BARE]:
            return bare[0]
        items = (f"{key}: {spell(item)}" for key, item in dict(value).items() if item is not None)
        return f"{{{', '.join(items)}}}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(spell, value))}]"
    return str(value).lower() if isinstance(value, bool) else " ".join(str(value).split())


def combinations(fixed: Settings, axes: Sequence[Axis]) -> Iterator[tuple[tuple[int, ...], Settings]]:
    """Yield the indices and the settings of every point of a sweep. The last axis varies fastest."""
    for indices in itertools.product(*(range(len(axis.choices)) for axis in axes)):
        settings = dict(fixed)
        for axis, index in zip(axes, indices, strict=True):
            settings.update(axis.choices[index])
        yield indices, settings


def spread(count: int, most: int) -> list[int]:
    """Return up to ``most`` evenly spaced indices below ``count``, the first and the last among them."""
    return list(range(count)) if count <= most else [i * (count - 1) // (most - 1) for i in range(most)]
