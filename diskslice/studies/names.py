"""Keys, edges and parts, which a study may type in any case."""

import functools
import re
import unicodedata
from collections.abc import Collection

from diskslice.core.errors import InputError
from diskslice.formulas.hints import closest
from diskslice.geometry.domain import Domain
from diskslice.geometry.names import selections

_MOST_LISTED = 40
# A problem looks up each of its edges in turn, in the same domain.
_selections = functools.lru_cache(maxsize=1)(selections)


def fold(word: str) -> str:
    """Return the form in which ``Max Degree``, ``max-degree`` and ``max_degree`` are the same."""
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", word)).casefold()


def match(word: str, known: Collection[str]) -> str | None:
    """Return ``word`` if it is known as typed, else the one name that it spells another way, else None."""
    if word in known:
        return word
    folded = fold(word)
    alike = {name for name in known if fold(name) == folded}
    return alike.pop() if len(alike) == 1 else None


def listed(names: Collection[str]) -> str:
    """Return names for a message: the first few, if there are many."""
    return ", ".join([*names][:_MOST_LISTED]) + ", …" * (len(names) > _MOST_LISTED)


def unknown(kind: str, word: str, known: Collection[str]) -> str:
    """Return the message for a word that is not one of ``known``."""
    if ":" in word:
        advice = "Put a space after the colon."
    elif close := closest(word, known):
        advice = f"Did you mean {close!r}?"
    else:
        advice = f"The choices are {listed(known)}."
    return f"unknown {kind} {word[:60]!r}. {advice}"


def place_named(domain: Domain, word: str, edges: bool = True, parts: bool = False) -> str:
    """Return the domain's own spelling of a part, an edge or a group of edges, or raise ``InputError``."""
    known = [*(domain.parts if parts else ()), *(_selections(domain.edges) if edges else ())]
    if (name := match(word, known)) is not None:
        return name
    kinds = {"part": domain.parts} if parts else {}
    kinds |= {"edge": domain.edges} if edges else {}
    has = (f"Its {kind}s are {listed(own)}." if own else f"It has no {kind}s." for kind, own in kinds.items())
    raise InputError(f"the domain has no {' or '.join(kinds)} {word[:40]!r}. {' '.join(has)}")
