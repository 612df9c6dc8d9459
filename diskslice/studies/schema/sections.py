"""Mappings with fixed keys, which may be typed in any case."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, Protocol, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationInfo, model_validator

from diskslice.studies.faults import Fault, KeyFault
from diskslice.studies.files.drawings import Drawing
from diskslice.studies.names import fold, unknown

T = TypeVar("T")


@dataclass
class Context:
    """What the validators of one study share: its ``folder``, and what has been read so far."""

    folder: Path
    drawings: dict[str, Drawing] = field(default_factory=dict)
    values_in_ranges: int = 0


def context_of(info: ValidationInfo) -> Context:
    """Return the context that validation was started with."""
    assert isinstance(info.context, Context)
    return info.context


def is_blank(value: object) -> bool:
    """Return whether a value is one of YAML's ways to give nothing."""
    return value in ("", "~", "null", "Null", "NULL", [], {})


def respell(
    mapping: Mapping[str, T], known: Collection[str], suggested: Collection[str] = ()
) -> dict[str, T]:
    """Return ``mapping`` with its keys spelt as in ``known``, whatever their case.

    The error for an unknown key offers those ``suggested``, and by default all.
    """
    spellings, result = {fold(name): name for name in known}, {}
    for key, value in mapping.items():
        if fold(key) not in spellings:
            raise KeyFault(unknown("key", key, suggested or known), (key,))
        if spellings[fold(key)] in result:
            raise KeyFault(f"the key {key!r} is repeated, in another spelling.", (key,))
        result[spellings[fold(key)]] = value
    return result


class Section(BaseModel):
    """A mapping that refuses unknown keys.

    A key in ``may_be_blank`` that has no value counts as left out. Any other is refused, since a number that
    was forgotten must not become its default. ``shorthand`` is the key that a bare value stands for.
    """

    model_config = ConfigDict(extra="forbid", defer_build=True)
    may_be_blank: ClassVar[tuple[str, ...]] = ()
    shorthand: ClassVar[str] = ""

    @model_validator(mode="before")
    @classmethod
    def _read(cls, data: object, info: ValidationInfo) -> dict[str, object]:
        if cls.shorthand and not isinstance(data, dict):
            data = {cls.shorthand: data}
        if not isinstance(data, dict):
            keys = ", ".join([*cls.model_fields][:4])
            raise Fault(f"expected lines of the form 'key: value', with keys such as {keys}.")
        items = respell(data, cls.model_fields, cls.suggested(data)).items()
        given = {key: value for key, value in items if key not in cls.may_be_blank or not is_blank(value)}
        return cls.prepared(given, context_of(info))

    @classmethod
    def suggested(cls, data: Mapping[str, object]) -> Collection[str]:
        """Return the keys that could stand in this mapping, for the message about one that is unknown."""
        return cls.model_fields

    @classmethod
    def prepared(cls, data: dict[str, object], context: Context) -> dict[str, object]:
        """Return the mapping as its keys' types are to see it."""
        return data


class Kind(Protocol):
    """A row of a table of domains or equations: the keys that it needs, and those that it may have."""

    @property
    def needs(self) -> tuple[str, ...]: ...

    @property
    def may_have(self) -> tuple[str, ...]: ...


def check_fit(section: Section, kind: str, table: Mapping[str, Kind]) -> None:
    """Refuse a missing key, and one that belongs to another row of ``table``."""
    for key in (key for key, value in section if value is not None):
        owners = [name for name, row in table.items() if key in row.needs + row.may_have]
        if owners and kind not in owners:
            raise KeyFault(f"{key!r} does not apply to {kind}, only to {', '.join(owners)}.", (key,))
    for key in table[kind].needs:
        if key not in section.model_fields_set:
            raise Fault(f"{kind} needs the key {key!r}.")
