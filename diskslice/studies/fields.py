"""The kinds of value in a study, as pydantic types, with the messages for a value of the wrong shape."""

from collections.abc import Callable, Collection
from difflib import get_close_matches
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from diskslice.core.errors import InputError
from diskslice.formulas import parse_number
from diskslice.studies.reader import Fault, fold


class Sweep(tuple[Any, ...]):
    """The values of a list that stands in place of one value."""


def unknown(kind: str, word: str, known: Collection[str]) -> str:
    """Return the message for a word that is not one of ``known``."""
    if ":" in word:
        advice = "Put a space after the colon."
    elif word.count(")") > word.count("("):
        advice = "Inside { } or [ ], put quotes around a formula that has a comma."
    elif close := get_close_matches(word[:60].lower(), list(known), 1):
        advice = f"Did you mean {close[0]!r}?"
    else:
        advice = f"The choices are {', '.join(known)}."
    return f"unknown {kind} {word[:60]!r}. {advice}"


def respell(mapping: Any, known: Collection[str], kind: str = "key") -> dict[str, Any]:
    """Return ``mapping`` with its keys spelt as in ``known``, whatever their case."""
    if not isinstance(mapping, dict):
        raise Fault(
            f"expected lines of the form 'key: value', with {kind}s such as {', '.join([*known][:4])}."
        )
    spellings, result = {fold(name): name for name in known}, {}
    for key, value in mapping.items():
        if fold(key) not in spellings:
            raise KeyFault(unknown(kind, key, known), (key,))
        if spellings[fold(key)] in result:
            raise KeyFault(f"the {kind} {key!r} is repeated, in another spelling.", (key,))
        result[spellings[fold(key)]] = value
    return result


class KeyFault(Fault):
    """A fault in a key itself. It is reported at that key's line, under the name of the mapping."""


class Section(BaseModel):
    """A mapping that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _respell(cls, data: Any) -> Any:
        return respell(data, cls.model_fields)


def text(value: Any) -> str:
    """Return ``value`` if it is one piece of text."""
    if not isinstance(value, str):
        raise Fault(f"expected one value, not a {'list' if isinstance(value, list) else 'mapping'}.")
    if not value:
        raise Fault("the value is missing.")
    return value


def _number(value: Any) -> float:
    try:
        number = parse_number(text(value), "")
    except InputError as error:
        raise Fault(str(error).removeprefix(": ")) from None
    if isinstance(number, complex):
        raise Fault("must be a real number.")
    return number


def _tolerance(value: Any) -> float:
    if not 0 < (number := _number(value)) < 1:
        raise Fault(f"must lie between 0 and 1, as 1e-8 does, not {number:g}.")
    return number


def _switch(value: Any) -> bool:
    if (word := text(value).lower()) not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise Fault(f"must be true or false, not {value[:40]!r}.")
    return word in ("true", "yes", "on", "1")


Label = Annotated[str, BeforeValidator(text)]
Value = Annotated[str, BeforeValidator(text), WithJsonSchema({"type": ["number", "string"]})]
Tolerance = Annotated[float, BeforeValidator(_tolerance), WithJsonSchema({"type": ["number", "string"]})]
Switch = Annotated[bool, BeforeValidator(_switch)]


def whole(least: int, most: int) -> Any:
    """Return the type of a whole number in a range."""

    def read(value: Any) -> int:
        if (number := _number(value)) > most:
            raise Fault(f"{number:g} is above the limit of {most:,}.")
        if number < least or not number.is_integer():
            raise Fault(f"must be a whole number from {least} to {most:,}, not {number:g}.")
        return int(number)

    return Annotated[int, Field(ge=least, le=most), BeforeValidator(read)]


def choice(kind: str, *names: str) -> Any:
    """Return the type of one of ``names``, in any case."""

    def read(value: Any) -> str:
        for name in names:
            if fold(name) == fold(text(value)):
                return name
        raise Fault(unknown(kind, value, names))

    return Annotated[Literal[names], BeforeValidator(read)]


def row(item: Any, lengths: tuple[int, ...], example: str) -> Any:
    """Return the type of a list by nature, such as a point. It is read as a tuple."""

    def check(value: Any) -> Any:
        if not isinstance(value, list) or len(value) not in lengths:
            raise Fault(f"expected a list of {' or '.join(map(str, lengths))}, such as {example}.")
        return value

    size = Field(min_length=min(lengths), max_length=max(lengths))
    return Annotated[list[item], size, BeforeValidator(check), AfterValidator(tuple)]


def _one_or_many(item: Any, nesting: int, finish: Callable[[list[Any], bool], Any]) -> Any:
    def read(value: Any, handler: Callable[[Any], list[Any]]) -> Any:
        if value == []:
            raise Fault("the list is empty.")
        first, depth = value, 0
        while isinstance(first, list) and first:
            first, depth = first[0], depth + 1
        return finish(handler(value if depth > nesting else [value]), depth > nesting)

    return Annotated[list[item], WrapValidator(read, json_schema_input_type=item | list[item])]


def swept(item: Any, nesting: int = 0) -> Any:
    """Return the type of ``item`` or a ``Sweep`` of them. ``nesting`` is how many lists deep one item is."""
    return _one_or_many(item, nesting, lambda values, many: Sweep(values) if many else values[0])


def several(item: Any, nesting: int = 0) -> Any:
    """Return the type of a list that is not a sweep. A lone item counts as a list of one."""
    return _one_or_many(item, nesting, lambda values, many: tuple(values))
