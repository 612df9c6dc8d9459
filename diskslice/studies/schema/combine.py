"""A region's ``combine``: names of shapes, joined by ``|``, ``-`` and ``&``, with brackets."""

import operator
import re
from collections.abc import Callable, Collection, Mapping

from diskslice.core.errors import InputError
from diskslice.formulas.parser import MAX_DEPTH
from diskslice.geometry.domain import Domain
from diskslice.studies.names import match, unknown

_OPERATORS: dict[str, Callable[[Domain, Domain], Domain]] = {
    "|": operator.or_,
    "-": operator.sub,
    "&": operator.and_,
}
# Each mention of a shape is work, and the limit on a region's edges bounds only the first of each.
_MAX_REPEATS = 100
_PASTED = {"∪": "|", "∩": "&"} | dict.fromkeys("\\\u2212\u2013\u2014", "-")
_SIGNS = re.escape("".join([*_OPERATORS, *_PASTED, *"()+"]))
_TOKEN = re.compile(
    rf"""['"‘“](?P<quoted>[^'"’”]*)['"’”] | (?P<sign>[{_SIGNS}]) | (?P<plain>[^\s{_SIGNS}][^{_SIGNS}]*)""",
    re.VERBOSE,
)

Step = str | Callable[[Domain, Domain], Domain]
"""Push the shape of that name, or replace the top two by their combination."""


def parse_combination(text: str, shapes: Collection[str]) -> list[Step]:
    """Return the steps that ``text`` spells, in postfix order, or raise an `InputError`."""
    steps: list[Step] = []
    # For each open bracket, and for the whole, the operator in use within it so far.
    signs = [""]
    wants_shape = True
    for token in _TOKEN.finditer(text):
        word = token.group(token.lastgroup or 0).strip()
        sign = _PASTED.get(word, word) if token.lastgroup == "sign" else ""
        if sign == "+":
            raise InputError("shapes are joined by '|', not by '+'.")
        if wants_shape != (sign in ("", "(")):
            wanted = "a shape's name" if wants_shape else "one of |, - and &"
            raise InputError(
                f"found {word[:40]!r} where {wanted} should be, at character {token.start() + 1}."
            )
        wants_shape = sign not in ("", ")")
        if sign == "(":
            signs.append("")
            if len(signs) > MAX_DEPTH + 1:
                raise InputError(f"the brackets nest deeper than the limit of {MAX_DEPTH} levels.")
        elif wants_shape:
            if signs[-1] not in ("", sign):
                raise InputError(
                    f"'{signs[-1]}' and '{sign}' are mixed. Add brackets to say which comes first."
                )
            signs[-1] = sign
        else:
            if not sign:
                steps.append(_shape(word, shapes))
            elif len(signs) == 1:
                raise InputError(f"the ')' at character {token.start() + 1} closes nothing.")
            else:
                signs.pop()
            if signs[-1]:
                steps.append(_OPERATORS[signs[-1]])
    if wants_shape:
        raise InputError("a shape's name is missing at the end.")
    if len(signs) > 1:
        raise InputError("a '(' is never closed.")
    names = [step for step in steps if isinstance(step, str)]
    if (repeats := len(names) - len(set(names))) > _MAX_REPEATS:
        raise InputError(f"shapes are named again {repeats:,} times; the limit is {_MAX_REPEATS}.")
    return steps


def _shape(word: str, shapes: Collection[str]) -> str:
    if (name := match(word, shapes)) is not None:
        return name
    if cut := next((name for name in shapes if re.match(f"{re.escape(word)} *[{_SIGNS}]", name)), None):
        raise InputError(f"unknown shape {word[:40]!r}. Put quotes around a name such as {cut!r}.")
    raise InputError(unknown("shape", word, shapes))


def combined(shapes: Mapping[str, Domain], combine: str | None = None) -> Domain:
    """Return the region of named shapes. A lone shape needs no ``combine``."""
    stack: list[Domain] = []
    for step in [*shapes] if combine is None else parse_combination(combine, shapes):
        if isinstance(step, str):
            stack.append(shapes[step].named(step))
        else:
            stack[-2:] = [step(*stack[-2:])]
    return stack[0]
