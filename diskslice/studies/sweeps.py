"""Split a problem into the settings that stay fixed and the axes along which it is swept."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from diskslice.core.errors import InputError
from diskslice.formulas import parse
from diskslice.studies.fields import Section, Sweep
from diskslice.studies.reader import Fault

Settings = dict[str, Any]
"""Values by their dotted path in a problem, such as ``domain.alpha``. Formulas and most numbers are text."""

Shown = str | float | complex | bool


@dataclass(frozen=True)
class Axis:
    """A swept key. Each choice has the settings that it makes, and the value that tables show for it."""

    path: str
    choices: tuple[Settings, ...]
    shown: tuple[Shown, ...]


def split(value: Any, path: tuple[str, ...] = (), names: Collection[str] = ()) -> tuple[Settings, list[Axis]]:
    """Return the fixed settings and the axes of a section of a study, in the order of the schema.

    A swept formula that uses one of the parameters ``names`` is shown as text.
    """
    if isinstance(value, Sweep):
        return {}, [_axis(value, path, names)]
    if not isinstance(value, Section | dict):
        return {} if value is None else {".".join(path): value}, []
    fixed: Settings = {}
    axes = []
    for key, child in dict(value).items():
        more_fixed, more_axes = split(child, (*path, key), names)
        fixed |= more_fixed
        axes += more_axes
    return fixed, axes


def _axis(values: Sweep, path: tuple[str, ...], names: Collection[str]) -> Axis:
    choices: dict[str, Settings] = {}
    for index, value in enumerate(values):
        settings, inner = split(value, path)
        if inner:
            cause = f"a list of mappings is swept, so {inner[0].path} within it cannot be swept too."
            raise Fault(cause, (*path, index))
        if choices.setdefault(repr(sorted(settings.items())), settings) is not settings:
            raise Fault(f"{spell(value)[:60]} appears twice in the list.", (*path, index))
    return Axis(".".join(path), tuple(choices.values()), tuple(_shown(value, names) for value in values))


def _shown(value: Any, names: Collection[str]) -> Shown:
    if isinstance(value, bool | int | float):
        return value
    try:
        formula = parse(value, "", dict.fromkeys(names, 1.0))
    except InputError:
        return spell(value)
    return spell(value) if formula.constant is None or formula.parameters else formula.constant


def spell(value: Any) -> str:
    """Return a setting as it could be written in a study, on one line."""
    if isinstance(value, Section | Mapping):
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
