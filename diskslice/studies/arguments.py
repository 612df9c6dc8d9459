"""Turn the settings of one solve into the library's arguments."""

import functools
from collections.abc import Iterable
from typing import Any

import diskslice as ds
from diskslice.core.errors import InputError
from diskslice.formulas import parse, parse_number
from diskslice.formulas.tokens import tokenize
from diskslice.studies.sweeps import Settings

COEFFICIENTS = ("k", "v", "diffusion", "velocity", "reaction")
OPTIONS = ("operator", "count", "degree", "tol", "max_degree", "corners")
_REAL = ("domain", "probes")
_NUMBERS = (*_REAL, "parameters", "k")
_WITH_FORMULAS = (*_NUMBERS, *COEFFICIENTS, "boundary", "f", "exact")


def section(path: str) -> str:
    """Return the key of the problem under which ``path`` lies."""
    return path.partition(".")[0]


def holds_formulas(path: str) -> bool:
    """Return whether the setting at ``path`` is a formula, or a list of them."""
    return section(path) in _WITH_FORMULAS and path != "domain.type"


@functools.lru_cache(maxsize=4096)
def _mentions(value: Any) -> frozenset[str]:
    if isinstance(value, tuple):
        return frozenset().union(*map(_mentions, value))
    return frozenset(f"parameters.{token.text}" for token in tokenize(value) if token.kind == "name")


def mentioned(settings: Settings, paths: Iterable[str]) -> frozenset[str]:
    """Return the paths of all parameters that the settings at ``paths`` could be using."""
    formulas = (settings[path] for path in paths if holds_formulas(path) and section(path) != "parameters")
    return frozenset().union(*map(_mentions, formulas))


def read(settings: Settings, path: str) -> Any:
    """Return the setting at ``path`` as a number, a ``Formula`` or a tuple of them."""
    used = sorted(mentioned(settings, [path]) & settings.keys())
    try:
        return _read(settings[path], path, tuple((name, settings[name]) for name in used))
    except InputError:
        if section(path) == "parameters":
            raise
    # Again with all the parameters, so that the message can suggest the one that was meant.
    return _read(
        settings[path], path, tuple(item for item in settings.items() if section(item[0]) == "parameters")
    )


@functools.lru_cache(maxsize=4096)
def _read(value: Any, path: str, parameters: tuple[tuple[str, str], ...]) -> Any:
    if isinstance(value, tuple):
        return tuple(_read(item, path, parameters) for item in value)
    numbers = {name.removeprefix("parameters."): _read(text, name, ()) for name, text in parameters}
    if section(path) not in _NUMBERS:
        formula = parse(value, path, numbers)
        return formula if formula.constant is None else formula.constant
    number = parse_number(value, path, numbers)
    if isinstance(number, complex) and section(path) in _REAL:
        raise InputError(f"{path}: must be a real number, not {number}.")
    return number


def domain(settings: Settings) -> Any:
    """Return the domain that ``settings`` describe."""
    paths = [path for path in settings if section(path) == "domain" and holds_formulas(path)]
    keywords = {path.removeprefix("domain."): read(settings, path) for path in paths}
    if "vertices" in keywords:
        return ds.Trapezium.from_vertices(keywords["vertices"])
    shapes: dict[str, Any] = {
        "disk_slice": ds.DiskSlice,
        "half_disk": ds.HalfDisk,
        "conic_slice": ds.ConicSlice,
        "trapezium": ds.Trapezium,
    }
    return shapes[settings["domain.type"]](**keywords)


def edge_conditions(settings: Settings) -> list[tuple[str, str, str]]:
    """Return the edge, the kind and the path of each condition that is given edge by edge."""
    paths = [path for path in settings if path.startswith("boundary.")]
    return [(*path.removeprefix("boundary.").rpartition(".")[::2], path) for path in paths]


def terms(settings: Settings) -> dict[str, Any]:
    """Return the keywords that state the equation: its coefficients, ``operator`` and ``boundary``."""
    keywords = {key: read(settings, key) for key in (*COEFFICIENTS, "boundary") if key in settings}
    if "operator" in settings:
        keywords["operator"] = settings["operator"]
    for edge, kind, path in edge_conditions(settings):
        value = read(settings, path)
        condition = getattr(ds, kind.capitalize())(*(value if kind == "robin" else [value]))
        keywords.setdefault("boundary", {})[edge] = condition
    return keywords
