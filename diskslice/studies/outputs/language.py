"""Parse a problem's outputs, and refuse names that clash."""

import functools
from collections.abc import Collection, Mapping
from typing import NamedTuple

from diskslice.core.errors import InputError
from diskslice.formulas.calls import Compound, parse_calls
from diskslice.results.quantities import MOMENTS, NAMES
from diskslice.studies.outputs.readings import MEASURES, READINGS
from diskslice.studies.settings import Settings, children, in_time, is_plate

_SIGNATURES = {name: reading.signature for name, reading in READINGS.items()}
# The library takes a formula's other names as keywords, beside these.
_KEYWORDS = ("of", "over")
_PROBLEMS_KEPT = 64


class Output(NamedTuple):
    """A named result. ``label`` and ``unit`` are the user's text, and may be empty."""

    name: str
    formula: str
    label: str
    unit: str


def parsed_outputs(settings: Settings) -> Mapping[str, Compound]:
    """Return the outputs by name, in order. An error's ``argument`` is the path at fault."""
    parameters = tuple(sorted({*children(settings, "parameters"), *["t"] * in_time(settings)}))
    names = (*NAMES, *MOMENTS) if is_plate(settings) else NAMES
    return _parsed(settings.get("outputs", ()), parameters, settings.get("given", ()), names)


@functools.lru_cache(maxsize=_PROBLEMS_KEPT)
def _parsed(
    outputs: tuple[tuple[str, str], ...],
    parameters: tuple[str, ...],
    given: tuple[str, ...],
    names: tuple[str, ...],
) -> dict[str, Compound]:
    taken = dict.fromkeys(parameters, "a parameter") | dict.fromkeys(("x", "y", "pi"), "a built-in name")
    for name in given:
        _claim(name, "a given solution", dict.fromkeys(names, "a built-in name"), f"given.{name}")
        _claim(name, "a given solution", taken, f"given.{name}")
    result: dict[str, Compound] = {}
    for name, text in outputs:
        path, numbers = f"outputs.{name}", [*parameters, *result, *MEASURES]
        _claim(name, "an output", taken, path)
        try:
            result[name] = _compound(text, numbers, given, names)
        except InputError as error:
            cause = str(error).removeprefix(": ")
            if _parses(text, [*numbers, *dict(outputs)], given, names):
                cause = "an output may use only the outputs above it."
            raise InputError(cause, path) from None
        for call in result[name].calls:
            # Within a call u is the solution, even after an output of that name. A parameter leaves doubt.
            for word in sorted(call.field.variables) if call.field else ():
                if word in _KEYWORDS or (word in names and word in parameters):
                    cause = f"within {call.function}(), {word!r} is a built-in name. Rename your own."
                    raise InputError(cause, path)
    return result


def _claim(name: str, meaning: str, taken: dict[str, str], path: str) -> None:
    if name in taken:
        raise InputError(f"{name[:40]!r} is already {taken[name]}. Choose another name.", path)
    taken[name] = meaning


def _compound(
    text: str, numbers: Collection[str], given: tuple[str, ...], names: tuple[str, ...]
) -> Compound:
    # A given solution may be called area. It then hides the domain's.
    numbers = [name for name in numbers if name not in given]
    return parse_calls(text, "", _SIGNATURES, numbers, (*names, *given))


def _parses(text: str, numbers: Collection[str], given: tuple[str, ...], names: tuple[str, ...]) -> bool:
    try:
        _compound(text, numbers, given, names)
    except InputError:
        return False
    return True


def names_used(outputs: Mapping[str, Compound]) -> set[str]:
    """Return every variable of the outputs' formulas."""
    formulas = [compound.formula for compound in outputs.values()]
    for call in (call for compound in outputs.values() for call in compound.calls):
        formulas += [*call.numbers, *filter(None, [call.field])]
    return {name for formula in formulas for name in formula.variables}


def reads_solution(settings: Settings) -> bool:
    """Return whether an output needs u itself, and not just eigenvalues and measures."""
    calls = (call for compound in parsed_outputs(settings).values() for call in compound.calls)
    return any(call.field or call.function == "flux" for call in calls)
