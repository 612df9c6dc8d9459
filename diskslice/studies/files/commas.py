"""Commas that YAML takes for separators where the writer meant a number, or a function's arguments."""

import itertools
import re
from collections.abc import Sequence

import yaml

from diskslice.formulas.hints import comma_fault

_NEEDS_QUOTES = "inside { } or [ ], put quotes around a formula that has a comma."
_SHOWN = 30


def fault_in_list(events: Sequence[yaml.Event], whole: bool) -> str | None:
    """Return the cause of a misread list, if there is one. ``whole`` says that it holds whole numbers."""
    pairs = [*itertools.pairwise(events)]
    if any(_cuts_formula(*pair) for pair in pairs) and any(_open_brackets(event) < 0 for event in events):
        return _NEEDS_QUOTES
    spaced = not whole and not all(_touch(*pair) for pair in pairs)
    for digits in filter(None, itertools.starmap(_digits_around, pairs)):
        # [0,5, 1,5] is valid YAML for four numbers, but its spacing says that two were meant.
        if re.match(r"0\d\d" if whole else r"0\d", digits[1]) or (spaced and _continues(digits[1])):
            return f"{_cause(*digits)} For two values, put a space after the comma."
    return None


def fault_before_key(before: yaml.Event | None, key: yaml.Event, value: yaml.Event) -> str | None:
    """Return the cause, if a ``key`` with no ``value`` is really the rest of the value ``before`` it."""
    if before is None or getattr(value, "value", None) != "":
        return None
    if _cuts_formula(before, key) and _touch(before, key, gaps=(1, 2)):
        return _NEEDS_QUOTES
    digits = _digits_around(before, key)
    return _cause(*digits) if digits else None


def _open_brackets(event: yaml.Event) -> int:
    if not isinstance(event, yaml.ScalarEvent) or event.style:
        return 0
    return event.value.count("(") - event.value.count(")")


def _cuts_formula(before: yaml.Event, after: yaml.Event) -> bool:
    return _open_brackets(before) > 0 and isinstance(after, yaml.ScalarEvent)


def _touch(before: yaml.Event, after: yaml.Event, gaps: tuple[int, ...] = (1,)) -> bool:
    """Return whether two events are on one line and ``gaps`` apart: by default, with only a comma between."""
    end, start = before.end_mark, after.start_mark
    return bool(end and start and end.line == start.line and start.column - end.column in gaps)


def _digits_around(before: yaml.Event, after: yaml.Event) -> tuple[str, str] | None:
    """Return the texts on both sides of a comma that stands between a whole number and digits."""
    if isinstance(before, yaml.ScalarEvent) and isinstance(after, yaml.ScalarEvent) and _touch(before, after):
        left, right = before.value[-_SHOWN:], after.value[:_SHOWN]
        if re.search(r"(?<![\d.])\d+$", left) and right[:1].isdigit():
            return left, right
    return None


def _continues(text: str) -> bool:
    """Return whether ``text`` could be the decimals of a number, or a group of its thousands."""
    return bool(re.match(r"\d+(?![\d.])|\d{3}\.", text))


def _cause(before: str, after: str) -> str:
    return "{}. {}".format(*comma_fault(before, after)).strip()
