"""The values of named numbers, of which one may use another."""

import functools
from collections.abc import Callable, Iterable, Mapping

from diskslice.core.errors import InputError
from diskslice.formulas import parse_number
from diskslice.formulas.parser import MAX_LENGTH
from diskslice.formulas.tokens import names_in

# Enough for the formulas of one problem, which a sweep reads again and again.
REMEMBERED = 4096
_LONGEST_CIRCLE_SHOWN = 8


@functools.lru_cache(maxsize=REMEMBERED)
def mentions(value: object) -> frozenset[str]:
    """Return the names in a formula, or in nested tuples of them."""
    if isinstance(value, tuple):
        return frozenset().union(*map(mentions, value))
    return names_in(value[:MAX_LENGTH]) if isinstance(value, str) else frozenset()


def in_order(names: Iterable[str], text_of: Callable[[str], object | None]) -> list[str]:
    """Return the parameters among ``names`` and all that those use, each after the ones that it uses.

    ``text_of`` gives None for a name that is no parameter. A circle raises an `InputError`.
    """
    done: dict[str, None] = {}
    path: dict[str, None] = {}
    waiting = [iter(sorted(names))]
    while waiting:
        name = next(waiting[-1], None)
        if name is None:
            waiting.pop()
            if path:
                done[path.popitem()[0]] = None
        elif name in path:
            circle = [*path][[*path].index(name) :][:_LONGEST_CIRCLE_SHOWN]
            cause = f"the parameters go in a circle: {' uses '.join([*circle, name])}."
            raise InputError(cause, f"parameters.{name}")
        elif name not in done and (text := text_of(name)) is not None:
            path[name] = None
            waiting.append(iter(sorted(mentions(text if isinstance(text, str) else None))))
    return [*done]


def values(names: Iterable[str], texts: Mapping[str, str], prefix: str = "") -> dict[str, complex]:
    """Return the parameters among ``names``, and those that they use. Each is at ``prefix`` + its name.

    An error's ``argument`` is the path of the parameter at fault.
    """
    found: dict[str, complex] = {}
    for name in in_order(names, lambda name: texts.get(prefix + name)):
        text, path = texts[prefix + name], f"parameters.{name}"
        try:
            found[name] = _number(
                text, tuple((word, found[word]) for word in mentions(text) if word in found)
            )
        except InputError:
            # Again with all the names, so that the message can suggest the one that was meant.
            known = (key.removeprefix(prefix) for key in texts if key.startswith(prefix))
            try:
                parse_number(text, path, {word: 1.0 for word in known if word != name} | found)
            except InputError as error:
                raise InputError(str(error), path) from None
            raise
    return found


@functools.lru_cache(maxsize=REMEMBERED)
def _number(text: str, used: tuple[tuple[str, complex], ...]) -> complex:
    return parse_number(text, "", dict(used))


def fixed_for(formula: str, given: Mapping[str, object]) -> dict[str, complex] | None:
    """Return the values of the parameters that a formula needs, or None if one of them is not one value."""
    needed = in_order(mentions(formula), given.get)
    texts = {name: text for name in needed if isinstance(text := given[name], str)}
    return values(needed, texts) if len(texts) == len(needed) else None
