"""The settings of one solve, and how each is read as a number or a formula."""

import functools
from collections.abc import Iterable
from typing import Any, cast

from diskslice.core.errors import InputError
from diskslice.formulas import Formula, parse, parse_number
from diskslice.problem.conditions import Clamped, Free, SimplySupported
from diskslice.studies import parameters
from diskslice.studies.schema.domains import NOT_NUMBERS
from diskslice.studies.schema.equations import CONDITIONS, EQUATIONS, TERMS, Holds
from diskslice.studies.schema.supports import support_named

Settings = dict[str, Any]
"""Values by their dotted path in a problem, such as ``domain.alpha``. Formulas and most numbers are text.

Under ``given`` are the names of the given solutions, and under ``outputs`` pairs of name and formula.
"""

Reading = complex | Formula | Clamped | SimplySupported | Free | tuple["Reading", ...]

PARAMETER = "parameters."
_HOLDS: dict[str, Holds] = TERMS | {
    "f": "field",
    "point_loads": "number",
    "exact": "field",
    "probes": "real",
    "domain": "real",
    "parameters": "number",
}


def section(path: str) -> str:
    """Return the key of the problem under which ``path`` lies."""
    return path.partition(".")[0]


def under(settings: Settings, path: str) -> list[str]:
    """Return the paths that are ``path`` or lie within it."""
    return [own for own in settings if own == path or own.startswith(f"{path}.")]


def children(settings: Settings, path: str) -> list[str]:
    """Return the keys of the mapping at ``path``."""
    inner = (own.removeprefix(f"{path}.") for own in settings if own.startswith(f"{path}."))
    return [*dict.fromkeys(map(section, inner))]


def local(path: str) -> str:
    """Return a path as its own solve knows it: ``f`` for ``given.w.f``."""
    return path.split(".", 2)[2] if section(path) == "given" and path.count(".") > 1 else path


def holds(path: str) -> Holds:
    """Return what kind of value the setting at ``path`` is."""
    path = local(path)
    if section(path) == "domain" and path.rpartition(".")[2] in NOT_NUMBERS:
        return "plain"
    return _HOLDS.get(section(path), "plain")


def is_plate(settings: Settings) -> bool:
    """Return whether a solve's operator is the biharmonic one."""
    return "biharmonic" in (settings.get("equation"), settings.get("operator"))


def in_time(settings: Settings) -> bool:
    """Return whether a solve gives an evolution."""
    return "times" in settings


def mentioned(settings: Settings, paths: Iterable[str]) -> frozenset[str]:
    """Return the names in the formulas at ``paths``."""
    return frozenset().union(
        *(parameters.mentions(settings[path]) for path in paths if holds(path) != "plain")
    )


def numbers(settings: Settings, names: Iterable[str]) -> dict[str, complex]:
    """Return the values of the parameters among ``names``, and of those that they use."""
    return parameters.values(names, settings, PARAMETER)


def read(settings: Settings, path: str) -> Reading:
    """Return the setting at ``path``. An error's ``argument`` is the path at fault."""
    if section(path) == "parameters":
        name = path.removeprefix(PARAMETER)
        return numbers(settings, [name])[name]
    if path == "boundary" and (word := support_named(settings[path], children(settings, "parameters"))):
        return cast(Reading, CONDITIONS[word]())
    used = numbers(settings, mentioned(settings, [path]))
    given = settings.get("given", ())
    variables = (*EQUATIONS[settings["equation"]].variables, *given)
    if path == "exact":
        variables = ("x", "y", "t") if in_time(settings) else ("x", "y")
    try:
        return _read(settings[path], path, tuple(used.items()), variables)
    except InputError:
        # Again with all the names, so that the message can suggest the one that was meant.
        known = dict.fromkeys(children(settings, "parameters"), 1.0) | used
        try:
            return _read(settings[path], path, tuple(known.items()), variables)
        except InputError as error:
            hint = " An edge may also be clamped, simply_supported or free."
            raise InputError(
                str(error) + hint * (section(path) == "boundary" and is_plate(settings)), path
            ) from None


@functools.lru_cache(maxsize=parameters.REMEMBERED)
def _read(
    value: str | tuple[str, ...],
    path: str,
    known: tuple[tuple[str, complex], ...],
    variables: tuple[str, ...],
) -> Reading:
    if isinstance(value, tuple):
        return tuple(_read(item, path, known, variables) for item in value)
    if holds(path) == "field":
        formula = parse(value, path, dict(known), variables)
        return formula if formula.constant is None else formula.constant
    number = parse_number(value, path, dict(known))
    if isinstance(number, complex) and holds(path) == "real":
        raise InputError(f"{path}: must be a real number, not {number}.")
    return number
