"""The kinds of value in a study, as pydantic types, with the messages for a value of the wrong shape."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Annotated, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    GetCoreSchemaHandler,
    PlainValidator,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
)
from pydantic_core import CoreSchema, core_schema

from diskslice.formulas import parse_number
from diskslice.studies.faults import Fault, within
from diskslice.studies.names import match, unknown
from diskslice.studies.schema.sections import Section

T = TypeVar("T")

# No key of a study has a control character in it.
BRANCHES = ("\0first", "\0second")
_TRUE, _FALSE = ("true", "yes", "on", "1"), ("false", "no", "off", "0")


class Sweep(tuple[T, ...]):
    """The values of a list that stands in place of one value."""


def each(value: T | Sweep[T] | None) -> tuple[T, ...]:
    """Return the values that a key takes: one, unless it is swept or left out."""
    return value if isinstance(value, Sweep) else () if value is None else (value,)


def text(value: object) -> str:
    """Return ``value`` if it is one piece of text."""
    if not isinstance(value, str):
        kind = "list." if isinstance(value, list) else "mapping. A range is {from: 0, to: 1, count: 11}."
        raise Fault(f"expected one value, not a {kind}")
    if not value:
        raise Fault("the value is missing.")
    return value


def _number(value: object) -> float:
    with within():
        number = parse_number(text(value), "")
    if isinstance(number, complex):
        raise Fault("must be a real number.")
    return number


def _tolerance(value: object) -> float:
    if not 0 < (number := _number(value)) < 1:
        raise Fault(f"must lie between 0 and 1, as 1e-8 does, not {number:g}.")
    return number


def switch(value: object) -> bool:
    """Return true or false, from any of its spellings."""
    if (word := text(value).lower()) not in _TRUE + _FALSE:
        raise Fault(f"must be true or false, not {word[:40]!r}.")
    return word in _TRUE


_NUMBER_OR_TEXT = WithJsonSchema({"type": ["number", "string"]})
Label = Annotated[str, BeforeValidator(text)]
Value = Annotated[str, BeforeValidator(text), _NUMBER_OR_TEXT]
Tolerance = Annotated[float, BeforeValidator(_tolerance), _NUMBER_OR_TEXT]
Switch = Annotated[bool, BeforeValidator(switch)]


def whole(least: int, most: int) -> PlainValidator:
    """Return the annotation for a whole number in a range."""

    def read(value: object) -> int:
        if (number := _number(value)) > most:
            raise Fault(f"{number:g} is above the limit of {most:,}.")
        if number < least or not number.is_integer():
            raise Fault(f"must be a whole number from {least} to {most:,}, not {number:g}.")
        return int(number)

    return PlainValidator(read, json_schema_input_type=Annotated[int, Field(ge=least, le=most)] | str)


def choice(kind: str, names: Collection[str]) -> PlainValidator:
    """Return the annotation for one of ``names``, in any case."""

    def read(value: object) -> str:
        if (name := match(text(value), names)) is None:
            raise Fault(unknown(kind, text(value), names))
        return name

    listing = WithJsonSchema({"enum": [*names], "type": "string"})
    return PlainValidator(read, json_schema_input_type=Annotated[str, listing])


class Range(Section):
    """Evenly spaced numbers, both ends included, in place of a list."""

    # "from" is a keyword of Python.
    start: Value | list[Value] = Field(alias="from", description="The first value.")
    to: Value | list[Value] = Field(description="The last value.")
    count: Value | None = Field(None, description="How many values.")
    step: Value | None = Field(
        None, description="The difference between neighbours, or with log their ratio."
    )
    log: Switch | None = Field(None, description="Whether the logarithms are evenly spaced.")


@dataclass(frozen=True)
class Row:
    """The annotation for a tuple that is a list by nature, such as a point. ``most`` may be None."""

    least: int
    most: int | None
    example: str

    def __get_pydantic_core_schema__(self, source: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        items = _list_of(get_args(source)[0])
        size = Field(min_length=self.least, max_length=self.most)
        sized = Annotated[items, size]  # type: ignore[valid-type]
        is_flat = _nesting(get_args(source)[0]) == 0
        check = BeforeValidator(
            lambda value: self._check(is_flat, value), json_schema_input_type=sized | Range
        )
        return handler.generate_schema(Annotated[items, check, AfterValidator(tuple)])

    def _check(self, is_flat: bool, value: object) -> object:
        if not isinstance(value, list) or not self.least <= len(value) <= (self.most or len(value)):
            size = self.least if self.least == self.most else f"{self.least} or {self.most or 'more'}"
            raise Fault(f"expected a list of {size}, such as {self.example}.")
        if is_flat and any(isinstance(item, list) for item in value):
            raise Fault("to sweep one entry of a list, name it under 'parameters' and sweep it there.")
        return value


@dataclass(frozen=True)
class _OneOrMany:
    """The annotation for an item or a list of them, which either ``sweeps`` or is one value."""

    sweeps: bool

    def __get_pydantic_core_schema__(self, source: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        item = get_args(get_args(source)[-1] if self.sweeps else source)[0]
        nesting = _nesting(item)

        def read(value: object, validate: ValidatorFunctionWrapHandler) -> object:
            if value == []:
                raise Fault("the list is empty.")
            first, depth = value, 0
            while isinstance(first, list) and first:
                first, depth = first[0], depth + 1
            many = depth > (0 if isinstance(first, dict) else nesting)
            items = validate(value if many else [value])
            return tuple(items) if not self.sweeps else Sweep(items) if many else items[0]

        reader = WrapValidator(read, json_schema_input_type=item | _list_of(item) | Range)
        return handler.generate_schema(Annotated[_list_of(item), reader])


@dataclass(frozen=True)
class Either:
    """The annotation for a union of two types, where ``is_second`` tells which a value is meant as.

    Errors then come from that type alone. Their location has one of `BRANCHES` in it.
    """

    is_second: Callable[[object], bool]

    def __get_pydantic_core_schema__(self, source: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        kinds = dict(zip(BRANCHES, map(handler.generate_schema, get_args(source)), strict=True))
        return core_schema.tagged_union_schema(kinds, lambda value: BRANCHES[self.is_second(value)])


def _list_of(item: type) -> type:
    return list[item]  # type: ignore[valid-type]


def _nesting(kind: object) -> int:
    """Return how many lists deep one value of a type is. Of a union, the first member counts."""
    origin = get_origin(kind)
    return 0 if origin in (None, dict) else (origin is tuple) + _nesting(get_args(kind)[0])


Swept = Annotated[T | Sweep[T], _OneOrMany(sweeps=True)]
"""One value, or a list of them that is swept."""
Several = Annotated[tuple[T, ...], _OneOrMany(sweeps=False)]
"""A list that is not a sweep. A lone item counts as a list of one."""
Point = Annotated[tuple[Value, ...], Row(2, 2, "[0.5, 0]")]
